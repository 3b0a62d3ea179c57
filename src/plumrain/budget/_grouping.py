"""Group launches into the array's times: by the clock for stations, and by the circle for dropsondes."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels._types import Floats, Integers
from plumrain_kernels.constants import HOUR

from .._notices import warn
from ..errors import InputError
from ..io._stations import station_key
from ._places import centroid, offsets

#: A longer pause (s) between dropsondes ends a circle; a longer one still, the flight.
_PAUSE, _LANDED = 0.5 * HOUR, 2 * HOUR


class Launches(NamedTuple):
    """What is known of each sounding, with the number of its levels."""

    source: NDArray[np.str_]
    station: NDArray[np.str_]
    time: NDArray[np.datetime64]
    lat: Floats
    lon: Floats
    levels: Integers

    @classmethod
    def of(cls, launches: xr.Dataset) -> "Launches":
        """Take them from a Dataset by ``sounding``."""
        return cls._make(launches[name].values for name in cls._fields)


class Groups(NamedTuple):
    """Which launches are used, and where each goes."""

    launch: Integers
    #: For each of those: its nominal time (s since 1970), and its station's name.
    time: Integers
    station: list[str] | Integers


def leave_out(soundings: Launches, launches: Integers, cause: str) -> None:
    """Say which launches are left out, and why."""
    if launches.size:
        names = [
            f"{soundings.station[one]} {soundings.time[one]} ({soundings.source[one]})"
            for one in launches[:3]
        ]
        more = f" and {launches.size - 3:,} more" * (launches.size > 3)
        warn(f"left out, {cause}: {', '.join(names)}{more}", stacklevel=4)


def _seconds(soundings: Launches) -> Integers:
    return soundings.time.astype("datetime64[s]").astype(np.int64)


def _turns(soundings: Launches, launches: Integers) -> Floats:
    """Give the angle (degrees) from each launch to the next, as seen from the middle of them all."""
    lat, lon = soundings.lat[launches], soundings.lon[launches]
    east, north = offsets(lat, lon, *centroid(lat, lon))
    return np.degrees(np.diff(np.unwrap(np.arctan2(north, east))))


def _flights(soundings: Launches) -> list[Integers]:
    order = np.argsort(soundings.time, kind="stable")
    return np.split(order, 1 + np.flatnonzero(np.diff(_seconds(soundings)[order]) > _LANDED))


def are_dropsondes(soundings: Launches) -> bool:
    """Tell whether the launches follow each other by minutes, around a circle."""
    flight = max(_flights(soundings), key=len)
    if flight.size < 6 or not 60 <= np.median(np.diff(_seconds(soundings)[flight])) <= _PAUSE:
        return False
    turns = _turns(soundings, flight)
    return bool(abs(np.sign(turns).mean()) > 0.6 and np.median(abs(turns)) < 75)


def _circles(flight: Integers, turns: Floats, pauses: Integers) -> list[Integers]:
    """Cut a flight at each pause that comes late in a turn, and what is then left into whole turns."""
    if not turns.size:
        return [flight]
    angles, starts, usual = np.append(0, turns.cumsum()), [0], np.median(pauses)
    for place, pause in enumerate(pauses):
        if pause > _PAUSE or (pause > 2 * usual and abs(angles[place] - angles[starts[-1]]) >= 240):
            starts.append(place + 1)
    circles, step = [], np.median(abs(turns))
    for launches, own in zip(np.split(flight, starts[1:]), np.split(angles, starts[1:]), strict=True):
        swept = abs(own - own[0]) + step / 2
        laps = np.minimum(swept // 360, max(round(swept.max() / 360) - 1, 0))
        circles += [launches[laps == lap] for lap in np.unique(laps)]
    return circles


def by_circle(soundings: Launches) -> Groups:
    """Group dropsondes by the circles flown, each at the mean of its launches' times."""
    seconds, circles = _seconds(soundings), list[Integers]()
    for flight in _flights(soundings):
        circles += _circles(flight, _turns(soundings, flight), np.diff(seconds[flight]))
    lone = np.array([launch for circle in circles if len(circle) < 3 for launch in circle], np.int64)
    leave_out(soundings, lone, "being in no circle")
    if not (circles := [circle for circle in circles if len(circle) >= 3]):
        raise InputError("no circle has three sondes")
    return Groups(
        np.concatenate(circles),
        np.concatenate([np.full(len(circle), round(seconds[circle].mean())) for circle in circles]),
        np.concatenate([np.arange(len(circle)) for circle in circles]),
    )


def by_clock(soundings: Launches, interval_h: float | None) -> Groups:
    """Take each launch to the nearest nominal time, where the nearest of a station's launches wins."""
    names = {station_key(name): name for name in sorted(set(soundings.station.tolist()))}
    if len(names) < 3:
        raise InputError(f"a budget needs three stations, and there is only {' and '.join(names.values())}")
    launches = pd.DataFrame({"station": soundings.station, "at": _seconds(soundings)})
    launches["station"] = launches["station"].map(
        {name: names[station_key(name)] for name in set(soundings.station)}
    )
    if interval_h is None:
        steps = launches.drop_duplicates().sort_values("at").groupby("station")["at"].diff().dropna()
        usual = steps[steps > HOUR / 2].median() / HOUR
        interval_h = 1 if usual < 1.5 else 2 if usual < 2.5 else 3
    elif not 0.1 <= interval_h <= 24:
        raise InputError(f"the interval is {interval_h:g} h; it must be from 0.1 to 24")
    step = round(interval_h * HOUR)
    launches["time"] = (launches["at"] + step // 2) // step * step
    launches = launches.assign(off=abs(launches["at"] - launches["time"]), levels=-soundings.levels)
    launches = launches.sort_values(["off", "levels"], kind="stable")
    repeated = launches.duplicated(["station", "time"])
    leave_out(
        soundings, launches.index[repeated].to_numpy(), "as the station has another launch for that time"
    )
    launches = launches[~repeated]
    lone = ~launches.duplicated("time", keep=False)
    if lone.all():
        raise InputError(f"no two stations launch within {interval_h / 2:g} h of one nominal time")
    leave_out(soundings, launches.index[lone].to_numpy(), "as no other station launched then")
    launches = launches[~lone]
    return Groups(launches.index.to_numpy(), launches["time"].to_numpy(), launches["station"].tolist())
