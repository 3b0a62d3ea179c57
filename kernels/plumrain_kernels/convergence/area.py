"""The equations of `development` in terms of the parcel's area, integrated by Taylor series.

With the area A, the divergence is D = A'/A. With the circulation Z = η A the equations become linear:

    A'' + k A' + f ηg A = f Z
    Z' = −k (Z − f A)

Chiang's "infinite convergence" is then only A reaching zero. The series of A follows from a recurrence and
holds over a whole step, so the collapse and the peak are roots of polynomials, however sharp they are.
This form is not in the paper.

The series are in s = (t − t0) / Δt, the fraction of the step, and A is scaled to 1 at each step's start.
"""

import math
from typing import NamedTuple

from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, Mask, any_of, greater, lesser, load, repeat, sqrt, store, where
from ..arrays import Floats
from .state import (
    ALIVE,
    AREA,
    COLLAPSE_TIME,
    CORIOLIS,
    DIVERGENCE,
    FORCING_OFFSET,
    FORCING_SLOPE,
    FRICTION,
    PEAK_CONVERGENCE,
    PEAK_TIME,
    PERIOD,
    PHASE_COSINE,
    PHASE_SINE,
    SCRATCH,
    SUMMARY_OPEN,
    TIME,
    VORTICITY,
    advance_phase,
    half_amplitude,
    longest_steps,
    next_stop,
)

_DEGREE = 10
#: The radians of the parcel's oscillation, or of the pulse's phase, that one step may span.
_STEP_ANGLE = 1.0

#: The rows of the state where the series of A, and that of f ηg Δt², begin with their constant terms.
_AREA_SERIES = SCRATCH
_FORCING_SERIES = _AREA_SERIES + _DEGREE + 1

# The events that can fall within a step. They are numbers, so that each lane can seek its own.
_LEAST_AREA = 0.0
_COLLAPSE = 1.0
_PEAK = 2.0

_MOST_ITERATIONS = 60
#: The search is of third order, so a change this small leaves an error near its cube.
_SETTLED_CHANGE = 1e-3
#: By how much rounding may put a root outside its bracket.
_BRACKET_SLACK = 1e-12
#: A peak must pass the last by this factor, so that the first of equal peaks is reported.
_NEW_PEAK_FACTOR = 1 + 1e-7


class _Area(NamedTuple):
    """A and its first four derivatives with respect to s."""

    value: Lanes
    first: Lanes
    second: Lanes
    third: Lanes
    fourth: Lanes


@kernel
def _write_series(state: Floats, step: Lanes, pulse_k: Lanes, phase_step: Lanes) -> Lanes:
    """Write the series of A over one step into the state, and give the circulation Z at the step's end.

    With A = Σ a[n] sⁿ, Z = Σ z[n] sⁿ and f ηg Δt² = Σ g[n] sⁿ, equal powers of s give

        (n + 1)(n + 2) a[n+2] = f Δt² z[n] − Σ g[n−m] a[m] − k Δt (n + 1) a[n+1]
        (n + 1) z[n+1] = k Δt (f a[n] − z[n])

    from a[0] = 1, a[1] = D Δt and z[0] = η. `pulse_k` is K, and `phase_step` is 2π Δt / T; both are zero
    after the pulse.
    """
    coriolis = load(state, CORIOLIS, 0)
    k_dt = load(state, FRICTION, 0) * step
    f_dt2 = coriolis * step * step
    slope = load(state, FORCING_SLOPE, 0)

    # The series of ηg. In that of −K cos 2πt/T, each term follows from the one two powers below.
    without_cosine = coriolis + pulse_k + load(state, FORCING_OFFSET, 0) + slope * load(state, TIME, 0)
    previous_term = 0.0 - pulse_k * load(state, PHASE_COSINE, 0)
    term = pulse_k * load(state, PHASE_SINE, 0) * phase_step
    store(state, _FORCING_SERIES, 0, f_dt2 * (without_cosine + previous_term))
    store(state, _FORCING_SERIES + 1, 0, f_dt2 * (term + slope * step))
    for n in range(2, _DEGREE - 1):
        next_term = previous_term * (phase_step * phase_step * (-1 / (n * (n - 1))))
        store(state, _FORCING_SERIES + n, 0, f_dt2 * next_term)
        previous_term = term
        term = next_term

    # The series of A and Z. The loop holds a[n], a[n+1] and z[n].
    a_n = repeat(1.0)
    a_next = load(state, DIVERGENCE, 0) * step
    z_n = load(state, VORTICITY, 0)
    circulation = z_n
    store(state, _AREA_SERIES, 0, a_n)
    store(state, _AREA_SERIES + 1, 0, a_next)
    for n in range(_DEGREE - 1):
        imbalance = f_dt2 * z_n
        for m in range(n + 1):
            imbalance -= load(state, _FORCING_SERIES + n - m, 0) * load(state, _AREA_SERIES + m, 0)
        z_n = (coriolis * a_n - z_n) * k_dt * (1 / (n + 1))
        a_n = a_next
        a_next = (imbalance - k_dt * (n + 1) * a_next) * (1 / ((n + 1) * (n + 2)))
        circulation += z_n
        store(state, _AREA_SERIES + n + 2, 0, a_next)
    return circulation + (coriolis * a_n - z_n) * k_dt * (1 / _DEGREE)


