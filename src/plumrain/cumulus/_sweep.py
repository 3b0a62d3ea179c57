"""Sweeps of a scheme's settings and of its forcing."""

from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels.constants import DAY
from plumrain_kernels.cumulus.batch import LATENT_HEAT_FLUX, SENSIBLE_HEAT_FLUX, SURFACE, Columns

from .. import cumulus, io
from .._core.inputs import in_unit
from ..bulk.adapter import Parameter, SweepAdapter, Values, against_observed, column, is_paths, needed
from ..io.problems import OnProblem
from ._columns import checked_columns, run
from ._convect import LABELS
from ._schemes import NUMBERS, named_scheme
from ._sources import as_forcing

_PERTURBATIONS = {
    "temperature_offset_k": Parameter("added to the temperature at all levels", "K", 0.0, -20, 20),
    "humidity_scale": Parameter("factor for the specific humidity", "1", 1.0, 0, 2),
    "advection_scale": Parameter("factor for the advection of heat and moisture", "1", 1.0, -10, 10),
    "radiation_scale": Parameter("factor for the radiative heating", "1", 1.0, -10, 10),
    "flux_scale": Parameter("factor for both surface fluxes", "1", 1.0, -10, 10),
}


def _columns(forcing: xr.Dataset, heating: str) -> Columns:
    """Give a forcing's columns, with only one of its two heatings as the temperature's tendency."""
    arguments = {name: forcing[name] for name in ("pressure", "temperature", "specific_humidity", *SURFACE)}
    arguments["temperature_tendency"] = forcing[heating]
    arguments["humidity_tendency"] = forcing["humidity_advection"]
    columns, _ = checked_columns(arguments, "pressure")
    return columns


class Campaign(SweepAdapter):
    """A semi-prognostic test for each member."""

    def __init__(self, forcing: xr.Dataset, scheme: Any) -> None:
        forcing = as_forcing(forcing)
        self.scheme = named_scheme(scheme)
        self.time = forcing["time"].values
        self.columns = _columns(forcing, "temperature_advection")
        self.radiative = _columns(forcing, "radiative_heating")
        rain = forcing.get("observed_precipitation")
        self.observed = (
            np.full(self.time.size, np.nan) if rain is None else in_unit(rain, "rain", "mm day-1").values
        )
        self.block = max(1, 200_000 // self.columns.pressure.size)
        self.parameters = {
            name: Parameter(*NUMBERS[name], getattr(self.scheme, name), *limits)
            for name, limits in self.scheme._RANGES.items()
        } | _PERTURBATIONS

    def _perturbed(self, values: Values, count: int) -> Columns:
        """Give the columns of each member in turn, at all times."""
        cases = count * self.time.size
        change = {name: column(values[name], count)[:, None, None] for name in _PERTURBATIONS}
        advection = self.columns.temperature_tendency * change["advection_scale"]
        radiation = self.radiative.temperature_tendency * change["radiation_scale"]
        surface = np.tile(self.columns.surface, (count, 1, 1))
        surface[..., [SENSIBLE_HEAT_FLUX, LATENT_HEAT_FLUX]] *= change["flux_scale"]
        by_member = {
            "pressure": np.tile(self.columns.pressure, (count, 1, 1)),
            "temperature": self.columns.temperature + change["temperature_offset_k"],
            "specific_humidity": self.columns.specific_humidity * change["humidity_scale"],
            "temperature_tendency": advection + radiation,
            "humidity_tendency": self.columns.humidity_tendency * change["advection_scale"],
            "surface": surface,
        }
        by_case = {name: array.reshape(cases, -1) for name, array in by_member.items()}
        return Columns(**by_case, edges=np.empty((cases, 0)))

    def run(self, values: Values, count: int) -> xr.Dataset:
        times = self.time.size
        settings = self.scheme._settings(**{name: values[name] for name in self.scheme._RANGES})
        by_case = np.column_stack([column(setting, count) for setting in settings]).repeat(times, axis=0)
        results = run(self.scheme, self._perturbed(values, count), outputs=0, settings=by_case)
        rain = DAY * results.rain.reshape(count, times)
        dims = ("member", "time")
        variables = against_observed(rain, self.observed)
        variables["precipitation"] = (dims, rain, LABELS["precipitation"])
        variables["status"] = (dims, results.status.reshape(count, times), LABELS["status"])
        return xr.Dataset(variables, {"time": self.time})


def adapter(
    source: Any, on_problem: OnProblem | None, scheme: Any = "arakawa-schubert", levels: int | None = None
) -> SweepAdapter:
    """Take one campaign's forcing."""
    if is_paths(needed(source, "a forcing")):
        source = io.read_forcing(source, on_problem=on_problem)
    return Campaign(source if levels is None else cumulus.regrid(source, int(levels)), scheme)
