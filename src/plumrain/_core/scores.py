"""Scores of skill that several methods share."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from plumrain_kernels.arrays import Flags, Floats

#: Two points always lie on a line.
FEWEST_PAIRS = 3


def spread(variance: Floats, mean_square: Floats) -> Floats:
    """Give a standard deviation, which is zero if what is left of the variance is rounding."""
    return np.sqrt(np.where(variance > 1e-12 * mean_square, variance, 0))


def correlation_from(covariance: Floats, first: Floats, second: Floats, pairs: ArrayLike) -> Floats:
    """Give Pearson's r from a covariance and two spreads; NaN for a constant, or too few pairs."""
    defined = (first > 0) & (second > 0) & (np.asarray(pairs) >= FEWEST_PAIRS)
    return np.where(defined, covariance / np.where(defined, first * second, 1), np.nan)


def correlation(first: ArrayLike, second: ArrayLike) -> Floats:
    """Give Pearson's r along the last axis, over the pairs in which both are known."""
    x, y = np.broadcast_arrays(np.asarray(first, np.float64), np.asarray(second, np.float64))
    known = ~np.isnan(x + y)
    pairs = known.sum(axis=-1)

    def mean(values: Floats) -> Floats:
        return np.where(known, values, 0).sum(axis=-1) / np.maximum(pairs, 1)

    x_anomaly = x - mean(x)[..., None]
    y_anomaly = y - mean(y)[..., None]
    x_spread = spread(mean(x_anomaly**2), mean(x**2))
    y_spread = spread(mean(y_anomaly**2), mean(y**2))
    return correlation_from(mean(x_anomaly * y_anomaly), x_spread, y_spread, pairs)


def area_under_curve(score: Floats, event: Flags) -> float:
    """Give the chance that an event outscores a non-event, with ties as halves."""
    ranks = pd.Series(score).rank().to_numpy()
    events = event.sum()
    return float((ranks[event].mean() - (events + 1) / 2) / (event.size - events))
