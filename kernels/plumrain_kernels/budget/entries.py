"""The method's C functions. See `plumrain_kernels.foreign`."""

from typing import Any

from .._runtime.pointers import Pointer, array_at
from ..foreign.checks import BAD_ARGUMENT, BAD_WORKSPACE, OK, any_null, falls
from ..foreign.workspace import holds_levels, shared_part
from . import MEANS, TERMS, budget_one, plane_weights
from .terms import LEVEL_SIZE

C_FUNCTIONS = ("plane", "budget")
PACKERS: dict[type, Any] = {}
#: A plane has a mean and two slopes.
_PLANE_SIZE = 3


def plane(count: int, x: Pointer, y: Pointer, weight: Pointer, out: Pointer) -> int:
    """Call `plane_weights`."""
    if count < 0 or any_null(x, y, weight, out):
        return BAD_ARGUMENT
    weights = array_at(out, (count, _PLANE_SIZE))
    return OK + plane_weights(array_at(x, count), array_at(y, count), array_at(weight, count), weights)


def budget(
    count: int,
    pressure: Pointer,
    ground: float,
    omega: float,
    power: int,
    means: Pointer,
    memory: Pointer,
    terms: Pointer,
    rain: Pointer,
) -> int:
    """Call `budget_one`."""
    if count < 2 or not 0 <= power <= 2 or any_null(pressure, means, terms, rain):
        return BAD_ARGUMENT
    if not (falls(array_at(pressure, count)) and pressure[0] <= ground):
        return BAD_ARGUMENT
    if not holds_levels(memory, count):
        return BAD_WORKSPACE
    start, _ = shared_part(memory)
    rain[0], rain[1] = budget_one(
        array_at(pressure, count),
        ground,
        omega,
        int(power),
        array_at(means, (len(MEANS), count)),
        array_at(start, count * LEVEL_SIZE),
        array_at(terms, (len(TERMS), count)),
    )
    return OK
