"""Objective analysis by successive corrections, with Barnes's or Cressman's weights."""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from ..arrays import Floats

#: Barnes's weight is taken as zero beyond this r²/R², a little before the exponential underflows.
_BARNES_REACH = 600
#: The weight w0 that passes after the first give to a residual of zero.
_BACKGROUND_WEIGHT = 1e-3


@kernel
def _correction(
    place: Floats,
    stations: Floats,
    residuals: Floats,
    radius: float,
    cressman: bool,
    background_weight: float,
) -> float:
    """Give Σ w e / (w0 + Σ w) at a place, from the stations' residuals e; zero if nothing has weight."""
    weighted_sum = 0.0
    total_weight = background_weight
    for station in range(residuals.size):
        distance_squared = 0.0
        for axis in range(place.size):
            distance_squared += (stations[station, axis] - place[axis]) ** 2
        ratio = distance_squared / (radius * radius)  # r²/R²
        if ratio < (1 if cressman else _BARNES_REACH):
            weight = (1 - ratio) / (1 + ratio) if cressman else math.exp(-ratio)
            weighted_sum += weight * residuals[station]
            total_weight += weight
    return weighted_sum / total_weight if total_weight > 0 else 0.0


@allocating_kernel
def successive_corrections(
    stations: Floats, values: Floats, targets: Floats, scales: Floats, cressman: bool
) -> Floats:
    """Analyse the stations' values to the targets, starting from their mean.

    Each pass adds Σ w e / (w0 + Σ w), where e is a station's value less the analysis there. A station at
    the distance r has the weight

        w = exp(−r²/R²)                        Barnes
        w = (R² − r²) / (R² + r²) for r < R    Cressman

    w0 is 0 in the first pass, which therefore extrapolates far from all stations. In later passes it is
    0.001, so that their finer corrections fade out there.

    Parameters
    ----------
    stations, targets
        Cartesian positions (case, axis), in any unit of length.
    values
        For each station, with no NaN.
    scales
        R for each pass, in the same unit of length.
    cressman
        Whether to use Cressman's weights instead of Barnes's.

    Returns
    -------
    numpy.ndarray
        The analysis at each target, in the unit of the values.
    """
    analysis = np.full(len(targets), values.mean())
    residuals = values - values.mean()
    for pass_number, radius in enumerate(scales):
        background_weight = _BACKGROUND_WEIGHT if pass_number > 0 else 0.0
        old_residuals = residuals.copy()
        for target in range(len(targets)):
            analysis[target] += _correction(
                targets[target], stations, old_residuals, radius, cressman, background_weight
            )
        for station in range(len(stations)):
            residuals[station] -= _correction(
                stations[station], stations, old_residuals, radius, cressman, background_weight
            )
    return analysis