@kernel
def _area_at(state: Floats, fraction: Lanes) -> _Area:
    """Evaluate the series of A and its derivatives at a fraction of the step, by Horner's rule."""
    value = repeat(0.0)
    first = repeat(0.0)
    second = repeat(0.0)
    third = repeat(0.0)
    fourth = repeat(0.0)
    for n in range(_DEGREE, -1, -1):
        fourth = fourth * fraction + third
        third = third * fraction + second
        second = second * fraction + first
        first = first * fraction + value
        value = value * fraction + load(state, _AREA_SERIES + n, 0)
    # Horner's rule leaves each derivative divided by the factorial of its order.
    return _Area(value, first, 2.0 * second, 6.0 * third, 24.0 * fourth)


@kernel
def _find_event(state: Floats, event: Lanes, wanted: Mask, latest: Lanes, guess: Lanes) -> Lanes:
    """Give the fraction of the step at which an event falls, or `latest` in the lanes not wanted.

    Each event is where a function F falls to zero, between 0 and `latest`:

        least area      F = −A'
        collapse        F = A
        peak            F = A'² − A A'', which has the sign of the convergence's growth

    Each iteration moves to the root of the parabola that F, F' and F'' make. Unlike Newton's method, that
    stays quick at the double root of a parcel that only just collapses. Bisection is the fallback.
    """
    seeks_least_area = event == _LEAST_AREA
    seeks_collapse = event == _COLLAPSE
    low = repeat(0.0)
    high = latest
    fraction = guess
    seeking = wanted
    for _ in range(_MOST_ITERATIONS):
        area = _area_at(state, fraction)
        growth = area.first * area.first - area.value * area.second
        growth_slope = area.first * area.second - area.value * area.third
        growth_curvature = area.second * area.second - area.value * area.fourth
        value = where(seeks_least_area, -area.first, where(seeks_collapse, area.value, growth))
        slope = where(seeks_least_area, -area.second, where(seeks_collapse, area.first, growth_slope))
        curvature = where(seeks_least_area, -area.third, where(seeks_collapse, area.second, growth_curvature))

        before_root = value > 0.0
        low = where(before_root, fraction, low)
        high = where(before_root, high, fraction)
        discriminant = greater(slope * slope - 2.0 * value * curvature, 0.0)
        change = 2.0 * value / (sqrt(discriminant) - slope)
        estimate = fraction + change
        in_bracket = (estimate > low - _BRACKET_SLACK) & (estimate < high + _BRACKET_SLACK)
        estimate = where(in_bracket, estimate, 0.5 * (low + high))

        # A lane that has converged stays put, so that no parcel's digits depend on its neighbours.
        fraction = where(seeking, estimate, fraction)
        seeking = seeking & ~(abs(change) < _SETTLED_CHANGE)
        if not any_of(seeking):
            break
    return where(wanted, fraction, latest)


