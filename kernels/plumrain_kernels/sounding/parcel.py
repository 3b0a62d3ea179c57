"""Choose a parcel, lift it without entrainment, and sum its buoyancy."""

import enum
import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import kernel
from .._types import Floats
from ..constants import DRY_GAS_CONSTANT
from ..thermodynamics import condensation_level, virtual_temperature
from .adiabats import (
    HIGHEST_PRESSURE,
    LOWEST_PRESSURE,
    Adiabats,
    adiabat_through,
    between_columns,
    moist_temperature,
    rows_around,
)

#: Thicker layers (in ln p) below 200 hPa are split, since the parcel's curve is not straight across them.
_THICKEST = 0.1
#: A parcel this much too cold (K) above 300 hPa is in the stratosphere, and will not be buoyant again.
_HOPELESS = -15.0
#: A thicker layer (Pa) with no level in it, in the lower troposphere, leaves too much unknown.
WIDEST_GAP = 25_000.0


class SoundingStatus(enum.IntEnum):
    """What became of a sounding. Up to ELEVATED there are numbers; the others have NaN."""

    OK = 0
    #: The lowest level is over 300 m above the station, and stands in for the surface.
    NO_SURFACE = 1
    #: The parcel is still buoyant at the last level, so CAPE is a lower bound.
    ENDS_EARLY = 2
    #: There is no wind near the ground or at 6 km, so nothing that needs shear.
    NO_WIND = 3
    #: The surface parcel has no buoyancy, so the hail sizes are 0, but one from aloft could make a storm.
    ELEVATED = 4
    #: The sounding ends too low for the result.
    TOO_SHALLOW = 5
    #: It starts above 500 hPa, or has a gap of over 250 hPa below there.
    TOO_SPARSE = 6
    #: The humidity is missing where the parcel comes from.
    NO_HUMIDITY = 7
    #: No level has both a pressure and a temperature.
    NO_TEMPERATURE = 8
    #: The parcel is outside the table of adiabats.
    OUT_OF_RANGE = 9


class Parcel(NamedTuple):
    """Air before it is lifted."""

    pressure: float
    temperature: float
    mixing_ratio: float


class Ascent(NamedTuple):
    """What a lifted parcel does, in Pa, K and J/kg.

    Of all layers above the condensation level, the one from the level of free convection (`lfc`) to the
    equilibrium level has the largest net buoyant energy, and `cape` is that energy. So a thin stable
    layer does not split a deep positive area, and a thin positive one under a cap does not count.
    """

    lcl: float
    lcl_temperature: float
    #: The wet-bulb potential temperature.
    adiabat: float
    #: NaN if the parcel is nowhere buoyant above its condensation level; so is `cin` then.
    lfc: float
    #: NaN also if the sounding ends first.
    equilibrium: float
    cape: float
    #: The sum of the negative areas below the level of free convection; zero or less.
    cin: float


@kernel
def profile_status(pressure: Floats) -> int:
    """Tell whether a sounding has levels enough to lift a parcel through."""
    if pressure.size == 0:
        return SoundingStatus.NO_TEMPERATURE.value
    if not 50_000.0 <= pressure[0] <= HIGHEST_PRESSURE:
        return SoundingStatus.TOO_SPARSE.value
    for level in range(pressure.size - 1):
        if pressure[level] <= 55_000.0:
            break
        if pressure[level] - pressure[level + 1] > WIDEST_GAP:
            return SoundingStatus.TOO_SPARSE.value
    return SoundingStatus.OK.value


@kernel
def _log_ratio(lower_root: float, upper_root: float) -> float:
    """Give ln(p_lower / p_upper) from the roots, by a series that is good to 1e-6 up to a ratio of 2."""
    x = (lower_root - upper_root) / (lower_root + upper_root)
    return 4 * x * (1 + x * x * (1 / 3 + x * x * (1 / 5 + x * x * (1 / 7))))


