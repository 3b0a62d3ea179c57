"""R-CLIPER: a storm's rain from its maximum wind alone, the same in every direction.

Tuleya, DeMaria and Kuligowski, 2007: Evaluation of GFDL and simple statistical model rainfall forecasts for
U.S. landfalling tropical storms. Wea. Forecasting, 22, 56–70.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._runtime.elementary import exp, log
from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import Number, any_of, full_like, greater, lesser, load, sqrt, store, where
from ..arrays import Floats, Integers
from ..constants import DAY, EARTH_RADIUS, KNOT

_INCH_A_DAY = 0.0254 / DAY
#: Past this wind the fitted radii would shrink to nothing, so they are held there.
_SMALLEST_CORE_KT = 160.0
#: A storm brings no rain beyond this distance (m).
RADIUS = 500e3
#: A map's points come in tiles of so many neighbours, and each tile in rows of as many as float32 has lanes.
TILE = 64
_LANES = 16
#: The rows of a map's points, and the columns of a tile or a step: a unit vector from the earth's centre,
#: and for a tile the chord that reaches all its points.
X, Y, Z, REACH = range(4)
_PEAK_RADIUS, _CENTRE_RAIN, _SLOPE, _OUTER_RAIN, _START, _DECAY = range(3, 9)
#: Within the radius, (rm − d) / re + this lies between −3.7 and 3.8.
_SHIFT = 3.2


class Profile(NamedTuple):
    """The rain at the centre and at its peak (m/s), the peak's radius (m), and the e-folding distance (m)."""

    t0: Number
    tm: Number
    rm: Number
    re: Number


@kernel
def rcliper_profile(wind: float) -> Profile:
    """Give the profile for a maximum 1-minute wind W (m/s).

    With U = 1 + (W − 35 kt) / 33 kt::

        T0 = −1.10 + 3.96 U and Tm = −1.60 + 4.80 U inches a day, neither below 0
        rm = 64.5 − 13 U and re = 150 − 16 U km
    """
    u = 1 + (wind / KNOT - 35) / 33
    u_of_size = lesser(1 + (_SMALLEST_CORE_KT - 35) / 33, u)
    return Profile(
        t0=greater(0.0, -1.10 + 3.96 * u) * _INCH_A_DAY,
        tm=greater(0.0, -1.60 + 4.80 * u) * _INCH_A_DAY,
        rm=1000 * (64.5 - 13 * u_of_size),
        re=1000 * (150 - 16 * u_of_size),
    )


@kernel
def rcliper_rain(wind: float, distance: float) -> float:
    """Give the rain rate (m/s) at a distance d (m) from a storm of a maximum wind (m/s).

        T0 + (Tm − T0) d / rm inside rm, and Tm exp(−(d − rm) / re) outside

    Examples
    --------
    >>> round(rcliper_rain(35 * KNOT, 0.0) * DAY / 0.0254, 2)  # inches a day
    2.86
    """
    t0, tm, rm, re = rcliper_profile(wind)
    return float(t0 + (tm - t0) * distance / rm if distance < rm else tm * exp((rm - distance) / re))


@kernel
def rcliper_rates(wind: Floats, distance: Floats, rates: Floats) -> None:
    """Fill `rates` by `rcliper_rain`."""
    for case in range(rates.size):
        rates[case] = rcliper_rain(wind[case], distance[case])


@kernel
def _chord_squared(one: Any, row: int, other: Any, other_row: int) -> float:
    dx = one[row, X] - other[other_row, X]
    dy = one[row, Y] - other[other_row, Y]
    dz = one[row, Z] - other[other_row, Z]
    return float(dx * dx + dy * dy + dz * dz)


@kernel
def _exp_of_eight_times(y: Number) -> Number:
    """Give e^(8y) for |y| up to 0.48, to 2e-5: Taylor's series squared thrice, which beats `exp`."""
    power = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    power *= power
    power *= power
    return power * power


