"""Measure every timed call's memory too."""


def with_peak_memory(suite):
    """Give a suite a ``peakmem_`` method for each ``time_`` one."""
    for name, timed in list(vars(suite).items()):
        if name.startswith("time_"):

            def measured(self, *arguments, timed=timed):
                timed(self, *arguments)

            measured.__name__ = name.replace("time_", "peakmem_", 1)
            setattr(suite, measured.__name__, measured)
    return suite
