"""The statuses that every C function may give, and the checks behind them."""

from .._runtime.jit import kernel
from .._runtime.pointers import Pointer, floats_at, is_null
from ..arrays import Floats
from .packing import KIND

OK = 1
BAD_ARGUMENT = -1
BAD_MODEL = -2
BAD_WORKSPACE = -3


@kernel
def is_kind(memory: Pointer, kind: int) -> bool:
    """Tell whether a pointer leads to a model or a workspace of a kind."""
    return not is_null(memory) and floats_at(memory, 0)[KIND] == kind


@kernel
def any_null(*pointers: Pointer) -> bool:
    """Tell whether any of some pointers leads nowhere."""
    null = False
    for pointer in pointers:
        null |= is_null(pointer)
    return null


@kernel
def falls(pressure: Floats) -> bool:
    """Tell whether pressures (Pa) are possible, and fall strictly."""
    faults = 0
    for level in range(pressure.size - 1):
        faults += not pressure[level + 1] < pressure[level]
    return faults == 0 and pressure[0] < 120_000 and pressure[-1] > 0