@kernel
def mixed_parcel(
    table: Adiabats, pressure: Floats, temperature: Floats, ratio: Floats, depth: float
) -> Parcel:
    """Give a parcel at the surface with the mean potential temperature and mixing ratio of a layer.

    The layer is the lowest `depth` Pa. The parcel has NaN if the sounding or its humidity ends in it.
    """
    top = pressure[0] - depth
    if not 0 < pressure[-1] <= top < pressure[0] <= HIGHEST_PRESSURE:
        return Parcel(pressure[0], math.nan, math.nan)
    exner = between_columns(table.exner, math.sqrt(pressure[0]))
    heat, water, last_theta = 0.0, 0.0, temperature[0] / exner
    for level in range(1, pressure.size):
        theta = temperature[level] / between_columns(table.exner, math.sqrt(pressure[level]))
        thickness = pressure[level - 1] - max(pressure[level], top)
        half = thickness / (pressure[level - 1] - pressure[level]) / 2
        heat += thickness * (last_theta + half * (theta - last_theta))
        water += thickness * (ratio[level - 1] + half * (ratio[level] - ratio[level - 1]))
        if pressure[level] <= top:
            break
        last_theta = theta
    return Parcel(pressure[0], heat / depth * exner, water / depth)


@kernel
def adiabat_of(table: Adiabats, parcel: Parcel) -> float:
    """Give a parcel's wet-bulb potential temperature (K)."""
    lcl, lcl_temperature = condensation_level(parcel.pressure, parcel.temperature, parcel.mixing_ratio)
    return adiabat_through(table, lcl, lcl_temperature)


@kernel
def most_unstable_parcel(
    table: Adiabats, pressure: Floats, temperature: Floats, ratio: Floats, depth: float
) -> Parcel:
    """Give the level within the lowest `depth` Pa that has the warmest adiabat."""
    best, warmest = 0, -math.inf
    for level in range(pressure.size):
        if pressure[level] < pressure[0] - depth:
            break
        adiabat = adiabat_of(table, Parcel(pressure[level], temperature[level], ratio[level]))
        if adiabat > warmest:
            best, warmest = level, adiabat
    return Parcel(pressure[best], temperature[best], ratio[best])


@kernel
def parcel_temperature(table: Adiabats, ascent: Ascent, pressure: float) -> float:
    """Give a lifted parcel's actual temperature (K) at a pressure (Pa)."""
    if pressure <= ascent.lcl:
        return moist_temperature(table, ascent.adiabat, pressure)
    if not LOWEST_PRESSURE <= ascent.lcl <= pressure <= HIGHEST_PRESSURE:
        return math.nan
    lower, upper = math.sqrt(pressure), math.sqrt(ascent.lcl)
    return ascent.lcl_temperature * between_columns(table.exner, lower) / between_columns(table.exner, upper)


@kernel
def _negative_part(lower: float, upper: float) -> float:
    """Give the mean of min(excess, 0) across a layer in which the excess is linear."""
    if lower * upper >= 0:
        return min(lower + upper, 0.0) / 2
    return -(min(lower, upper) ** 2) / (2 * abs(upper - lower))


