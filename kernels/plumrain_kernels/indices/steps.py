"""The list of indices, the steps that each one needs, and the kernel that takes those steps."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, full_like, greater, isnan, where
from ..columns.adiabats import AdiabatSeries
from ..columns.block import (
    Columns,
    blank_results,
    bulk_shear,
    first_as_cold,
    ground_winds,
    height_above_ground,
)
from ..columns.cleaning import profile_status
from ..columns.parcel import ascend, parcel_of_kind, trusted_part
from ..constants import ZERO_CELSIUS
from ..sounding.parcel import MIXED_DEPTH, MIXED_LAYER, MOST_UNSTABLE, SURFACE, UNSTABLE_DEPTH, ascent_status
from ..sounding.profile import HIGHEST_SURFACE_WIND
from ..sounding.status import MIDDLE_TROPOSPHERE, NO_HUMIDITY, NO_WIND, OK, TOO_SHALLOW
from .buoyancy import DOWNDRAFT_SEARCH, downdraft_cape, effective_inflow_layer, growth_zone_cape
from .composites import significant_tornado, supercell_composite
from .moisture import HUMIDITY_TOP, k_index, precipitable_water
from .winds import bunkers_motion, helicity


class Steps(NamedTuple):
    """Which parts of the work are done. Get it from `steps_for`."""

    heights: bool
    winds: bool
    surface_parcel: bool
    mixed_parcel: bool
    unstable_parcel: bool
    growth_zone: bool
    downdraft: bool
    inflow_layer: bool
    water: bool
    k_index: bool
    warm_cloud: bool
    shear_1km: bool
    shear_3km: bool
    shear_6km: bool
    storm_motion: bool


_PARCELS = {"sb": "surface_parcel", "ml": "mixed_parcel", "mu": "unstable_parcel"}
_PARCEL_INDICES = ("cape", "cin", "lcl", "lfc", "el", "lcl_height", "lfc_height", "el_height")
_INFLOW = "heights unstable_parcel inflow_layer"
_MOTION = "heights winds storm_motion"
#: Each index, in the order of the results, and the steps that it needs.
_NEEDS = {
    f"{prefix}_{index}": step + " heights" * index.endswith("height")
    for prefix, step in _PARCELS.items()
    for index in _PARCEL_INDICES
} | {
    "growth_zone_cape": "unstable_parcel growth_zone",
    "dcape": "downdraft",
    "precipitable_water": "water",
    "k_index": "k_index",
    "warm_cloud_depth": "heights mixed_parcel warm_cloud",
    "shear_1km": "heights winds shear_1km",
    "shear_3km": "heights winds shear_3km",
    "shear_6km": "heights winds shear_6km",
    "storm_eastward": _MOTION,
    "storm_northward": _MOTION,
    "srh_1km": _MOTION,
    "srh_3km": _MOTION,
    "effective_base": _INFLOW,
    "effective_top": _INFLOW,
    "effective_shear": f"{_INFLOW} winds",
    "effective_srh": f"{_INFLOW} {_MOTION}",
    "scp": f"{_INFLOW} {_MOTION}",
    "stp": f"{_INFLOW} {_MOTION} mixed_parcel",
    "stp_fixed": f"{_MOTION} surface_parcel shear_6km",
}
#: What `indices_one` gives, in SI but for the K index in °C. Heights are above the surface.
INDEX_OUTPUTS = tuple(_NEEDS)
_COUNT = len(INDEX_OUTPUTS)
_number = INDEX_OUTPUTS.index

# Where each parcel's indices start, and their places after that.
_SB = _number("sb_cape")
_ML = _number("ml_cape")
_MU = _number("mu_cape")
_CAPE, _CIN, _LCL, _LFC, _EL, _LCL_HEIGHT, _LFC_HEIGHT, _EL_HEIGHT = range(len(_PARCEL_INDICES))
_GROWTH_ZONE_CAPE = _number("growth_zone_cape")
_DCAPE = _number("dcape")
_WATER = _number("precipitable_water")
_K_INDEX = _number("k_index")
_WARM_CLOUD = _number("warm_cloud_depth")
_SHEAR_1KM = _number("shear_1km")
_SHEAR_3KM = _number("shear_3km")
_SHEAR_6KM = _number("shear_6km")
_STORM_EASTWARD = _number("storm_eastward")
_STORM_NORTHWARD = _number("storm_northward")
_SRH_1KM = _number("srh_1km")
_SRH_3KM = _number("srh_3km")
_EFFECTIVE_BASE = _number("effective_base")
_EFFECTIVE_TOP = _number("effective_top")
_EFFECTIVE_SHEAR = _number("effective_shear")
_EFFECTIVE_SRH = _number("effective_srh")
_SCP = _number("scp")
_STP = _number("stp")
_STP_FIXED = _number("stp_fixed")


def steps_for(names: Iterable[str] = INDEX_OUTPUTS) -> Steps:
    """Give the steps that some of the `INDEX_OUTPUTS` need; by default, all. Call this from Python."""
    needed = {step for name in names for step in _NEEDS[name].split()}
    return Steps._make(step in needed for step in Steps._fields)


@kernel
def _parcel_indices(series: AdiabatSeries, steps: Steps, columns: Columns, kind: int, start: int) -> Lanes:
    """Lift one kind of parcel, put its indices into the results from `start`, and give its status."""
    results = columns.results
    parcel = parcel_of_kind(columns, kind, MIXED_DEPTH if kind == MIXED_LAYER else UNSTABLE_DEPTH)
    ascent = ascend(series, columns, parcel, True)
    status = ascent_status(columns.pressure[columns.levels - 1], parcel, ascent)
    ascent = trusted_part(ascent, status)
    results[start + _CAPE] = ascent.cape
    results[start + _CIN] = ascent.cin
    results[start + _LCL] = ascent.lcl
    results[start + _LFC] = ascent.lfc
    results[start + _EL] = ascent.equilibrium
    if steps.heights:
        results[start + _LCL_HEIGHT] = height_above_ground(columns, ascent.lcl)
        results[start + _LFC_HEIGHT] = height_above_ground(columns, ascent.lfc)
        results[start + _EL_HEIGHT] = height_above_ground(columns, ascent.equilibrium)
    if steps.growth_zone and kind == MOST_UNSTABLE:
        results[_GROWTH_ZONE_CAPE] = growth_zone_cape(columns, ascent)
    return status


@kernel
def _missing_status(index: Lanes, reaches_high_enough: Lanes, lacking: int) -> Lanes:
    """Explain an index that is NaN: by the column's top, or else by the status for what is `lacking`."""
    return where(isnan(index), where(reaches_high_enough, lacking, TOO_SHALLOW), OK)


