"""Forecast with a zone-rain model."""

import enum
import functools
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels._types import Codes, Flags, Floats, Integers

from .._files import PathLike
from .._inputs import as_time
from .._kinds import require
from .._lazy import by_windows, is_lazy
from .._results import describe, describe_status, labelled
from ..errors import InputError
from ..io import Soundings
from ._chebyshev import basis
from ._model import ZonalModel, load_model, predictand
from ._predictors import needed_for, values_of
from ._zones import hours, zone_middles


class ZonalStatus(enum.IntEnum):
    """What became of one time's forecast."""

    OK = 0
    #: There is no map of the day before, so its changes are taken as average.
    NO_PREVIOUS_MAP = 1
    #: A field has a gap, so the rain is NaN.
    MISSING_FIELD = 2


_LABELS = {
    "status": describe_status("status of the forecast", ZonalStatus),
    "time": describe("stamp of the fields"),
    "lead_h": describe("the rain's stamp less the fields'", "hour"),
    "valid_time": describe("stamp of the rain"),
    "zone": describe("zone, from the north"),
    "lat": describe("middle of the zone", "degrees_north"),
    "type": describe("circulation type"),
    "rain_mm": describe("zone's mean rain over the period", "mm"),
}


def between(time: Any, start: Any, end: Any) -> Flags:
    """Tell which times lie in a span. Either end may be None; one at midnight takes in its whole day."""
    inside = np.ones(np.shape(time), bool)
    if start is not None:
        inside &= time >= as_time(start, "the start").values
    if end is not None:
        last = as_time(end, "the end").values
        inside &= time < last + hours(24) if last == last.astype("datetime64[D]") else time <= last
    return inside


def _times_within(grid: xr.Dataset, start: Any, end: Any) -> NDArray[np.datetime64]:
    time = grid["time"].values[between(grid["time"].values, start, end)]
    if not time.size:
        raise InputError("the fields have no time in that span")
    return time


def predictor_values(
    model: ZonalModel, fields: xr.Dataset | Soundings, start: Any, end: Any
) -> tuple[NDArray[np.datetime64], Floats]:
    """Give the times in a span, and at each the predictors and then the numbers that tell the type."""
    grid = model.layout.gridded(fields)
    time = _times_within(grid, start, end)
    grid = grid.isel(time=needed_for(time, grid["time"].values))
    expansions = model.layout.expansions(grid, [one.field for one in model._all_predictors])
    return time, values_of(model._all_predictors, expansions)[np.isin(grid["time"].values, time)]


def rain_from(model: ZonalModel, values: Floats) -> tuple[Codes, Integers, Floats]:
    """Give the status, the type and the rain (case, lead, zone) from rows of `predictor_values`."""
    values, typing = np.split(values, [len(model.predictors)], axis=1)
    kinds = model.types.of_values(typing) if model.types else np.ones(len(values), int)
    lacking = np.isnan(values) & [one.change for one in model.predictors]
    solved = model.equations.evaluate(np.where(lacking, model.equations.center, values))
    column = {name: place for place, name in enumerate(model.equations.predictands)}
    shapes = basis(model.gain.shape[2], model.coefficients)
    rain = np.full((len(values), *model.climatology.shape), np.nan)
    for kind in np.unique(kinds[kinds > 0]):
        rows = solved[cases := kinds == kind]
        for place, lead in enumerate(model.leads_h):
            own = kind if all(predictand(lead, kind, order) in column for order in range(len(shapes))) else 0
            # Not a matrix product, whose rounding would depend on how many cases come together.
            profile = sum(
                rows[:, [column[predictand(lead, own, order)]]] * shape for order, shape in enumerate(shapes)
            )
            rain[cases, place] = (
                model.offset[place, own] + model.gain[place, own] * np.maximum(profile, 0) ** model.power
            )
    missing = np.isnan(rain).any(axis=(1, 2))
    status = np.select(
        [missing, lacking.any(axis=1)], [ZonalStatus.MISSING_FIELD, ZonalStatus.NO_PREVIOUS_MAP]
    )
    rain[missing] = np.nan
    return status.astype(np.int8), kinds, np.maximum(rain, 0)


def as_dataset(
    model: ZonalModel, time: NDArray[np.datetime64], status: Any, kinds: Any, rain: Any
) -> xr.Dataset:
    """Label what `rain_from` gives, which may have members before the times."""
    dims, zones = ("member", "time")[-status.ndim :], model.gain.shape[2]
    variables = {
        "status": (dims, status),
        "type": (dims, kinds),
        "rain_mm": ((*dims, "lead_h", "zone"), rain),
    }
    coordinates = {
        "time": time,
        "lead_h": model.leads_h,
        "zone": np.arange(1, zones + 1),
        "lat": ("zone", zone_middles(*model.lat_range, zones)),
        "valid_time": (("time", "lead_h"), time[:, None] + [hours(lead) for lead in model.leads_h]),
    }
    return labelled(
        xr.Dataset(variables, coordinates, {"alignment": model.alignment}), _LABELS, period_h=model.period_h
    )


def _deferred(model: ZonalModel, grid: xr.Dataset, start: Any, end: Any) -> xr.Dataset:
    time = _times_within(grid, start, end)
    kinds = {
        "status": ((), np.int8),
        "type": ((), np.int64),
        "rain_mm": (model.climatology.shape, np.float64),
    }
    found = by_windows(functools.partial(forecast, model=model), grid, time, needed_for, kinds)
    return as_dataset(model, time, *found.values())


def forecast(
    fields: xr.Dataset | Soundings, model: ZonalModel | PathLike, *, start: Any = None, end: Any = None
) -> xr.Dataset:
    """Forecast each zone's rain from every time of the fields, using that time's maps and the day before's.

    Parameters
    ----------
    fields
        From ``plumrain.io.read_grid`` with ``others=True``, on any grid that covers the model's, or
        soundings.
    model
        From `fit`, or its file.
    start, end
        Use only fields stamped within these times.

    Returns
    -------
    xarray.Dataset
        ``rain_mm`` by ``time``, ``lead_h`` and ``zone``; and by ``time``, the ``status`` and the ``type``.
    """
    require(fields, xr.Dataset | Soundings, "fields", "io.read_grid or io.read_soundings")
    model = load_model(model)
    if is_lazy(fields):
        return _deferred(model, model.layout.gridded(fields), start, end)
    time, values = predictor_values(model, fields, start, end)
    return as_dataset(model, time, *rain_from(model, values))
