"""Two ways to smooth past hours' rain over the storm's position."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from plumrain_kernels.arrays import Flags, Floats
from plumrain_kernels.threads import for_each_chunk
from plumrain_kernels.typhoon.climatology import smoothed_sums

from .._core import regression


class Hours(NamedTuple):
    """Gauged hours with a storm near."""

    #: The storm's position east and north of the basin (m).
    points: Floats
    #: Its wind, as a share of the reference wind.
    strength: Floats
    rain_mm: Floats

    def only(self, rows: Flags) -> "Hours":
        """Keep some hours."""
        return Hours(*(values[rows] for values in self))


class Surface(NamedTuple):
    """Rain (mm/h) at the reference wind as a function of position, and the power of the wind."""

    rate: Callable[[Floats], Floats]
    exponent: float


def kernel_mean(hours: Hours, bandwidth_km: float) -> Surface:
    """Smooth by kernel regression, with rain R in proportion to the wind W.

    R = W Σ Kᵢ Rᵢ / Σ Kᵢ Wᵢ over the past hours i, with K a Gaussian of the distance between positions.
    """
    values = np.column_stack([hours.rain_mm, hours.strength])

    def rate(places: Floats) -> Floats:
        sums = np.zeros((len(places), 2))

        def work(rows: slice) -> None:
            smoothed_sums(hours.points, values, places[rows], 1000.0 * bandwidth_km, sums[rows])

        for_each_chunk(work, len(places), 256, 1e-8 * len(values))
        rain_sum, strength_sum = sums.T
        return rain_sum / strength_sum

    return Surface(rate, 1.0)


def _harmonics(points: Floats) -> Floats:
    """Give 1, d, d cos θ, d sin θ, d cos 2θ and d sin 2θ, for distance d (100 km) and θ from east."""
    east, north = points.T / 1e5
    d = np.hypot(east, north)
    theta = np.arctan2(north, east)
    return np.column_stack([np.ones(d.size), d, east, north, d * np.cos(2 * theta), d * np.sin(2 * theta)])


def harmonic_decay(hours: Hours) -> Surface:
    """Fit rain that falls off exponentially with distance, at a rate that varies with direction.

    With the storm at distance d in direction θ, and W its wind over the reference wind::

        R = W^p exp(a + d (b₀ + b₁ cos θ + b₂ sin θ + b₃ cos 2θ + b₄ sin 2θ))

    This is Poisson regression, which keeps the total of the rain and takes dry hours as they are.
    """
    if not hours.rain_mm.any():
        return Surface(lambda places: np.zeros(len(places)), 1.0)
    design = np.column_stack([_harmonics(hours.points), np.log(hours.strength)])
    # A weak pull towards even rain in proportion to the wind settles what few storms leave open.
    start = np.array([np.log(hours.rain_mm.sum() / hours.strength.sum()), 0, 0, 0, 0, 0, 1.0])
    pull = np.array([0, 1, 1, 1, 1, 1, 1.0])
    weights = regression.poisson(design, hours.rain_mm, start, pull).checked("the basin's rain")
    # An exponential must not run away in a direction that no storm came from.
    highest = (design[:, :-1] @ weights[:-1]).max()
    return Surface(lambda places: np.exp(np.minimum(_harmonics(places) @ weights[:-1], highest)), weights[-1])
