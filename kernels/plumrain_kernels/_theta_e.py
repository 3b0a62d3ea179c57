"""Equivalent potential temperature."""

from ._runtime.elementary import exp, log
from ._runtime.jit import kernel
from .constants import REFERENCE_PRESSURE
from .thermodynamics import vapour_pressure


@kernel
def equivalent_potential_temperature(pressure: float, temperature: float, mixing_ratio: float) -> float:
    """Pseudo-equivalent potential temperature θe (K).

        T_L = 2840 / (3.5 ln T − ln e − 4.805) + 55
        θe = T (1000 hPa / p)^(0.2854 (1 − 0.28 r)) exp((3376 / T_L − 2.54) r (1 + 0.81 r))

    T_L is the temperature (K) at the lifting condensation level, and e the vapour pressure in hPa.

    Parameters
    ----------
    pressure, temperature, mixing_ratio
        p (Pa), T (K) and r (kg/kg).

    References
    ----------
    Bolton, D. (1980). The computation of equivalent potential temperature. Monthly Weather Review, 108,
    1046–1053. Equations 21 and 43, here with r in kg/kg.
    """
    vapour_hpa = vapour_pressure(pressure, mixing_ratio) / 100
    condensation_temperature = 2840 / (3.5 * log(temperature) - log(vapour_hpa) - 4.805) + 55
    moist_kappa = 0.2854 * (1 - 0.28 * mixing_ratio)
    latent_term = (3376 / condensation_temperature - 2.54) * mixing_ratio * (1 + 0.81 * mixing_ratio)
    # The power and the exponential share one call of exp.
    return temperature * exp(moist_kappa * log(REFERENCE_PRESSURE / pressure) + latent_term)
