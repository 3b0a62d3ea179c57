"""The convection schemes on many columns."""

from plumrain import cumulus

from .memory import with_peak_memory
from .synthetic import tropical_columns


@with_peak_memory
class Cumulus:
    timeout = 180
    params = ("arakawa-schubert", "published", "kuo", "adjustment")

    def setup(self, scheme):
        self.columns = tropical_columns(5000)
        self.time_convect(scheme)  # so that no timing includes compiling

    def time_convect(self, scheme):
        cumulus.convect(**self.columns, scheme=scheme)
