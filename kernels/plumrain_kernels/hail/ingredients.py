"""What else is known to make large hail: instability aloft, moisture and shear."""

import math
from typing import NamedTuple

from .._runtime.jit import kernel
from .._types import Floats
from ..constants import ZERO_CELSIUS
from ..sounding.adiabats import Adiabats, moist_temperature
from ..sounding.batch import lifted_index
from ..sounding.parcel import Parcel, SoundingStatus, adiabat_of, ascend, ascent_status, most_unstable_parcel
from ..sounding.profile import at_pressure, bulk_shear, freezing_height, lapse_rate
from .foster_bates import HAIL_TEMPERATURE

#: With less CAPE (J/kg) there is no thunderstorm to speak of.
_LEAST_CAPE = 50.0


class Ingredients(NamedTuple):
    """In SI; CAPE, mixing ratio and lifted index are the most unstable parcel's. NaN where unknown."""

    cape: float
    parcel_mixing_ratio: float
    lifted_index: float
    #: From 700 to 500 hPa.
    lapse_rate: float
    temperature_500: float
    freezing_height: float
    shear_3km: float
    shear_6km: float
    ship: float
    #: 1 if the parcel has 50 J/kg and stays buoyant to -10 °C, else 0.
    storm: float


@kernel
def significant_hail_parameter(
    cape: float,
    mixing_ratio: float,
    lapse_rate: float,
    temperature_500: float,
    shear: float,
    freezing_height: float,
) -> float:
    """Give the Storm Prediction Center's SHIP, from J/kg, kg/kg, K/m, K, m/s (0–6 km) and m above ground."""
    if cape == 0:
        return 0.0
    if math.isnan(cape + mixing_ratio + lapse_rate + temperature_500 + shear + freezing_height):
        return math.nan
    lapse, grams = max(1000 * lapse_rate, 0.0), min(max(1000 * mixing_ratio, 11.0), 13.6)
    product = cape * grams * lapse * max(ZERO_CELSIUS - temperature_500, 5.5) * min(max(shear, 7.0), 27.0)
    return product / 42e6 * min(cape / 1300, 1.0) * min(lapse / 5.8, 1.0) * min(freezing_height / 2400, 1.0)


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
    parcel, heated = (
        most_unstable_parcel(table, pressure, temperature, ratio, 30_000.0),
        Parcel(pressure[0], warmest, ratio[0]),
    )
    if adiabat_of(table, heated) > adiabat_of(table, parcel):
        parcel = heated
    ascent = ascend(table, pressure, temperature, ratio, parcel, True)
    status = ascent_status(pressure, parcel, ascent)
    # Up to 300 hPa a sounding has seen most of the CAPE; one that ends lower may have seen little.
    unknown = status >= SoundingStatus.TOO_SHALLOW.value or (
        status == SoundingStatus.ENDS_EARLY.value and pressure[-1] > 30_000.0
    )
    cape = math.nan if unknown else ascent.cape
    status = SoundingStatus.ENDS_EARLY.value if unknown else status
    storm = (
        cape >= _LEAST_CAPE
        and not moist_temperature(table, ascent.adiabat, ascent.equilibrium) > HAIL_TEMPERATURE
    )

    lapse, cold = (
        lapse_rate(pressure, height, temperature, 70_000.0, 50_000.0),
        at_pressure(pressure, temperature, 50_000.0),
    )
    freezing = freezing_height(height, temperature, ZERO_CELSIUS)
    low, deep = (
        bulk_shear(height, eastward, northward, 3000.0),
        bulk_shear(height, eastward, northward, 6000.0),
    )
    if storm and math.isnan(low + deep):
        status = SoundingStatus.NO_WIND.value
    index = lifted_index(table, pressure, temperature, ratio, parcel, ascent, True)
    ship = significant_hail_parameter(cape, parcel.mixing_ratio, lapse, cold, deep, freezing)
    known = math.nan if unknown else 1.0 if storm else 0.0
    return Ingredients(
        cape, parcel.mixing_ratio, index, lapse, cold, freezing, low, deep, ship, known
    ), status
