"""Sweeps of a scheme's settings and of its forcing."""

from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels.constants import DAY
from plumrain_kernels.cumulus.batch import Columns

from ... import cumulus, io
from ..._inputs import in_unit
from ...cumulus._convect import LABELS, checked_columns, run
from ...cumulus._schemes import NUMBERS, named_scheme
from ...cumulus._semi_prognostic import checked_forcing
from ...io._problems import OnProblem
from .subject import Parameter, Subject, Values, against_observed, column, is_paths, needed

_PERTURBATIONS = {
    "temperature_offset_k": Parameter("added to the temperature at all levels", "K", 0.0, -20, 20),
    "humidity_scale": Parameter("factor for the specific humidity", "1", 1.0, 0, 2),
    "advection_scale": Parameter("factor for the advection of heat and moisture", "1", 1.0, -10, 10),
    "radiation_scale": Parameter("factor for the radiative heating", "1", 1.0, -10, 10),
    "flux_scale": Parameter("factor for both surface fluxes", "1", 1.0, -10, 10),
}


class Campaign(Subject):
    """A semi-prognostic test for each member."""

    def __init__(self, forcing: xr.Dataset, scheme: Any) -> None:
        forcing, self.scheme = checked_forcing(forcing), named_scheme(scheme)
        self.time = forcing["time"].values
        state = [forcing[name] for name in ("pressure", "temperature", "specific_humidity")]
        surface = [forcing[name] for name in ("surface_pressure", "sensible_heat_flux", "latent_heat_flux")]
        self.columns, self.radiative = (
            checked_columns([*state, forcing[heating], forcing["humidity_advection"]], surface, "pressure")[0]
            for heating in ("temperature_advection", "radiative_heating")
        )
        rain = forcing.get("observed_precipitation")
        self.observed = (
            np.full(self.time.size, np.nan) if rain is None else in_unit(rain, "rain", "mm day-1").values
        )
        self.block = max(1, 200_000 // self.columns.pressure.size)
        self.parameters = {
            name: Parameter(*NUMBERS[name], getattr(self.scheme, name), *limits)
            for name, limits in self.scheme._RANGES.items()
        } | _PERTURBATIONS

    def run(self, values: Values, count: int) -> xr.Dataset:
        given, times = self.columns, self.time.size
        warming, wetter, advection, radiation, flux = (
            column(values[name], count)[:, None, None] for name in _PERTURBATIONS
        )
        members = (
            given.pressure + 0 * warming,
            given.temperature + warming,
            given.specific_humidity * wetter,
            given.temperature_tendency * advection + self.radiative.temperature_tendency * radiation,
            given.humidity_tendency * advection,
            given.surface * np.concatenate([1 + 0 * flux, flux, flux], axis=2),
        )
        numbers = self.scheme._numbers(**{name: values[name] for name in self.scheme._RANGES})
        settings = np.column_stack([column(number, count) for number in numbers]).repeat(times, axis=0)
        rows = [one.reshape(count * times, -1) for one in members]
        found = run(self.scheme, Columns._make([*rows, rows[0][:, :0]]), 0, False, settings)
        rain, dims = DAY * found.rain.reshape(count, times), ("member", "time")
        variables = against_observed(rain, self.observed)
        variables["precipitation"] = dims, rain, LABELS["precipitation"]
        variables["status"] = dims, found.status.reshape(count, times), LABELS["status"]
        return xr.Dataset(variables, {"time": self.time})


def subject(
    source: Any, on_problem: OnProblem | None, scheme: Any = "arakawa-schubert", levels: int | None = None
) -> Subject:
    """Take one campaign's forcing."""
    if is_paths(needed(source, "a forcing")):
        source = io.read_forcing(source, on_problem=on_problem)
    return Campaign(source if levels is None else cumulus.regrid(source, int(levels)), scheme)
