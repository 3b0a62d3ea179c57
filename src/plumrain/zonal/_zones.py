"""Rain in latitude zones, and its alignment in time with the fields."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels._types import Floats

from .._inputs import in_unit
from .._kinds import require
from .._results import describe
from ..errors import InputError
from ..io._times import commonest_step

ONE_HOUR = np.timedelta64(3600, "s")
MOST_ZONES = 100


def usual_step(time: NDArray[np.datetime64]) -> float:
    """Give the commonest step (h) between times; 24 if there is only one."""
    return float((commonest_step(time) or hours(24)) / ONE_HOUR)


def zone_middles(north: float, south: float, zones: int) -> Floats:
    """Give each zone's middle latitude, from the north."""
    return north - (north - south) * (np.arange(zones) + 0.5) / zones


def zone_means(rain: xr.DataArray, zones: int = 7, lat_range: Sequence[float] | None = None) -> xr.DataArray:
    """Average rain in bands of equal latitude, from north to south.

    Parameters
    ----------
    rain
        Depths (mm) by ``time`` and gauges or nodes that have a ``lat``, as from ``plumrain.io.read_rain``.
    zones, lat_range
        The number of bands, and their outer edges (degrees); by default those of the places with data.

    Returns
    -------
    xarray.DataArray
        By ``time`` and ``zone``. A zone with no data is interpolated from its neighbours, unless over half
        of the zones that ever have data lack it then, which leaves that time NaN.
    """
    require(rain, xr.DataArray, "rain", "io.read_rain")
    if "time" not in rain.dims or "lat" not in rain.coords or rain["time"].dtype.kind != "M":
        raise InputError("the rain must be by time, with a lat for each place; see plumrain.io.read_rain")
    if not 1 <= zones <= MOST_ZONES:
        raise InputError(f"there are {zones} zones; there must be 1 to {MOST_ZONES}")
    rain = (
        in_unit(rain, "rain", "mm", -0.1, 30_000, "is it a code for missing?")
        .sortby("time")
        .transpose("time", ...)
    )
    like = rain.isel(time=0, drop=True)
    values, lat = (
        rain.values.reshape(len(rain), -1),
        rain["lat"].broadcast_like(like).transpose(*like.dims).values.ravel(),
    )
    known = ~np.isnan(values)
    if not (used := known.any(axis=0) & ~np.isnan(lat)).any():
        raise InputError("the rain has no values at a known latitude")
    north, south = (
        (lat[used].max(), lat[used].min()) if lat_range is None else (max(lat_range), min(lat_range))
    )
    if not -90 <= south <= north <= 90 or (north == south and zones > 1):
        raise InputError(f"the zones span {north:g} to {south:g}°; give a range of latitude, or one zone")
    used &= (south <= lat) & (lat <= north)
    zone = (
        np.minimum((north - np.where(used, lat, north)) / max(north - south, 1e-9) * zones + 1e-9, zones - 1)
        // 1
    )
    members = (used[:, None] & (zone[:, None] == np.arange(zones))).astype(np.float64)
    counts = known @ members
    if not (ever := counts.any(axis=0)).any():
        raise InputError(f"no rain is measured between {south:g} and {north:g}°")
    means = np.where(known, np.maximum(values, 0), 0) @ members / np.where(counts > 0, counts, np.nan)
    for time in np.flatnonzero((counts == 0).any(axis=1)):
        present = np.flatnonzero(counts[time])
        enough = 2 * present.size >= ever.sum()
        means[time] = np.interp(range(zones), present, means[time, present]) if enough else np.nan
    middles = zone_middles(north, south, zones)
    coordinates = {"time": rain["time"].values, "zone": np.arange(1, zones + 1), "lat": ("zone", middles)}
    found = xr.DataArray(means, coordinates, ("time", "zone"), "rain_mm", describe("zone's mean rain", "mm"))
    return found.assign_coords(places=("zone", members.sum(axis=0).astype(int))).assign_attrs(
        north=north, south=south
    )


def stamped(zones: xr.DataArray, stamps: NDArray[np.datetime64], period_h: float) -> Floats:
    """Give the rain (stamp, zone) of a period: one step's, or the sum of the steps up to each stamp."""
    step = usual_step(zones["time"].values)
    if abs(period_h / step - round(period_h / step)) > 1e-6 or period_h < step:
        raise InputError(f"the rain comes every {step:g} h, which cannot make periods of {period_h:g} h")
    table, index = np.vstack([zones.values, np.full(zones.shape[1], np.nan)]), zones.indexes["time"]
    if not index.is_unique:
        raise InputError("the rain has a time twice")
    return np.array(
        sum(table[index.get_indexer(stamps - hours(step * back))] for back in range(round(period_h / step)))
    )


def hours(count: float) -> np.timedelta64:
    """Give a span of time."""
    return np.timedelta64(round(3600 * count), "s")


def usual_leads(
    field_times: NDArray[np.datetime64], rain_times: NDArray[np.datetime64], period_h: float
) -> list[float]:
    """Give the leads (h) from 0 to 72, a period apart, at which the rain's stamps follow the fields'."""
    step = usual_step(rain_times)
    offsets, counts = np.unique(
        (rain_times[len(rain_times) // 2] - field_times) / ONE_HOUR % step, return_counts=True
    )
    first = offsets[2 * counts > counts.max()][0]
    return [float(lead) for lead in np.arange(first, max(72, first) + 1e-6, period_h)]
