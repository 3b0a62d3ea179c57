"""The one decorator that compiles every kernel, so that all flags stand in one place."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.ccallback import CFunc
from numba.core.registry import CPUDispatcher

from ._cache import DigestCache, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


class _Twin(CPUDispatcher):  # type: ignore[misc]
    """Compiles once for all constant arguments of a type, and not once for each value."""

    def get_call_template(self, arguments: Any, named: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), named)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """A dispatcher for calls from Python. Compiled callers are sent to its twin, which has no Python wrapper.

    Wrappers unpack every array of every argument, and would add a quarter to the time to compile.
    """

    def __init__(self, py_func: Any, locals: Any = None, targetoptions: Any = None) -> None:
        self.twin = _Twin(py_func, {}, targetoptions | {"no_cpython_wrapper": True})
        super().__init__(py_func, {}, targetoptions)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self.twin)


def _compile(function: Function, fastmath: set[str], allocates: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    # The fastmath flags are always spelled out: a callee with none inherits its caller's, and "nnan"
    # there would delete our NaN checks. NumPy's error model lets loops with a division vectorise.
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath, "_nrt": allocates}
    options |= {"nopython": True, "no_cfunc_wrapper": True}
    dispatcher = _Kernel(function, targetoptions=options)
    if (folder := cache_folder()) is not None:
        dispatcher._cache = DigestCache(function, folder)
        dispatcher.twin._cache = DigestCache(function, folder, "twin")
    return cast(Function, dispatcher)


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function now, like `kernel`, into a ``numba.cfunc`` that C can call."""
    options = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
    compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, options)
    if (folder := cache_folder()) is not None:
        compiled._cache = DigestCache(function, folder)
    compiled.compile()
    return compiled


def kernel(function: Function) -> Function:
    """Compile a function on first use: serial, free of the GIL, cached, with IEEE NaN and infinity.

    It cannot allocate, and must not return an array, even in a tuple. That spares an atomic count of
    references for each array in each call, which can cost more than a small kernel's own work.
    """
    return _compile(function, {"contract"}, allocates=False)


def allocating_kernel(function: Function) -> Function:
    """Compile like `kernel`, for a function that makes or returns arrays."""
    return _compile(function, {"contract"}, allocates=True)


def summing_kernel(function: Function) -> Function:
    """Compile like `kernel`, but let the compiler reorder sums, which it must to vectorise them."""
    return _compile(function, {"contract", "reassoc"}, allocates=False)
