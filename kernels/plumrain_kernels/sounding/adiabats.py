"""Pseudoadiabats as a table, so that lifting a parcel needs no exponential and no iteration.

Rows are wet-bulb potential temperatures. Column ``n`` is the pressure ``n**2`` Pa: a square root is one
instruction, where a logarithm is a call.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import kernel
from .._types import Floats
from ..constants import REFERENCE_PRESSURE
from ..thermodynamics import KAPPA, mixing_ratio, pseudoadiabat_slope, virtual_temperature

#: Parcels are lifted between these pressures (Pa).
LOWEST_PRESSURE, HIGHEST_PRESSURE = 1_000.0, 110_000.0
_COLDEST, _STEP, _ROWS = 180.0, 0.25, 561
_FIRST_COLUMN, _COLUMNS = 31, 334


class Adiabats(NamedTuple):
    """The tables that `adiabat_table` gives."""

    temperature: Floats
    virtual_temperature: Floats
    #: (p / 1000 hPa) ** κ for each column.
    exner: Floats


@kernel
def _step(temperature: float, pressure: float, end: float) -> float:
    """Follow a pseudoadiabat by one Runge–Kutta step."""
    span, middle = math.log(end / pressure), math.sqrt(end * pressure)
    first = pseudoadiabat_slope(pressure, temperature)
    second = pseudoadiabat_slope(middle, temperature + span * first / 2)
    third = pseudoadiabat_slope(middle, temperature + span * second / 2)
    fourth = pseudoadiabat_slope(end, temperature + span * third)
    return temperature + span * (first + 2 * second + 2 * third + fourth) / 6


@kernel
def _fill(table: Adiabats) -> None:
    # Rows are the inner loop, so that one row's exponentials need not wait for each other.
    for column in range(_COLUMNS - 1, _FIRST_COLUMN - 1, -1):
        pressure = float(column * column)
        for row in range(_ROWS):
            if column == _COLUMNS - 1:
                value = _step(_COLDEST + _STEP * row, REFERENCE_PRESSURE, pressure)
            else:
                value = _step(table.temperature[row, column + 1], float((column + 1) ** 2), pressure)
            table.temperature[row, column] = value
            table.virtual_temperature[row, column] = virtual_temperature(value, mixing_ratio(pressure, value))


@functools.cache
def adiabat_table() -> Adiabats:
    """Give the tables, for wet-bulb potential temperatures of 180 to 320 K. Call this from Python."""
    exner = (np.arange(_COLUMNS) ** 2 / REFERENCE_PRESSURE) ** KAPPA
    table = Adiabats(np.full((_ROWS, _COLUMNS), np.nan), np.full((_ROWS, _COLUMNS), np.nan), exner)
    _fill(table)
    return table


@kernel
def between_columns(row: Floats, root: float) -> float:
    """Interpolate a row at the root of a pressure that is in range."""
    column = np.uint32(root)  # unsigned, which spares the check for an index from the end
    return row[column] + (root - np.floor(root)) * (row[column + np.uint32(1)] - row[column])


@kernel
def rows_around(adiabat: float) -> tuple[int, float]:
    """Give the row below a wet-bulb potential temperature that is in range, and the share of the next."""
    place = (adiabat - _COLDEST) / _STEP
    row = min(int(place), _ROWS - 2)
    return row, place - row


@kernel
def moist_temperature(table: Adiabats, adiabat: float, pressure: float) -> float:
    """Give the temperature (K) of an adiabat at a pressure (Pa); NaN outside the table."""
    if not (
        LOWEST_PRESSURE <= pressure <= HIGHEST_PRESSURE and 0 <= adiabat - _COLDEST <= _STEP * (_ROWS - 1)
    ):
        return math.nan
    (row, share), root = rows_around(adiabat), math.sqrt(pressure)
    cold = between_columns(table.temperature[row], root)
    return cold + share * (between_columns(table.temperature[row + 1], root) - cold)


@kernel
def adiabat_through(table: Adiabats, pressure: float, temperature: float) -> float:
    """Give the wet-bulb potential temperature (K) of saturated air; NaN outside the table."""
    if not LOWEST_PRESSURE <= pressure <= HIGHEST_PRESSURE:
        return math.nan
    root, low, high = math.sqrt(pressure), 0, _ROWS - 1
    cold, warm = between_columns(table.temperature[low], root), between_columns(table.temperature[high], root)
    if not cold <= temperature <= warm:
        return math.nan
    # Newton's method on the rows. The bracket shrinks at each step, so it ends.
    place = (temperature - cold) / (warm - cold) * high
    for _ in range(_ROWS):
        row = min(max(int(place), low), high - 1)
        cold = between_columns(table.temperature[row], root)
        warm = between_columns(table.temperature[row + 1], root)
        place = row + (temperature - cold) / (warm - cold)
        if temperature < cold:
            high = row
        elif temperature > warm:
            low = row + 1
        else:
            break
    return _COLDEST + _STEP * place


@kernel
def pressure_at_temperature(table: Adiabats, adiabat: float, temperature: float) -> float:
    """Give the pressure (Pa) at which an adiabat has a temperature (K); NaN outside the table."""
    low, high = LOWEST_PRESSURE, HIGHEST_PRESSURE
    cold, warm = moist_temperature(table, adiabat, low), moist_temperature(table, adiabat, high)
    if not cold <= temperature <= warm:
        return math.nan
    for _ in range(10):
        middle = (low + high) / 2
        value = moist_temperature(table, adiabat, middle)
        if value < temperature:
            low, cold = middle, value
        else:
            high, warm = middle, value
    return low + (high - low) * (temperature - cold) / (warm - cold)
