"""Moist air over liquid water. Pressures are in Pa, temperatures in K, mixing ratios in kg/kg."""

import math

from ._runtime.jit import kernel
from ._types import Floats
from .constants import (
    DRY_GAS_CONSTANT,
    DRY_HEAT_CAPACITY,
    LATENT_HEAT,
    VAPOUR_GAS_CONSTANT,
    VAPOUR_HEAT_CAPACITY,
    WATER_HEAT_CAPACITY,
    ZERO_CELSIUS,
)

__all__ = [
    "condensation_level",
    "dewpoint",
    "mixing_ratio",
    "pseudoadiabat_slope",
    "saturation_pressure",
    "vapour_pressure",
    "virtual_temperature",
]

EPSILON = DRY_GAS_CONSTANT / VAPOUR_GAS_CONSTANT
KAPPA = DRY_GAS_CONSTANT / DRY_HEAT_CAPACITY
# Bolton's (1980) fit of the saturation pressure, which can be inverted exactly.
_AT_ZERO, _RATE, _POLE = 611.2, 17.67, ZERO_CELSIUS - 243.5
#: Drier air (Pa) counts as this dry, a dew point of -113 °C, so that zero humidity has a dew point.
_DRIEST = 1e-4


@kernel
def saturation_pressure(temperature: float) -> float:
    """Give the vapour pressure at saturation."""
    return _AT_ZERO * math.exp(_RATE * (temperature - ZERO_CELSIUS) / (temperature - _POLE))


@kernel
def saturation_rate(temperature: float) -> float:
    """Give the rise of the saturation pressure's logarithm for each kelvin."""
    return _RATE * (ZERO_CELSIUS - _POLE) / (temperature - _POLE) ** 2


@kernel
def dewpoint(vapour: float) -> float:
    """Give the dew point for a vapour pressure."""
    logarithm = math.log((_DRIEST if vapour < _DRIEST else vapour) / _AT_ZERO)
    return (_RATE * ZERO_CELSIUS - logarithm * _POLE) / (_RATE - logarithm)


@kernel
def mixing_ratio(pressure: float, dewpoint: float) -> float:
    """Give the mixing ratio for a dew point; at the temperature, that of saturation."""
    vapour = saturation_pressure(dewpoint)
    if vapour > pressure / 2:  # warm air high up would boil
        vapour = pressure / 2
    return EPSILON * vapour / (pressure - vapour)


@kernel
def vapour_pressure(pressure: float, mixing_ratio: float) -> float:
    """Give the vapour pressure for a mixing ratio."""
    return pressure * mixing_ratio / (EPSILON + mixing_ratio)


@kernel
def virtual_temperature(temperature: float, mixing_ratio: float) -> float:
    """Give the virtual temperature. Air of unknown (NaN) humidity counts as dry."""
    if not mixing_ratio > 0.0:
        return temperature
    return temperature * (1.0 + mixing_ratio * (1.0 / EPSILON)) / (1.0 + mixing_ratio)


@kernel
def condensation_level(pressure: float, temperature: float, mixing_ratio: float) -> tuple[float, float]:
    """Give the pressure and temperature at which lifted air saturates. Saturated air is there already."""
    start = dewpoint(vapour_pressure(pressure, mixing_ratio))
    if start >= temperature:
        return pressure, temperature
    # On a dry adiabat ln(e) falls by ln(T/T0)/κ. Newton's method, from a rule of thumb, meets saturation.
    wanted, level = (start - ZERO_CELSIUS) / (start - _POLE), start - 0.21 * (temperature - start)
    for _ in range(3):
        excess = (
            _RATE * ((level - ZERO_CELSIUS) / (level - _POLE) - wanted)
            - math.log(level / temperature) / KAPPA
        )
        level -= excess / (saturation_rate(level) - 1.0 / (KAPPA * level))
    return pressure * math.exp(_RATE * ((level - ZERO_CELSIUS) / (level - _POLE) - wanted)), level


@kernel
def pseudoadiabat_slope(pressure: float, temperature: float) -> float:
    """Give dT/d(ln p) of saturated air whose condensate falls out at once, with no ice."""
    vapour, rate = saturation_pressure(temperature), saturation_rate(temperature)
    dry = pressure - vapour
    ratio = EPSILON * vapour / dry
    latent = LATENT_HEAT + (VAPOUR_HEAT_CAPACITY - WATER_HEAT_CAPACITY) * (temperature - ZERO_CELSIUS)
    work = DRY_GAS_CONSTANT * temperature + latent * ratio
    capacity = DRY_HEAT_CAPACITY + ratio * (VAPOUR_HEAT_CAPACITY + latent * (rate - 1.0 / temperature))
    return work * pressure / (capacity * dry + work * vapour * rate)


@kernel
def mixing_ratios(pressure: Floats, dewpoints: Floats, out: Floats) -> None:
    """Fill `out` by `mixing_ratio`."""
    for level in range(out.size):
        out[level] = mixing_ratio(pressure[level], dewpoints[level])


@kernel
def dewpoints_from_ratio(pressure: Floats, ratio: Floats, out: Floats) -> None:
    """Fill `out` with the dew point of each mixing ratio."""
    for level in range(out.size):
        out[level] = dewpoint(vapour_pressure(pressure[level], ratio[level]))


@kernel
def dewpoints_from_relative(temperature: Floats, relative: Floats, out: Floats) -> None:
    """Fill `out` with the dew point of each relative humidity, as a fraction."""
    for level in range(out.size):
        out[level] = dewpoint(relative[level] * saturation_pressure(temperature[level]))