@kernel
def _air_indices(series: AdiabatSeries, steps: Steps, columns: Columns) -> Lanes:
    """Work out the indices that need no wind, and give the worst of their statuses."""
    results = columns.results
    ground = columns.pressure[0]
    top = columns.pressure[columns.levels - 1]
    status = full_like(top, OK)
    for wanted, kind, start in (
        (steps.surface_parcel, SURFACE, _SB),
        (steps.mixed_parcel, MIXED_LAYER, _ML),
        (steps.unstable_parcel, MOST_UNSTABLE, _MU),
    ):
        if wanted:
            status = greater(status, _parcel_indices(series, steps, columns, kind, start))
    if steps.inflow_layer:
        base, layer_top = effective_inflow_layer(series, columns, results[_MU + _CAPE])
        results[_EFFECTIVE_BASE] = base
        results[_EFFECTIVE_TOP] = layer_top
    if steps.downdraft:
        results[_DCAPE] = downdraft_cape(series, columns)
        status = greater(
            status, _missing_status(results[_DCAPE], top <= ground - DOWNDRAFT_SEARCH, NO_HUMIDITY)
        )
    if steps.water:
        results[_WATER] = precipitable_water(columns)
        status = greater(status, _missing_status(results[_WATER], top <= HUMIDITY_TOP, NO_HUMIDITY))
    if steps.k_index:
        results[_K_INDEX] = k_index(columns)
        missing = _missing_status(results[_K_INDEX], top <= MIDDLE_TROPOSPHERE, NO_HUMIDITY)
        status = greater(status, where(ground < 85_000.0, OK, missing))  # high ground has no K index
    if steps.warm_cloud:
        freezing_height = first_as_cold(columns, columns.height, ZERO_CELSIUS) - columns.height[0]
        results[_WARM_CLOUD] = greater(0.0, freezing_height - results[_ML + _LCL_HEIGHT])
        status = greater(status, where(isnan(freezing_height), TOO_SHALLOW, OK))
    return status


