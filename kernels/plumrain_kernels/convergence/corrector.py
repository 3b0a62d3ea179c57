"""The paper's predictor–corrector for D' = -D² + f (η - ηg) - k D and η' = -η D - k (η - f).

Euler's method starts it, leapfrog predicts, and the trapezoidal rule corrects until it settles. If four
corrections do not settle, the step is halved; it grows back once two suffice.
"""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, if_less, lesser, load, repeat, store, total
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

#: Unless the step is given, it holds so many radians of the parcel's oscillation and of the pulse, and is
#: also halved when its product with |D| + |η| passes the third number.
_TURN, _PHASE, _PACE = 0.03, 0.25, 0.2
#: A convergence this many times the run's own rates is a collapse, which then takes 1 / convergence more.
_RUNAWAY = 1000.0


@kernel
def _rates(
    divergence: Lanes, vorticity: Lanes, geostrophic: Lanes, f: Lanes, k: Lanes
) -> tuple[Lanes, Lanes]:
    damping = divergence + k
    return f * (vorticity - geostrophic) - divergence * damping, k * f - vorticity * damping


@kernel
def advance_corrector(state: Floats, end: float, limit: float, first: bool, going: int) -> None:
    """Take the parcels whose row `going` is 1 to the time `end`."""
    f, k, period = load(state, CORIOLIS, 0), load(state, FRICTION, 0), load(state, PERIOD, 0)
    half, frequency = if_less(f, 0.0, -0.5, 0.5) * load(state, AMPLITUDE, 0), 2 * math.pi / period
    offset, slope = f + load(state, OFFSET, 0), load(state, SLOPE, 0)
    automatic = limit == math.inf
    within, after = longest_steps(
        state, end, _TURN if automatic else 1.0, _PHASE if automatic else 1.0, limit
    )
    after = lesser(after, _TURN * end)  # at the equator nothing else bounds it
    scale = abs(f) + k + abs(half) + abs(offset + slope * end) + 1 / end
    quickest = _PACE if automatic else math.inf
    tolerance, runaway = lesser(after * scale, _TURN) * 1e-2, -_RUNAWAY * scale

    time, d, eta = load(state, TIME, 0), load(state, DIVERGENCE, 0), load(state, VORTICITY, 0)
    cosine, sine, area = load(state, COSINE, 0), load(state, SINE, 0), load(state, AREA, 0)
    peak, peak_time, collapse_time = (
        load(state, PEAK, 0),
        load(state, PEAK_TIME, 0),
        load(state, COLLAPSE_TIME, 0),
    )
    alive, watched = load(state, ALIVE, 0), load(state, WATCHED, 0)
    d_before, eta_before, step_before, shortened = d, eta, repeat(0.0), repeat(1.0)
    while True:
        moving = if_less(time, end, alive if going == ALIVE else watched, 0.0)
        if total(moving) == 0:
            break
        reached = lesser(
            time + shortened * if_less(time, period, within, after), next_stop(time, period, end)
        )
        step, pulse = if_less(0.0, moving, reached - time, 0.0), if_less(time, period, half, 0.0)
        new_cosine, new_sine = rotated(cosine, sine, if_less(time, period, frequency * step, 0.0))
        geostrophic = offset + slope * reached + pulse * (1.0 - new_cosine)
        d_rate, eta_rate = _rates(d, eta, offset + slope * time + pulse * (1.0 - cosine), f, k)

        uneven = abs(step - step_before) - 1e-9 * step
        new_d = if_less(uneven, 0.0, d_before + 2.0 * step * d_rate, d + step * d_rate)
        new_eta = if_less(uneven, 0.0, eta_before + 2.0 * step * eta_rate, eta + step * eta_rate)
        unsettled, tries, new_rate = moving, repeat(0.0), d_rate
        allowed = tolerance * (scale + abs(d) + abs(eta))
        for _ in range(4):
            new_rate, new_eta_rate = _rates(new_d, new_eta, geostrophic, f, k)
            better_d = d + 0.5 * step * (d_rate + new_rate)
            better_eta = eta + 0.5 * step * (eta_rate + new_eta_rate)
            change = abs(better_d - new_d) + abs(better_eta - new_eta)
            new_d, new_eta = (
                if_less(0.0, unsettled, better_d, new_d),
                if_less(0.0, unsettled, better_eta, new_eta),
            )
            tries, unsettled = tries + unsettled, if_less(change, allowed, 0.0, unsettled)
            if total(unsettled) == 0:
                break
        taken = moving - unsettled
        pace = shortened * if_less(time, period, within, after) * (abs(d) + abs(eta))
        longer = if_less(
            pace, 0.4 * quickest, if_less(tries, 3.0, lesser(2.0 * shortened, 1.0), shortened), shortened
        )
        shortened = if_less(
            0.0, unsettled, 0.5 * shortened, if_less(quickest, pace * moving, 0.5 * shortened, longer)
        )

        # The trapezoidal rule makes D a parabola over the step; take its least value.
        new_rate = _rates(new_d, new_eta, geostrophic, f, k)[0]
        share = if_less(d_rate, 0.0, if_less(0.0, new_rate, d_rate / (d_rate - new_rate), 1.0), 1.0)
        least = if_less(share, 1.0, d + 0.5 * step * share * d_rate, new_d)
        convergence = if_less(0.0, taken * watched, 0.0 - least, 0.0)
        peak_time = if_less(peak, convergence, time + share * step, peak_time)
        peak = if_less(peak, convergence, convergence, peak)
        # A step that can no longer move the clock means a runaway too.
        collapsed = if_less(new_d, runaway, taken, if_less(shortened, 1e-12, moving, 0.0))
        collapse_time = if_less(0.0, watched * collapsed, reached - 1.0 / new_d, collapse_time)
        turned = if_less(d, 0.0, if_less(new_d, 0.0, 0.0, taken * (1.0 * first)), 0.0)
        alive, watched = alive - collapsed, watched * (1.0 - collapsed) * (1.0 - turned)

        if going == ALIVE:
            area = if_less(0.0, taken, area * (1.0 + 0.5 * step * d) / (1.0 - 0.5 * step * new_d), area)
        d_before, eta_before, step_before = d, eta, taken * step
        d, eta = if_less(0.0, taken, new_d, d), if_less(0.0, taken, new_eta, eta)
        cosine, sine = if_less(0.0, taken, new_cosine, cosine), if_less(0.0, taken, new_sine, sine)
        time = if_less(0.0, taken, reached, time)
    rows = TIME, DIVERGENCE, VORTICITY, COSINE, SINE, AREA, PEAK, PEAK_TIME, COLLAPSE_TIME, ALIVE, WATCHED
    for place, lanes in enumerate(
        (time, d, eta, cosine, sine, area, peak, peak_time, collapse_time, alive, watched)
    ):
        store(state, rows[place], 0, lanes)
