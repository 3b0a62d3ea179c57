"""R-CLIPER's storm totals on a 100 × 100 grid about Taiwan, for JTWC's storms of 1980-2012.

NumPy is handed each hour's position and wind, and works in float32 on only the rows and columns that the
storm reaches in a few hours. pyTCR is a physical model with terrain, so it does far more for its time; it is
timed at one point, if it is installed, and scaled to the grid.
"""

import importlib.util

import numpy as np

from plumrain import typhoon
from plumrain.typhoon._footprints import Footprints, _unit_vectors
from plumrain_kernels.constants import KNOT

from .. import data
from .timing import Race

LAT = np.linspace(19, 28.9, 100)
LON = np.linspace(116, 125.9, 100)
EARTH_KM = 6371.0
HOURS_AT_ONCE = 8


def numpy_totals(storm, centres, wind):
    """Give the largest storm total (mm) at each point."""
    lat, lon = np.meshgrid(LAT, LON, indexing="ij")
    points = _unit_vectors(lat.ravel(), lon.ravel())
    middle = points.mean(axis=0)  # from here, float32 keeps the distances to metres
    points, offset = EARTH_KM * (points - middle), EARTH_KM * (centres - middle)
    # |p - c|² as one matrix product.
    grid = np.column_stack([points, (points**2).sum(axis=1), np.ones(len(points))]).astype(np.float32)
    grid = np.ascontiguousarray(grid.T).reshape(5, LAT.size, LON.size)
    steps = np.column_stack([-2 * offset, np.ones(len(offset)), (offset**2).sum(axis=1)]).astype(np.float32)
    u = 1 + (wind / KNOT - 35) / 33
    held = np.minimum(u, 1 + 125 / 33)
    t0, tm = (np.maximum(a + b * u, 0) * 25.4 / 24 for a, b in ((-1.10, 3.96), (-1.60, 4.80)))
    rm, re = 64.5 - 13 * held, 150 - 16 * held
    t0, slope, decay, lift = np.float32([t0, (tm - t0) / rm, -1 / re, np.log(tm + 1e-30) + rm / re])[
        ..., None
    ]
    rm = rm.astype(np.float32)[:, None]
    step_lat, step_lon = np.degrees([np.arcsin(centres[:, 2]), np.arctan2(centres[:, 1], centres[:, 0])])

    most = np.zeros((LAT.size, LON.size), np.float32)
    for own in np.split(np.arange(storm.size), np.flatnonzero(np.diff(storm)) + 1):
        total = np.zeros_like(most)
        for first in range(own[0], own[-1] + 1, HOURS_AT_ONCE):
            hours = slice(first, min(first + HOURS_AT_ONCE, own[-1] + 1))
            rows = slice(*LAT.searchsorted([step_lat[hours].min() - 4.5, step_lat[hours].max() + 4.5]))
            columns = slice(*LON.searchsorted([step_lon[hours].min() - 5.3, step_lon[hours].max() + 5.3]))
            window = total[rows, columns]
            d = steps[hours] @ grid[:, rows, columns].reshape(5, -1)
            np.sqrt(np.abs(d, out=d), out=d)
            rain = d * decay[hours]
            rain += lift[hours]
            np.exp(rain, out=rain)
            rain *= d <= 499.87  # the chord of 500 km
            if (is_core := d < rm[hours]).any():
                np.copyto(rain, t0[hours] + slope[hours] * d, where=is_core)
            window += rain.sum(axis=0).reshape(window.shape)
        np.maximum(most, total, out=most)
    return most


def tcr_at_one_point(tracks):
    """Prepare pyTCR's call for the storms that come near, at its steps of two hours."""
    from tcr.rainfall import generate_rainfall_point

    time = tracks.time.astype(np.int64)
    rows = list(map(slice, tracks.offsets[:-1], tracks.offsets[1:]))
    steps = max(np.ptp(time[own]) for own in rows) // 7200 + 1
    dates = np.array([time[own][0] + 7200 * np.arange(steps) for own in rows], float)
    lat, lon, wind = (
        np.array(
            [np.interp(when, time[own], values[own], right=0) for when, own in zip(dates, rows, strict=True)]
        )
        for values in (tracks.lat, tracks.lon, np.nan_to_num(tracks.wind_kt))
    )
    east, north = (
        np.where(wind > 0, np.gradient(values, axis=1).clip(-1, 1) * 30, 0) for values in (lon, lat)
    )
    none = np.zeros_like(lat)
    return lambda: generate_rainfall_point(
        24.7, 121.4, lat, lon, dates, wind, none + 40, none, none, none, none, east, north
    )


def prepare():
    tracks = data.jtwc().select(years=(1980, 2012))
    lat, lon = (values.ravel() for values in np.meshgrid(LAT, LON, indexing="ij"))
    storm, centres, wind = Footprints(lat, lon).hours(tracks)
    hours = (storm, centres, np.nan_to_num(wind))

    def ours():
        return typhoon.rain_map(tracks, LAT, LON)

    np.testing.assert_allclose(numpy_totals(*hours), ours().most_mm, rtol=0.005, atol=0.5)
    near = np.unique(hours[0])
    peers = {"NumPy, windowed in float32": lambda: numpy_totals(*hours)}
    scales = {}
    if importlib.util.find_spec("tcr"):
        name = "pyTCR, scaled from one point"
        peers[name], scales[name] = tcr_at_one_point(tracks.select(tracks.storm[near])), lat.size
    return Race(near.size, ours, peers, ours, scales)
