"""Compile functions that C can call, and take their machine code out for a library."""

from collections.abc import Callable, Mapping
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types

from .cache import cache_folder
from .jit import internals

_DOUBLES = types.CPointer(types.float64)
_C_TYPES = {
    "void": types.void,
    "int": types.intc,
    "double": types.float64,
    "double *": _DOUBLES,
    "const double *": _DOUBLES,
    "plumrain_model": _DOUBLES,
    "plumrain_workspace": types.voidptr,
}


def c_function(function: Callable[..., Any], result: str, arguments: list[str]) -> Any:
    """Compile a function now, like `kernel`, into a ``numba.cfunc`` with these C types."""
    signature = _C_TYPES[result](*(_C_TYPES[kind] for kind in arguments))
    options = {"error_model": "numpy", "fastmath": {"contract"}}
    if internals() is None:
        return numba.cfunc(signature, **options)(function)
    return internals().c_function(function, signature, options, cache_folder())


def object_code(functions: Mapping[str, Any], cpu: str | None) -> bytes:
    """Give functions from `c_function` as position-independent code, under these names.

    They keep Numba's way of returning: a flag, and a place for the result.
    """
    module = llvm.parse_assembly("")
    for name, function in functions.items():
        part = function._library._get_module_for_linking().clone()
        for symbol in (*part.functions, *part.global_variables):
            if not symbol.is_declaration:
                symbol.linkage = "internal"
        entry = part.get_function(function.native_name.removeprefix("cfunc."))
        entry.name = name
        entry.linkage = "external"
        entry.visibility = "hidden"
        module.link_in(part)  # which leaves out what the entry does not use, such as the ties to Python
    machine = llvm.Target.from_default_triple().create_target_machine(
        cpu=cpu or llvm.get_host_cpu_name(),
        features="" if cpu else llvm.get_host_cpu_features().flatten(),
        opt=3,
        reloc="pic",
        codemodel="small",
    )
    return machine.emit_object(module)
