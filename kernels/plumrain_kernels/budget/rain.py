"""The rain that closes a column's budget of moisture, and that which closes its budget of heat."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from ..arrays import Floats
from ..constants import DRY_HEAT_CAPACITY, GRAVITY, LATENT_HEAT
from .frame import Frame

#: The rows of an array of rain: from the budget of moisture (Q2), and from that of heat (Q1).
FROM_MOISTURE = 0
FROM_HEAT = 1
RAINS = 2


class Sources(NamedTuple):
    """What heats and moistens a column, besides condensation."""

    #: By time, upward at the surface (W/m²).
    latent_heat_flux: Floats
    sensible_heat_flux: Floats
    #: QR (K/s), by (time, level).
    radiative_heating: Floats


@kernel
def layer_as_rain(lower_edge: float, pressure: float, pressure_above: float) -> tuple[float, float]:
    """Give the rain (kg/m²/s) that would heat a level's layer by 1 K/s, and the layer's upper edge (Pa).

    Notes
    -----
    The layer ends halfway to the level above. At the top, give the level's own pressure for that one::

        rain / heating = cp Δp / (g L)
    """
    upper_edge = (pressure + pressure_above) / 2
    return (lower_edge - upper_edge) * (DRY_HEAT_CAPACITY / (GRAVITY * LATENT_HEAT)), upper_edge


@allocating_kernel
def surface_rain(frame: Frame, integrals: Floats, sources: Sources) -> Floats:
    """Give the rain at the ground (kg/m²/s), by (`FROM_MOISTURE` or `FROM_HEAT`, time).

    Parameters
    ----------
    integrals
        The columns' Q2 and Q1 as rain, from `budget_terms`.

    Notes
    -----
    With Q1, Q2 and QR in K/s, the surface's latent heat flux L E and its sensible heat flux H::

        from moisture = cp / (g L) ∫ Q2 dp + E
        from heat = cp / (g L) ∫ (Q1 − QR) dp − H / L
    """
    rain = np.full(integrals.shape, math.nan)
    for time in range(frame.first.size):
        last = frame.end[time] - 1
        radiation = 0.0
        edge = frame.surface_pressure[time]
        for level in range(frame.first[time], last + 1):
            pressure_above = frame.pressure[min(level + 1, last)]
            rain_per_heating, edge = layer_as_rain(edge, frame.pressure[level], pressure_above)
            radiation += sources.radiative_heating[time, level] * rain_per_heating
        evaporation = sources.latent_heat_flux[time] / LATENT_HEAT
        sensible_heat = sources.sensible_heat_flux[time] / LATENT_HEAT
        rain[FROM_MOISTURE, time] = integrals[FROM_MOISTURE, time] + evaporation
        rain[FROM_HEAT, time] = integrals[FROM_HEAT, time] - (radiation + sensible_heat)
    return rain
