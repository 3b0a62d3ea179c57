"""A storm's state from its past fixes, and what it went on to do.

A track is four arrays of one length: `time` (s, rising), `lat` and `lon` (degrees), and the maximum
`wind` (m/s). An archive is many tracks end to end, with storm ``i`` at ``offsets[i]:offsets[i + 1]``.
"""

import math

from .._runtime.jit import kernel
from ..arrays import Codes, Floats, Integers
from ..constants import HOUR
from ..sphere import displacement, distance, east_of, wrap_longitude
from .layout import (
    FIX_LAT,
    FIX_LON,
    FIX_WIND,
    LAT,
    LON,
    NORTH,
    NORTH_12H,
    NORTHWARD,
    WEST,
    WEST_12H,
    WESTWARD,
    WIND,
    WIND_CHANGE,
    TrackStatus,
)

#: A track is not interpolated across a longer gap between fixes (s).
LONGEST_GAP = 24 * HOUR
#: Motion is the mean over this time (s) *before* a fix. A centred difference would use the future.
MOTION_SPAN = 6 * HOUR
#: The age (s) of the earlier motion, V12 and U12.
_EARLIER_MOTION_AGE = 12 * HOUR
_NO_FIX = (math.nan, math.nan, math.nan)


@kernel
def _interpolate(
    time: Floats, lat: Floats, lon: Floats, wind: Floats, after: int, when: float
) -> tuple[float, float, float]:
    """Interpolate linearly to a time that is past fix ``after - 1`` and no later than fix `after`."""
    if time[after] == when:
        return lat[after], lon[after], wind[after]
    before = after - 1
    if time[after] - time[before] > LONGEST_GAP:
        return _NO_FIX
    fraction = (when - time[before]) / (time[after] - time[before])
    return (
        lat[before] + fraction * (lat[after] - lat[before]),
        wrap_longitude(lon[before] + fraction * east_of(lon[after], lon[before])),
        wind[before] + fraction * (wind[after] - wind[before]),
    )


@kernel
def track_at(time: Floats, lat: Floats, lon: Floats, wind: Floats, when: float) -> tuple[float, float, float]:
    """Interpolate one storm's position and wind linearly in time.

    Parameters
    ----------
    time, lat, lon, wind
        The fixes: time (s, rising), latitude and longitude (degrees), and maximum wind in any unit.
    when
        The time (s) wanted. At the time of a fix, no other fix is read.

    Returns
    -------
    lat, lon, wind
        NaN beyond the track's ends, or in a gap of over 24 h.
    """
    low = 0
    high = time.size - 1
    if high < 0 or not time[0] <= when <= time[high]:
        return _NO_FIX
    # Binary search for the first fix at or after `when`.
    while low < high:
        middle = (low + high) // 2
        if time[middle] < when:
            low = middle + 1
        else:
            high = middle
    return _interpolate(time, lat, lon, wind, high, when)


@kernel
def resample(time: Floats, lat: Floats, lon: Floats, wind: Floats, when: Floats, fixes: Floats) -> None:
    """Fill `fixes` (`FIX_SIZE`, track, when) by `track_at`, for `lat`, `lon` and `wind` (track, time)."""
    for track in range(lat.shape[0]):
        for step in range(when.size):
            lat_then, lon_then, wind_then = track_at(time, lat[track], lon[track], wind[track], when[step])
            fixes[FIX_LAT, track, step] = lat_then
            fixes[FIX_LON, track, step] = lon_then
            fixes[FIX_WIND, track, step] = wind_then


@kernel
def motion_before(time: Floats, lat: Floats, lon: Floats, when: float) -> tuple[float, float]:
    """Northward and westward speed (m/s), as a backward difference over the 6 h up to `when` (s).

    (V, U) = displacement from t − 6 h to t, divided by 6 h.
    """
    unused_wind = lat  # `track_at` needs some array of this length
    start_lat, start_lon, _ = track_at(time, lat, lon, unused_wind, when - MOTION_SPAN)
    end_lat, end_lon, _ = track_at(time, lat, lon, unused_wind, when)
    north, west = displacement(start_lat, start_lon, end_lat, end_lon)
    return north / MOTION_SPAN, west / MOTION_SPAN


