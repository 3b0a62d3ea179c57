"""What else is known to make large hail: instability aloft, moisture and shear."""

import math
from typing import NamedTuple

from .._runtime.jit import kernel
from .._runtime.lanes import Number, greater, isnan, lesser, where
from ..arrays import Floats
from ..constants import ZERO_CELSIUS
from ..sounding.adiabats import Adiabats, moist_temperature
from ..sounding.parcel import (
    UNSTABLE_DEPTH,
    Parcel,
    adiabat_of,
    ascend,
    ascent_status,
    lifted_index,
    most_unstable_parcel,
)
from ..sounding.profile import at_pressure, bulk_shear, freezing_height, lapse_rate
from ..sounding.status import ENDS_EARLY, NO_WIND, TOO_SHALLOW
from .stones import HAIL_TEMPERATURE

#: With less CAPE (J/kg) there is no thunderstorm to speak of.
_LEAST_CAPE = 50.0
#: Up to this pressure (Pa) a sounding has seen most of the CAPE; one that ends lower may have seen little.
_MOST_CAPE_SEEN = 30_000.0
#: The layer of the lapse rate (Pa).
LAPSE_BOTTOM = 70_000.0
LAPSE_TOP = 50_000.0


class Ingredients(NamedTuple):
    """In SI; CAPE, mixing ratio and lifted index are the most unstable parcel's. NaN where unknown."""

    cape: Number
    parcel_mixing_ratio: Number
    lifted_index: Number
    #: From 700 to 500 hPa.
    lapse_rate: Number
    temperature_500: Number
    freezing_height: Number
    shear_3km: Number
    shear_6km: Number
    ship: Number
    #: 1 if the parcel has 50 J/kg and stays buoyant to -10 °C, else 0.
    storm: Number


@kernel
def significant_hail_parameter(
    cape: Number,
    mixing_ratio: Number,
    lapse_rate: Number,
    temperature_500: Number,
    shear: Number,
    freezing_height: Number,
) -> Number:
    """Give the Storm Prediction Center's SHIP, from J/kg, kg/kg, K/m, K, m/s (0–6 km) and m above ground.

        SHIP = CAPE × r × Γ × (-t_500) × S / 42,000,000

    with r held within 11–13.6 g/kg, Γ in K/km, t_500 at most -5.5 °C, and S within 7–27 m/s. It is scaled
    down in proportion where CAPE is under 1,300 J/kg, Γ under 5.8, or the freezing level under 2,400 m.
    """
    # With the bound first, a NaN passes through.
    gamma = greater(0.0, 1000 * lapse_rate)
    r = lesser(13.6, greater(11.0, 1000 * mixing_ratio))
    cold_aloft = greater(5.5, ZERO_CELSIUS - temperature_500)
    ship = cape * r * gamma * cold_aloft * lesser(27.0, greater(7.0, shear)) / 42e6
    ship *= lesser(1.0, cape / 1300)
    ship *= lesser(1.0, gamma / 5.8)
    ship *= lesser(1.0, freezing_height / 2400)
    return where(cape == 0, 0.0, ship)


@kernel
def judge_storm(
    status: Number, top_pressure: Number, cape: Number, t_equilibrium: Number, shear: Number
) -> tuple[Number, Number, Number]:
    """Judge the most unstable parcel's ascent, from its status and its temperature (K) at its top.

    Give the CAPE if it can be trusted, `Ingredients.storm`, and the status.
    """
    unknown = (status >= TOO_SHALLOW) | ((status == ENDS_EARLY) & (top_pressure > _MOST_CAPE_SEEN))
    reaches_hail_level = isnan(t_equilibrium) | (t_equilibrium <= HAIL_TEMPERATURE)
    storm = where(unknown, math.nan, where((cape >= _LEAST_CAPE) & reaches_hail_level, 1.0, 0.0))
    status = where(unknown, ENDS_EARLY, status)
    status = where((storm == 1) & isnan(shear), NO_WIND, status)
    return where(unknown, math.nan, cape), storm, status


@kernel
def storm_from_ground(
    table: Adiabats, pressure: Floats, temperature: Floats, ratio: Floats, warmest: float
) -> bool:
    """Tell whether the lowest level's own air, heated to `warmest` (K) unless that is NaN, makes a storm."""
    parcel = Parcel(pressure[0], warmest if warmest > temperature[0] else temperature[0], ratio[0])
    ascent = ascend(table, pressure, temperature, ratio, parcel, True)
    t_equilibrium = moist_temperature(table, ascent.adiabat, ascent.equilibrium)
    status = ascent_status(pressure[-1], parcel, ascent)
    _, storm, _ = judge_storm(status, pressure[-1], ascent.cape, t_equilibrium, 0.0)
    return bool(storm == 1)


@kernel
def ingredients(
    table: Adiabats,
    pressure: Floats,
    height: Floats,
    temperature: Floats,
    ratio: Floats,
    eastward: Floats,
    northward: Floats,
    warmest: float,
) -> tuple[Ingredients, int]:
    """Give one sounding's ingredients and a `SoundingStatus`; the arguments are as for `foster_bates`."""
    parcel = most_unstable_parcel(table, pressure, temperature, ratio, UNSTABLE_DEPTH)
    if not math.isnan(warmest):
        heated = Parcel(pressure[0], warmest, ratio[0])
        if adiabat_of(table, heated) > adiabat_of(table, parcel):
            parcel = heated
    ascent = ascend(table, pressure, temperature, ratio, parcel, True)
    shear_3km = bulk_shear(height, eastward, northward, 3000.0)
    shear_6km = bulk_shear(height, eastward, northward, 6000.0)
    t_equilibrium = moist_temperature(table, ascent.adiabat, ascent.equilibrium)
    status = ascent_status(pressure[-1], parcel, ascent)
    cape, storm, status = judge_storm(status, pressure[-1], ascent.cape, t_equilibrium, shear_3km + shear_6km)

    gamma = lapse_rate(pressure, height, temperature, LAPSE_BOTTOM, LAPSE_TOP)
    t_500 = at_pressure(pressure, temperature, LAPSE_TOP)
    z_freezing = freezing_height(height, temperature, ZERO_CELSIUS)
    environment = Ingredients(
        cape=cape,
        parcel_mixing_ratio=parcel.mixing_ratio,
        lifted_index=lifted_index(table, pressure, temperature, ratio, parcel, ascent, True),
        lapse_rate=gamma,
        temperature_500=t_500,
        freezing_height=z_freezing,
        shear_3km=shear_3km,
        shear_6km=shear_6km,
        ship=significant_hail_parameter(cape, parcel.mixing_ratio, gamma, t_500, shear_6km, z_freezing),
        storm=storm,
    )
    return environment, int(status)
