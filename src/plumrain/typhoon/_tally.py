"""Storms' totals at points, counted by size so that any number of storms takes the same memory."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels.arrays import Floats
from plumrain_kernels.typhoon.rcliper import TILE, count_by_size

#: Totals from 1 mm to 10 m are counted in bins that are each 3.7 % wider than the last.
_BINS = 256
_PER_LOG = _BINS / np.log(10_000)
_CONFIDENCE = 0.9


def tally(
    blocks: Iterable[NDArray[Any]], points: int, depths: Floats, by_size: bool, weight: float = 1.0
) -> xr.Dataset:
    """Sum up blocks of totals (mm; storm, point), whose rows each stand for `weight` storms."""
    counts = np.zeros((_BINS * by_size, points), np.float32)
    total, most = np.zeros((2, points))
    over = np.zeros((depths.size, points))
    for block in blocks:
        totals = block[:, :points]
        np.maximum(most, totals.max(axis=0), out=most)
        if by_size:
            tiled = np.pad(block, ((0, 0), (0, -block.shape[1] % TILE))) if block.shape[1] % TILE else block
            count_by_size(tiled, _PER_LOG, counts)
        else:
            total += totals.sum(axis=0, dtype=np.float64)
            for row, depth in zip(over, depths, strict=True):
                row += (totals > depth).sum(axis=0)
    return xr.Dataset(
        {
            "total": ("point", weight * total),
            "most": ("point", most),
            "over": (("depth", "point"), weight * over),
            "counts": (("bin", "point"), counts if weight == 1 else np.float32(weight) * counts),
        }
    )


def added(tallies: Iterable[xr.Dataset]) -> xr.Dataset:
    """Give the tally of all the storms in some tallies."""
    parts = iter(tallies)
    whole = next(parts)
    for number, part in enumerate(parts):
        whole = whole if number else whole.copy(deep=True)
        for name in ("total", "over", "counts"):
            whole[name].values += part[name].values
        whole["most"].values = np.maximum(whole["most"].values, part["most"].values)
    return whole


def _level(exceeding: NDArray[Any], count: float) -> Floats:
    """Give the total (mm) that `count` storms pass, from the counts (bin, point) over each bin's foot."""
    points = np.arange(exceeding.shape[1])
    edge = np.zeros(points.size, np.int64)
    for stride in _BINS >> np.arange(1, _BINS.bit_length()):  # a binary search for the last bin with enough
        edge += stride * (exceeding[edge + stride, points] >= count)
    at_edge, above = exceeding[edge, points], exceeding[edge + 1, points]
    share = (at_edge - count) / np.maximum(at_edge - above, 1e-20)
    return np.where(exceeding[0] >= count, np.exp((edge + share.clip(0, 1)) / _PER_LOG), 0.0)


def return_levels(counts: Floats, years: float, periods: Floats) -> tuple[Floats, Floats, Floats]:
    """Give the totals (mm; period, point) that a year's wettest storm passes once in each period (years).

    Storms come at random, so a total that λ storms pass in a mean year is passed in the share
    1 / T = 1 − exp(−λ) of years. Also give the ends of the 90 % interval: the k-th largest totals, with k
    from the Poisson distribution of how many storms of the record pass the true level. A level that the
    record is too short to show or to bound is NaN.
    """
    from scipy.special import pdtrik

    exceeding = np.zeros((_BINS + 1, counts.shape[1]), np.float32)
    for size in reversed(range(_BINS)):
        np.add(exceeding[size + 1], counts[size], out=exceeding[size])
    expected = -years * np.log1p(-1 / periods)
    tail = (1 - _CONFIDENCE) / 2
    ranks = (expected, pdtrik(1 - tail, expected) + 1, pdtrik(tail, expected) + 1)
    is_shown = (expected >= 1, expected >= 1, np.exp(-expected) <= tail)
    level, low, high = (
        np.array(
            [
                _level(exceeding, rank) if shown else np.full(counts.shape[1], np.nan)
                for rank, shown in zip(*own, strict=True)
            ]
        )
        for own in zip(ranks, is_shown, strict=True)
    )
    return level, low, high
