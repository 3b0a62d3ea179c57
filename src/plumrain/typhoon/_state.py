"""The state that a forecast starts from: given outright, or worked out from a track's past."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels._types import Codes, Floats, Integers
from plumrain_kernels.constants import KNOT
from plumrain_kernels.typhoon import TrackStatus, motion, track
from plumrain_kernels.typhoon.layout import (
    CHANGE_SIZE,
    DAY_OF_YEAR,
    FIX_SIZE,
    LAT,
    LON,
    NORTH,
    NORTH_12H,
    STATE_SIZE,
    WEST,
    WEST_12H,
    WIND,
)

from .._inputs import as_time, broadcast, in_unit
from .._kinds import require
from .._lazy import by_chunks, is_lazy
from ..errors import InputError
from ..io import Tracks
from ._labels import LABELS

_SPEED = ("knot", -150.0, 150.0, "it is the storm's motion in knots")
#: The numbers that describe a storm: unit, range, and the likely slip.
PARTS = {
    "lat": ("degree", -90.0, 90.0, "are latitude and longitude swapped, or in tenths of a degree?"),
    "lon": ("degree", -360.0, 360.0, "is it in tenths of a degree?"),
    "north_kt": _SPEED,
    "west_kt": _SPEED,
    "north_kt_12h": _SPEED,
    "west_kt_12h": _SPEED,
    "wind_kt": ("knot", 1.0, 250.0, "is it a pressure, km/h or a code for missing? Give knots, or NaN"),
}
#: The place of each in a kernel's state.
_COLUMNS = {
    "lat": LAT,
    "lon": LON,
    "north_kt": NORTH,
    "west_kt": WEST,
    "north_kt_12h": NORTH_12H,
    "west_kt_12h": WEST_12H,
    "wind_kt": WIND,
}
#: The places that hold m/s in a kernel, and knots in a stored equation.
SPEEDS = slice(NORTH, WIND + 1)
#: Chen's worked example.
BESS: dict[str, Any] = {
    "lat": 22.2,
    "lon": 129.6,
    "north_kt": 3.5,
    "west_kt": 10.8,
    "north_kt_12h": 3.0,
    "west_kt_12h": 11.9,
    "wind_kt": 130,
    "time": "1971-09-21T00:00Z",
}


class TrackArrays(NamedTuple):
    """An archive in SI, in the order of the kernels' arguments."""

    offsets: Integers
    time: Floats
    lat: Floats
    lon: Floats
    wind: Floats


