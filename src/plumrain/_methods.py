"""The one list of methods. The command line, archives, sweeps and the C interface know no other."""

import importlib

from ._core.method import Method

#: Each method's name, and the package that declares it as ``METHOD``.
METHODS = {
    "typhoon": "plumrain.typhoon",
    "hail": "plumrain.hail",
    "indices": "plumrain.indices",
    "budget": "plumrain.budget",
    "cumulus": "plumrain.cumulus",
    "convergence": "plumrain.convergence",
    "zonal": "plumrain.zonal",
}


def declared() -> dict[str, Method]:
    """Give each method's declaration. This loads nothing heavy."""
    return {name: importlib.import_module(package).METHOD for name, package in METHODS.items()}


def slowest_first() -> dict[str, Method]:
    """Give them by their time to compile, which shares the work best among processes."""
    return dict(sorted(declared().items(), key=lambda item: -item[1].compile_s))
