"""Group launches into the array's times: by the clock for stations, and by the circle for dropsondes."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels.arrays import Floats, Integers
from plumrain_kernels.budget.planes import FEWEST_STATIONS
from plumrain_kernels.constants import HOUR

from .._core.notices import warn
from ..errors import InputError
from ..io.stations import station_key
from ._places import centroid, offsets

#: A longer pause (s) between dropsondes than this ends a circle, and one longer than this ends the flight.
_CIRCLE_PAUSE = 0.5 * HOUR
_FLIGHT_PAUSE = 2 * HOUR
#: After this much of a turn (degrees), twice the usual pause ends a circle too.
_MOST_OF_A_TURN = 240
#: A warning names this many launches.
_MOST_NAMED = 3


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
    name_launches(soundings, launches, f"left out, {cause}:")


def name_launches(soundings: Launches, launches: Integers, message: str) -> None:
    """Warn of some launches, if there are any."""
    if launches.size:
        names = [
            f"{soundings.station[one]} {soundings.time[one]} ({soundings.source[one]})"
            for one in launches[:_MOST_NAMED]
        ]
        more = f" and {launches.size - _MOST_NAMED:,} more" if launches.size > _MOST_NAMED else ""
        warn(f"{message} {', '.join(names)}{more}", stacklevel=5)


def _seconds(soundings: Launches) -> Integers:
    return soundings.time.astype("datetime64[s]").astype(np.int64)


def _turns(soundings: Launches, launches: Integers) -> Floats:
    """Give the angle (degrees) from each launch to the next, as seen from the middle of them all."""
    lat = soundings.lat[launches]
    lon = soundings.lon[launches]
    east, north = offsets(lat, lon, *centroid(lat, lon))
    return np.degrees(np.diff(np.unwrap(np.arctan2(north, east))))


def _flights(soundings: Launches) -> list[Integers]:
    """Give each flight's launches, in the order of time."""
    order = np.argsort(soundings.time, kind="stable")
    return np.split(order, 1 + np.flatnonzero(np.diff(_seconds(soundings)[order]) > _FLIGHT_PAUSE))


def are_dropsondes(soundings: Launches) -> bool:
    """Tell whether the launches follow each other by minutes, around a circle."""
    flight = max(_flights(soundings), key=len)
    if flight.size < 6 or not 60 <= np.median(np.diff(_seconds(soundings)[flight])) <= _CIRCLE_PAUSE:
        return False
    turns = _turns(soundings, flight)
    mostly_one_way = abs(np.sign(turns).mean()) > 0.6
    return bool(mostly_one_way and np.median(abs(turns)) < 75)


def _circles(flight: Integers, turns: Floats, pauses: Integers) -> list[Integers]:
    """Cut a flight at each pause that comes late in a turn, and what is then left into whole turns."""
    if not turns.size:
        return [flight]
    angles = np.append(0, turns.cumsum())
    usual_pause = np.median(pauses)
    starts = [0]
    for launch, pause in enumerate(pauses):
        is_late_in_turn = abs(angles[launch] - angles[starts[-1]]) >= _MOST_OF_A_TURN
        if pause > _CIRCLE_PAUSE or (pause > 2 * usual_pause and is_late_in_turn):
            starts.append(launch + 1)
    usual_turn = np.median(abs(turns))
    circles = []
    for launches, leg_angles in zip(np.split(flight, starts[1:]), np.split(angles, starts[1:]), strict=True):
        # Half a step makes a launch that is almost back at the start begin the next lap.
        swept = abs(leg_angles - leg_angles[0]) + usual_turn / 2
        last_lap = max(round(swept.max() / 360) - 1, 0)
        laps = np.minimum(swept // 360, last_lap)
        circles += [launches[laps == lap] for lap in np.unique(laps)]
    return circles


def by_circle(soundings: Launches) -> Groups:
    """Group dropsondes by the circles flown, each at the mean of its launches' times."""
    seconds = _seconds(soundings)
    circles: list[Integers] = []
    for flight in _flights(soundings):
        circles += _circles(flight, _turns(soundings, flight), np.diff(seconds[flight]))
    lone = [launch for circle in circles if len(circle) < FEWEST_STATIONS for launch in circle]
    leave_out(soundings, np.array(lone, np.int64), "being in no circle")
    circles = [circle for circle in circles if len(circle) >= FEWEST_STATIONS]
    if not circles:
        raise InputError("no circle has three sondes")
    return Groups(
        launch=np.concatenate(circles),
        time=np.concatenate([np.full(len(circle), round(seconds[circle].mean())) for circle in circles]),
        station=np.concatenate([np.arange(len(circle)) for circle in circles]),
    )


def by_clock(soundings: Launches, interval_h: float | None) -> Groups:
    """Take each launch to the nearest nominal time, where the nearest of a station's launches wins."""
    names = {station_key(name): name for name in sorted(set(soundings.station.tolist()))}
    if len(names) < FEWEST_STATIONS:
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
    launches = launches.assign(off_time=abs(launches["at"] - launches["time"]), levels=soundings.levels)
    # Of two launches that are equally near, the one with more levels wins.
    launches = launches.sort_values(["off_time", "levels"], ascending=[True, False], kind="stable")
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
    return Groups(
        launch=launches.index.to_numpy(),
        time=launches["time"].to_numpy(),
        station=launches["station"].tolist(),
    )
