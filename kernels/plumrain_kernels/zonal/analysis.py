"""Objective analysis by successive corrections, with Barnes's or Cressman's weights."""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Floats


@kernel
def _correction(
    place: Floats, stations: Floats, misses: Floats, scale: float, cressman: bool, floor: float
) -> float:
    """Give the weighted mean of the stations' misses. `floor` weighs in a miss of zero."""
    amount, weights = 0.0, floor
    for station in range(misses.size):
        square = 0.0
        for axis in range(place.size):
            square += (stations[station, axis] - place[axis]) ** 2
        square /= scale * scale
        if square < (1 if cressman else 600):
            weight = (1 - square) / (1 + square) if cressman else math.exp(-square)
            amount, weights = amount + weight * misses[station], weights + weight
    return amount / weights if weights > 0 else 0.0


@allocating_kernel
def successive_corrections(
    stations: Floats, values: Floats, targets: Floats, scales: Floats, cressman: bool
) -> Floats:
    """Analyse the stations' values to the targets, starting from their mean.

    Parameters
    ----------
    stations, targets
        Cartesian positions (case, axis).
    values
        For each station, with no NaN.
    scales
        For each pass: R in Barnes's exp(−r²/R²), or in Cressman's (R² − r²)/(R² + r²).
    cressman
        Which of those weights to use.
    """
    found, misses = np.full(len(targets), values.mean()), values - values.mean()
    for number, scale in enumerate(scales):
        # Far from all stations the first pass extrapolates, and later ones fade out.
        floor, before = 1e-3 if number else 0.0, misses.copy()
        for target in range(len(targets)):
            found[target] += _correction(targets[target], stations, before, scale, cressman, floor)
        for station in range(len(stations)):
            misses[station] -= _correction(stations[station], stations, before, scale, cressman, floor)
    return found