@kernel
def _rain_of_row(steps: Any, rows: Integers, points: Any, first: int, near_core: bool) -> Number:
    """Sum the rain (mm) of some steps at the points from `first`. Distances are in earth radii."""
    x = load(points, X, first)
    y = load(points, Y, first)
    z = load(points, Z, first)
    depth = full_like(x, 0.0)
    for row in rows:
        chord_squared = (x - steps[row, X]) ** 2 + (y - steps[row, Y]) ** 2 + (z - steps[row, Z]) ** 2
        d = sqrt(chord_squared) * (1 + chord_squared * (1 / 24))  # the arc, to a centimetre
        rain = steps[row, _OUTER_RAIN] * _exp_of_eight_times(steps[row, _START] - steps[row, _DECAY] * d)
        if near_core:
            rain = where(
                d < steps[row, _PEAK_RADIUS], steps[row, _CENTRE_RAIN] + steps[row, _SLOPE] * d, rain
            )
        depth += where(d <= RADIUS / EARTH_RADIUS, rain, 0.0)
    return depth


@allocating_kernel
def rcliper_totals(
    offsets: Integers, centres: Floats, wind: Floats, step: float, points: Any, tiles: Any, totals: Any
) -> None:
    """Sum each storm's rain at each point of a map.

    Parameters
    ----------
    offsets, centres, wind
        Where each storm's steps start; and for each step, its centre's unit vector and its wind (m/s).
    step
        The time (s) that a step stands for.
    points, tiles
        In float32: unit vectors (3, point) for whole tiles, and each tile's centre and reach (tile, 4).
    totals
        In float32, (storm, point). Receives the depth (mm).
    """
    steps = np.empty((wind.size, _DECAY + 1), np.float32)
    for row in range(wind.size):
        t0, tm, rm, re = rcliper_profile(wind[row])
        for axis in range(Z + 1):
            steps[row, axis] = centres[row, axis]
        steps[row, _PEAK_RADIUS] = rm / EARTH_RADIUS
        steps[row, _CENTRE_RAIN] = 1000 * step * t0
        steps[row, _SLOPE] = 1000 * step * (tm - t0) / rm * EARTH_RADIUS
        steps[row, _OUTER_RAIN] = 1000 * step * tm * math.exp(-_SHIFT)
        steps[row, _START] = (rm / re + _SHIFT) / 8
        steps[row, _DECAY] = EARTH_RADIUS / re / 8
    core = np.empty(wind.size + 1, np.int64)
    outer = np.empty(wind.size + 1, np.int64)
    for storm in range(offsets.size - 1):
        for tile in range(len(tiles)):
            # List the steps whose core reaches the tile, and those whose outer rain alone does.
            cores = 0
            outers = 0
            reach = tiles[tile, REACH]
            for row in range(offsets[storm], offsets[storm + 1]):
                chord_squared = _chord_squared(steps, row, tiles, tile)
                is_core = chord_squared <= (steps[row, _PEAK_RADIUS] + reach) ** 2
                core[cores] = row
                outer[outers] = row
                cores += is_core
                outers += (not is_core) & (chord_squared <= (RADIUS / EARTH_RADIUS + reach) ** 2)
            for first in range(TILE * tile, TILE * (tile + 1), _LANES):
                depth = _rain_of_row(steps, core[:cores], points, first, True)
                store(totals, storm, first, depth + _rain_of_row(steps, outer[:outers], points, first, False))


@allocating_kernel
def count_by_size(totals: Any, per_log: float, counts: Any) -> None:
    """Count `totals` (storm, point) of 1 mm or more in `counts` (bin, point). The bin is `per_log` × ln.

    Both are float32, and `totals` is of whole tiles.
    """
    bins = np.empty((1, _LANES), np.float32)
    last_bin = len(counts) - 1
    for first in range(0, counts.shape[1], _LANES):
        for storm in range(len(totals)):
            depth = load(totals, storm, first)
            if any_of(depth >= 1):
                store(bins, 0, 0, where(depth >= 1, lesser(per_log * log(depth), last_bin), -1.0))
                for lane in range(min(_LANES, counts.shape[1] - first)):
                    if bins[0, lane] >= 0:
                        counts[int(bins[0, lane]), first + lane] += 1
