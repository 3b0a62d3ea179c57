"""The rain along a forecast's track and along its members, as the variables of a result."""

import numbers
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import HOUR
from plumrain_kernels.typhoon.approach import CLOSEST_DISTANCE, CLOSEST_TIME
from plumrain_kernels.typhoon.published import STRIKE_RADIUS
from plumrain_kernels.typhoon.ranks import ranked_depths

from .._core.notices import warn
from ..errors import InputError
from ._labels import LABELS
from ._rain_model import Paths, RainModel, RainStatus
from ._state import time_after

PERCENTILES = (10, 25, 50, 75, 90)
#: Cases times members. Each holds about 3 kB while the forecast is made.
MOST_TRACKS = 500_000

#: Variables by name: the dimensions that follow the cases', and values with the cases flattened.
Variables: TypeAlias = dict[str, tuple[tuple[str, ...], NDArray[Any]]]
#: The rain model's error multiplies a member's rain by no more than this, lest a storm that grazes
#: the radius for an hour pour a whole storm's error into it.
_MOST_ERROR_FACTOR = 20.0


def track_rain(model: RainModel, time: NDArray[np.datetime64], paths: Paths, when: Floats) -> Variables:
    """Give the rain along each case's single track, for the hours that end `when` (s) after its `time`."""
    approach = paths.approaches(model.lat, model.lon)
    hourly, status, details = model._rain(paths, approach, when)
    wettest = np.nan_to_num(hourly).argmax(axis=1)
    peak = np.where(np.isnan(details["total_mm"]), np.nan, hourly[np.arange(len(hourly)), wettest])
    details |= {
        "peak_mm": peak,
        "peak_time": time_after(time, np.where(peak > 0, when[wettest], np.nan)),
        "closest_km": approach[:, CLOSEST_DISTANCE] / 1000,
        "closest_time": time_after(time, np.round(approach[:, CLOSEST_TIME] / 60) * 60),
        "strike": approach[:, CLOSEST_DISTANCE] <= STRIKE_RADIUS,
        "rain_status": status,
    }
    if (status == RainStatus.SPEED_OUTSIDE_TABLE).any():
        message = "the published rain is tabulated for 6 to 16 kt; it is held below and extrapolated above"
        warn(message, stacklevel=4)
    return {"rain_mm": (("hour",), hourly)} | {name: ((), values) for name, values in details.items()}


def error_factors(totals_mm: Floats, root_error: float, deviates: Floats) -> Floats:
    """Give what turns estimated totals into possible ones: ∛observed = ∛estimate + σ z, for deviates z."""
    root = np.cbrt(np.maximum(np.nan_to_num(totals_mm), 1e-9))
    return np.asarray(np.minimum(np.maximum(1 + root_error * deviates / root, 0) ** 3, _MOST_ERROR_FACTOR))


def _hourly_percentiles(hourly: Floats) -> Floats:
    """Give the `PERCENTILES` (case, percentile, hour) of rain by (case, member, hour). NaN counts as dry."""
    cases, members, hours = hourly.shape
    below, share = np.divmod(np.array(PERCENTILES) * (members - 1) / 100, 1)
    ranks = np.minimum(np.append(below, below + 1), members - 1).astype(np.int64)
    ranked = np.empty((cases, ranks.size, hours))
    for own, out in zip(np.ascontiguousarray(hourly), ranked, strict=True):
        ranked_depths(own, own.view(np.int64), ranks, out)
    lower, upper = np.split(ranked, 2, axis=1)
    return np.asarray(lower + share[:, None] * (upper - lower))


def member_rain(
    model: RainModel, paths: Paths, members: int, seed: int, when: Floats, depths: Floats
) -> Variables:
    """Give the rain of each case's members, with the rain model's own error, and their statistics."""
    approach = paths.approaches(model.lat, model.lon)
    estimate = model._rain(paths, approach, when)
    hourly = estimate.hourly_mm.reshape(-1, members, when.size)
    totals = estimate.details["total_mm"].reshape(-1, members)
    strikes = approach[:, CLOSEST_DISTANCE].reshape(-1, members) <= STRIKE_RADIUS
    if root_error := model._own_error(paths):
        # A stream of its own, so that the members' tracks are the same with any rain model.
        factors = error_factors(totals, root_error, np.random.default_rng([seed, 1]).standard_normal(members))
        totals = totals * factors
        hourly *= factors[..., None]
    # A rare member is thrown further than a storm can move. It ends there, and counts as dry after.
    # Only where every member is missing are the statistics NaN.
    one_or_nan = np.where(np.isnan(totals).all(axis=1), np.nan, 1.0)
    filled_totals = np.nan_to_num(totals) * one_or_nan[:, None]
    total_percentiles = np.percentile(filled_totals, PERCENTILES, axis=1).T
    hourly_percentiles = _hourly_percentiles(hourly)
    exceedance = (filled_totals[..., None] > depths).mean(axis=1) * one_or_nan[:, None]
    return {
        "member_rain_mm": (("member", "hour"), hourly),
        "member_total_mm": (("member",), totals),
        "strike_probability": ((), strikes.mean(axis=1) * one_or_nan),
        "total_percentile_mm": (("percentile",), total_percentiles),
        "rain_percentile_mm": (("percentile", "hour"), hourly_percentiles),
        "exceedance_probability": (("depth_mm",), exceedance),
    }


def check_ensemble(cases: int, members: int, seed: int, depths: Floats) -> None:
    """Refuse an ensemble that cannot be made."""
    for name, value in (("members", members), ("seed", seed)):
        if not isinstance(value, numbers.Integral) or value < 0:
            raise InputError(f"{name} is {value!r}; it must be a whole number, 0 or more")
    if cases * members > MOST_TRACKS:
        raise InputError(
            f"{cases:,} × {members:,} members is over the limit of {MOST_TRACKS:,} tracks in one forecast"
        )
    if not ((depths >= 0) & np.isfinite(depths)).all():
        raise InputError(f"the depths {depths.tolist()} must be millimetres, 0 or more")


def with_hour_ends(result: xr.Dataset) -> xr.Dataset:
    """Add the time at which each hour of rain ends."""
    if "hour" not in result.dims:
        return result
    ends = result["time"].variable + result["hour"].variable * np.timedelta64(int(HOUR), "s")
    return result.assign_coords(hour_end=(ends.dims, ends.data, LABELS["hour_end"]))
