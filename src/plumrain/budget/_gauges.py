"""Compare a budget's rain with gauges, and calibrate the distance weight on them."""

import json
from typing import Any

import numpy as np
import xarray as xr

from .._inputs import in_unit
from .._kinds import require, require_result
from .._notices import warn
from .._results import describe
from ..errors import InputError
from ..io import Soundings
from ..io._rain import without_codes
from ._arrays import gather
from ._diagnose import diagnose
from ._labels import LABELS

_WEIGHTS = np.array([0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 2])


def with_gauges(result: xr.Dataset, gauges: xr.DataArray) -> xr.Dataset:
    """Add ``observed_precipitation`` (mm/day), the gauges' mean over the hours around each time.

    Parameters
    ----------
    result
        From `diagnose`. Each time stands for one usual step centred on it, and at least two hours.
    gauges
        Hourly depths (mm), from ``plumrain.io.read_gauges``. Gauges must cover half of a time's hours.
    """
    require_result(result, ["time", "precipitation"], "budget.diagnose")
    hour, times = np.timedelta64(3600, "s"), result["time"].values
    half = max(np.median(np.diff(times) / hour) / 2 if times.size > 1 else 6, 1)
    hourly = without_codes(in_unit(gauges, "gauges", "mm"), "the gauges")
    hourly = hourly.mean([dim for dim in hourly.dims if dim != "time"]).dropna("time").sortby("time")
    ends, centres = (hourly["time"].values - times[0]) / hour, (times - times[0]) / hour
    # An hour counts in proportion to its overlap with the time's window.
    knots = np.column_stack([ends - 1, ends]).ravel()
    covered, depth = (
        np.diff(
            np.interp([centres - half, centres + half], knots, np.append(0, each.cumsum()).repeat(2)[1:-1]),
            axis=0,
        )[0]
        if ends.size
        else 0 * centres
        for each in (np.ones(ends.size), hourly.values)
    )
    if not (covered >= half).any():
        warn("the gauges cover none of the budget's times")
    rain = 24 * depth / np.where(covered >= half, covered, np.nan)
    return result.assign(observed_precipitation=("time", rain, LABELS["observed_precipitation"]))


def calibrate(array: xr.Dataset | Soundings, gauges: xr.DataArray, **options: Any) -> xr.Dataset:
    """Choose the distance weight whose rain is nearest to the gauges', as the paper did.

    The match that results is a calibration, and no test of the budget.

    Parameters
    ----------
    array, options
        As for `diagnose`. There must be more than three stations.
    gauges
        As for `with_gauges`.

    Returns
    -------
    xarray.Dataset
        The budget with that ``distance_weight``, and RMS errors (mm/day) of its rain: ``calibrated_error``;
        ``held_out_error``, with the weight chosen without each time in turn; and ``unweighted_error``.
    """
    require(array, xr.Dataset | Soundings, "the array", "io.read_soundings, budget.gather or budget.in_box")
    array = gather(array) if isinstance(array, Soundings) else array
    if array.sizes.get("station", 4) <= 3:
        raise InputError("a plane through three stations does not depend on their weights")
    plain: dict[str, Any] = options | {"members": 0}
    observed = with_gauges(diagnose(array, **plain), gauges)["observed_precipitation"].variable
    squares = np.array(
        [
            (diagnose(array, distance_weight=weight, **plain)["precipitation"].values - observed.values) ** 2
            for weight in _WEIGHTS
        ]
    )
    squares = squares[:, ~np.isnan(squares).any(axis=0)]
    if (count := squares.shape[1]) < 3:
        raise InputError(
            f"{count} times have rain from both the budget and the gauges; a calibration needs three"
        )
    best = squares.sum(axis=1).argmin()
    held_out = squares[(squares.sum(axis=1, keepdims=True) - squares).argmin(axis=0), np.arange(count)]
    result = diagnose(array, distance_weight=float(_WEIGHTS[best]), **options)
    result["observed_precipitation"] = observed
    result["distance_weight"] = (), _WEIGHTS[best], describe("b, calibrated on these gauges", "degree-2")
    for name, errors in {"calibrated": squares[best], "held_out": held_out, "unweighted": squares[0]}.items():
        label = describe(f"RMS error of the rain, {name.replace('_', ' ')}", "mm day-1")
        result[f"{name}_error"] = (), np.sqrt(errors.mean()), label
    note = f"The distance weight {_WEIGHTS[best]:g} is calibrated on the gauges, so their match is no test."
    return result.assign_attrs(
        assumptions=f"{result.attrs['assumptions']}\n{note}".strip(),
        parameters=json.dumps(json.loads(result.attrs["parameters"]) | {"calibrated": True}),
    )