@kernel
def _wind_indices(steps: Steps, columns: Columns, hemisphere: Lanes) -> Lanes:
    """Work out the indices that need the wind, after the others, and give the worst of their statuses."""
    results = columns.results
    column_depth = columns.height[columns.levels - 1] - columns.height[0]
    status = full_like(hemisphere, OK)
    ground_winds(columns, HIGHEST_SURFACE_WIND)
    for wanted, depth, number in (
        (steps.shear_1km, 1000.0, _SHEAR_1KM),
        (steps.shear_3km, 3000.0, _SHEAR_3KM),
        (steps.shear_6km, 6000.0, _SHEAR_6KM),
    ):
        if wanted:
            results[number] = bulk_shear(columns, 0.0, depth)
            status = greater(status, _missing_status(results[number], column_depth >= depth, NO_WIND))

    base = results[_EFFECTIVE_BASE]
    mu_cape = results[_MU + _CAPE]
    # With no layer, its shear and helicity are 0; unless it is unknown whether there is one.
    without_layer = where(isnan(mu_cape), math.nan, 0.0)
    if steps.inflow_layer:
        half_storm = (base + results[_MU + _EL_HEIGHT]) / 2
        shear = bulk_shear(columns, base, half_storm)
        results[_EFFECTIVE_SHEAR] = where(isnan(base), without_layer, shear)
        status = greater(status, where(isnan(shear) & ~isnan(half_storm), NO_WIND, OK))
    if not steps.storm_motion:
        return status

    storm = bunkers_motion(columns, hemisphere)
    results[_STORM_EASTWARD], results[_STORM_NORTHWARD] = storm
    status = greater(status, _missing_status(results[_STORM_EASTWARD], column_depth >= 6000, NO_WIND))
    results[_SRH_1KM] = helicity(columns, storm, 0.0, 1000.0)
    results[_SRH_3KM] = helicity(columns, storm, 0.0, 3000.0)
    if steps.surface_parcel and steps.shear_6km:
        results[_STP_FIXED] = significant_tornado(
            results[_SB + _CAPE],
            results[_SB + _CIN],
            results[_SB + _LCL_HEIGHT],
            hemisphere * results[_SRH_1KM],
            results[_SHEAR_6KM],
        )
    if steps.inflow_layer:
        srh = where(isnan(base), without_layer, helicity(columns, storm, base, results[_EFFECTIVE_TOP]))
        results[_EFFECTIVE_SRH] = srh
        results[_SCP] = supercell_composite(mu_cape, hemisphere * srh, results[_EFFECTIVE_SHEAR])
        if steps.mixed_parcel:
            stp = significant_tornado(
                results[_ML + _CAPE],
                results[_ML + _CIN],
                results[_ML + _LCL_HEIGHT],
                hemisphere * srh,
                results[_EFFECTIVE_SHEAR],
            )
            results[_STP] = where(base > 0, 0.0, stp)  # an elevated storm makes no tornado
    return status


@kernel
def work_out(series: AdiabatSeries, steps: Steps, columns: Columns, latitude: Lanes) -> Lanes:
    """Put a block's indices into its results, and give the statuses. A NaN latitude counts as northern."""
    status = _air_indices(series, steps, columns)
    if steps.winds:
        status = greater(status, _wind_indices(steps, columns, where(latitude < 0, -1.0, 1.0)))
    unusable = profile_status(columns)
    blank_results(columns.results, 0, _COUNT, unusable != OK)
    return where(unusable != OK, unusable, status)
