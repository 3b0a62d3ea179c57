"""Score a zone-rain model against what fell."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats

from .._files import PathLike
from .._kinds import require
from .._notices import warn
from .._results import describe, labelled
from ..errors import InputError
from ..io import Soundings
from ._chebyshev import basis
from ._forecast import between, forecast
from ._model import ZonalModel, load_model
from ._predictors import needed_for
from ._zones import hours, stamped, zone_means

_LABELS = {
    "observed_mm": describe("zone's observed rain", "mm"),
    "cases": describe("times scored"),
    "skill": describe("1 - MSE / MSE of the training mean", "1"),
    "persistence_skill": describe("1 - MSE / MSE of the last rain stamped by the fields' time", "1"),
    "s1": describe("mean RMS difference from the observed profile's truncation", "mm"),
    "s2": describe("mean RMS difference from the observed profile", "mm"),
    "q1": describe("mean of S1 over the mean rain, where that is 1 mm or more", "1"),
    "q2": describe("mean of S2 over the mean rain, where that is 1 mm or more", "1"),
    "q1_heavy": describe("mean of S1 over the mean rain, where that is 5 mm or more", "1"),
    "q2_heavy": describe("mean of S2 over the mean rain, where that is 5 mm or more", "1"),
    "threat": describe("hits over hits, misses and false alarms", "1"),
    "persistence_threat": describe("the same for persistence", "1"),
    "threshold_mm": describe("depth that counts as an event", "mm"),
}


def _ratio(part: Any, whole: Any) -> Any:
    return part / np.where(whole > 0, whole, np.nan)


def _threats(predicted: Floats, observed: Floats, thresholds: Floats) -> Any:
    said, fell = predicted[..., None] >= thresholds, observed[..., None] >= thresholds
    return _ratio((said & fell).sum(axis=(0, 1)), (said | fell).sum(axis=(0, 1)))


def _scores(
    predicted: Floats, observed: Floats, before: Floats, mean: Floats, shapes: Floats, thresholds: Floats
) -> dict[str, Any]:
    known = ~np.isnan(predicted + observed).any(axis=1)
    predicted, observed, before = predicted[known], observed[known], before[known]
    squares, also = (predicted - observed) ** 2, ~np.isnan(before).any(axis=1)
    found = {
        "cases": known.sum(),
        "skill": 1 - _ratio(squares.sum(), ((mean - observed) ** 2).sum()),
        "persistence_skill": 1 - _ratio(squares[also].sum(), ((before - observed)[also] ** 2).sum()),
        "threat": _threats(predicted, observed, thresholds),
        "persistence_threat": _threats(before[also], observed[also], thresholds),
    }
    depth = observed.mean(axis=1)
    for number, profile in enumerate((np.maximum(observed @ shapes.T @ shapes, 0), observed), 1):
        error = np.sqrt(((predicted - profile) ** 2).sum(axis=1) / max(len(mean) - 1, 1))
        found[f"s{number}"] = _ratio(error.sum(), error.size)
        for suffix, wet in (("", depth >= 1), ("_heavy", depth >= 5)):
            found[f"q{number}{suffix}"] = _ratio((error[wet] / depth[wet]).sum(), wet.sum())
    return found


def verify(
    fields: xr.Dataset | Soundings,
    rain: xr.DataArray,
    model: ZonalModel | PathLike,
    *,
    start: Any = None,
    end: Any = None,
    thresholds_mm: Sequence[float] = (5, 10, 25),
) -> xr.Dataset:
    """Forecast and score, by lead. A warning says if training cases are among those scored.

    Parameters
    ----------
    fields, rain, model
        As for `fit` and `forecast`.
    start, end
        Score cases whose fields and rain are both stamped within these times. With neither, those after
        the training sample, if there are any.
    thresholds_mm
        The depths (mm) for threat scores.

    Returns
    -------
    xarray.Dataset
        What `forecast` gives, with ``observed_mm``. By ``lead_h``: ``cases``, ``skill`` against the training
        mean, ``persistence_skill``, the paper's ``s1``, ``s2``, ``q1`` and ``q2``, and ``threat`` scores.
    """
    require(fields, xr.Dataset | Soundings, "fields", "io.read_grid or io.read_soundings")
    model, thresholds = load_model(model), np.unique(np.asarray(thresholds_mm, np.float64))
    if not ((thresholds >= 0) & np.isfinite(thresholds)).all():
        raise InputError(f"the thresholds {thresholds.tolist()} must be millimetres, 0 or more")
    grid, zones = model.layout.gridded(fields), zone_means(rain, model.gain.shape[2], model.lat_range)
    time, (first, last) = (
        grid["time"].values,
        (np.datetime64(model.training[key].rstrip("Z")) for key in ("first", "last")),
    )

    def rain_at(time: Any, leads: Any) -> Floats:
        return np.stack([stamped(zones, time + hours(lead), model.period_h) for lead in leads], axis=1)

    inside = (
        between(time[:, None] + [hours(lead) for lead in model.leads_h], start, end)
        & between(time, start, end)[:, None]
    )
    scored = inside & ~np.isnan(rain_at(time, model.leads_h)).any(axis=2)
    if start is None and end is None and scored[time > last].any():
        scored[time <= last] = False
    if not scored.any():
        raise InputError("no time in that span has both fields and rain")
    kept = scored.any(axis=1)
    if overlap := (kept & (time >= first) & (time <= last)).sum():
        message = f"{overlap:,} of {kept.sum():,} times are in the training span, so the scores flatter"
        warn(message)
    needed = needed_for(time[kept], time)
    result, time = forecast(grid.isel(time=needed), model).sel(time=time[kept]), time[kept]
    observed = np.where(scored[kept, :, None], rain_at(time, model.leads_h), np.nan)
    before = rain_at(
        time, model.leads_h - model.period_h * np.maximum(np.ceil(model.leads_h / model.period_h), 1)
    )
    shapes = basis(zones.sizes["zone"], model.coefficients, "orthonormal")
    rows = [
        _scores(
            result["rain_mm"].values[:, lead], observed[:, lead], before[:, lead], mean, shapes, thresholds
        )
        for lead, mean in enumerate(model.climatology)
    ]
    result = result.assign(observed_mm=(result["rain_mm"].dims, observed)).assign_coords(
        threshold_mm=thresholds
    )
    for name in filter(rows[0].__contains__, _LABELS):
        values = np.array([row[name] for row in rows])
        result[name] = ("lead_h", "threshold_mm")[: values.ndim], values
    return labelled(
        result, _LABELS, period_h=model.period_h, training=[model.training["first"], model.training["last"]]
    )
