"""Where a storm lies from a basin's centre, and how near its track passes."""

import math

from .._runtime.jit import kernel
from ..arrays import Floats
from ..constants import DEGREE
from ..sphere import displacement, distance, east_of
from .motion import LONGEST_GAP

#: A closest approach: its distance (m) and its time (s).
APPROACH_SIZE = 2
CLOSEST_DISTANCE, CLOSEST_TIME = range(APPROACH_SIZE)

#: A position relative to a centre (m): how far east, how far north, and the great-circle distance.
RELATIVE_SIZE = 3
RELATIVE_EAST, RELATIVE_NORTH, RELATIVE_DISTANCE = range(RELATIVE_SIZE)


@kernel
def closest_approach(
    time: Floats, lat: Floats, lon: Floats, centre_lat: float, centre_lon: float
) -> tuple[float, float]:
    """Find where a track, straight between its fixes, passes nearest to a centre.

    Parameters
    ----------
    time, lat, lon
        The fixes: time (s, rising), and latitude and longitude (degrees).
    centre_lat, centre_lon
        Degrees.

    Returns
    -------
    distance, time
        In metres and seconds; NaN if the track has no position. The time is Chen's H′ (section 7).

    Notes
    -----
    On a plane about the centre, with x = Δλ cos φ and y = Δφ, the perpendicular from the centre meets
    the leg from (x, y) to (x + dx, y + dy) at the fraction::

        f = −(x dx + y dy) / (dx² + dy²)

    which is held between 0 and 1. The distance to that point is then taken on the sphere.
    """
    least_distance = math.inf
    closest_time = math.nan
    cos_lat = math.cos(math.radians(centre_lat))
    for start in range(time.size):
        end = start + 1
        if end == time.size or math.isnan(lat[end]) or time[end] - time[start] > LONGEST_GAP:
            end = start  # no leg follows, so this fix stands alone
        x = east_of(lon[start], centre_lon) * cos_lat
        y = lat[start] - centre_lat
        dlon = east_of(lon[end], lon[start])
        dy = lat[end] - lat[start]
        length_squared = (dlon * cos_lat) ** 2 + dy**2
        fraction = 0.0
        if length_squared > 0:
            fraction = min(max(-(x * dlon * cos_lat + y * dy) / length_squared, 0.0), 1.0)
        # No distance is less than that in latitude, which rules out most legs with no trigonometry.
        if abs(y + fraction * dy) * DEGREE > 1.01 * least_distance:
            continue
        leg_distance = distance(
            lat[start] + fraction * dy, lon[start] + fraction * dlon, centre_lat, centre_lon
        )
        if leg_distance < least_distance:
            least_distance = leg_distance
            closest_time = time[start] + fraction * (time[end] - time[start])
    if least_distance < math.inf:
        return least_distance, closest_time
    return math.nan, math.nan


@kernel
def leg_at(time: Floats, when: float) -> int:
    """Give the last fix at or before a time, or else the first."""
    leg = 0
    while leg + 1 < time.size and time[leg + 1] <= when:
        leg += 1
    return leg


@kernel
def approaches(
    time: Floats, lat: Floats, lon: Floats, centre_lat: float, centre_lon: float, out: Floats
) -> None:
    """Fill `out` (track, `APPROACH_SIZE`) by `closest_approach`, for `lat` and `lon` (track, time)."""
    for track in range(lat.shape[0]):
        least_distance, closest_time = closest_approach(time, lat[track], lon[track], centre_lat, centre_lon)
        out[track, CLOSEST_DISTANCE] = least_distance
        out[track, CLOSEST_TIME] = closest_time


@kernel
def relative_positions(lat: Floats, lon: Floats, centre_lat: float, centre_lon: float, out: Floats) -> None:
    """Fill `out` (point, `RELATIVE_SIZE`) with where each point (degrees) lies from a centre (m)."""
    for point in range(lat.size):
        north, west = displacement(centre_lat, centre_lon, lat[point], lon[point])
        out[point, RELATIVE_EAST] = -west
        out[point, RELATIVE_NORTH] = north
        out[point, RELATIVE_DISTANCE] = distance(lat[point], lon[point], centre_lat, centre_lon)
