"""The area form, A'' + k A' + f ηg A = f Z and Z' = -k (Z - f A), by Taylor series.

It is linear, so a step's series follows from a recurrence, and holds over the whole step. Collapse and the
peak are then roots of polynomials, however sharp they are. The area is scaled to 1 before each step.
"""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, greater, if_less, lesser, load, repeat, sqrt, store, total
from .._types import Floats
from .state import (
    ALIVE,
    AMPLITUDE,
    AREA,
    COLLAPSE_TIME,
    CORIOLIS,
    COSINE,
    DIVERGENCE,
    FRICTION,
    OFFSET,
    OWN,
    PEAK,
    PEAK_TIME,
    PERIOD,
    SINE,
    SLOPE,
    TIME,
    VORTICITY,
    WATCHED,
    longest_steps,
    next_stop,
    rotated,
)

_DEGREE = 10
#: Rows of the state: the series, in the step's share, of the area and of f ηg times the step squared.
_AREA, _STIFFNESS = OWN, OWN + _DEGREE + 1
_TURN, _COLLAPSE, _PEAK = 0.0, 1.0, 2.0


@kernel
def _expand(state: Floats, step: Lanes, half: Lanes, angle: Lanes) -> Lanes:
    """Write the area's series over one step, with K as `half`. Give Z at its end."""
    coriolis, friction = load(state, CORIOLIS, 0), load(state, FRICTION, 0) * step
    scale, slope = coriolis * step * step, load(state, SLOPE, 0)
    even, odd = 0.0 - half * load(state, COSINE, 0), half * load(state, SINE, 0) * angle
    steady = coriolis + half + load(state, OFFSET, 0) + slope * load(state, TIME, 0)
    store(state, _STIFFNESS, 0, scale * (steady + even))
    store(state, _STIFFNESS + 1, 0, scale * (odd + slope * step))
    for power in range(2, _DEGREE - 1):
        even, odd = odd, even * (angle * angle * (-1 / (power * (power - 1))))
        store(state, _STIFFNESS + power, 0, scale * odd)
    area, rate = repeat(1.0), load(state, DIVERGENCE, 0) * step
    circulation = summed = load(state, VORTICITY, 0)
    store(state, _AREA, 0, area)
    store(state, _AREA + 1, 0, rate)
    for power in range(_DEGREE - 1):
        pull = scale * circulation
        for lower in range(power + 1):
            pull -= load(state, _STIFFNESS + power - lower, 0) * load(state, _AREA + lower, 0)
        circulation = (coriolis * area - circulation) * friction * (1 / (power + 1))
        area, rate = rate, (pull - friction * (power + 1) * rate) * (1 / ((power + 1) * (power + 2)))
        summed += circulation
        store(state, _AREA + power + 2, 0, rate)
    return summed + (coriolis * area - circulation) * friction * (1 / _DEGREE)