@kernel
def past_states(
    offsets: Integers, time: Floats, lat: Floats, lon: Floats, wind: Floats, states: Floats, status: Codes
) -> None:
    """Work out the state at every fix of an archive, from that fix and earlier ones alone.

    Fills `states` (fix, `STATE_SIZE`), except for the day of the year, and `status` (fix).
    """
    for storm in range(offsets.size - 1):
        first = offsets[storm]
        for fix in range(offsets[storm], offsets[storm + 1]):
            if fix > first and time[fix] - time[fix - 1] > LONGEST_GAP:
                first = fix  # the history starts again after a gap
            # The slices end at this fix, so nothing later can leak in.
            past_time = time[first : fix + 1]
            past_lat = lat[first : fix + 1]
            past_lon = lon[first : fix + 1]
            # In a young storm, the oldest known motion stands in for that of 12 h ago.
            twelve_hours_ago = time[fix] - _EARLIER_MOTION_AGE
            earlier = max(twelve_hours_ago, time[first] + MOTION_SPAN)

            state = states[fix]
            state[LAT] = lat[fix]
            state[LON] = lon[fix]
            state[WIND] = wind[fix]
            state[NORTH], state[WEST] = motion_before(past_time, past_lat, past_lon, time[fix])
            state[NORTH_12H], state[WEST_12H] = motion_before(past_time, past_lat, past_lon, earlier)
            if math.isnan(state[NORTH]):
                status[fix] = TrackStatus.NO_MOTION.value
            elif earlier > twelve_hours_ago:
                status[fix] = TrackStatus.SHORT_HISTORY.value
            else:
                status[fix] = TrackStatus.OK.value


@kernel
def later_fixes(
    offsets: Integers, time: Floats, lat: Floats, lon: Floats, wind: Floats, leads: Floats, later: Floats
) -> None:
    """Find where each storm of an archive was at each lead (s) after each fix.

    Fills `later` (`FIX_SIZE`, fix, lead), with NaN once the storm has ended.
    """
    for storm in range(offsets.size - 1):
        end = offsets[storm + 1]
        for lead in range(leads.size):
            # The times wanted rise with the fixes, so the search goes on from where it last stopped.
            after = offsets[storm]
            for fix in range(offsets[storm], end):
                when = time[fix] + leads[lead]
                while after < end and time[after] < when:
                    after += 1
                lat_then, lon_then, wind_then = (
                    _interpolate(time, lat, lon, wind, after, when) if after < end else _NO_FIX
                )
                later[FIX_LAT, fix, lead] = lat_then
                later[FIX_LON, fix, lead] = lon_then
                later[FIX_WIND, fix, lead] = wind_then


@kernel
def observed_changes(states: Floats, later: Floats, changes: Floats) -> None:
    """Fill `changes` (fix, lead, `CHANGE_SIZE`) with the predictands: from `states` to `later_fixes`."""
    for fix in range(changes.shape[0]):
        for lead in range(changes.shape[1]):
            north, west = displacement(
                states[fix, LAT], states[fix, LON], later[FIX_LAT, fix, lead], later[FIX_LON, fix, lead]
            )
            changes[fix, lead, NORTHWARD] = north
            changes[fix, lead, WESTWARD] = west
            changes[fix, lead, WIND_CHANGE] = later[FIX_WIND, fix, lead] - states[fix, WIND]


@kernel
def distances(lat: Floats, lon: Floats, other_lat: Floats, other_lon: Floats, out: Floats) -> None:
    """Fill `out` with the great-circle distance (m) between each pair of points (degrees)."""
    for point in range(out.size):
        # Many leads of a hindcast fall after the storm's end, and need no trigonometry.
        if math.isnan(lat[point] + other_lat[point]):
            out[point] = math.nan
        else:
            out[point] = distance(lat[point], lon[point], other_lat[point], other_lon[point])
