"""How a method declares itself, without loading any of its code."""

import importlib
import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple


class Jobs(NamedTuple):
    """A method's `Job` for an archive, and another for input that is a grid."""

    usual: str
    for_grid: str | None = None


class Method(NamedTuple):
    """A method's parts. Each is named as ``"module:name"`` or ``"module"`` within its package."""

    package: str
    #: A function or a Typer app. Its module must import nothing heavy until it runs.
    command: str
    #: By the name that ``bulk.archive`` takes.
    archives: Mapping[str, Jobs] = {}
    #: A function of the input, `on_problem` and the method's choices, which gives a `SweepAdapter`.
    sweep: str | None = None
    #: The sweep's choices that are text even if they look like numbers.
    text_choices: tuple[str, ...] = ()
    #: The command's options that take every word up to the next option, as after a shell's wildcard.
    list_options: tuple[str, ...] = ()
    #: A module with ``write_files(folder)``, and the ``WARM_UP`` commands that compile the kernels on those.
    samples: str | None = None
    #: A function that gives the method's `Section` of the demo.
    demo: str | None = None
    #: A module with the kernels' C ``entries``, the ``SHIPPED`` models, and the ``LOADERS`` of model files.
    c_interface: str | None = None
    #: Roughly, on one core.
    compile_s: float = 0.0

    def load(self, part: str) -> Any:
        """Import one of the parts."""
        module, _, name = part.partition(":")
        loaded = importlib.import_module(f"{self.package}.{module}")
        return getattr(loaded, name) if name else loaded


def lazy_api(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Give a package's ``__getattr__`` and ``__dir__``, which load its ``_api`` module on first use."""

    def get(name: str) -> Any:
        if name == "__all__" or not name.startswith("_"):
            api = importlib.import_module(f"{package}._api")
            if name in (*api.__all__, "__all__"):
                vars(sys.modules[package]).update(
                    {one: getattr(api, one) for one in (*api.__all__, "__all__")}
                )
                return getattr(api, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return get, lambda: sorted(get("__all__"))
