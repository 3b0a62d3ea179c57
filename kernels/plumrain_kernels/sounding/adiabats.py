"""Pseudoadiabats as a table, so that lifting a parcel needs no exponential and no iteration.

Rows are wet-bulb potential temperatures θw. Column ``n`` is the pressure ``n**2`` Pa: a square root is one
instruction, where a logarithm is a call.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import kernel
from ..arrays import Floats
from ..constants import REFERENCE_PRESSURE
from ..thermodynamics import KAPPA, mixing_ratio, pseudoadiabat_slope, virtual_temperature

#: Parcels are lifted between these pressures (Pa), on adiabats between these θw (K).
LOWEST_PRESSURE = 1_000.0
HIGHEST_PRESSURE = 110_000.0
COLDEST_ADIABAT = 180.0
WARMEST_ADIABAT = 320.0
_ROW_STEP = 0.25
_ROWS = round((WARMEST_ADIABAT - COLDEST_ADIABAT) / _ROW_STEP) + 1
_FIRST_COLUMN = 31
_COLUMNS = 334


class Adiabats(NamedTuple):
    """The tables that `adiabat_table` gives."""

    temperature: Floats
    virtual_temperature: Floats
    #: (p / 1000 hPa) ** κ for each column.
    exner: Floats


@kernel
def _follow_adiabat(temperature: float, pressure: float, end_pressure: float) -> float:
    """Give the temperature (K) at the end of one classic Runge–Kutta step in ln p."""
    step = math.log(end_pressure / pressure)
    middle = math.sqrt(end_pressure * pressure)
    k1 = pseudoadiabat_slope(pressure, temperature)
    k2 = pseudoadiabat_slope(middle, temperature + step * k1 / 2)
    k3 = pseudoadiabat_slope(middle, temperature + step * k2 / 2)
    k4 = pseudoadiabat_slope(end_pressure, temperature + step * k3)
    return temperature + step * (k1 + 2 * k2 + 2 * k3 + k4) / 6


@kernel
def _fill(table: Adiabats) -> None:
    # Rows are the inner loop, so that one row's exponentials need not wait for each other.
    for column in range(_COLUMNS - 1, _FIRST_COLUMN - 1, -1):
        pressure = float(column * column)
        for row in range(_ROWS):
            if column == _COLUMNS - 1:
                t = _follow_adiabat(COLDEST_ADIABAT + _ROW_STEP * row, REFERENCE_PRESSURE, pressure)
            else:
                t = _follow_adiabat(table.temperature[row, column + 1], float((column + 1) ** 2), pressure)
            table.temperature[row, column] = t
            table.virtual_temperature[row, column] = virtual_temperature(t, mixing_ratio(pressure, t))


@functools.cache
def adiabat_table() -> Adiabats:
    """Give the tables, for wet-bulb potential temperatures of 180 to 320 K. Call this from Python."""
    exner = (np.arange(_COLUMNS) ** 2 / REFERENCE_PRESSURE) ** KAPPA
    table = Adiabats(np.full((_ROWS, _COLUMNS), np.nan), np.full((_ROWS, _COLUMNS), np.nan), exner)
    _fill(table)
    return table


@kernel
def between_columns(row: Floats, root: float) -> float:
    """Interpolate a row at the square root of a pressure that is in range."""
    column = np.uint32(root)  # unsigned, which spares the check for an index from the end
    return row[column] + (root - np.floor(root)) * (row[column + np.uint32(1)] - row[column])


@kernel
def rows_around(adiabat: float) -> tuple[int, float]:
    """Give the row below a wet-bulb potential temperature that is in range, and the share of the next."""
    place = (adiabat - COLDEST_ADIABAT) / _ROW_STEP
    row = min(int(place), _ROWS - 2)
    return row, place - row


@kernel
def moist_temperature(table: Adiabats, adiabat: float, pressure: float) -> float:
    """Give the temperature (K) of the adiabat of a θw (K) at a pressure (Pa); NaN outside the table."""
    if not (
        LOWEST_PRESSURE <= pressure <= HIGHEST_PRESSURE and COLDEST_ADIABAT <= adiabat <= WARMEST_ADIABAT
    ):
        return math.nan
    row, share = rows_around(adiabat)
    root = math.sqrt(pressure)
    t_cold = between_columns(table.temperature[row], root)
    return t_cold + share * (between_columns(table.temperature[row + 1], root) - t_cold)


@kernel
def adiabat_through(table: Adiabats, pressure: float, temperature: float) -> float:
    """Give the wet-bulb potential temperature (K) of saturated air (Pa, K); NaN outside the table."""
    if not LOWEST_PRESSURE <= pressure <= HIGHEST_PRESSURE:
        return math.nan
    root = math.sqrt(pressure)
    low_row = 0
    high_row = _ROWS - 1
    t_cold = between_columns(table.temperature[low_row], root)
    t_warm = between_columns(table.temperature[high_row], root)
    if not t_cold <= temperature <= t_warm:
        return math.nan
    # Newton's method on the rows. The bracket shrinks at each step, so it ends.
    place = (temperature - t_cold) / (t_warm - t_cold) * high_row
    for _ in range(_ROWS):
        row = min(max(int(place), low_row), high_row - 1)
        t_cold = between_columns(table.temperature[row], root)
        t_warm = between_columns(table.temperature[row + 1], root)
        place = row + (temperature - t_cold) / (t_warm - t_cold)
        if temperature < t_cold:
            high_row = row
        elif temperature > t_warm:
            low_row = row + 1
        else:
            break
    return COLDEST_ADIABAT + _ROW_STEP * place


@kernel
def pressure_at_temperature(table: Adiabats, adiabat: float, temperature: float) -> float:
    """Give the pressure (Pa) at which an adiabat has a temperature (K); NaN outside the table."""
    p_low = LOWEST_PRESSURE
    p_high = HIGHEST_PRESSURE
    t_cold = moist_temperature(table, adiabat, p_low)
    t_warm = moist_temperature(table, adiabat, p_high)
    if not t_cold <= temperature <= t_warm:
        return math.nan
    for _ in range(10):  # bisection, down to 1 hPa
        p_middle = (p_low + p_high) / 2
        t_middle = moist_temperature(table, adiabat, p_middle)
        if t_middle < temperature:
            p_low = p_middle
            t_cold = t_middle
        else:
            p_high = p_middle
            t_warm = t_middle
    return p_low + (p_high - p_low) * (temperature - t_cold) / (t_warm - t_cold)
