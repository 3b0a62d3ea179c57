"""Ways to fit past hours' rain: to the storm's position and strength, or to the wind that it brings."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from plumrain_kernels.arrays import Flags, Floats, Integers
from plumrain_kernels.constants import KNOT
from plumrain_kernels.threads import for_each_chunk
from plumrain_kernels.typhoon.climatology import smoothed_sums
from plumrain_kernels.typhoon.rcliper import rcliper_rates

from .._core import regression
from ._rain_model import MM_AN_HOUR

REFERENCE_WIND_KT = 100.0
#: With fewer storms than this, the harmonic form is drawn towards R-CLIPER.
_ENOUGH_STORMS = 30
#: The ridges, as shares of a mean storm's rain; the first is for a fit with no storms, and fades.
_PULL_ON_POSITION = 2.0
_PULL_ON_WIND = 0.1
_LEAST_PULL = 1e-3
#: No rain grows as a higher power of the maximum wind.
_MOST_EXPONENT = 2.0


class Hours(NamedTuple):
    """Gauged hours with a storm near."""

    #: The storm's position east and north of the basin (m).
    points: Floats
    #: Its wind, as a share of the reference wind.
    strength: Floats
    rain_mm: Floats
    #: The storm, as any number of its own.
    storm: Integers
    #: The eastward and northward wind at the basin (m/s), or NaN where the storm's size is unknown.
    u: Floats
    v: Floats

    def only(self, rows: Flags) -> "Hours":
        """Keep some hours."""
        return Hours._make(values[rows] for values in self)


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
    With n storms, under 30, it has the weight n / 30 and R-CLIPER the rest.
    """
    if not hours.rain_mm.any():
        return Surface(lambda places: np.zeros(len(places)), 1.0)
    design = np.column_stack([_harmonics(hours.points), np.log(hours.strength)])
    # R-CLIPER's rain falls by e every 100 km in all directions, and is nearly in proportion to the wind.
    prior = np.array([0, -1.0, 0, 0, 0, 0, 1.0])
    trust = min(np.unique(hours.storm).size / _ENOUGH_STORMS, 1.0)
    pull = np.full(prior.size, max(_PULL_ON_POSITION * (1 - trust), _LEAST_PULL))
    weights = _shrunk(design, hours, prior, pull)
    if not 0 <= weights[-1] <= _MOST_EXPONENT:
        prior[-1], pull[-1] = np.clip(weights[-1], 0, _MOST_EXPONENT), 1e9
        weights = _shrunk(design, hours, prior, pull)
    # An exponential must not run away in a direction that no storm came from.
    highest = (design[:, :-1] @ weights[:-1]).max()

    def rate(places: Floats) -> Floats:
        fitted = np.exp(np.minimum(_harmonics(places) @ weights[:-1], highest))
        rcliper = np.empty(len(places))
        rcliper_rates(np.full(len(places), REFERENCE_WIND_KT * KNOT), np.hypot(*places.T), rcliper)
        return np.asarray(trust * fitted + (1 - trust) * MM_AN_HOUR * rcliper)

    return Surface(rate, trust * weights[-1] + (1 - trust))


def _shrunk(design: Floats, hours: Hours, prior: Floats, pull: float | Floats) -> Floats:
    """Fit by Poisson regression, with a ridge towards a prior on all but the first term, the constant."""
    start = prior.copy()
    start[0] = np.log(hours.rain_mm.sum() / np.exp(design[:, 1:] @ prior[1:]).sum())
    ridge = np.full(prior.size, pull * hours.rain_mm.sum() / np.unique(hours.storm).size)
    ridge[0] = 0
    return regression.poisson(design, hours.rain_mm, start, ridge).checked("the basin's rain")


def _wind_terms(u: Floats, v: Floats) -> Floats:
    s = np.hypot(u, v) + 1
    return np.column_stack([np.ones(s.size), u / s, v / s, np.log(s / 15)])


class LocalWind(NamedTuple):
    """Rain (mm/h) from the wind (u, v) at the basin: R = exp(a + b u/s + c v/s) (s / 15)^p, s = speed + 1."""

    a: float
    b: float
    c: float
    p: float
    #: The highest rate among the hours that it was fitted on, which it never passes.
    most: float

    def rate(self, u: Floats, v: Floats) -> Floats:
        """Give the rain (mm/h) for winds in m/s."""
        exponent = _wind_terms(u, v) @ (self.a, self.b, self.c, self.p)
        return np.asarray(np.exp(np.minimum(exponent, np.log(max(self.most, 1e-9)))))

    @classmethod
    def fit(cls, hours: Hours) -> "LocalWind | None":
        """Fit the hours that have a size, if they are of three storms and hold rain."""
        hours = hours.only(~np.isnan(hours.u))
        if np.unique(hours.storm).size < 3 or not hours.rain_mm.any():
            return None
        design = _wind_terms(hours.u, hours.v)
        weights = _shrunk(design, hours, np.array([0, 0, 0, 1.0]), _PULL_ON_WIND)
        return cls(*np.append(weights, np.exp((design @ weights).max())).round(4))
