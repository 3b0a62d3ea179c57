"""HURRAN: the mean later motion of past storms that were in a like state.

The idea is Hope and Neumann's (1970), as Chen's section 4 describes it. The limits of likeness are the
caller's.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from ..arrays import Floats, Integers
from ..constants import DEGREE
from ..sphere import east_of
from .layout import CHANGE_SIZE, DAY_OF_YEAR, DAYS_IN_YEAR, LAT, LON, NORTH, WEST


class Archive(NamedTuple):
    """Past fixes, sorted by latitude, and how alike an analogue must be."""

    # Checkpoints hash these fields in order, so the order must stay.
    #: Degrees. They repeat two columns of `states`, so that the search reads contiguous memory.
    lat: Floats
    lon: Floats
    #: Shape (fix, `STATE_SIZE`).
    states: Floats
    #: What followed each fix: (fix, lead, `CHANGE_SIZE`).
    changes: Floats
    #: The number of each fix's storm, below `storm_count`.
    storm: Integers
    #: The time (s) from which all that followed each fix was known.
    known_from: Floats
    storm_count: int
    #: The most by which position (m), season (days), heading (degrees) and speed (m/s) may differ.
    max_distance: float
    max_days: float
    max_heading_difference: float
    max_speed_difference: float
    #: With fewer analogues there is no forecast.
    min_analogues: int


@kernel
def _is_analogue(state: Floats, past: Floats, archive: Archive) -> bool:
    """Tell whether a past state has a like season, speed and heading.

    Velocities a and b differ in heading by at most θ if a · b ≥ |a| |b| cos θ. A storm at rest has no
    heading, and passes that test.
    """
    days_apart = abs(state[DAY_OF_YEAR] - past[DAY_OF_YEAR])
    if min(days_apart, DAYS_IN_YEAR - days_apart) > archive.max_days:
        return False
    speed = math.hypot(state[NORTH], state[WEST])
    past_speed = math.hypot(past[NORTH], past[WEST])
    dot_product = state[NORTH] * past[NORTH] + state[WEST] * past[WEST]
    return abs(speed - past_speed) <= archive.max_speed_difference and (
        dot_product >= speed * past_speed * math.cos(math.radians(archive.max_heading_difference))
    )


@allocating_kernel
def analogue_changes(states: Floats, times: Floats, archive: Archive, changes: Floats) -> None:
    """Forecast each case's change as the mean over its analogues.

    Each past storm counts once, by the nearest of its like fixes. Distance is measured on a plane, as
    d² = Δφ² + (Δλ cos φ)², in degrees.

    Parameters
    ----------
    states, times
        Shape (case, `STATE_SIZE`), and each case's time (s). Only outcomes known by then are used.
    archive
        The past fixes.
    changes
        Shape (case, lead, `CHANGE_SIZE`). Receives the means; NaN where too few analogues lasted.
    """
    # For each past storm: its nearest like fix so far, and d² to it, which is infinite while it has none.
    nearest_squared = np.full(archive.storm_count, np.inf)
    nearest_fix = np.empty(archive.storm_count, np.int64)
    analogue_storms = np.empty(archive.storm_count, np.int64)
    radius_degrees = archive.max_distance / DEGREE
    for case in range(states.shape[0]):
        state = states[case]
        analogue_count = 0
        cos_lat = math.cos(math.radians(state[LAT]))
        # The fixes are sorted by latitude, so only one band of them need be searched.
        southernmost = np.searchsorted(archive.lat, state[LAT] - radius_degrees)
        for fix in range(southernmost, archive.lat.size):
            north = archive.lat[fix] - state[LAT]
            if not north <= radius_degrees:  # past the band, or the latitude is NaN
                break
            east = east_of(archive.lon[fix], state[LON]) * cos_lat
            distance_squared = north**2 + east**2
            if distance_squared > radius_degrees**2 or not archive.known_from[fix] <= times[case]:
                continue
            storm = archive.storm[fix]
            if distance_squared < nearest_squared[storm] and _is_analogue(
                state, archive.states[fix], archive
            ):
                if nearest_squared[storm] == np.inf:
                    analogue_storms[analogue_count] = storm
                    analogue_count += 1
                nearest_squared[storm] = distance_squared
                nearest_fix[storm] = fix

        for lead in range(changes.shape[1]):
            for component in range(CHANGE_SIZE):
                total = 0.0
                survivors = 0
                for analogue in range(analogue_count):
                    change = archive.changes[nearest_fix[analogue_storms[analogue]], lead, component]
                    if not math.isnan(change):
                        total += change
                        survivors += 1
                enough = survivors >= archive.min_analogues
                changes[case, lead, component] = total / survivors if enough else math.nan

        # Reset only the storms that this case touched.
        for analogue in range(analogue_count):
            nearest_squared[analogue_storms[analogue]] = np.inf
