"""Indices of heavy rain that need no parcel."""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, any_of, full_like, isnan, where
from .._runtime.profiles import Profile
from ..columns.block import Columns, interpolate, zeta_of
from ..constants import GRAVITY, ZERO_CELSIUS
from ..sounding.adiabats import LOWEST_PRESSURE
from ..thermodynamics import dewpoint, vapour_pressure

#: Humidity that reaches this pressure (Pa) has seen all but a few per cent of a column's water.
HUMIDITY_TOP = 40_000.0


@kernel
def precipitable_water(columns: Columns) -> Lanes:
    """Give W = ∫ r dp / g, in kg/m² or mm, from the surface to 10 hPa, or where the humidity first ends.

    It is NaN if that is below 400 hPa.
    """
    pressure = columns.pressure
    r = columns.mixing_ratio
    integral = full_like(pressure[0], 0.0)
    top = pressure[0]
    unbroken = ~isnan(r[0])
    for level in range(1, columns.levels):
        unbroken &= ~isnan(r[level]) & (pressure[level] >= LOWEST_PRESSURE)
        layer = (r[level - 1] + r[level]) / 2 * (pressure[level - 1] - pressure[level])
        integral += where(unbroken, layer, 0.0)
        top = where(unbroken, pressure[level], top)
    return where(top <= HUMIDITY_TOP, integral / GRAVITY, math.nan)


@kernel
def _at_pressure(columns: Columns, values: Profile, pressure: float) -> Lanes:
    return interpolate(columns.levels, columns.zeta, values, zeta_of(full_like(values[0], pressure)))


@kernel
def k_index(columns: Columns) -> Lanes:
    """Give K = (t_850 - t_500) + t_d850 - (t_700 - t_d700), in °C; NaN where 850 hPa is under the ground."""
    t = columns.temperature
    t_dew = columns.scratch
    for level in range(columns.levels):
        t_dew[level] = dewpoint(vapour_pressure(columns.pressure[level], columns.mixing_ratio[level]))
        if not any_of(columns.pressure[level] >= 70_000.0):
            break
    lapse = _at_pressure(columns, t, 85_000.0) - _at_pressure(columns, t, 50_000.0)
    depression = _at_pressure(columns, t, 70_000.0) - _at_pressure(columns, t_dew, 70_000.0)
    return lapse + (_at_pressure(columns, t_dew, 85_000.0) - ZERO_CELSIUS) - depression
