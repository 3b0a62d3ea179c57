"""Choose a parcel, lift it without entrainment, and sum its buoyancy."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import kernel
from .._runtime.lanes import Number, isnan, lesser, where
from ..arrays import Floats
from ..constants import DRY_GAS_CONSTANT
from ..thermodynamics import condensation_level, mixing_ratio, virtual_temperature
from .adiabats import (
    HIGHEST_PRESSURE,
    LOWEST_PRESSURE,
    Adiabats,
    adiabat_through,
    between_columns,
    moist_temperature,
    rows_around,
)
from .profile import at_pressure
from .status import ENDS_EARLY, MIDDLE_TROPOSPHERE, NO_HUMIDITY, OK, OUT_OF_RANGE, TOO_SHALLOW

#: The kinds of parcel.
SURFACE, MIXED_LAYER, MOST_UNSTABLE = range(3)
#: The usual depths (Pa) to mix, and to search for the most unstable parcel.
MIXED_DEPTH = 10_000.0
UNSTABLE_DEPTH = 30_000.0
#: Thicker layers (in ln p) below this pressure (Pa) are split, since the parcel's curve bends across them.
THICKEST_LAYER = 0.1
SPLIT_BELOW = 20_000.0
#: A parcel this much too cold (K) above this pressure is in the stratosphere, and will not be buoyant again.
HOPELESS_EXCESS = -15.0
HOPELESS_ABOVE = 30_000.0
#: A smaller positive area (K × ln p), as of a saturated parcel against its own level, is only rounding.
LEAST_AREA = 1e-7
LIFTED_INDEX_LEVEL = 50_000.0


class Parcel(NamedTuple):
    """Air before it is lifted (Pa, K, kg/kg)."""

    pressure: Number
    temperature: Number
    mixing_ratio: Number


class Ascent(NamedTuple):
    """What a lifted parcel does, in Pa, K and J/kg.

    Of all layers above the condensation level, the one from the level of free convection (`lfc`) to the
    equilibrium level has the largest net buoyant energy, and `cape` is that energy. So a thin stable
    layer does not split a deep positive area, and a thin positive one under a cap does not count.
    """

    lcl: Number
    lcl_temperature: Number
    #: The wet-bulb potential temperature.
    adiabat: Number
    #: NaN if the parcel is nowhere buoyant above its condensation level; so is `cin` then.
    lfc: Number
    #: NaN also if the sounding ends first.
    equilibrium: Number
    cape: Number
    #: The sum of the negative areas below the level of free convection; zero or less.
    cin: Number


@kernel
def _log_ratio(lower_root: float, upper_root: float) -> float:
    """Give ln(p_lower / p_upper) = 4 artanh x from the roots, to 1e-6 for a ratio of up to 2."""
    x = (lower_root - upper_root) / (lower_root + upper_root)
    return 4 * x * (1 + x * x * (1 / 3 + x * x * (1 / 5 + x * x * (1 / 7))))


@kernel
def mixed_parcel(
    table: Adiabats, pressure: Floats, temperature: Floats, ratio: Floats, depth: float
) -> Parcel:
    """Give a parcel at the surface with the mean potential temperature and mixing ratio of a layer.

    The means are ∫ θ dp / Δp and ∫ r dp / Δp over the lowest `depth` Pa. The parcel has NaN if the
    sounding or its humidity ends in that layer.
    """
    top = pressure[0] - depth
    if not 0 < pressure[-1] <= top < pressure[0] <= HIGHEST_PRESSURE:
        return Parcel(pressure[0], math.nan, math.nan)
    surface_exner = between_columns(table.exner, math.sqrt(pressure[0]))
    theta_below = temperature[0] / surface_exner
    theta_integral = 0.0
    ratio_integral = 0.0
    for level in range(1, pressure.size):
        theta = temperature[level] / between_columns(table.exner, math.sqrt(pressure[level]))
        dp = pressure[level - 1] - max(pressure[level], top)
        middle = dp / (pressure[level - 1] - pressure[level]) / 2
        theta_integral += dp * (theta_below + middle * (theta - theta_below))
        ratio_integral += dp * (ratio[level - 1] + middle * (ratio[level] - ratio[level - 1]))
        if pressure[level] <= top:
            break
        theta_below = theta
    return Parcel(pressure[0], theta_integral / depth * surface_exner, ratio_integral / depth)


@kernel
def adiabat_of(table: Adiabats, parcel: Parcel) -> float:
    """Give a parcel's wet-bulb potential temperature (K)."""
    lcl, lcl_temperature = condensation_level(parcel.pressure, parcel.temperature, parcel.mixing_ratio)
    return adiabat_through(table, lcl, lcl_temperature)


