"""Compile each function of the header, which alone states their types."""

import functools
import re
from pathlib import Path
from typing import Any, NamedTuple

import cffi
from numba import types

from plumrain_kernels._runtime.jit import c_function
from plumrain_kernels.foreign import entries

from ..errors import InputError
from . import _models

HEADER = Path(__file__).with_name("plumrain.h")
FIND_MODEL = "plumrain_find_model"
_DOUBLES = types.CPointer(types.float64)
_NUMBA_TYPES = {
    "void": types.void,
    "int": types.intc,
    "double": types.float64,
    "double *": _DOUBLES,
    "const double *": _DOUBLES,
    "plumrain_model": _DOUBLES,
    "plumrain_workspace": types.voidptr,
}


class Declaration(NamedTuple):
    """A C function's type, and its arguments' by name."""

    result: str
    arguments: dict[str, str]

    @property
    def pointer_type(self) -> str:
        """The type of a pointer to it."""
        return f"{self.result}(*)({', '.join(self.arguments.values())})"


_TEXT = re.sub(r"/\*.*?\*/|#ifdef.*?#endif|#[^\n]*", "", HEADER.read_text(encoding="ascii"), flags=re.S)
DECLARATIONS = {
    name: Declaration(
        result, {own: kind.strip() for kind, own in re.findall(r"([^,]+?)(\w+)(?:,|$)", listed)}
    )
    for result, name, listed in re.findall(r"(\w+) (plumrain_\w+)\((.*?)\);", _TEXT, re.S)
}
#: Knows the header's types.
ffi = cffi.FFI()
ffi.cdef(_TEXT)
#: The header's constants, by name.
constants: dict[str, int] = {
    name: ffi.typeof(f"char[{name} + 9]").length - 9 for name in re.findall(r"PLUMRAIN_\w+", _TEXT)
}


@functools.cache
def compiled(name: str) -> Any:
    """Give a function as a ``numba.cfunc``."""
    result, arguments = DECLARATIONS[name]
    signature = _NUMBA_TYPES[result](*(_NUMBA_TYPES[kind] for kind in arguments.values()))
    return c_function(getattr(entries, name.removeprefix("plumrain_")), signature)


def _find_model(name: Any) -> Any:
    wanted = ffi.string(name).decode(errors="replace") if name else None
    return ffi.cast("plumrain_model", _models.shipped(wanted).ctypes.data if wanted in _models.NAMES else 0)


@functools.cache
def function(name: str) -> Any:
    """Give a function of the header, such as ``"plumrain_hail"``, as a cffi pointer.

    It can be called from Python, or handed to C code in this process, and lasts as long as the process.
    Only ``plumrain_find_model`` enters Python; the others need no lock on the interpreter.
    """
    if name not in DECLARATIONS:
        raise InputError(f"there is no C function {name!r}; there are {', '.join(DECLARATIONS)}")
    if name == FIND_MODEL:
        return ffi.callback(DECLARATIONS[name].pointer_type, _find_model)
    return ffi.cast(DECLARATIONS[name].pointer_type, compiled(name).address)


def address(name: str) -> int:
    """Give the address of `function`, for ctypes, Cython or f2py."""
    return int(ffi.cast("uintptr_t", function(name)))
