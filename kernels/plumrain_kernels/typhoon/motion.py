"""A storm's state from its past fixes, and what it went on to do."""

import enum
import math

from .._runtime.jit import kernel
from .._types import Codes, Floats, Integers
from ..constants import HOUR
from ..sphere import displacement, distance, east_of, wrap_longitude

LAT, LON, NORTH, WEST, NORTH_12H, WEST_12H, WIND, DAY_OF_YEAR = range(8)

#: A track is not interpolated across a longer gap between fixes.
LONGEST_GAP = 24 * HOUR
#: Motion is the mean over this time *before* a fix. A centred difference would see the future.
_SPAN = 6 * HOUR


class TrackStatus(enum.IntEnum):
    """What became of a track forecast. The first three have numbers; the others have NaN."""

    OK = 0
    #: Under 18 h of past, so the oldest known motion stands in for that of 12 h ago.
    SHORT_HISTORY = 1
    #: The storm is outside the region that the model was fitted on.
    OUTSIDE_REGION = 2
    #: No position, or under 6 h of past.
    NO_MOTION = 3
    #: The model needs the maximum wind, and it is missing.
    NO_WIND = 4
    #: Too few past storms were alike, at some leads or all.
    TOO_FEW_ANALOGUES = 5
    #: The equations gave a motion that no storm has, at some leads or all.
    IMPOSSIBLE = 6


@kernel
def _before_fix(
    time: Floats, lat: Floats, lon: Floats, wind: Floats, high: int, when: float
) -> tuple[float, float, float]:
    """Interpolate to a time that is after fix ``high - 1`` and no later than fix `high`."""
    if time[high] == when:
        return lat[high], lon[high], wind[high]
    low = high - 1
    if time[high] - time[low] > LONGEST_GAP:
        return math.nan, math.nan, math.nan
    share = (when - time[low]) / (time[high] - time[low])
    return (
        lat[low] + share * (lat[high] - lat[low]),
        wrap_longitude(lon[low] + share * east_of(lon[high], lon[low])),
        wind[low] + share * (wind[high] - wind[low]),
    )


@kernel
def track_at(time: Floats, lat: Floats, lon: Floats, wind: Floats, when: float) -> tuple[float, float, float]:
    """Interpolate one storm's latitude, longitude and wind; NaN beyond its ends or in a gap of over 24 h.

    `time` (s) must rise. At the time of a fix, no other fix is read.
    """
    low, high = 0, time.size - 1
    if high < 0 or not time[0] <= when <= time[high]:
        return math.nan, math.nan, math.nan
    while low < high:
        middle = (low + high) // 2
        if time[middle] < when:
            low = middle + 1
        else:
            high = middle
    return _before_fix(time, lat, lon, wind, high, when)


@kernel
def motion_before(time: Floats, lat: Floats, lon: Floats, when: float) -> tuple[float, float]:
    """Give the northward and westward speed (m/s) over the 6 h up to `when`."""
    start, end = track_at(time, lat, lon, lat, when - _SPAN), track_at(time, lat, lon, lat, when)
    north, west = displacement(start[0], start[1], end[0], end[1])
    return north / _SPAN, west / _SPAN


@kernel
def past_states(
    offsets: Integers, time: Floats, lat: Floats, lon: Floats, wind: Floats, states: Floats, status: Codes
) -> None:
    """Fill `states` (fix, 8), but for the day of the year, and `status`, for storms laid end to end."""
    for storm in range(offsets.size - 1):
        first = offsets[storm]
        for fix in range(offsets[storm], offsets[storm + 1]):
            if fix > first and time[fix] - time[fix - 1] > LONGEST_GAP:
                first = fix
            # The slices end at this fix, so nothing later can leak in.
            past = time[first : fix + 1], lat[first : fix + 1], lon[first : fix + 1]
            state, earlier = states[fix], max(time[fix] - 12 * HOUR, time[first] + _SPAN)
            state[LAT], state[LON], state[WIND] = lat[fix], lon[fix], wind[fix]
            state[NORTH], state[WEST] = motion_before(*past, time[fix])
            state[NORTH_12H], state[WEST_12H] = motion_before(*past, earlier)
            if math.isnan(state[NORTH]):
                status[fix] = TrackStatus.NO_MOTION.value
            elif earlier > time[fix] - 12 * HOUR:
                status[fix] = TrackStatus.SHORT_HISTORY.value
            else:
                status[fix] = TrackStatus.OK.value


@kernel
def later_fixes(
    offsets: Integers, time: Floats, lat: Floats, lon: Floats, wind: Floats, leads: Floats, out: Floats
) -> None:
    """Fill `out` (3, fix, lead) with the latitude, longitude and wind at each lead (s) after each fix."""
    for storm in range(offsets.size - 1):
        end = offsets[storm + 1]
        for lead in range(leads.size):
            high = offsets[storm]
            for fix in range(offsets[storm], end):
                when = time[fix] + leads[lead]
                while high < end and time[high] < when:
                    high += 1
                later = (
                    _before_fix(time, lat, lon, wind, high, when)
                    if high < end
                    else (math.nan, math.nan, math.nan)
                )
                out[0, fix, lead], out[1, fix, lead], out[2, fix, lead] = later


@kernel
def observed_changes(states: Floats, later: Floats, out: Floats) -> None:
    """Fill `out` (fix, lead, 3) with the changes from `states` to what `later_fixes` gave."""
    for fix in range(out.shape[0]):
        for lead in range(out.shape[1]):
            moved = displacement(states[fix, LAT], states[fix, LON], later[0, fix, lead], later[1, fix, lead])
            out[fix, lead, 0], out[fix, lead, 1] = moved
            out[fix, lead, 2] = later[2, fix, lead] - states[fix, WIND]


@kernel
def distances(lat: Floats, lon: Floats, other_lat: Floats, other_lon: Floats, out: Floats) -> None:
    """Fill `out` with the distance (m) between each pair of points."""
    for point in range(out.size):
        if math.isnan(lat[point] + other_lat[point]):
            out[point] = math.nan
        else:
            out[point] = distance(lat[point], lon[point], other_lat[point], other_lon[point])
