"""Thermodynamic fields that a grid may lack, node by node.

Each kernel fills `out` from flat arrays. Pressures are in Pa, temperatures in K, specific humidities in
kg/kg and heights in m. NaN gives NaN.
"""

from .._runtime.elementary import exp, log
from .._runtime.jit import kernel
from .._runtime.lanes import greater
from .._theta_e import equivalent_potential_temperature
from .._types import Floats
from ..constants import DRY_GAS_CONSTANT, GRAVITY
from ..thermodynamics import dewpoint, saturation_pressure, saturation_rate, vapour_pressure

#: Drier air counts as this dry (kg/kg), since models give zero and even negative humidities.
_LEAST_HUMIDITY = 1e-7
#: Below this vapour pressure (Pa), `dewpoint` may have reached its floor.
_NEAR_DEWPOINT_FLOOR = 1e-3
_NEWTON_STEPS = 8
#: The lapse rate (K/m) of the air that is imagined between the ground and sea level.
_LAPSE_RATE = 0.0065


@kernel
def _mixing_ratio(specific_humidity: float) -> float:
    """Give r = q / (1 − q), for a q of at least `_LEAST_HUMIDITY`."""
    humidity = greater(_LEAST_HUMIDITY, specific_humidity)
    return humidity / (1 - humidity)


@kernel
def _dewpoint_without_floor(vapour: float) -> float:
    """Give the dew point of a vapour pressure, however low.

    `dewpoint` stops at −113 °C, which `_LEAST_HUMIDITY` passes above about 6 hPa. From there, Newton's
    method goes on to solve ln e_s(Td) = ln e.
    """
    estimate = dewpoint(vapour)
    if vapour < _NEAR_DEWPOINT_FLOOR:
        for _ in range(_NEWTON_STEPS):
            estimate += log(vapour / saturation_pressure(estimate)) / saturation_rate(estimate)
    return estimate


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
        out[node] = temperature[node] - _dewpoint_without_floor(vapour)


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
