"""The C interface: function pointers for this process, and a library for programs that have no Python."""

from ._models import pack
from .functions import HEADER, address, constants, ffi, function
from .library import build

__all__ = ["HEADER", "address", "build", "constants", "ffi", "function", "pack"]
