"""The whole Arakawa–Schubert scheme, diagnostics included, on GATE's columns at 38 levels.

The peer is climt's Emanuel scheme in Fortran, called beneath its Python wrapper on all columns at once,
with its saturation humidity and outputs made beforehand. It is another scheme, so only the sizes can agree.
"""

import climt
import numpy as np
from climt._components.emanuel import _emanuel_convection

from plumrain import cumulus
from plumrain.cumulus._columns import run
from plumrain_kernels.cumulus import OUTPUTS
from plumrain_kernels.cumulus.batch import SURFACE, SURFACE_PRESSURE, Columns
from plumrain_kernels.cumulus.environment import saturation

from .. import data
from .timing import Race

LEVELS = 38
# Among the Emanuel scheme's outputs for each column.
RAIN = 0
BASE_MASS_FLUX = 4


def prepare():
    forcing = cumulus.regrid(data.forcing("gate"), LEVELS)
    temperature = forcing.temperature.values
    humidity = forcing.specific_humidity.values
    cases = len(temperature)
    pressure = np.tile(forcing.pressure.values, (cases, 1))
    surface = np.column_stack([forcing[name].values for name in SURFACE])
    heating = (forcing.temperature_advection + forcing.radiative_heating).values
    moistening = forcing.humidity_advection.values
    columns = Columns(pressure, temperature, humidity, heating, moistening, surface, surface[:, :0])
    many = Columns(*(np.tile(values, (150, 1)) for values in columns))
    scheme = cumulus.ArakawaSchubert()

    climt.EmanuelConvection()  # sets the Fortran module's constants
    saturated = np.vectorize(saturation)(pressure, temperature)[0]
    top = 2 * pressure[0, -1] - (pressure[0, -1] + pressure[0, -2]) / 2
    edges = np.tile(np.linspace(surface[0, SURFACE_PRESSURE], top, LEVELS + 1), (cases, 1))
    state = temperature, humidity, saturated, 0 * pressure, 0 * pressure, pressure / 100, edges / 100
    flags = np.zeros(cases, np.int32)
    by_case = np.zeros((6, cases))
    by_level = np.zeros((4, cases, LEVELS))

    def theirs():
        by_case[BASE_MASS_FLUX] = (
            0.02  # a usual cloud-base mass flux, which the scheme would otherwise spin up
        )
        _emanuel_convection.convect(LEVELS, cases, LEVELS - 3, 0, 600.0, *state, flags, *by_case, *by_level)

    def ours(batch=columns):
        return run(scheme, batch, len(OUTPUTS))

    theirs()
    assert (by_case[RAIN] > 0).mean() > 0.9
    assert (ours().rain > 0).mean() > 0.9
    assert 0.2 < by_case[RAIN].mean() / (86400 * ours().rain.mean()) < 5
    return Race(cases, ours, {"climt Emanuel, Fortran": theirs}, lambda: ours(many))
