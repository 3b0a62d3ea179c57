"""Pick one forecast out of tracks: its storm and start, its central track, its members and its past."""

import fnmatch
import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.arrays import Integers
from plumrain_kernels.typhoon import closest_approach

from .._core.inputs import as_time
from .._core.notices import warn
from ..errors import InputError
from ..io import Tracks
from ._state import seconds

#: In order of preference: warning centres' own forecasts, then ensembles' unperturbed runs and means.
_CENTRAL = ("OFCL", "JTWC", "CWA", "RJTD", "HRES", "AEMN", "EEMN", "AC00", "EC00")
_MOST_NAMED = 8


class Run(NamedTuple):
    """One forecast. Its tracks are given by their place among all."""

    storm: str
    issued: Any
    #: The track to show, which is None for an ensemble that has no such run.
    central: int | None
    members: Integers


def storms_of(tracks: Tracks) -> NDArray[np.str_]:
    """Give the ``WP312031`` of each label like ``WP312031/AP01/2031081012``."""
    return np.array([label.partition("/")[0] for label in tracks.storm])


def technique_of(label: str) -> str:
    """Give the ``AP01`` of ``WP312031/AP01/2031081012``."""
    return next((part for part in label.split("/")[1:] if not re.fullmatch(r"\d{10,12}", part)), "")


def _listed(names: Any) -> str:
    names = list(dict.fromkeys(map(str, names)))
    return ", ".join(names[:_MOST_NAMED]) + " and more" * (len(names) > _MOST_NAMED)


def _chosen_storm(tracks: Tracks, storms: Any, storm: str | None, centre: tuple[float, float] | None) -> str:
    if storm is not None:
        named = np.unique(storms[tracks.matches(storm) | (np.char.upper(storms) == storm.upper())])
        if named.size != 1:
            raise InputError(f"{named.size} storms are {storm!r}; there are {_listed(storms)}")
        return str(named[0])
    if np.unique(storms).size == 1:
        return str(storms[0])
    if centre is None:
        raise InputError(f"choose one of the storms {_listed(storms)}")
    time = seconds(tracks.time)
    rows = map(slice, tracks.offsets[:-1], tracks.offsets[1:])
    distances = np.array(
        [closest_approach(time[own], tracks.lat[own], tracks.lon[own], *centre)[0] for own in rows]
    )
    if not np.isnat(tracks.issued).all():
        distances[np.isnat(tracks.issued)] = np.inf
    nearest = str(storms[distances.argmin()])
    warn(f"of the storms {_listed(storms)}, {nearest} comes nearest and is taken; choose another by name")
    return nearest


def _members(techniques: list[str]) -> list[int]:
    """Find the largest family of numbered techniques, such as AP01 to AP30."""
    families = [re.sub(r"\d+$", "#", technique) for technique in techniques]
    numbered = Counter(family for family in families if family.endswith("#") and len(family) <= 3)
    if not numbered:
        return []
    largest, count = numbered.most_common(1)[0]
    return [place for place, family in enumerate(families) if family == largest] if count > 1 else []


def chosen_run(
    tracks: Tracks, storm: str | None, at: Any, technique: str | None, centre: tuple[float, float] | None
) -> Run:
    """Choose the forecast that starts `at` a time, by default the latest. A plain track starts at any fix."""
    storms = storms_of(tracks)
    chosen = _chosen_storm(tracks, storms, storm, centre)
    own = np.flatnonzero(storms == chosen)
    is_forecast = ~np.isnat(tracks.issued[own])
    start: Any = None if at is None else np.asarray(as_time(at, "at"), "datetime64[s]")[()]
    candidates = own[is_forecast] if is_forecast.any() else own
    if technique:
        every = [technique_of(label) for label in tracks.storm[candidates]]
        patterns = technique.upper().split(",")
        candidates = candidates[
            [any(fnmatch.fnmatchcase(name.upper(), one) for one in patterns) for name in every]
        ]
        if not candidates.size:
            raise InputError(f"no track of {chosen} is by {technique!r}; there are {_listed(every)}")
    if is_forecast.any():
        starts = tracks.issued[candidates]
        start = starts.max() if start is None else start
        if not (starts == start).any():
            raise InputError(
                f"no forecast of {chosen} starts at {start}Z; "
                f"the latest do at {_listed(np.sort(starts)[::-1])}"
            )
        candidates = candidates[starts == start]
    elif start is None:
        start = tracks.time[tracks.offsets[candidates]].min()

    techniques = [technique_of(label) for label in tracks.storm[candidates]]
    members = candidates[_members(techniques)]
    if not members.size and len(candidates) > 1 and (technique or not set(techniques) & set(_CENTRAL)):
        members = candidates
    central = next((candidates[techniques.index(name)] for name in _CENTRAL if name in techniques), None)
    central = candidates[0] if central is None and not members.size else central
    if unused := [
        name for name, place in zip(techniques, candidates, strict=True) if place not in (central, *members)
    ]:
        warn(f"the tracks by {_listed(unused)} are left out; choose among them by technique")
    return Run(chosen, start, central, members)
