"""Which neighbouring times give each time and level its storage, ∂/∂t."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Flags, Floats, Integers
from plumrain_kernels.budget import Frame
from plumrain_kernels.constants import HOUR

from .._core.calendars import elapsed
from ..errors import InputError
from ._columns import NEAR_GROUND


class Times(NamedTuple):
    """The times, and what decides whether two of them may be differenced."""

    #: From the first.
    seconds: Floats
    #: Counts the moves of the array's centre. Only times at one site are neighbours.
    site: Integers
    longest_gap_h: float

    @classmethod
    def of(cls, dataset: xr.Dataset, site: Integers, longest_gap_h: float) -> "Times":
        """Take the times of a sorted Dataset."""
        time = dataset["time"].values
        return cls(elapsed(time, time[0]), site, longest_gap_h)


class Stencil(NamedTuple):
    """For each time and level: the two cells (time × levels + level) to be differenced, and 1 / Δt (1/s)."""

    earlier: Integers
    later: Integers
    per_second: Floats

    def tendency(self, values: Floats) -> Floats:
        """Give the rate of change (per s) of values by (time, level)."""
        by_cell = values.ravel()
        return (by_cell[self.later] - by_cell[self.earlier]) * self.per_second


def centred_stencil(known: Flags, times: Times) -> Stencil:
    """Centre each difference on the nearest neighbours that have data, or go one way if there is only one."""
    if not times.longest_gap_h > 0:
        raise InputError(f"the longest gap is {times.longest_gap_h:g} h; it must be over 0")
    time_count, levels = known.shape
    now = np.broadcast_to(np.arange(time_count)[:, None], known.shape)
    known_until_now = np.maximum.accumulate(np.where(known, now, -1))
    known_from_now = np.minimum.accumulate(np.where(known, now, time_count)[::-1])[::-1]

    def neighbour_or_now(nearest: Integers) -> Integers:
        other = np.where((nearest >= 0) & (nearest < time_count), nearest, now)
        is_near = abs(times.seconds[other] - times.seconds[now]) <= times.longest_gap_h * HOUR
        return np.where(known & is_near & (times.site[other] == times.site[now]), other, now)

    # Shifting by one time leaves out the time itself.
    earlier = neighbour_or_now(np.vstack([now[:1], known_until_now[:-1]]))
    later = neighbour_or_now(np.vstack([known_from_now[1:], now[-1:]]))
    dt = times.seconds[later] - times.seconds[earlier]
    return Stencil(
        earlier=earlier * levels + np.arange(levels),
        later=later * levels + np.arange(levels),
        per_second=1 / np.where(dt > 0, dt, np.nan),
    )


def storage_stencil(field: Floats, times: Times, frame: Frame) -> Stencil:
    """Give a field's stencil. A low level that was under the ground at the other times uses the one above."""
    stencil = centred_stencil(~np.isnan(field), times)
    for level in range(frame.pressure.size - 2, -1, -1):
        is_low = frame.surface_pressure - frame.pressure[level] < NEAR_GROUND
        lacking = np.isnan(stencil.per_second[:, level]) & is_low
        for by_cell in stencil:
            by_cell[lacking, level] = by_cell[lacking, level + 1]
    return stencil
