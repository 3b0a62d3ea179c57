"""The method's C functions, and how its models are laid out for them. See `plumrain_kernels.foreign`."""

from typing import Any

from .._runtime.pointers import Pointer, array_at, floats_at
from ..arrays import Floats
from ..foreign.checks import BAD_ARGUMENT, BAD_MODEL, OK, any_null, falls, is_kind
from ..foreign.packing import HAIL, KIND, joined
from ..sounding import Adiabats, adiabat_table
from .calibration import Calibration
from .one import HAIL_OUTPUTS, hail_one

C_FUNCTIONS = ("hail",)
# The shape of the table of adiabats comes first, then the calibration, then the table.
_ROWS, _COLUMNS, _INTERCEPT, _LOG_SHIP, _UPDRAFT, _SHEAR_6KM, _SHEAR_3KM = range(KIND + 1, KIND + 8)
_FREEZING_HEIGHT, _LEAST_DIAMETER, _MOST_DIAMETER, _HEAD_SIZE = range(KIND + 8, KIND + 12)


def _packed(model: Calibration) -> Floats:
    table = adiabat_table()
    return joined((HAIL, *table.temperature.shape, *model), *table)


PACKERS: dict[type, Any] = {Calibration: _packed}


def hail(
    model: Pointer,
    count: int,
    pressure: Pointer,
    height: Pointer,
    temperature: Pointer,
    ratio: Pointer,
    eastward: Pointer,
    northward: Pointer,
    warmest: float,
    out: Pointer,
) -> int:
    """Call `hail_one`."""
    if not is_kind(model, HAIL):
        return BAD_MODEL
    if count < 1 or any_null(pressure, height, temperature, ratio, eastward, northward, out):
        return BAD_ARGUMENT
    faults = 0
    for level in range(count):
        faults += not ((temperature[level] > 100) & (temperature[level] < 350) & (abs(height[level]) < 2e5))
    if faults or not falls(array_at(pressure, count)):
        return BAD_ARGUMENT
    rows = int(model[_ROWS])
    columns = int(model[_COLUMNS])
    actual = array_at(floats_at(model, _HEAD_SIZE), (rows, columns))
    virtual = array_at(floats_at(actual, actual.size), (rows, columns))
    table = Adiabats(actual, virtual, array_at(floats_at(virtual, virtual.size), columns))
    calibration = Calibration(
        intercept=model[_INTERCEPT],
        log_ship=model[_LOG_SHIP],
        greatest_updraft=model[_UPDRAFT],
        shear_6km=model[_SHEAR_6KM],
        shear_3km=model[_SHEAR_3KM],
        freezing_height=model[_FREEZING_HEIGHT],
        least_diameter=model[_LEAST_DIAMETER],
        most_diameter=model[_MOST_DIAMETER],
    )
    levels = (
        array_at(pressure, count),
        array_at(height, count),
        array_at(temperature, count),
        array_at(ratio, count),
        array_at(eastward, count),
        array_at(northward, count),
    )
    return OK + hail_one(table, calibration, levels, warmest, array_at(out, len(HAIL_OUTPUTS)))
