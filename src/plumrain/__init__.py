"""Compiled kernels for classic heavy-rain and severe-storm methods.

Subpackages load on first use, so importing this one takes no time.
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import _methods
from ._version import __version__
from .errors import InputError, PlumrainWarning

if TYPE_CHECKING:
    from plumrain_kernels.threads import get_threads, set_threads

    from ._core.results import status_names

__all__ = [
    "InputError",
    "PlumrainWarning",
    "__version__",
    "get_threads",
    "set_threads",
    "status_names",
]

_SUBPACKAGES = (*_methods.METHODS, "bulk", "capi", "io", "parcel", "plots", "screening")
_HOMES = {
    "get_threads": "plumrain_kernels.threads",
    "set_threads": "plumrain_kernels.threads",
    "status_names": "plumrain._core.results",
}


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBPACKAGES])
