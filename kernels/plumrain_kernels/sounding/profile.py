"""Values between a sounding's levels. Everything is linear in the logarithm of pressure, or in height."""

import math

from .._runtime.jit import kernel
from ..arrays import Floats

#: The lowest wind stands for the surface's if it is no higher above the ground than this (m).
HIGHEST_SURFACE_WIND = 500.0


@kernel
def at_pressure(pressure: Floats, values: Floats, wanted: float) -> float:
    """Interpolate `values` to a pressure (Pa); NaN outside the sounding."""
    low = 0
    high = pressure.size - 1
    if high < 0 or not pressure[high] <= wanted <= pressure[0]:
        return math.nan
    while high - low > 1:  # bisection
        middle = (low + high) // 2
        if pressure[middle] > wanted:
            low = middle
        else:
            high = middle
    if wanted == pressure[low] or wanted == pressure[high]:
        return values[low if wanted == pressure[low] else high]
    share = math.log(pressure[low] / wanted) / math.log(pressure[low] / pressure[high])
    return values[low] + share * (values[high] - values[low])


@kernel
def _layer_at(height: Floats, above_ground: float) -> tuple[int, float]:
    """Give the first level at or above a height, and the share of the way to it; 0 and NaN if none."""
    if height.size and above_ground >= 0:
        wanted = height[0] + above_ground
        for level in range(1, height.size):
            if height[level] >= wanted:
                return level, (wanted - height[level - 1]) / (height[level] - height[level - 1])
    return 0, math.nan


@kernel
def at_height(height: Floats, values: Floats, above_ground: float) -> float:
    """Interpolate `values` to a height (m) above the lowest level; NaN outside the sounding."""
    level, share = _layer_at(height, above_ground)
    return values[level - 1] + share * (values[level] - values[level - 1]) if level else math.nan


@kernel
def pressure_at_height(height: Floats, pressure: Floats, above_ground: float) -> float:
    """Give the pressure (Pa) at a height (m) above the lowest level; NaN outside the sounding."""
    level, share = _layer_at(height, above_ground)
    return pressure[level - 1] * (pressure[level] / pressure[level - 1]) ** share if level else math.nan


@kernel
def bulk_shear(height: Floats, eastward: Floats, northward: Floats, depth: float) -> float:
    """Give |V(z) - V(surface)|, in m/s, for a height z (m) above the surface; NaN if either is unknown."""
    for level in range(height.size):
        if height[level] - height[0] > min(HIGHEST_SURFACE_WIND, depth / 2):
            break
        if not math.isnan(eastward[level]):
            du = at_height(height, eastward, depth) - eastward[level]
            dv = at_height(height, northward, depth) - northward[level]
            return math.hypot(du, dv)
    return math.nan


@kernel
def layer_mean(pressure: Floats, values: Floats, bottom: float, top: float) -> float:
    """Give the mean ∫ x d ln p / Δ ln p of `values` between two pressures (Pa), by the trapezoidal rule."""
    integral = 0.0
    p_below = bottom
    value_below = at_pressure(pressure, values, bottom)
    for level in range(pressure.size):
        if top < pressure[level] < bottom:
            integral += (value_below + values[level]) / 2 * math.log(p_below / pressure[level])
            p_below = pressure[level]
            value_below = values[level]
    integral += (value_below + at_pressure(pressure, values, top)) / 2 * math.log(p_below / top)
    return integral / math.log(bottom / top) if top < bottom else value_below


@kernel
def lapse_rate(pressure: Floats, height: Floats, temperature: Floats, bottom: float, top: float) -> float:
    """Give Γ = -ΔT/Δz (K/m) between two pressures (Pa), from the ground if that is higher."""
    bottom = min(bottom, pressure[0])
    fall = at_pressure(pressure, temperature, bottom) - at_pressure(pressure, temperature, top)
    return fall / (at_pressure(pressure, height, top) - at_pressure(pressure, height, bottom))


@kernel
def freezing_height(height: Floats, temperature: Floats, freezing: float) -> float:
    """Give the height (m) above the ground at which it is first as cold as `freezing` (K), or NaN."""
    for level in range(height.size):
        if temperature[level] <= freezing:
            if level == 0:
                return 0.0
            share = (freezing - temperature[level]) / (temperature[level - 1] - temperature[level])
            return height[level] - share * (height[level] - height[level - 1]) - height[0]
    return math.nan
