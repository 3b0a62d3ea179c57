"""Order statistics of an ensemble's hourly rain, without sorting it."""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from ..arrays import Floats, Integers

#: Depths are binned by the leading bits of their float64: 32 bins to a doubling, from 2⁻⁸ mm.
_SHIFT = 47
_FIRST = (1023 - 8) * 32
_BINS = 512
_DRY = 0


@kernel
def _bin_of(depth: float, bits: int) -> int:
    return min(max((bits >> _SHIFT) - _FIRST, 1), _BINS - 1) if depth > 0 else _DRY


@kernel
def _select(values: Floats, low: int, high: int, wanted: int) -> float:
    """Give what would stand at `wanted` if ``values[low:high + 1]`` were sorted, by Hoare's selection."""
    while low < high:
        pivot = values[wanted]
        left = low
        right = high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        if right < wanted:
            low = left
        if wanted < left:
            high = right
    return float(values[wanted])


@allocating_kernel
def ranked_depths(hourly: Floats, bits: Integers, ranks: Integers, out: Floats) -> None:
    """Fill `out` (rank, hour) with the depths of these `ranks` among the members, from 0 for the least.

    `hourly` is (member, hour), and `bits` the same memory as integers. NaN counts as dry, unless it is all
    that an hour has. One pass counts the depths by bin, and a second gathers the few bins that hold a rank.
    """
    members, hours = hourly.shape
    below = np.zeros((hours, _BINS + 1), np.int32)
    known = np.zeros(hours, np.int64)
    for member in range(members):
        for hour in range(hours):
            below[hour, 1 + _bin_of(hourly[member, hour], bits[member, hour])] += 1
            known[hour] += not math.isnan(hourly[member, hour])

    bins = np.zeros((ranks.size, hours), np.int64)
    ends = np.full((hours, _BINS), -1, np.int32)  # where each wanted bin's next depth goes
    gathered_count = 0
    for hour in range(hours):
        for own in range(_BINS):
            below[hour, own + 1] += below[hour, own]
        for place in range(ranks.size):
            own = 0
            while below[hour, own + 1] <= ranks[place]:
                own += 1
            bins[place, hour] = own
            if own != _DRY and ends[hour, own] < 0:
                ends[hour, own] = gathered_count
                gathered_count += below[hour, own + 1] - below[hour, own]

    gathered = np.empty(gathered_count)
    for member in range(members):
        for hour in range(hours):
            own = _bin_of(hourly[member, hour], bits[member, hour])
            if ends[hour, own] >= 0:
                gathered[ends[hour, own]] = hourly[member, hour]
                ends[hour, own] += 1

    for hour in range(hours):
        for place in range(ranks.size):
            own = bins[place, hour]
            out[place, hour] = 0.0 if known[hour] else math.nan
            if own != _DRY:
                start = ends[hour, own] - (below[hour, own + 1] - below[hour, own])
                wanted = start + ranks[place] - below[hour, own]
                out[place, hour] = _select(gathered, start, ends[hour, own] - 1, wanted)
