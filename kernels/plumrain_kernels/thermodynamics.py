"""Moist air over liquid water. Pressures are in Pa, temperatures in K, mixing ratios in kg/kg.

Each formula takes plain numbers, or the lanes of the kernels for grids.

References
----------
Bolton, D. (1980). The computation of equivalent potential temperature. Mon. Wea. Rev. 108, 1046–1053.
"""

from ._runtime.elementary import exp, log
from ._runtime.jit import kernel
from ._runtime.lanes import Number, greater, lesser, where
from .arrays import Floats
from .constants import (
    DRY_GAS_CONSTANT,
    DRY_HEAT_CAPACITY,
    LATENT_HEAT,
    REFERENCE_PRESSURE,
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

#: ε = R_d / R_v, and κ = R_d / c_pd.
EPSILON = DRY_GAS_CONSTANT / VAPOUR_GAS_CONSTANT
KAPPA = DRY_GAS_CONSTANT / DRY_HEAT_CAPACITY
# The constants of `saturation_pressure`: its value at 0 °C, its factor, and where its denominator vanishes.
_AT_ZERO = 611.2
_RATE = 17.67
_POLE = ZERO_CELSIUS - 243.5
#: Drier air (Pa) counts as this dry, a dew point of -113 °C, so that zero humidity has a dew point.
DRIEST = 1e-4


@kernel
def _celsius_ratio(temperature: Number) -> Number:
    """Give t / (t + 243.5), with t in °C."""
    return (temperature - ZERO_CELSIUS) / (temperature - _POLE)


@kernel
def saturation_pressure(temperature: Number) -> Number:
    """Give the saturation vapour pressure over liquid water (Pa), from temperature (K).

    e_s = 611.2 exp(17.67 t / (t + 243.5)), with t in °C. Bolton (1980), equation 10.

    >>> round(saturation_pressure(293.15))
    2337
    """
    return _AT_ZERO * exp(_RATE * (temperature - ZERO_CELSIUS) / (temperature - _POLE))


@kernel
def saturation_rate(temperature: Number) -> Number:
    """Give d(ln e_s)/dT = 17.67 × 243.5 / (t + 243.5)², in 1/K, from temperature (K)."""
    return _RATE * (ZERO_CELSIUS - _POLE) / (temperature - _POLE) ** 2


@kernel
def dewpoint(vapour: Number) -> Number:
    """Give the dew point (K) for a vapour pressure (Pa): the exact inverse of `saturation_pressure`.

    t_d = 243.5 x / (17.67 - x) in °C, with x = ln(e / 611.2).

    >>> round(dewpoint(611.2), 2)
    273.15
    """
    return unbounded_dewpoint(greater(DRIEST, vapour))


@kernel
def unbounded_dewpoint(vapour: Number) -> Number:
    """Give `dewpoint` with no floor, so NaN for air with no vapour."""
    x = log(vapour / _AT_ZERO)
    return (_RATE * ZERO_CELSIUS - x * _POLE) / (_RATE - x)


@kernel
def ratio_of_vapour(pressure: Number, vapour: Number) -> Number:
    """Give the mixing ratio r = ε e / (p - e), in kg/kg, for a vapour pressure e (Pa)."""
    vapour = lesser(pressure / 2, vapour)  # warm air high up would boil
    return EPSILON * vapour / (pressure - vapour)


@kernel
def mixing_ratio(pressure: Number, dewpoint: Number) -> Number:
    """Give the mixing ratio (kg/kg) for a dew point; for the temperature, that of saturation.

    r = ε e / (p - e), with e = e_s(T_d).
    """
    return ratio_of_vapour(pressure, saturation_pressure(dewpoint))


@kernel
def ratio_of_specific(specific_humidity: Number) -> Number:
    """Give the mixing ratio r = q / (1 - q) for a specific humidity q, both in kg/kg."""
    return specific_humidity / (1 - lesser(0.5, specific_humidity))


@kernel
def vapour_pressure(pressure: Number, mixing_ratio: Number) -> Number:
    """Give the vapour pressure e = p r / (ε + r), in Pa, for a mixing ratio r."""
    return pressure * mixing_ratio / (EPSILON + mixing_ratio)


@kernel
def vapour_of_specific(pressure: Number, specific_humidity: Number) -> Number:
    """Give the vapour pressure e = p q / (ε + (1 - ε) q), in Pa, for a specific humidity q."""
    return pressure * specific_humidity / (EPSILON + (1 - EPSILON) * specific_humidity)


@kernel
def virtual_temperature(temperature: Number, mixing_ratio: Number) -> Number:
    """Give T_v = T (1 + r / ε) / (1 + r), in K. Air of unknown (NaN) humidity counts as dry."""
    moist = temperature * (1.0 + mixing_ratio * (1.0 / EPSILON)) / (1.0 + mixing_ratio)
    return where(mixing_ratio > 0.0, moist, temperature)


@kernel
def condensation_level(pressure: Number, temperature: Number, mixing_ratio: Number) -> tuple[Number, Number]:
    """Give the pressure (Pa) and temperature (K) at which lifted air saturates.

    Rising air keeps its mixing ratio and potential temperature, so its vapour pressure falls with the
    pressure. The level's temperature T_L is the root, by Newton's method, of

        ln(e_s(T_L) / e) = ln(p_L / p) = ln(T_L / T) / κ

    Saturated air is at that level already.
    """
    t_dew = dewpoint(vapour_pressure(pressure, mixing_ratio))
    at_start = _celsius_ratio(t_dew)
    t_lcl = t_dew - 0.21 * (temperature - t_dew)  # a rule of thumb, good to about 1 K
    for _ in range(3):
        mismatch = _RATE * (_celsius_ratio(t_lcl) - at_start) - log(t_lcl / temperature) / KAPPA
        t_lcl -= mismatch / (saturation_rate(t_lcl) - 1.0 / (KAPPA * t_lcl))
    p_lcl = pressure * exp(_RATE * (_celsius_ratio(t_lcl) - at_start))
    # Rounding must not put the level of nearly saturated air below its start.
    saturated = (t_dew >= temperature) | (p_lcl > pressure)
    return where(saturated, pressure, p_lcl), where(saturated, temperature, t_lcl)


@kernel
def pseudoadiabat_slope(pressure: Number, temperature: Number) -> Number:
    """Give dT/d(ln p), in K, of saturated air whose condensate falls out at once, with no ice.

    It follows from (c_pd + r c_w) d ln T - R_d d ln p_d + d(L r / T) = 0, with p_d the dry air's pressure
    and L = L_0 + (c_pv - c_w) t.
    """
    vapour = saturation_pressure(temperature)
    rate = saturation_rate(temperature)
    dry_pressure = pressure - vapour
    r = EPSILON * vapour / dry_pressure
    latent_heat = LATENT_HEAT + (VAPOUR_HEAT_CAPACITY - WATER_HEAT_CAPACITY) * (temperature - ZERO_CELSIUS)
    work = DRY_GAS_CONSTANT * temperature + latent_heat * r
    capacity = DRY_HEAT_CAPACITY + r * (VAPOUR_HEAT_CAPACITY + latent_heat * (rate - 1.0 / temperature))
    return work * pressure / (capacity * dry_pressure + work * vapour * rate)


@kernel
def equivalent_potential_temperature(pressure: float, temperature: float, mixing_ratio: float) -> float:
    """Give the pseudo-equivalent potential temperature θe (K).

        T_L = 2840 / (3.5 ln T − ln e − 4.805) + 55
        θe = T (1000 hPa / p)^(0.2854 (1 − 0.28 r)) exp((3376 / T_L − 2.54) r (1 + 0.81 r))

    T_L is the temperature (K) at the lifting condensation level, and e the vapour pressure in hPa.

    Bolton (1980), equations 21 and 43, here with p in Pa, T in K and r in kg/kg.
    """
    vapour_hpa = vapour_pressure(pressure, mixing_ratio) / 100
    condensation_temperature = 2840 / (3.5 * log(temperature) - log(vapour_hpa) - 4.805) + 55
    moist_kappa = 0.2854 * (1 - 0.28 * mixing_ratio)
    latent_term = (3376 / condensation_temperature - 2.54) * mixing_ratio * (1 + 0.81 * mixing_ratio)
    # The power and the exponential share one call of exp.
    return temperature * exp(moist_kappa * log(REFERENCE_PRESSURE / pressure) + latent_term)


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
def dewpoints_from_specific(pressure: Floats, specific_humidity: Floats, out: Floats) -> None:
    """Fill `out` with the dew point of each specific humidity."""
    for level in range(out.size):
        out[level] = dewpoint(vapour_pressure(pressure[level], ratio_of_specific(specific_humidity[level])))


@kernel
def dewpoints_from_relative(temperature: Floats, relative: Floats, out: Floats) -> None:
    """Fill `out` with the dew point of each relative humidity, as a fraction."""
    for level in range(out.size):
        out[level] = dewpoint(relative[level] * saturation_pressure(temperature[level]))