@kernel
def _update_summary(
    state: Floats, step: Lanes, moving: Mask, area: Lanes, slope: Lanes, curvature: Lanes, first_episode: bool
) -> None:
    """Record a peak or a collapse within a step, and the end of an episode of convergence.

    `area`, `slope` and `curvature` come as A, A' and A'' at the step's end. They move back to each event
    that is found, and `fraction` with them.
    """
    summary_open = moving & (load(state, SUMMARY_OPEN, 0) > 0.0)
    start_slope = load(state, _AREA_SERIES + 1, 0)
    fraction = repeat(1.0)

    # The least area comes first, since A may dip below zero and be positive again by the step's end.
    turns_divergent = moving & (start_slope < 0.0) & ~(slope < 0.0)
    if any_of(turns_divergent):
        guess = start_slope / (start_slope - slope)
        fraction = _find_event(state, repeat(_LEAST_AREA), turns_divergent, fraction, guess)
        at_event = _area_at(state, fraction)
        area = where(turns_divergent, at_event.value, area)
        slope = where(turns_divergent, at_event.first, slope)
        curvature = where(turns_divergent, at_event.second, curvature)

    collapses = moving & ~(area > 0.0)
    start_growth = start_slope * start_slope - 2.0 * load(state, _AREA_SERIES + 2, 0)
    growth = slope * slope - area * curvature
    peaks = summary_open & (start_growth > 0.0) & ~(growth > 0.0)
    has_event = collapses | peaks
    if any_of(has_event):
        guess = fraction * where(collapses, 1.0 / (1.0 - area), start_growth / (start_growth - growth))
        fraction = _find_event(state, where(collapses, _COLLAPSE, _PEAK), has_event, fraction, guess)
        at_event = _area_at(state, fraction)
        area = where(has_event, at_event.value, area)
        slope = where(has_event, at_event.first, slope)

    time = load(state, TIME, 0) + fraction * step
    convergence = where(summary_open & ~collapses, -slope / (area * step), 0.0)
    peak = load(state, PEAK_CONVERGENCE, 0)
    is_new_peak = convergence > peak * _NEW_PEAK_FACTOR
    summary_ends = collapses | (turns_divergent & first_episode)
    store(state, PEAK_TIME, 0, where(is_new_peak, time, load(state, PEAK_TIME, 0)))
    store(state, PEAK_CONVERGENCE, 0, where(is_new_peak, convergence, peak))
    store(state, COLLAPSE_TIME, 0, where(summary_open & collapses, time, load(state, COLLAPSE_TIME, 0)))
    store(state, ALIVE, 0, where(collapses, 0.0, load(state, ALIVE, 0)))
    store(state, SUMMARY_OPEN, 0, where(summary_ends, 0.0, load(state, SUMMARY_OPEN, 0)))


@kernel
def advance_area(
    state: Floats, end: float, step_limit: float, first_episode: bool, series_wanted: bool
) -> None:
    """Take eight parcels to the time `end` by the area form, each with steps of its own.

    Parameters
    ----------
    state
        The parcels, which are updated in place.
    end, step_limit
        The time to reach, and the longest step, which may be infinite.
    first_episode
        Whether a summary closes when convergence first turns to divergence.
    series_wanted
        Whether a parcel goes on after its summary has closed.
    """
    period = load(state, PERIOD, 0)
    pulse_frequency = 2 * math.pi / period
    pulse_k = half_amplitude(state)
    step_in_pulse, step_after_pulse = longest_steps(state, end, _STEP_ANGLE, _STEP_ANGLE, step_limit)
    active_row = ALIVE if series_wanted else SUMMARY_OPEN
    while True:
        time = load(state, TIME, 0)
        moving = (time < end) & (load(state, active_row, 0) > 0.0)
        if not any_of(moving):
            return
        in_pulse = time < period
        new_time = lesser(
            time + where(in_pulse, step_in_pulse, step_after_pulse), next_stop(time, period, end)
        )
        step = where(moving, new_time - time, 0.0)
        phase_step = where(in_pulse, pulse_frequency * step, 0.0)
        circulation = _write_series(state, step, where(in_pulse, pulse_k, 0.0), phase_step)

        # A, A' and A'' at the step's end, where s = 1.
        area = repeat(0.0)
        slope = repeat(0.0)
        curvature = repeat(0.0)
        for n in range(_DEGREE, -1, -1):
            term = load(state, _AREA_SERIES + n, 0)
            area += term
            slope += n * term
            curvature += n * (n - 1) * term
        _update_summary(state, step, moving, area, slope, curvature, first_episode)

        cosine, sine = advance_phase(load(state, PHASE_COSINE, 0), load(state, PHASE_SINE, 0), phase_step)
        store(state, PHASE_COSINE, 0, cosine)
        store(state, PHASE_SINE, 0, sine)
        store(state, DIVERGENCE, 0, where(moving, slope / (area * step), load(state, DIVERGENCE, 0)))
        store(state, VORTICITY, 0, circulation / area)
        store(state, AREA, 0, load(state, AREA, 0) * area)
        store(state, TIME, 0, where(moving, new_time, time))
