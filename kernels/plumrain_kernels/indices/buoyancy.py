"""Indices of buoyancy beyond one parcel's ascent: the hail growth zone, downdrafts, and the inflow layer."""

import math

from .._runtime.elementary import exp, log
from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, Mask, any_of, full_like, greater, isnan, lesser, where
from .._runtime.profiles import Profile
from ..columns.adiabats import AdiabatSeries, choose_adiabat, on_adiabat
from ..columns.block import FALLS, Columns, first_as_cold, layer_mean, zeta_of
from ..columns.parcel import ascend, label_of, parcel_at
from ..constants import DRY_GAS_CONSTANT, ZERO_CELSIUS
from ..sounding.parcel import THICKEST_LAYER, UNSTABLE_DEPTH, Ascent, negative_part

#: The environment's temperatures (K) at the bottom and the top of the zone where hail grows.
_GROWTH_ZONE = (ZERO_CELSIUS - 10, ZERO_CELSIUS - 30)
#: A downdraft starts within the first depth (Pa) above the surface, from a layer as deep as the second.
DOWNDRAFT_SEARCH = 40_000.0
_DOWNDRAFT_LAYER = 10_000.0
#: Air can feed a storm if it has at least this CAPE and this CIN (J/kg).
_INFLOW_CAPE = 100.0
_INFLOW_CIN = -250.0


@kernel
def _energy_of_one_sign(
    columns: Columns, environment: Profile, sign: float, bottom: Lanes, top: Lanes
) -> Lanes:
    """Give R_d ∫ max(sign × (T_parcel - T_environment), 0) dζ, in J/kg, along the chosen adiabats."""
    zeta = bottom
    area = full_like(bottom, 0.0)
    level = 1
    while level < columns.levels and any_of(zeta < top):
        below = columns.zeta[level - 1]
        end = lesser(columns.zeta[level], top)
        rising = end > zeta
        # Thick layers are split, since the parcel's curve bends across them.
        split = rising & (end - zeta > THICKEST_LAYER)
        if any_of(rising):
            next_zeta = where(split, zeta + THICKEST_LAYER / 2, end)
            slope = (environment[level] - environment[level - 1]) / (columns.zeta[level] - below)
            lower = on_adiabat(columns.adiabat, zeta) - environment[level - 1] - slope * (zeta - below)
            upper = (
                on_adiabat(columns.adiabat, next_zeta) - environment[level - 1] - slope * (next_zeta - below)
            )
            area -= where(rising, negative_part(-sign * lower, -sign * upper) * (next_zeta - zeta), 0.0)
            zeta = where(rising, next_zeta, zeta)
        if not any_of(split):
            level += 1
    return DRY_GAS_CONSTANT * area


@kernel
def growth_zone_cape(columns: Columns, ascent: Ascent) -> Lanes:
    """Give the CAPE (J/kg) between the environment's first -10 °C and -30 °C, straight after `ascend`.

    It is the positive area there that lies between the level of free convection and the equilibrium
    level, from virtual temperature. It is NaN if the column ends before -30 °C while the parcel is buoyant.
    """
    zone_bottom = first_as_cold(columns, columns.zeta, _GROWTH_ZONE[0])
    zone_top = first_as_cold(columns, columns.zeta, _GROWTH_ZONE[1])
    equilibrium = zeta_of(ascent.equilibrium)
    bottom = greater(zone_bottom, zeta_of(ascent.lfc))
    top = where(isnan(zone_top), equilibrium, lesser(equilibrium, zone_top))
    energy = _energy_of_one_sign(columns, columns.virtual_temperature, 1.0, bottom, top)
    energy = where(isnan(top), math.nan, where(isnan(zone_bottom), 0.0, energy))
    return where(isnan(ascent.lfc), ascent.cape, energy)


@kernel
def downdraft_cape(series: AdiabatSeries, columns: Columns) -> Lanes:
    """Give DCAPE = R_d ∫ max(T_environment - T_parcel, 0) dζ, in J/kg, for a saturated descent to the ground.

    The parcel is the level, within the lowest 400 hPa, at the middle of the 100 hPa with the least mean θe.
    It sinks along the pseudoadiabat of its own θe. As in SHARPlib, the temperatures are not virtual.
    """
    pressure = columns.pressure
    search_top = pressure[0] - DOWNDRAFT_SEARCH
    theta_e = columns.scratch  # over 300 K
    for level in range(columns.levels):
        theta_e[level] = exp(label_of(parcel_at(columns, level)))
        if not any_of(pressure[level] > search_top - _DOWNDRAFT_LAYER / 2):
            break

    least = full_like(search_top, math.inf)
    label = full_like(search_top, math.nan)
    zeta_start = label
    complete = pressure[columns.levels - 1] <= search_top
    for level in range(columns.levels):
        within = pressure[level] >= search_top
        if not any_of(within):
            break
        bottom = pressure[level] + _DOWNDRAFT_LAYER / 2
        top = pressure[level] - _DOWNDRAFT_LAYER / 2
        mean = layer_mean(columns.levels, pressure, FALLS, theta_e, bottom, top)  # NaN if it meets the ground
        drier = within & (mean < least)
        least = where(drier, mean, least)
        label = where(drier, log(theta_e[level]), label)
        zeta_start = where(drier, columns.zeta[level], zeta_start)
        complete &= ~(within & isnan(theta_e[level]))

    choose_adiabat(series.temperature, label, columns.adiabat)
    energy = _energy_of_one_sign(columns, columns.temperature, -1.0, columns.zeta[0], zeta_start)
    return where(complete & ~isnan(label), energy, math.nan)


@kernel
def _can_feed_storm(ascent: Ascent) -> Mask:
    return (ascent.cape >= _INFLOW_CAPE) & (ascent.cin >= _INFLOW_CIN)


@kernel
def effective_inflow_layer(series: AdiabatSeries, columns: Columns, mu_cape: Lanes) -> tuple[Lanes, Lanes]:
    """Give the base and the top (m above the surface) of the air that can feed a storm; NaN if there is none.

    The base is the first level, within the lowest 300 hPa, whose parcel has CAPE ≥ 100 J/kg and
    CIN ≥ -250 J/kg. The top is the next level whose parcel has not. There is none if the most unstable
    parcel's CAPE is under 100 J/kg.
    """
    base = full_like(mu_cape, math.nan)
    top = base
    search_top = columns.pressure[0] - UNSTABLE_DEPTH
    for level in range(columns.levels):
        seeking_base = isnan(base) & (mu_cape >= _INFLOW_CAPE) & (columns.pressure[level] >= search_top)
        seeking_top = ~isnan(base) & isnan(top)
        if not any_of(seeking_base | seeking_top):
            break
        feeds = _can_feed_storm(ascend(series, columns, parcel_at(columns, level), True))
        height = columns.height[level] - columns.height[0]
        base = where(seeking_base & feeds, height, base)
        top = where(seeking_top & ~feeds, height, top)
    return base, top