def day_of_year(time: NDArray[np.datetime64]) -> Floats:
    """Count days from 1 on 1 January; NaN for a missing time."""
    return (time.astype("datetime64[D]") - time.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1


def seconds(time: NDArray[np.datetime64]) -> Floats:
    """Give times as the kernels take them: seconds since 1970."""
    return (time - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def time_after(time: NDArray[np.datetime64], elapsed: Floats) -> NDArray[np.datetime64]:
    """Add seconds to times; NaN gives a missing time."""
    return time + np.round(elapsed).astype("timedelta64[s]")


def track_arrays(tracks: Tracks) -> TrackArrays:
    """Give tracks as the kernels take them."""
    return TrackArrays(tracks.offsets, seconds(tracks.time), tracks.lat, tracks.lon, tracks.wind_kt * KNOT)


def track_states(tracks: Tracks) -> tuple[Floats, Codes]:
    """Give the state (SI) and status at every fix, from that fix and earlier ones alone."""
    states = np.empty((tracks.time.size, STATE_SIZE))
    status = np.empty(tracks.time.size, np.int8)
    motion.past_states(*track_arrays(tracks), states, status)
    states[:, DAY_OF_YEAR] = day_of_year(tracks.time)
    return states, status


def later_fixes(tracks: Tracks, leads: Floats) -> Floats:
    """Give latitude, longitude and wind (m/s) at each lead (s) after each fix: (`FIX_SIZE`, fix, lead)."""
    later = np.empty((FIX_SIZE, tracks.time.size, leads.size))
    motion.later_fixes(*track_arrays(tracks), leads, later)
    return later


def later_changes(tracks: Tracks, states: Floats, leads: Floats) -> Floats:
    """Give the change (SI) that followed each fix at each lead (s): (fix, lead, `CHANGE_SIZE`)."""
    changes = np.empty((len(states), leads.size, CHANGE_SIZE))
    motion.observed_changes(states, later_fixes(tracks, leads), changes)
    return changes


def predictors_in_knots(states: Floats, meridian: float, count: int = STATE_SIZE) -> Floats:
    """Give the eight or nine predictors in the units that stored equations use."""
    predictors = np.empty((len(states), count))
    track.predictor_rows(states, meridian, predictors)
    predictors[:, SPEEDS] /= KNOT
    return predictors


def storm_state(
    *,
    lat: Any,
    lon: Any,
    north_kt: Any,
    west_kt: Any,
    north_kt_12h: Any,
    west_kt_12h: Any,
    wind_kt: Any,
    time: Any,
) -> xr.Dataset:
    """Describe a storm, or an array of them, for `forecast`.

    Arguments broadcast together. Plain numbers are in the unit that the name states; Pint quantities
    and DataArrays with a ``units`` attribute are converted.

    Parameters
    ----------
    lat, lon
        Position (degrees north and east).
    north_kt, west_kt
        Northward and **westward** speed (kt) over the past 6 h.
    north_kt_12h, west_kt_12h
        The same, 12 h ago.
    wind_kt
        Maximum sustained wind (kt).
    time
        Text, datetime or NumPy time; UTC unless it has a zone.

    Returns
    -------
    xarray.Dataset
        The arguments, checked, converted and broadcast.
    """
    given = (lat, lon, north_kt, west_kt, north_kt_12h, west_kt_12h, wind_kt)
    if is_lazy(*given, time):
        return by_chunks(storm_state, dict(zip(PARTS, given, strict=True), time=time))
    parts = {name: in_unit(value, name, *PARTS[name]) for name, value in zip(PARTS, given, strict=True)}
    state = broadcast(parts | {"time": as_time(time, "time")})
    for name in (*PARTS, "time"):
        state[name].attrs.update(LABELS[name])
    return state


def state_at(tracks: Tracks, time: Any = None, storm: str | None = None) -> xr.Dataset:
    """Give a storm's state at one of its fixes, using that fix and earlier ones alone.

    Parameters
    ----------
    tracks
        From ``plumrain.io.read_tracks``.
    time
        The time of a fix, since a position between two would use the later. By default the last.
    storm
        Its identifier or name, if `tracks` has several storms at that time.

    Returns
    -------
    xarray.Dataset
        As from `storm_state`, with the ``storm`` and a ``status``.
    """
    require(tracks, Tracks, "tracks", "io.read_tracks")
    tracks = tracks.select(storm)
    if time is None:
        fixes = tracks.offsets[1:] - 1
    else:
        when = as_time(time, "time").values
        fixes = np.flatnonzero(tracks.time == when)
        if not fixes.size:
            nearest = np.abs(tracks.time - when).argmin()
            name = tracks.storm[tracks.storm_index[nearest]]
            raise InputError(
                f"there is no fix at {when}Z; the nearest is {name}'s at {tracks.time[nearest]}Z"
            )
    owners = tracks.storm_index[fixes]
    if fixes.size > 1:
        names = ", ".join(f"{tracks.storm[owner]} {tracks.name[owner]}".strip() for owner in owners[:8])
        raise InputError(
            f"{fixes.size} storms fit; choose the storm from {names}{', ...' * (fixes.size > 8)}"
        )
    states, status = track_states(tracks)
    values = predictors_in_knots(states[fixes], 180.0).ravel()
    parts = {name: values[column] for name, column in _COLUMNS.items()}
    state = storm_state(**parts, time=tracks.time[fixes[0]])
    state["status"] = ((), status[fixes[0]], LABELS["status"])
    return state.assign_coords(storm=((), tracks.storm[owners[0]], LABELS["storm"]))


def state_rows(state: xr.Dataset) -> tuple[xr.Dataset, Floats, Codes]:
    """Check a state again, since Datasets can be edited, and flatten it to kernel rows (SI) and statuses."""
    if not isinstance(state, xr.Dataset) or any(name not in state.variables for name in (*PARTS, "time")):
        raise InputError(f"the state must be a Dataset of {', '.join(PARTS)} and time; see storm_state")
    checked = storm_state(**{name: state[name] for name in (*PARTS, "time")})
    rows = np.empty((checked["lat"].size, STATE_SIZE))
    for name, column in _COLUMNS.items():
        rows[:, column] = checked[name].values.ravel()
    rows[:, DAY_OF_YEAR] = day_of_year(checked["time"].broadcast_like(checked["lat"]).values.ravel())
    rows[:, SPEEDS] *= KNOT
    rows[:, LON] %= 360
    status = np.zeros(len(rows), np.int8)
    if "status" in state and state["status"].size in (1, len(rows)):
        status[:] = state["status"].values.ravel()
    status[np.isnan(np.delete(rows, WIND, axis=1)).any(axis=1)] = TrackStatus.NO_MOTION
    scalar_labels = {
        name: label
        for name, label in state.coords.items()
        if not label.ndim and name not in checked.variables
    }
    return checked.assign_coords(scalar_labels), rows, status