@kernel
def most_unstable_parcel(
    table: Adiabats, pressure: Floats, temperature: Floats, ratio: Floats, depth: float
) -> Parcel:
    """Give the level within the lowest `depth` Pa that has the highest wet-bulb potential temperature."""
    best = 0
    warmest = -math.inf
    for level in range(pressure.size):
        if pressure[level] < pressure[0] - depth:
            break
        theta_w = adiabat_of(table, Parcel(pressure[level], temperature[level], ratio[level]))
        if theta_w > warmest:
            best = level
            warmest = theta_w
    return Parcel(pressure[best], temperature[best], ratio[best])


@kernel
def parcel_temperature(table: Adiabats, ascent: Ascent, pressure: float) -> float:
    """Give a lifted parcel's actual temperature (K) at a pressure (Pa)."""
    if pressure <= ascent.lcl:
        return moist_temperature(table, ascent.adiabat, pressure)
    if not LOWEST_PRESSURE <= ascent.lcl <= pressure <= HIGHEST_PRESSURE:
        return math.nan
    exner = between_columns(table.exner, math.sqrt(pressure))
    return ascent.lcl_temperature * exner / between_columns(table.exner, math.sqrt(ascent.lcl))


@kernel
def negative_part(lower: Number, upper: Number) -> Number:
    """Give the mean of min(excess, 0) across a layer in which the excess runs straight between these ends."""
    trapezoid = lesser(0.0, lower + upper) / 2
    triangle = -(lesser(lower, upper) ** 2) / (2 * abs(upper - lower))
    return where(lower * upper >= 0, trapezoid, triangle)


