"""Sweeps of a pulse, of a parcel in a series of vorticity, and of maps."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .. import convergence, io
from .._core.ensembles import first_realisation
from .._core.results import describe
from ..bulk.adapter import Parameter, SweepAdapter, Values, column, is_paths
from ..errors import InputError
from ..io.grid.read import holds_grid
from ..io.held import as_maps
from ..io.problems import OnProblem
from ..io.sources import listed
from ._arguments import MOST_HOURS, RULES
from ._develop import HOURS_AFTER_PULSE
from ._layer import FRICTION_PER_H
from ._layer import MOST_HOURS as MOST_MAP_HOURS


def _ruled(name: str, meaning: str, default: float) -> dict[str, Parameter]:
    limits = RULES[name]
    return {name: Parameter(meaning, limits.unit, default, limits.low, limits.high)}


_PARCEL = {
    **_ruled("lat", "latitude", 30.0),
    **_ruled("friction_per_h", "linear friction k", 0.0),
    **_ruled("divergence_per_h", "divergence at the start", 0.0),
    **_ruled("vorticity_per_h", "relative vorticity at the start", 0.0),
    "step_h": Parameter("longest step", "hour", None, 1e-4, MOST_HOURS, shared=True),
}


def _by_member(values: Values, count: int) -> Values:
    values = values | {"lat": column(values["lat"], count)}
    return {
        name: xr.DataArray(value, dims="member") if np.ndim(value) else value
        for name, value in values.items()
    }


def _main_first(result: xr.Dataset) -> xr.Dataset:
    return result[[*(name for name in result.data_vars if name != "status"), "status"]]


class Pulse(SweepAdapter):
    """A parcel under one pulse."""

    block = 65_536

    def __init__(self, choices: dict[str, Any]) -> None:
        self.choices = choices
        self.parameters = {
            **_ruled("period_h", "the pulse's period", 4.0),
            **_ruled("amplitude_per_h", "the pulse's amplitude 2K", 0.3),
            **_PARCEL,
            "hours": Parameter("length of the run", "hour", None, 1e-3, MOST_HOURS, shared=True),
        }

    def settle(self, fixed: Values, highest: dict[str, float]) -> Values:
        return {"hours": HOURS_AFTER_PULSE + (fixed | highest)["period_h"]}

    def run(self, values: Values, count: int) -> xr.Dataset:
        return _main_first(convergence.pulse(**_by_member(values, count), **self.choices))


class Series(SweepAdapter):
    """A parcel under a user's series."""

    def __init__(self, forcing: xr.DataArray, choices: dict[str, Any]) -> None:
        self.forcing = forcing
        self.choices = choices
        self.block = max(8, 2**18 // forcing.size)
        self.parameters = {
            "forcing_scale": Parameter("factor for the vorticity", "1", 1.0, -100, 100),
            **_PARCEL,
        }

    def run(self, values: Values, count: int) -> xr.Dataset:
        values = _by_member(values, count)
        forcing = self.forcing.copy() * values.pop("forcing_scale")
        forcing.attrs = self.forcing.attrs
        return _main_first(convergence.develop(self.forcing["time_h"], forcing, **values, **self.choices))


class Maps(SweepAdapter):
    """Parcels from every node and time, so that one member is already many."""

    block = 1

    def __init__(self, grid: xr.Dataset, choices: dict[str, Any]) -> None:
        self.grid = grid
        self.choices = choices
        self.parameters = {
            "friction_per_h": Parameter("linear friction k", "hour-1", FRICTION_PER_H, 0, 20, True),
            "anchoring": Parameter("share of the first wind's imbalance that stays", "1", 0.5, 0, 1, True),
            "hours": Parameter("how long the parcels move", "hour", 6.0, 1e-3, MOST_MAP_HOURS, True),
            "inflow_depth_hpa": Parameter("depth that the level stands for", "hPa", 100.0, 1, 1000, True),
            "efficiency": Parameter("share of the vapour that falls", "1", 0.8, 0, 1, True),
        }

    def run(self, values: Values, count: int) -> xr.Dataset:
        result = convergence.field(self.grid, **values, **self.choices)
        scores = convergence.scores(result).sel(estimate="parcels")
        summary = {
            f"greatest_{name}": (
                np.fmax.reduce(result[name].values, None),
                f"greatest {what}",
                result[name].units,
            )
            for name, what in (("convergence_per_h", "convergence"), ("rain_mm_h", "rain"))
            if name in result
        }
        summary["r"] = scores["r"].item(), "correlation with the analysis, on the maps swept", "1"
        summary["error_per_h"] = scores["error_per_h"].item(), "RMS error of the convergence", "hour-1"
        summary["collapsing_share"] = (
            result["collapse_time_h"].notnull().mean().item(),
            "share that collapses",
            "1",
        )
        return xr.Dataset(
            {
                name: ("member", np.full(count, value), describe(*label))
                for name, (value, *label) in summary.items()
            }
        )


def adapter(
    source: Any,
    on_problem: OnProblem | None,
    method: str | None = None,
    first_episode: bool | None = None,
    level_hpa: float | None = None,
    frozen: bool | None = None,
    encoding: str | None = None,
) -> SweepAdapter:
    """Take no input for a pulse, a series of vorticity, or a grid."""
    if is_paths(source):
        paths: list[Path] = listed(source)
        if holds_grid(paths):
            source = io.read_grid(paths, on_problem=on_problem)
        elif len(paths) == 1:
            source = io.read_vorticity(paths[0], encoding=encoding, on_problem=on_problem)
        else:
            raise InputError("give one table of vorticity, or a grid")
    for_parcels, for_maps = (
        {name: value for name, value in group.items() if value is not None}
        for group in (
            {"method": method, "first_episode": first_episode},
            {"level_hpa": level_hpa, "frozen": frozen},
        )
    )
    if foreign := for_parcels if isinstance(source, xr.Dataset) else for_maps:
        raise InputError(f"{min(foreign)} is not for this kind of input")
    if isinstance(source, xr.Dataset):
        return Maps(first_realisation(as_maps(source), "a sweep"), for_maps)
    return Pulse(for_parcels) if source is None else Series(source, for_parcels)
