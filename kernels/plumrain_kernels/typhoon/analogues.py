"""HURRAN: the mean later motion of past storms that were in a like state."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Floats, Integers
from ..constants import DEGREE
from ..sphere import east_of
from .motion import DAY_OF_YEAR, LAT, LON, NORTH, WEST


class Archive(NamedTuple):
    """Past fixes, sorted by latitude, and how alike one must be."""

    lat: Floats
    lon: Floats
    states: Floats
    changes: Floats
    storm: Integers
    #: The time (s) from which all that followed each fix was known.
    known: Floats
    storms: int
    radius: float
    days: float
    heading: float
    speed: float
    fewest: int


@kernel
def _alike(state: Floats, other: Floats, archive: Archive) -> bool:
    days = abs(state[DAY_OF_YEAR] - other[DAY_OF_YEAR])
    if min(days, 365.25 - days) > archive.days:
        return False
    speed, other_speed = math.hypot(state[NORTH], state[WEST]), math.hypot(other[NORTH], other[WEST])
    along = state[NORTH] * other[NORTH] + state[WEST] * other[WEST]
    # A storm at rest has no heading, and passes the second test.
    return abs(speed - other_speed) <= archive.speed and (
        along >= speed * other_speed * math.cos(math.radians(archive.heading))
    )


@allocating_kernel
def analogue_changes(states: Floats, times: Floats, archive: Archive, out: Floats) -> None:
    """Fill `out` (case, lead, 3) with the mean change of each like storm's nearest fix; NaN if too few."""
    nearest, pick = np.full(archive.storms, np.inf), np.empty(archive.storms, np.int64)
    found = np.empty(archive.storms, np.int64)
    reach = archive.radius / DEGREE
    for case in range(states.shape[0]):
        state, count = states[case], 0
        squeeze = math.cos(math.radians(state[LAT]))
        for fix in range(np.searchsorted(archive.lat, state[LAT] - reach), archive.lat.size):
            north = archive.lat[fix] - state[LAT]
            if not north <= reach:
                break
            square = north**2 + (east_of(archive.lon[fix], state[LON]) * squeeze) ** 2
            if square > reach**2 or not archive.known[fix] <= times[case]:
                continue
            storm = archive.storm[fix]
            if square < nearest[storm] and _alike(state, archive.states[fix], archive):
                if nearest[storm] == np.inf:
                    found[count], count = storm, count + 1
                nearest[storm], pick[storm] = square, fix
        for lead in range(out.shape[1]):
            for part in range(3):
                total, used = 0.0, 0
                for index in range(count):
                    change = archive.changes[pick[found[index]], lead, part]
                    if not math.isnan(change):
                        total, used = total + change, used + 1
                out[case, lead, part] = total / used if used >= archive.fewest else math.nan
        for index in range(count):
            nearest[found[index]] = np.inf
