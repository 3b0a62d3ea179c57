"""Basin rain from a storm's track. Depths are in metres, rates in m/s, times in seconds."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import kernel
from .._types import Floats
from ..constants import DEGREE, HOUR, KNOT
from ..sphere import displacement, distance, east_of
from .motion import LONGEST_GAP, track_at

#: A track that passes this near the basin's centre is a strike.
STRIKE_RADIUS = DEGREE
#: The published rain peaks this long before the closest approach.
PEAK_LEAD = 5 * HOUR
#: The paper's Table 11: the width (h) of the hourly curve for each duration (h).
_WIDTHS = ((51, 10), (43, 9), (37, 7), (33, 7), (31, 6), (27, 5), (25, 5), (23, 4), (21, 4), (19, 4))


class RainTable(NamedTuple):
    """A track-relative climatology, as ``RainClimatology.kernel_form`` gives it."""

    lat: float
    lon: float
    #: Beyond this distance (m) a storm brings no rain. The table spans it on each side of the basin.
    radius: float
    #: Rain rate (m/s) at the reference wind, by the storm's position (south to north, west to east).
    rate: Floats
    reference_wind: float
    exponent: float


@kernel
def closest_approach(
    time: Floats, lat: Floats, lon: Floats, centre_lat: float, centre_lon: float
) -> tuple[float, float]:
    """Give the least distance (m) from a track, straight between its points, to a centre; and its time."""
    least, when = math.inf, math.nan
    squeeze = math.cos(math.radians(centre_lat))
    for start in range(time.size):
        end = start + 1
        if end == time.size or math.isnan(lat[end]) or time[end] - time[start] > LONGEST_GAP:
            end = start
        x, y = east_of(lon[start], centre_lon) * squeeze, lat[start] - centre_lat
        east, north = east_of(lon[end], lon[start]), lat[end] - lat[start]
        length = (east * squeeze) ** 2 + north**2
        share = min(max(-(x * east * squeeze + y * north) / length, 0.0), 1.0) if length > 0 else 0.0
        apart = distance(lat[start] + share * north, lon[start] + share * east, centre_lat, centre_lon)
        if apart < least:
            least, when = apart, time[start] + share * (time[end] - time[start])
    return (least, when) if least < math.inf else (math.nan, math.nan)


@kernel
def published_storm(speed: float, inner: bool) -> tuple[float, float, float, float]:
    """Apply the published rule to a strike.

    Parameters
    ----------
    speed
        The storm's speed (m/s). The rule rounds it to whole knots and holds it at 6 kt or more.
    inner
        Whether the track passes through the inner circle, which adds 40 %.

    Returns
    -------
    significant, total, duration, width
        The significant rain and the storm total (m); the duration and the hourly curve's σ (s).
    """
    if math.isnan(speed):
        return math.nan, math.nan, math.nan, math.nan
    knots = max(np.floor(speed / KNOT + 0.5 + 1e-9), 6.0)  # a typed half survives the trip through m/s
    significant = 3.540 / knots * (1.4 if inner else 1.0)
    hours = 2 * np.floor(150 / knots) + 1
    width = max(np.floor(hours / 5 + 0.5), 1.0)  # past the table's end, its ratio of about five
    for tabulated, tabulated_width in _WIDTHS:
        if hours == tabulated:
            width = tabulated_width
    return significant, 1.15 * significant, hours * HOUR, width * HOUR


@kernel
def published_rain(significant: float, duration: float, width: float, after_peak: float) -> float:
    """Give the rain rate (m/s) at a time (s) after the peak: a normal curve, cut at its duration."""
    if abs(after_peak) > duration / 2:
        return 0.0
    return significant / (width * math.sqrt(2 * math.pi)) * math.exp(-((after_peak / width) ** 2) / 2)


@kernel
def climatology_rain(table: RainTable, lat: float, lon: float, wind: float) -> float:
    """Give the basin's expected rain rate (m/s) with a storm at a position, with a maximum wind (m/s)."""
    if abs(lat - table.lat) * DEGREE > table.radius:
        return 0.0
    apart = distance(lat, lon, table.lat, table.lon)
    if not apart <= table.radius:
        return math.nan if math.isnan(apart) else 0.0
    north, west = displacement(table.lat, table.lon, lat, lon)
    last = table.rate.shape[0] - 1
    y = min(max((1 + north / table.radius) / 2, 0.0), 1.0) * last
    x = min(max((1 - west / table.radius) / 2, 0.0), 1.0) * last
    row, column = min(int(y), last - 1), min(int(x), last - 1)
    y, x = y - row, x - column
    south_rate = (1 - x) * table.rate[row, column] + x * table.rate[row, column + 1]
    north_rate = (1 - x) * table.rate[row + 1, column] + x * table.rate[row + 1, column + 1]
    return ((1 - y) * south_rate + y * north_rate) * (wind / table.reference_wind) ** table.exponent