@kernel
def ascend(
    table: Adiabats, pressure: Floats, temperature: Floats, ratio: Floats, parcel: Parcel, virtual: bool
) -> Ascent:
    """Lift a parcel through a sounding: dry to its condensation level, then along a pseudoadiabat.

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
    lcl, lcl_temperature = condensation_level(parcel.pressure, parcel.temperature, parcel.mixing_ratio)
    adiabat, nan = adiabat_through(table, lcl, lcl_temperature), math.nan
    if math.isnan(adiabat) or not pressure[-1] < lcl <= parcel.pressure <= pressure[0] <= HIGHEST_PRESSURE:
        return Ascent(lcl, lcl_temperature, adiabat, nan, nan, nan, nan)
    moist, (row, share) = 1.0 if virtual else 0.0, rows_around(adiabat)
    rows = table.virtual_temperature if virtual else table.temperature
    cold, warm = rows[row], rows[row + 1]

    level = 0
    while pressure[level + 1] >= parcel.pressure:
        level += 1
    root, lcl_root = math.sqrt(pressure[level]), math.sqrt(lcl)
    around = virtual_temperature(temperature[level], moist * ratio[level])
    excess = virtual_temperature(parcel.temperature, moist * parcel.mixing_ratio) - around
    theta = (around + excess) / between_columns(table.exner, root)
    negative = 0.0
    while True:  # dry, with the condensation level as the last node
        level += 1
        next_root = math.sqrt(pressure[level])
        next_around = virtual_temperature(temperature[level], moist * ratio[level])
        thickness, saturates = _log_ratio(root, next_root), pressure[level] < lcl
        if saturates:
            part = _log_ratio(root, lcl_root)
            next_root, next_around, thickness = (
                lcl_root,
                around + part / thickness * (next_around - around),
                part,
            )
        next_excess = theta * between_columns(table.exner, next_root) - next_around
        negative += _negative_part(excess, next_excess) * thickness
        root, around, excess = next_root, next_around, next_excess
        if saturates:
            break

    # The best run of layers is found in one pass: a run is given up once its net energy is spent.
    run, run_root, run_negative = 0.0, root, negative
    best, lfc_root, top_root, inhibition = 0.0, nan, nan, nan
    while level < pressure.size and pressure[np.uint64(level)] >= LOWEST_PRESSURE:
        at = np.uint64(level)  # unsigned, which spares the check for an index from the end
        next_root, next_around = (
            math.sqrt(pressure[at]),
            virtual_temperature(temperature[at], moist * ratio[at]),
        )
        thickness = _log_ratio(root, next_root)
        if thickness > _THICKEST and root * root > 20_000.0:
            next_root = root * math.exp(-_THICKEST / 4)
            next_around, thickness = (
                around + _THICKEST / 2 / thickness * (next_around - around),
                _THICKEST / 2,
            )
        else:
            level += 1
        on_cold = between_columns(cold, next_root)
        next_excess = on_cold + share * (between_columns(warm, next_root) - on_cold) - next_around
        if (excess > 0) == (next_excess > 0):
            area = (excess + next_excess) / 2 * thickness
            run, negative = run + area, negative + min(area, 0.0)
            if next_excess < _HOPELESS and pressure[level - 1] < 30_000.0:
                break
        else:
            part = excess / (excess - next_excess)
            crossing = root + part * (next_root - root)
            below, above = excess * part * thickness / 2, next_excess * (1 - part) * thickness / 2
            run, negative = run + below, negative + min(below, 0.0) + min(above, 0.0)
            if next_excess > 0 and run <= 0:
                run, run_root, run_negative = 0.0, crossing, negative
            elif run > best and next_excess <= 0:
                best, lfc_root, top_root, inhibition = run, run_root, crossing, run_negative
            run += above
        root, around, excess = next_root, next_around, next_excess
    if excess > 0 and run > best:
        best, lfc_root, top_root, inhibition = run, run_root, nan, run_negative
    lfc = lcl if lfc_root >= lcl_root else lfc_root**2
    return Ascent(
        lcl,
        lcl_temperature,
        adiabat,
        lfc,
        top_root**2,
        DRY_GAS_CONSTANT * best,
        DRY_GAS_CONSTANT * inhibition,
    )


@kernel
def ascent_status(pressure: Floats, parcel: Parcel, ascent: Ascent) -> int:
    """Tell how far an ascent can be trusted."""
    if math.isnan(parcel.temperature):
        return SoundingStatus.TOO_SHALLOW.value
    if math.isnan(parcel.mixing_ratio):
        return SoundingStatus.NO_HUMIDITY.value
    if math.isnan(ascent.adiabat):
        return SoundingStatus.OUT_OF_RANGE.value
    if ascent.cape > 0 and math.isnan(ascent.equilibrium):
        return SoundingStatus.ENDS_EARLY.value
    # No buoyancy so far says little while the middle troposphere is unseen.
    if math.isnan(ascent.cape) or pressure[-1] > 50_000.0:
        return SoundingStatus.TOO_SHALLOW.value
    return SoundingStatus.OK.value
