"""Arakawa–Schubert inside climt: a column over a warm sea, under radiation and steady ascent.

python examples/in_climt.py        # needs climt
"""

from datetime import timedelta
from typing import ClassVar

import climt
import numpy as np
import sympl

from plumrain.cumulus.component import Convection


class Advection(sympl.TendencyComponent):
    """Steady warming (K/s) and moistening (1/s), each by level."""

    input_properties: ClassVar = {"air_temperature": {"dims": ["*", "mid_levels"], "units": "degK"}}
    tendency_properties: ClassVar = {
        "air_temperature": {"dims": ["*", "mid_levels"], "units": "degK s^-1"},
        "specific_humidity": {"dims": ["*", "mid_levels"], "units": "kg/kg s^-1"},
    }
    diagnostic_properties: ClassVar = {}

    def __init__(self, warming, moistening):
        self.profiles = {"air_temperature": warming.ravel(), "specific_humidity": moistening.ravel()}
        super().__init__()

    def array_call(self, state):
        """Give every column the same tendencies."""
        zeros = np.zeros(state["air_temperature"].shape)
        return {name: zeros + profile for name, profile in self.profiles.items()}, {}


def run(days=6, step=timedelta(minutes=15)):
    """Give the rain and the evaporation (mm/day) at each step, and the last state."""
    surface = climt.SimplePhysics()
    radiation = climt.GrayLongwaveRadiation()
    state = climt.get_default_state([surface, radiation, Convection()], grid_state=climt.get_grid(nz=28))
    sigma = state["air_pressure"].values / state["surface_air_pressure"].values
    state["air_temperature"].values[:] = 299 * np.maximum(sigma, 0.14) ** 0.185
    state["specific_humidity"].values[:] = 0.017 * sigma**3.3
    state["eastward_wind"].values[:] = 7
    state["surface_temperature"].values[:] = 301

    ascent = np.sin(np.pi * np.clip((1 - sigma) / 0.85, 0, 1))
    advection = Advection(-2 * ascent / 86_400, 2e-3 * ascent * sigma**2 / 86_400)
    # The scheme calls what it has to balance, and passes those tendencies on with its own.
    stepper = sympl.AdamsBashforth(Convection(forcing=[radiation, advection]), order=1)
    water = []
    for _ in range(timedelta(days=days) // step):
        diagnostics, state = stepper(state, step)
        state.update(diagnostics)
        diagnostics, changed = surface(state, step)
        state.update(diagnostics | changed)
        state["eastward_wind"].values[:] = 7
        state["time"] += step
        evaporation = state["surface_upward_latent_heat_flux"].item() * 86_400 / 2.5e6
        water.append((state["convective_precipitation_rate"].item(), evaporation))
    return np.array(water), state


if __name__ == "__main__":
    water, _ = run()
    for day, (rain, evaporation) in enumerate(water.reshape(6, -1, 2).mean(axis=1), 1):
        print(f"Day {day}: convective rain {rain:5.1f}, evaporation {evaporation:4.1f} mm")
