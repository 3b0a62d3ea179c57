"""Foster and Bates's method: the stone that the updraft can hold up where the parcel reaches -10 °C.

References
----------
Chiang, C. T. A Hail Size Forecasting Technique. After Foster and Bates (1956).
"""

import math
from typing import NamedTuple

from .._runtime.jit import kernel
from .._runtime.lanes import Number, greater, sqrt, where
from ..arrays import Floats
from ..constants import DRY_GAS_CONSTANT, GRAVITY
from ..sounding.adiabats import Adiabats, moist_temperature, pressure_at_temperature
from ..sounding.parcel import Parcel, ascend, ascent_status, mixed_parcel
from ..sounding.profile import at_pressure, layer_mean, pressure_at_height
from ..sounding.status import OK, TOO_SHALLOW
from .stones import HAIL_TEMPERATURE, hail_level_density, stone_diameter

#: The parcel has the mean humidity of the lowest 3,000 ft (m).
HUMID_DEPTH = 914.4
#: The outer nodes of three-point Gauss quadrature, as a share of the layer on each side of its middle.
GAUSS_NODE = math.sqrt(0.6) / 2


class FosterBates(NamedTuple):
    """Each step of the method. With no hail, updrafts and diameters are 0, and steps not reached are NaN."""

    surface_temperature: Number
    mixing_ratio: Number
    lcl: Number
    lfc: Number
    #: The pressure at which the parcel reaches -10 °C, and the air's density there.
    hail_level: Number
    density: Number
    #: From the level of free convection to there: the height H, and the sounding's mean temperature.
    depth: Number
    mean_temperature: Number
    #: The parcel's excess temperature at the hail level.
    excess: Number
    #: With the buoyancy as a triangle.
    updraft: Number
    diameter: Number
    #: With the buoyancy integrated.
    integral_updraft: Number
    integral_diameter: Number


@kernel
def triangle_updraft(excess: Number, depth: Number, mean_temperature: Number) -> Number:
    """Give the updraft (m/s) after a depth H (m) in which the excess temperature grew evenly to ΔT (K).

    w = √(g ΔT H / T_m). Chiang, equation 9, with the root over the whole product.

    >>> round(triangle_updraft(6.0, 4000.0, 275.0), 1)
    29.3
    """
    return where(excess <= 0, 0.0, sqrt(GRAVITY * excess * depth / mean_temperature))


@kernel
def integral_updraft(mean_excess: Number, log_ratio: Number) -> Number:
    """Give the updraft (m/s) from the mean excess temperature (K) of a layer, and its ln(p_bottom / p_top).

    w² = 2 g ∫ ΔT / T dz = 2 R_d ∫ ΔT d(-ln p), which Chiang finds on the chart by equal areas.
    """
    return sqrt(2 * greater(0.0, DRY_GAS_CONSTANT * mean_excess * log_ratio))


@kernel
def gauss_mean(lower: Number, middle: Number, upper: Number) -> Number:
    """Give a layer's mean from the values at the three Gauss nodes."""
    return (5 * (lower + upper) + 8 * middle) / 18


@kernel
def _parcel_mean(table: Adiabats, adiabat: float, bottom: float, top: float) -> float:
    """Give an adiabat's mean temperature (K) over the logarithm of pressure."""
    middle = math.sqrt(bottom * top)
    spread = (bottom / top) ** GAUSS_NODE
    return gauss_mean(
        moist_temperature(table, adiabat, middle * spread),
        moist_temperature(table, adiabat, middle),
        moist_temperature(table, adiabat, middle / spread),
    )


@kernel
def hail_level_status(status: Number, hail_level: Number, top_pressure: Number) -> Number:
    """Turn an ascent's status into the method's, to which the sounding above the hail level is nothing."""
    return where(status < TOO_SHALLOW, where(hail_level < top_pressure, TOO_SHALLOW, OK), status)


@kernel
def foster_bates(
    table: Adiabats, pressure: Floats, height: Floats, temperature: Floats, ratio: Floats, warmest: float
) -> tuple[FosterBates, int]:
    """Apply the method to one sounding of at least one level, with no allocation.

    Parameters
    ----------
    table
        From `adiabat_table`.
    pressure, height, temperature, ratio
        The sounding (Pa, m, K, kg/kg).
    warmest
        The day's highest surface temperature (K), or NaN for the observed one.

    Returns
    -------
    FosterBates, int
        The steps, and a `SoundingStatus`.
    """
    nan = math.nan
    t_surface = temperature[0] if math.isnan(warmest) else warmest
    humid_depth = pressure[0] - pressure_at_height(height, pressure, HUMID_DEPTH)
    mixed = mixed_parcel(table, pressure, temperature, ratio, humid_depth)
    parcel = Parcel(pressure[0], t_surface, mixed.mixing_ratio)
    # As on a paper chart, buoyancy is that of actual temperature.
    ascent = ascend(table, pressure, temperature, ratio, parcel, False)
    hail_level = nan
    if ascent.lcl_temperature > HAIL_TEMPERATURE:
        hail_level = pressure_at_temperature(table, ascent.adiabat, HAIL_TEMPERATURE)
    status = int(hail_level_status(ascent_status(pressure[-1], mixed, ascent), hail_level, pressure[-1]))
    if status != OK:
        unknown = (nan, nan, nan, nan, nan, nan, nan, nan, nan, nan, nan)
        return FosterBates(t_surface, parcel.mixing_ratio, *unknown), status

    density = hail_level_density(hail_level)
    excess = HAIL_TEMPERATURE - at_pressure(pressure, temperature, hail_level)
    depth = nan
    t_mean = nan
    w_triangle = 0.0
    w_integral = 0.0
    d_triangle = 0.0
    d_integral = 0.0
    if hail_level < ascent.lfc and not hail_level < ascent.equilibrium:
        depth = at_pressure(pressure, height, hail_level) - at_pressure(pressure, height, ascent.lfc)
        t_mean = layer_mean(pressure, temperature, ascent.lfc, hail_level)
        mean_excess = _parcel_mean(table, ascent.adiabat, ascent.lfc, hail_level) - t_mean
        w_triangle = triangle_updraft(excess, depth, t_mean)
        w_integral = integral_updraft(mean_excess, math.log(ascent.lfc / hail_level))
        d_triangle = stone_diameter(w_triangle, density)
        d_integral = stone_diameter(w_integral, density)
    steps = FosterBates(
        surface_temperature=t_surface,
        mixing_ratio=parcel.mixing_ratio,
        lcl=ascent.lcl,
        lfc=ascent.lfc,
        hail_level=hail_level,
        density=density,
        depth=depth,
        mean_temperature=t_mean,
        excess=excess,
        updraft=w_triangle,
        diameter=d_triangle,
        integral_updraft=w_integral,
        integral_diameter=d_integral,
    )
    return steps, status
