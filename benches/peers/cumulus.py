"""The whole Arakawa–Schubert scheme, diagnostics included, on GATE's columns at 38 levels.

The peer is climt's Emanuel scheme in Fortran, called beneath its Python wrapper on all columns at once,
with its saturation humidity and outputs made beforehand. It is another scheme, so only the sizes can agree.
"""

import climt
import numpy as np
from climt._components.emanuel import _emanuel_convection

from plumrain import cumulus
from plumrain.cumulus._convect import run
from plumrain_kernels.cumulus import OUTPUTS
from plumrain_kernels.cumulus.batch import Columns
from plumrain_kernels.cumulus.column import saturation

from .. import data
from .timing import Race

LEVELS = 38


def prepare():
    forcing = cumulus.regrid(data.forcing("gate"), LEVELS)
    temperature, humidity = forcing.temperature.values, forcing.specific_humidity.values
    cases, pressure = len(temperature), np.tile(forcing.pressure.values, (len(temperature), 1))
    surface = (
        forcing[["surface_pressure", "sensible_heat_flux", "latent_heat_flux"]]
        .to_dataframe()
        .to_numpy()
        .copy(order="C")
    )
    heating = (forcing.temperature_advection + forcing.radiative_heating).values
    moistening = forcing.humidity_advection.values
    columns = Columns(pressure, temperature, humidity, heating, moistening, surface, surface[:, :0])
    many, scheme = Columns(*(np.tile(values, (150, 1)) for values in columns)), cumulus.ArakawaSchubert()

    climt.EmanuelConvection()  # sets the Fortran module's constants
    saturated = np.vectorize(saturation)(pressure, temperature)[0]
    edges = np.tile(
        np.linspace(surface[0, 0], 2 * pressure[0, -1] - (pressure[0, -1] + pressure[0, -2]) / 2, LEVELS + 1),
        (cases, 1),
    )
    state = temperature, humidity, saturated, 0 * pressure, 0 * pressure, pressure / 100, edges / 100
    flags, by_case, by_level = np.zeros(cases, np.int32), np.zeros((6, cases)), np.zeros((4, cases, LEVELS))

    def theirs():
        by_case[4] = 0.02  # a usual cloud-base mass flux, which the scheme would otherwise spin up
        _emanuel_convection.convect(LEVELS, cases, LEVELS - 3, 0, 600.0, *state, flags, *by_case, *by_level)

    def ours(batch=columns):
        return run(scheme, batch, len(OUTPUTS))

    theirs()
    assert (by_case[0] > 0).mean() > 0.9
    assert (ours().rain > 0).mean() > 0.9
    assert 0.2 < by_case[0].mean() / (86400 * ours().rain.mean()) < 5
    return Race(cases, ours, {"climt Emanuel, Fortran": theirs}, lambda: ours(many))