@kernel
def ascend(
    table: Adiabats, pressure: Floats, temperature: Floats, ratio: Floats, parcel: Parcel, virtual: bool
) -> Ascent:
    """Lift a parcel through a sounding: dry to its condensation level, then along a pseudoadiabat.

    CAPE = R_d ∫ (T_parcel - T_environment) d(-ln p), from the level of free convection to the equilibrium
    level. The excess in brackets is taken as straight in ln p across each layer.

    Parameters
    ----------
    table
        From `adiabat_table`.
    pressure, temperature, ratio
        The sounding (Pa, K, kg/kg).
    parcel
        It must start at one of the levels.
    virtual
        Whether buoyancy comes from virtual temperature. The condensation level never does.

    Returns
    -------
    Ascent
        With a NaN `cape` if the parcel has NaN, or the sounding ends below its condensation level.
    """
    nan = math.nan
    lcl, lcl_temperature = condensation_level(parcel.pressure, parcel.temperature, parcel.mixing_ratio)
    adiabat = adiabat_through(table, lcl, lcl_temperature)
    if math.isnan(adiabat) or not pressure[-1] < lcl <= parcel.pressure <= pressure[0] <= HIGHEST_PRESSURE:
        return Ascent(lcl, lcl_temperature, adiabat, nan, nan, nan, nan)
    row, share = rows_around(adiabat)
    rows = table.virtual_temperature if virtual else table.temperature
    cold_row = rows[row]
    warm_row = rows[row + 1]

    # Heights go by the square root of pressure, as the table does.
    level = 0
    while pressure[level + 1] >= parcel.pressure:
        level += 1
    root = math.sqrt(pressure[level])
    lcl_root = math.sqrt(lcl)
    t_environment = virtual_temperature(temperature[level], ratio[level]) if virtual else temperature[level]
    t_parcel = virtual_temperature(parcel.temperature, parcel.mixing_ratio) if virtual else parcel.temperature
    excess = t_parcel - t_environment
    theta = t_parcel / between_columns(table.exner, root)
    negative_area = 0.0
    saturated = False
    while not saturated:  # the dry adiabat, with the condensation level as its last node
        level += 1
        next_root = math.sqrt(pressure[level])
        t_next = virtual_temperature(temperature[level], ratio[level]) if virtual else temperature[level]
        thickness = _log_ratio(root, next_root)
        saturated = pressure[level] < lcl
        if saturated:
            dry_thickness = _log_ratio(root, lcl_root)
            next_root = lcl_root
            t_next = t_environment + dry_thickness / thickness * (t_next - t_environment)
            thickness = dry_thickness
        next_excess = theta * between_columns(table.exner, next_root) - t_next
        negative_area += negative_part(excess, next_excess) * thickness
        root = next_root
        t_environment = t_next
        excess = next_excess

    # The moist adiabat. Kadane's algorithm finds the run of layers with the largest net area in one pass:
    # a run is given up, and another started, once its area is spent.
    run_area = 0.0
    run_root = root
    run_inhibition = negative_area
    best_area = LEAST_AREA
    lfc_root = nan
    equilibrium_root = nan
    inhibition = nan
    while level < pressure.size and pressure[np.uint64(level)] >= LOWEST_PRESSURE:
        at = np.uint64(level)  # unsigned, which spares the check for an index from the end
        next_root = math.sqrt(pressure[at])
        t_next = virtual_temperature(temperature[at], ratio[at]) if virtual else temperature[at]
        thickness = _log_ratio(root, next_root)
        if thickness > THICKEST_LAYER and root * root > SPLIT_BELOW:
            next_root = root * math.exp(-THICKEST_LAYER / 4)
            t_next = t_environment + THICKEST_LAYER / 2 / thickness * (t_next - t_environment)
            thickness = THICKEST_LAYER / 2
        else:
            level += 1
        t_cold = between_columns(cold_row, next_root)
        next_excess = t_cold + share * (between_columns(warm_row, next_root) - t_cold) - t_next
        if (excess > 0) == (next_excess > 0):
            area = (excess + next_excess) / 2 * thickness
            run_area += area
            negative_area += min(area, 0.0)
            if next_excess < HOPELESS_EXCESS and pressure[level - 1] < HOPELESS_ABOVE:
                break
        else:  # the parcel's curve crosses the environment's, which parts the layer in two triangles
            lower_share = excess / (excess - next_excess)
            crossing_root = root + lower_share * (next_root - root)
            lower_area = excess * lower_share * thickness / 2
            upper_area = next_excess * (1 - lower_share) * thickness / 2
            run_area += lower_area
            negative_area = negative_area + min(lower_area, 0.0) + min(upper_area, 0.0)
            if next_excess > 0 and run_area <= 0:
                run_area = 0.0
                run_root = crossing_root
                run_inhibition = negative_area
            elif run_area > best_area and next_excess <= 0:
                best_area = run_area
                lfc_root = run_root
                equilibrium_root = crossing_root
                inhibition = run_inhibition
            run_area += upper_area
        root = next_root
        t_environment = t_next
        excess = next_excess
    if excess > 0 and run_area > best_area:  # still buoyant at the last level
        best_area = run_area
        lfc_root = run_root
        equilibrium_root = nan
        inhibition = run_inhibition
    lfc = lcl if lfc_root >= lcl_root else lfc_root**2
    cape = 0.0 if math.isnan(lfc) else DRY_GAS_CONSTANT * best_area
    return Ascent(
        lcl, lcl_temperature, adiabat, lfc, equilibrium_root**2, cape, DRY_GAS_CONSTANT * inhibition
    )


@kernel
def lifted_index(
    table: Adiabats,
    pressure: Floats,
    temperature: Floats,
    ratio: Floats,
    parcel: Parcel,
    ascent: Ascent,
    virtual: bool,
) -> float:
    """Give LI = T_environment - T_parcel at 500 hPa, in K."""
    level = LIFTED_INDEX_LEVEL
    if parcel.pressure < level:
        return math.nan
    t_environment = at_pressure(pressure, temperature, level)
    t_parcel = parcel_temperature(table, ascent, level)
    if not virtual:
        return t_environment - t_parcel
    r_parcel = mixing_ratio(level, t_parcel) if level <= ascent.lcl else parcel.mixing_ratio
    r_environment = at_pressure(pressure, ratio, level)
    return virtual_temperature(t_environment, r_environment) - virtual_temperature(t_parcel, r_parcel)


@kernel
def ascent_status(top_pressure: Number, parcel: Parcel, ascent: Ascent) -> Number:
    """Tell how far an ascent can be trusted, in a sounding that ends at a pressure (Pa).

    The status comes as a float, and each later rule overrules the earlier ones.
    """
    # No buoyancy so far says little while the middle troposphere is unseen.
    status = where(isnan(ascent.cape) | (top_pressure > MIDDLE_TROPOSPHERE), TOO_SHALLOW, OK)
    status = where((ascent.cape > 0) & isnan(ascent.equilibrium), ENDS_EARLY, status)
    status = where(isnan(ascent.adiabat), OUT_OF_RANGE, status)
    status = where(isnan(parcel.mixing_ratio), NO_HUMIDITY, status)
    return where(isnan(parcel.temperature), TOO_SHALLOW, status)