@kernel
def approaches(
    time: Floats, lat: Floats, lon: Floats, centre_lat: float, centre_lon: float, out: Floats
) -> None:
    """Fill `out` (track, 2) by `closest_approach`, for `lat` and `lon` (track, point)."""
    for track in range(lat.shape[0]):
        out[track, 0], out[track, 1] = closest_approach(time, lat[track], lon[track], centre_lat, centre_lon)


@kernel
def resample(time: Floats, lat: Floats, lon: Floats, wind: Floats, when: Floats, out: Floats) -> None:
    """Fill `out` (3, track, when) by `track_at`, for `lat`, `lon` and `wind` (track, point)."""
    for track in range(lat.shape[0]):
        for step in range(when.size):
            found = track_at(time, lat[track], lon[track], wind[track], when[step])
            out[0, track, step], out[1, track, step], out[2, track, step] = found


@kernel
def published_series(
    approach: Floats, speed: Floats, inner_radius: float, when: Floats, storm: Floats, out: Floats
) -> None:
    """Fill `storm` (track, 4) by `published_storm`, and `out` (track, when) with rates; 0 for a miss."""
    for track in range(speed.size):
        apart, closest = approach[track, 0], approach[track, 1]
        if apart <= STRIKE_RADIUS:
            significant, total, duration, width = published_storm(speed[track], apart <= inner_radius)
        else:
            significant = total = duration = width = math.nan if math.isnan(apart) else 0.0
        storm[track, 0], storm[track, 1], storm[track, 2], storm[track, 3] = (
            significant,
            total,
            duration,
            width,
        )
        peak = HOUR * np.floor(closest / HOUR + 0.5) - PEAK_LEAD
        for step in range(when.size):
            out[track, step] = (
                published_rain(significant, duration, width, when[step] - peak) if total else 0.0
            )


@kernel
def climatology_series(
    table: RainTable, time: Floats, lat: Floats, lon: Floats, wind: Floats, when: Floats, out: Floats
) -> None:
    """Fill `out` (track, when) by `climatology_rain`, for `lat`, `lon` and `wind` (track, point)."""
    for track in range(lat.shape[0]):
        for step in range(when.size):
            found = track_at(time, lat[track], lon[track], wind[track], when[step])
            out[track, step] = climatology_rain(table, *found)


@kernel
def smoothed_sums(points: Floats, values: Floats, places: Floats, bandwidth: float, out: Floats) -> None:
    """Add Gaussian-weighted sums of `values` (point, column) to `out` (place, column).

    `points` and `places` are rows of x and y. A small floor under the weight lets a place that no
    storm came near take the mean of all.
    """
    for place in range(places.shape[0]):
        for point in range(points.shape[0]):
            square = (points[point, 0] - places[place, 0]) ** 2 + (points[point, 1] - places[place, 1]) ** 2
            weight = math.exp(-square / (2 * bandwidth**2)) + 1e-7
            for column in range(values.shape[1]):
                out[place, column] += weight * values[point, column]


@kernel
def relative_positions(lat: Floats, lon: Floats, centre_lat: float, centre_lon: float, out: Floats) -> None:
    """Fill `out` (point, 3) with how far east and north of a centre each point is, and its distance (m)."""
    for point in range(lat.size):
        north, west = displacement(centre_lat, centre_lon, lat[point], lon[point])
        out[point, 0], out[point, 1] = -west, north
        out[point, 2] = distance(lat[point], lon[point], centre_lat, centre_lon)
