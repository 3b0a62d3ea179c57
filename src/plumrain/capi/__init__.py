"""The C interface: function pointers for this process, and a library for programs that have no Python."""

from ._build import build
from ._functions import HEADER, address, constants, ffi, function
from ._models import pack

__all__ = ["HEADER", "address", "build", "constants", "ffi", "function", "pack"]
