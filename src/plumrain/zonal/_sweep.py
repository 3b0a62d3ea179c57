"""Sweeps of the maps that a zone-rain model is given."""

from typing import Any

import numpy as np
import xarray as xr

from .. import io, zonal
from .._core.ensembles import first_realisation
from .._core.results import describe
from ..bulk.adapter import Parameter, SweepAdapter, Values, column, is_paths, needed, placed_soundings
from ..errors import InputError
from ..io.grid.read import holds_grid
from ..io.problems import OnProblem
from ..io.sources import listed
from ._forecast import as_dataset, predictor_values, rain_from
from ._sources import as_grid, own_names


class Maps(SweepAdapter):
    """An expansion is linear, so the maps are expanded once and the members change their coefficients."""

    def __init__(self, model: zonal.ZonalModel, fields: Any, start: Any, end: Any) -> None:
        self.model = model
        self.time, self.values = predictor_values(model, fields, start, end)
        self.block = max(1, 1_000_000 // (self.values.size + self.time.size * model.climatology.size))
        self.parameters = {}
        for field in dict.fromkeys(predictor.field for predictor in model._all_predictors):
            self.parameters[f"{field}_offset"] = Parameter("added to the map, in SI", "", 0.0, -1e9, 1e9)
            self.parameters[f"{field}_scale"] = Parameter(
                "factor for its pattern about each nest's mean", "1", 1.0, -99, 99
            )

    def run(self, values: Values, count: int) -> xr.Dataset:
        members = np.repeat(self.values[None], count, axis=0)
        for index, predictor in enumerate(self.model._all_predictors):
            if predictor.row_order or predictor.column_order:
                members[..., index] *= column(values[f"{predictor.field}_scale"], count)[:, None]
            elif not predictor.change:
                members[..., index] += column(values[f"{predictor.field}_offset"], count)[:, None]
        outputs = rain_from(self.model, members.reshape(-1, members.shape[2]))
        result = as_dataset(
            self.model, self.time, *(output.reshape(count, -1, *output.shape[1:]) for output in outputs)
        )
        mean = result["rain_mm"].mean(["time", "lead_h", "zone"]).variable
        mean.attrs = describe("mean rain of all times, leads and zones", "mm")
        return xr.Dataset(
            {"mean_rain_mm": mean, **{name: result[name] for name in ("rain_mm", "type", "status")}}
        )


def adapter(
    source: Any,
    on_problem: OnProblem | None,
    model: Any = None,
    start: Any = None,
    end: Any = None,
    stations: Any = None,
    month: str | None = None,
    encoding: str | None = None,
) -> SweepAdapter:
    """Take fields, and a model, which may also be the first of the files."""
    if is_paths(needed(source, "a model and fields")):
        paths = listed(source)
        model = paths.pop(0) if model is None and len(paths) > 1 else model
        if model is not None and holds_grid(paths):
            model = zonal.load_model(model)
            source = io.read_grid(
                paths, others=True, meanings=own_names(model._fields), on_problem=on_problem
            )
        elif model is not None:
            source = placed_soundings(paths, stations, month, encoding, on_problem)
    if model is None:
        raise InputError("this sweep needs a model from zonal fit, and then fields")
    model = zonal.load_model(model)
    if isinstance(source, xr.Dataset):
        source = first_realisation(as_grid(source, model._fields), "a sweep")
    return Maps(model, source, start, end)
