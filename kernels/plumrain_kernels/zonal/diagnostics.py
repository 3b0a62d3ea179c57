"""Thermodynamic fields that a grid may lack, node by node.

Each kernel fills `out` from flat arrays. Pressures are in Pa, temperatures in K, specific humidities in
kg/kg and heights in m. NaN gives NaN.
"""

from .._runtime.elementary import exp
from .._runtime.jit import kernel
from .._runtime.lanes import greater
from ..arrays import Floats
from ..constants import DRY_GAS_CONSTANT, GRAVITY
from ..thermodynamics import (
    equivalent_potential_temperature,
    ratio_of_specific,
    saturation_pressure,
    unbounded_dewpoint,
    vapour_pressure,
)

#: Drier air counts as this dry (kg/kg), since models give zero and even negative humidities.
_LEAST_HUMIDITY = 1e-7
#: The lapse rate (K/m) of the air that is imagined between the ground and sea level.
_LAPSE_RATE = 0.0065


@kernel
def _mixing_ratio(specific_humidity: float) -> float:
    """Give r = q / (1 − q), for a q of at least `_LEAST_HUMIDITY`."""
    return ratio_of_specific(greater(_LEAST_HUMIDITY, specific_humidity))


@kernel
def relative_humidities(pressure: float, temperature: Floats, specific_humidity: Floats, out: Floats) -> None:
    """Fill `out` with the relative humidity over water on one level, as the fraction e / e_s(T)."""
    for node in range(out.size):
        vapour = vapour_pressure(pressure, _mixing_ratio(specific_humidity[node]))
        out[node] = vapour / saturation_pressure(temperature[node])


@kernel
def dewpoint_depressions(
    pressure: float, temperature: Floats, specific_humidity: Floats, out: Floats
) -> None:
    """Fill `out` with T − Td (K) on one level."""
    for node in range(out.size):
        vapour = vapour_pressure(pressure, _mixing_ratio(specific_humidity[node]))
        out[node] = temperature[node] - unbounded_dewpoint(vapour)


@kernel
def equivalent_potential_temperatures(
    pressure: float, temperature: Floats, specific_humidity: Floats, out: Floats
) -> None:
    """Fill `out` with `equivalent_potential_temperature` (K) on one level."""
    for node in range(out.size):
        mixing_ratio = _mixing_ratio(specific_humidity[node])
        out[node] = equivalent_potential_temperature(pressure, temperature[node], mixing_ratio)


@kernel
def sea_level_pressures(pressure: Floats, temperature: Floats, height: Floats, out: Floats) -> None:
    """Fill `out` with the pressure p at the height z, reduced to sea level by the hypsometric equation.

        p0 = p exp(g z / (Rd (T + Γ z / 2)))

    T + Γ z / 2 is the mean temperature of a dry column below, with the lapse rate Γ = 6.5 K/km.
    """
    for node in range(out.size):
        mean_temperature = temperature[node] + _LAPSE_RATE / 2 * height[node]
        out[node] = pressure[node] * exp(GRAVITY * height[node] / (DRY_GAS_CONSTANT * mean_temperature))
