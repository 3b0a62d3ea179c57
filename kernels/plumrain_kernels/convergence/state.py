"""What both integrators know of eight parcels: a matrix with a row for each quantity."""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, greater, if_less, lesser, load, sqrt
from .._types import Floats

# What is given. The pulse's amplitude is 2K, and vorticity is absolute.
CORIOLIS, FRICTION, PERIOD, AMPLITUDE, DIVERGENCE, VORTICITY = range(6)
# The area is relative to the start's. The cosine and sine are of the pulse's phase.
TIME, AREA, COSINE, SINE = range(6, 10)
# 1 or 0: whether the parcel has not collapsed, and whether its summary is still being taken.
ALIVE, WATCHED = 10, 11
PEAK, PEAK_TIME, COLLAPSE_TIME = range(12, 15)
# Relative geostrophic vorticity besides the pulse, as a line in time: its value at time 0, and its slope.
OFFSET, SLOPE = 15, 16
# The rest is the integrator's own.
OWN, ROWS = 17, 40


@kernel
def longest_steps(state: Floats, end: float, turn: float, phase: float, limit: float) -> tuple[Lanes, Lanes]:
    """Give the steps in the pulse and after it, from the radians that parcel and pulse may turn by."""
    coriolis, offset, slope = load(state, CORIOLIS, 0), load(state, OFFSET, 0), load(state, SLOPE, 0)
    largest = greater(abs(offset + slope * load(state, TIME, 0)), abs(offset + slope * end))
    size, friction = abs(coriolis), load(state, FRICTION, 0)
    calm = sqrt(size * (size + largest)) + friction
    driven = sqrt(size * (size + largest + abs(load(state, AMPLITUDE, 0)))) + friction
    within = 1.0 / (driven * (1 / turn) + (2 * math.pi / phase) / load(state, PERIOD, 0))
    return lesser(within, limit), lesser(turn / calm, limit)


@kernel
def next_stop(time: Lanes, period: Lanes, end: float) -> Lanes:
    """Give the time that a step may not pass, since the forcing has a corner there."""
    return if_less(time, period, lesser(period, end), end)


@kernel
def rotated(cosine: Lanes, sine: Lanes, angle: Lanes) -> tuple[Lanes, Lanes]:
    """Advance a phase by up to a radian, to 1e-10."""
    x = angle * angle
    even = 1.0 + x * (
        -1 / 2
        + x * (1 / 24 + x * (-1 / 720 + x * (1 / 40_320 + x * (x * (1 / 479_001_600) - 1 / 3_628_800))))
    )
    odd = angle * (
        1.0 + x * (-1 / 6 + x * (1 / 120 + x * (-1 / 5040 + x * (1 / 362_880 - x * (1 / 39_916_800)))))
    )
    return cosine * even - sine * odd, sine * even + cosine * odd
