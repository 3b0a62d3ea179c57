"""The motion of a supercell, and the helicity of the air that flows into it."""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, Number, any_of, full_like, greater, lesser, sqrt, where
from ..columns.block import FALLS, Columns, interpolate, layer_mean, pressure_of

#: How far (m/s) a supercell's motion departs from the mean wind.
_DEVIATION = 7.5


@kernel
def _mean_wind(columns: Columns, bottom: float, top: float) -> tuple[Lanes, Lanes]:
    """Give the mean wind ∫ V dp / Δp (m/s) between two heights (m) above the surface."""
    levels = columns.levels
    pressure = columns.pressure
    p_top = pressure_of(interpolate(levels, columns.height, columns.zeta, columns.height[0] + top))
    p_bottom = pressure[0]
    if bottom:
        p_bottom = pressure_of(interpolate(levels, columns.height, columns.zeta, columns.height[0] + bottom))
    u = layer_mean(levels, pressure, FALLS, columns.eastward_wind, p_bottom, p_top)
    v = layer_mean(levels, pressure, FALLS, columns.northward_wind, p_bottom, p_top)
    return u, v


@kernel
def bunkers_motion(columns: Columns, hemisphere: Lanes) -> tuple[Lanes, Lanes]:
    """Give the eastward and northward motion (m/s) of a cyclonic supercell, by Bunkers's method.

        C = V_mean ± 7.5 m/s × (S × k) / |S|

    V_mean is the mean wind of the lowest 6 km, and S the mean of 5.5–6 km less that of the lowest 500 m.
    The sign is the hemisphere's: +1, the right mover, in the north, and -1, the left mover, in the south.
    With no shear the storm moves with the mean wind.
    """
    u_mean, v_mean = _mean_wind(columns, 0.0, 6000.0)
    u_low, v_low = _mean_wind(columns, 0.0, 500.0)
    u_high, v_high = _mean_wind(columns, 5500.0, 6000.0)
    shear_u = u_high - u_low
    shear_v = v_high - v_low
    shear = sqrt(shear_u**2 + shear_v**2)
    deviation = where(shear < 1e-3, 0.0, hemisphere * _DEVIATION / shear)  # less than that is rounding
    return u_mean + deviation * shear_v, v_mean - deviation * shear_u


@kernel
def helicity(columns: Columns, storm: tuple[Lanes, Lanes], bottom: Number, top: Number) -> Lanes:
    """Give SRH = -∫ k · (V - C) × dV/dz dz, in m²/s², between two heights (m) above the surface.

    C is the storm's motion. Each straight piece of the hodograph adds twice the area that it sweeps
    about C. Winds that turn clockwise with height count as positive, in either hemisphere.
    """
    storm_u, storm_v = storm
    height = columns.height
    u = columns.eastward_wind
    v = columns.northward_wind
    z_bottom = height[0] + bottom
    z_top = height[0] + top
    swept = full_like(storm_u, 0.0)
    for level in range(1, columns.levels):
        if not any_of(height[level - 1] < z_top):
            break
        depth = lesser(height[level], z_top) - greater(height[level - 1], z_bottom)
        share = depth / (height[level] - height[level - 1])
        relative_u = u[level - 1] - storm_u
        relative_v = v[level - 1] - storm_v
        whole_layer = relative_v * (u[level] - u[level - 1]) - relative_u * (v[level] - v[level - 1])
        swept += where(depth > 0, share * whole_layer, 0.0)
    return where(z_top <= height[columns.levels - 1], swept, math.nan)