@kernel
def _derivatives(state: Floats, share: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """Give the area and its first four derivatives at a share of the step."""
    a = b = c = d = e = repeat(0.0)
    for power in range(_DEGREE, -1, -1):
        e, d, c, b = e * share + d, d * share + c, c * share + b, b * share + a
        a = a * share + load(state, _AREA + power, 0)
    return a, b, 2.0 * c, 6.0 * d, 24.0 * e


@kernel
def _root(state: Floats, kind: Lanes, wanted: Lanes, high: Lanes, share: Lanes) -> Lanes:
    """Find where -A', A or A'² - A A'' falls to zero before `high`; lanes not wanted give `high`.

    Each try solves the local parabola, which stays quick at the double root of a parcel that just collapses.
    """
    low, last = repeat(0.0), high
    seeking = wanted
    for _ in range(60):
        a, b, c, d, e = _derivatives(state, share)
        value = if_less(kind, _COLLAPSE, 0.0 - b, if_less(kind, _PEAK, a, b * b - a * c))
        slope = if_less(kind, _COLLAPSE, 0.0 - c, if_less(kind, _PEAK, b, b * c - a * d))
        bend = if_less(kind, _COLLAPSE, 0.0 - d, if_less(kind, _PEAK, c, c * c - a * e))
        low, high = if_less(0.0, value, share, low), if_less(0.0, value, high, share)
        change = 2.0 * value / (sqrt(greater(slope * slope - 2.0 * value * bend, 0.0)) - slope)
        better, middle = share + change, 0.5 * (low + high)
        better = if_less(low - 1e-12, better, if_less(better, high + 1e-12, better, middle), middle)
        # A lane that has converged stays put, so that no parcel's digits depend on its neighbours.
        share, seeking = (
            if_less(0.0, seeking, better, share),
            seeking * if_less(abs(change), 1e-3, 0.0, 1.0),
        )
        if total(seeking) == 0:
            break
    return if_less(0.0, wanted, share, last)


@kernel
def _watch(state: Floats, step: Lanes, moving: Lanes, ends: tuple[Lanes, Lanes, Lanes], first: bool) -> None:
    """Look within a step for the least area, a collapse and a peak."""
    (a, b, c), time, watched = ends, load(state, TIME, 0), load(state, WATCHED, 0) * moving
    rate, last = load(state, _AREA + 1, 0), repeat(1.0)
    turned = moving * if_less(rate, 0.0, if_less(b, 0.0, 0.0, 1.0), 0.0)
    if total(turned) > 0:
        last = _root(state, repeat(_TURN), turned, last, rate / (rate - b))
        there = _derivatives(state, last)
        a, b = if_less(0.0, turned, there[0], a), if_less(0.0, turned, there[1], b)
        c = if_less(0.0, turned, there[2], c)
    collapsed = moving * if_less(0.0, a, 0.0, 1.0)
    before, after = rate * rate - 2.0 * load(state, _AREA + 2, 0), b * b - a * c
    peaked = watched * if_less(0.0, before, if_less(0.0, after, 0.0, 1.0), 0.0)
    if total(collapsed + peaked) > 0:
        guess = last * if_less(0.0, collapsed, 1.0 / (1.0 - a), before / (before - after))
        last = _root(state, _PEAK - collapsed, greater(collapsed, peaked), last, guess)
        there = _derivatives(state, last)
        a, b = if_less(0.0, collapsed + peaked, there[0], a), if_less(0.0, collapsed + peaked, there[1], b)
    time += last * step
    # Of equal peaks, the first stands.
    convergence, peak = if_less(0.0, watched - collapsed, (0.0 - b) / (a * step), 0.0), load(state, PEAK, 0)
    store(state, PEAK_TIME, 0, if_less(peak * (1 + 1e-7), convergence, time, load(state, PEAK_TIME, 0)))
    store(state, PEAK, 0, if_less(peak * (1 + 1e-7), convergence, convergence, peak))
    store(state, COLLAPSE_TIME, 0, if_less(0.0, watched * collapsed, time, load(state, COLLAPSE_TIME, 0)))
    store(state, ALIVE, 0, load(state, ALIVE, 0) - collapsed)
    store(state, WATCHED, 0, load(state, WATCHED, 0) * (1.0 - greater(collapsed, turned * (1.0 * first))))


@kernel
def advance_area(state: Floats, end: float, limit: float, first: bool, going: int) -> None:
    """Take the parcels whose row `going` is 1 to the time `end`."""
    period, frequency = load(state, PERIOD, 0), 2 * math.pi / load(state, PERIOD, 0)
    half = if_less(load(state, CORIOLIS, 0), 0.0, -0.5, 0.5) * load(state, AMPLITUDE, 0)
    within, after = longest_steps(state, end, 1.0, 1.0, limit)
    while True:
        time = load(state, TIME, 0)
        moving = if_less(time, end, load(state, going, 0), 0.0)
        if total(moving) == 0:
            return
        reached = lesser(time + if_less(time, period, within, after), next_stop(time, period, end))
        step = if_less(0.0, moving, reached - time, 0.0)
        angle = if_less(time, period, frequency * step, 0.0)
        circulation = _expand(state, step, if_less(time, period, half, 0.0), angle)
        a = b = c = repeat(0.0)
        for power in range(_DEGREE, -1, -1):
            term = load(state, _AREA + power, 0)
            a, b, c = a + term, b + power * term, c + power * (power - 1) * term
        _watch(state, step, moving, (a, b, c), first)
        cosine, sine = rotated(load(state, COSINE, 0), load(state, SINE, 0), angle)
        store(state, COSINE, 0, cosine)
        store(state, SINE, 0, sine)
        store(state, DIVERGENCE, 0, if_less(0.0, moving, b / (a * step), load(state, DIVERGENCE, 0)))
        store(state, VORTICITY, 0, circulation / a)
        store(state, AREA, 0, load(state, AREA, 0) * a)
        store(state, TIME, 0, if_less(0.0, moving, reached, time))
