"""Chiang's predictor–corrector for the equations of `development`.

For y = (D, η), with the numbers of his equations:

    y[n+1] = y[n] + Δt y'[n]                      Euler's start (39)
    y[n+1] = y[n−1] + 2 Δt y'[n]                  the leapfrog predictor (42)
    y[n+1] = y[n] + Δt (y'[n] + y'[n+1]) / 2      the trapezoidal corrector (40), repeated until it settles

He shortens the step if four corrections do not settle. Here it is then halved, and it grows back once two
suffice. The tolerance and the sizes of the steps are ours.
"""

import math
from typing import NamedTuple

from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, lesser, load, repeat, store, total, where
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
    SUMMARY_OPEN,
    TIME,
    VORTICITY,
    advance_phase,
    half_amplitude,
    longest_steps,
    next_stop,
)

#: Unless the caller limits the step, it spans these radians of the parcel's oscillation and of the pulse.
_OSCILLATION_ANGLE = 0.03
_PULSE_ANGLE = 0.25
#: Such a step is also halved when its pace, Δt (|D| + |η|), passes this.
_MOST_PACE = 0.2
#: A step doubles only below this share of the greatest pace, so that it is not halved again at once.
_ROOM_TO_DOUBLE = 0.4

_MOST_CORRECTIONS = 4
_FEW_CORRECTIONS = 2
#: A convergence of this many times the run's own rates counts as a collapse.
_RUNAWAY = 1000.0
#: So does a step shortened by this factor, since it can no longer move the clock.
_STALLED = 1e-12


class _Tendency(NamedTuple):
    """dD/dt and dη/dt."""

    divergence: Lanes
    vorticity: Lanes


@kernel
def _tendency(
    divergence: Lanes, vorticity: Lanes, geostrophic_vorticity: Lanes, coriolis: Lanes, friction: Lanes
) -> _Tendency:
    """Give dD/dt = f (η − ηg) − D (D + k) and dη/dt = k f − η (D + k). Both vorticities are absolute."""
    damping = divergence + friction
    return _Tendency(
        coriolis * (vorticity - geostrophic_vorticity) - divergence * damping,
        friction * coriolis - vorticity * damping,
    )


@kernel
def _least_divergence(
    divergence: Lanes, new_divergence: Lanes, rate: Lanes, new_rate: Lanes, step: Lanes
) -> tuple[Lanes, Lanes]:
    """Give the minimum of D within a step, or else D at its end, and the fraction of the step to there.

    The trapezoidal rule takes dD/dt as linear from `rate` to `new_rate`, which makes D a parabola.
    """
    has_minimum = (rate < 0.0) & (new_rate > 0.0)
    fraction = where(has_minimum, rate / (rate - new_rate), 1.0)
    return where(fraction < 1.0, divergence + 0.5 * step * fraction * rate, new_divergence), fraction


@kernel
def advance_corrector(
    state: Floats, end: float, step_limit: float, first_episode: bool, series_wanted: bool
) -> None:
    """Take eight parcels to the time `end` by the predictor–corrector. The arguments are `advance_area`'s."""
    coriolis = load(state, CORIOLIS, 0)
    friction = load(state, FRICTION, 0)
    period = load(state, PERIOD, 0)
    pulse_k = half_amplitude(state)
    pulse_frequency = 2 * math.pi / period
    absolute_offset = coriolis + load(state, FORCING_OFFSET, 0)
    forcing_slope = load(state, FORCING_SLOPE, 0)

    # A caller's step is kept as far as it can be: up to a radian, and at any pace.
    automatic = step_limit == math.inf
    oscillation_angle = _OSCILLATION_ANGLE if automatic else 1.0
    pulse_angle = _PULSE_ANGLE if automatic else 1.0
    most_pace = _MOST_PACE if automatic else math.inf
    step_in_pulse, step_after_pulse = longest_steps(state, end, oscillation_angle, pulse_angle, step_limit)
    # At the equator a parcel does not oscillate, so only the length of the run bounds its step.
    step_after_pulse = lesser(step_after_pulse, _OSCILLATION_ANGLE * end)
    typical_rate = (
        abs(coriolis) + friction + abs(pulse_k) + abs(absolute_offset + forcing_slope * end) + 1 / end
    )
    relative_tolerance = lesser(step_after_pulse * typical_rate, _OSCILLATION_ANGLE) * 1e-2
    runaway_divergence = -_RUNAWAY * typical_rate

    # The state is held in variables until the end.
    time = load(state, TIME, 0)
    divergence = load(state, DIVERGENCE, 0)
    vorticity = load(state, VORTICITY, 0)
    cosine = load(state, PHASE_COSINE, 0)
    sine = load(state, PHASE_SINE, 0)
    area = load(state, AREA, 0)
    peak = load(state, PEAK_CONVERGENCE, 0)
    peak_time = load(state, PEAK_TIME, 0)
    collapse_time = load(state, COLLAPSE_TIME, 0)
    # Most flags here are 1 or 0, and not masks, which are costly to carry through loops without AVX-512.
    alive = load(state, ALIVE, 0)
    summary_open = load(state, SUMMARY_OPEN, 0)

    previous_divergence = divergence
    previous_vorticity = vorticity
    previous_step = repeat(0.0)
    shortening = repeat(1.0)
    while True:
        active = where(time < end, alive if series_wanted else summary_open, 0.0)
        if total(active) == 0:
            break

        # The step, and ηg at both of its ends.
        in_pulse = time < period
        planned_step = shortening * where(in_pulse, step_in_pulse, step_after_pulse)
        new_time = lesser(time + planned_step, next_stop(time, period, end))
        step = where(active > 0.0, new_time - time, 0.0)
        k_now = where(in_pulse, pulse_k, 0.0)
        new_cosine, new_sine = advance_phase(cosine, sine, where(in_pulse, pulse_frequency * step, 0.0))
        geostrophic = absolute_offset + forcing_slope * time + k_now * (1.0 - cosine)
        new_geostrophic = absolute_offset + forcing_slope * new_time + k_now * (1.0 - new_cosine)
        rate = _tendency(divergence, vorticity, geostrophic, coriolis, friction)

        # Predict. Leapfrog needs two equal steps, so Euler's method starts afresh when the step changes.
        can_leapfrog = abs(step - previous_step) - 1e-9 * step < 0.0
        new_divergence = where(
            can_leapfrog,
            previous_divergence + 2.0 * step * rate.divergence,
            divergence + step * rate.divergence,
        )
        new_vorticity = where(
            can_leapfrog,
            previous_vorticity + 2.0 * step * rate.vorticity,
            vorticity + step * rate.vorticity,
        )

        # Correct. A lane that has settled stays put, so that no parcel's digits depend on its neighbours.
        tolerance = relative_tolerance * (typical_rate + abs(divergence) + abs(vorticity))
        unsettled = active
        corrections = repeat(0.0)
        for _ in range(_MOST_CORRECTIONS):
            new_rate = _tendency(new_divergence, new_vorticity, new_geostrophic, coriolis, friction)
            corrected_divergence = divergence + 0.5 * step * (rate.divergence + new_rate.divergence)
            corrected_vorticity = vorticity + 0.5 * step * (rate.vorticity + new_rate.vorticity)
            change = abs(corrected_divergence - new_divergence) + abs(corrected_vorticity - new_vorticity)
            new_divergence = where(unsettled > 0.0, corrected_divergence, new_divergence)
            new_vorticity = where(unsettled > 0.0, corrected_vorticity, new_vorticity)
            corrections += unsettled
            unsettled = where(change < tolerance, 0.0, unsettled)
            if total(unsettled) == 0:
                break
        settled = active - unsettled
        accepted = settled > 0.0

        # Choose the next step. One that did not settle is tried again at half the length.
        pace = planned_step * (abs(divergence) + abs(vorticity))
        must_halve = (unsettled > 0.0) | (active * pace > most_pace)
        may_double = (pace < _ROOM_TO_DOUBLE * most_pace) & (corrections <= _FEW_CORRECTIONS)
        relaxed = where(may_double, lesser(2.0 * shortening, 1.0), shortening)
        shortening = where(must_halve, 0.5 * shortening, relaxed)

        # Record a peak of convergence.
        new_rate = _tendency(new_divergence, new_vorticity, new_geostrophic, coriolis, friction)
        least, fraction = _least_divergence(
            divergence, new_divergence, rate.divergence, new_rate.divergence, step
        )
        convergence = where(settled * summary_open > 0.0, -least, 0.0)
        is_new_peak = convergence > peak
        peak_time = where(is_new_peak, time + fraction * step, peak_time)
        peak = where(is_new_peak, convergence, peak)

        # Record a collapse. By then dD/dt is close to −D², which leaves the time −1/D to go.
        stalled = where(shortening < _STALLED, active, 0.0)
        collapsed = where(new_divergence < runaway_divergence, settled, stalled)
        collapse_time = where(summary_open * collapsed > 0.0, new_time - 1.0 / new_divergence, collapse_time)
        alive -= collapsed
        summary_open *= 1.0 - collapsed
        if first_episode:
            turns_divergent = accepted & (divergence < 0.0) & ~(new_divergence < 0.0)
            summary_open = where(turns_divergent, 0.0, summary_open)

        # Take the step. The area follows dA/dt = D A, by the trapezoidal rule.
        if series_wanted:
            new_area = area * (1.0 + 0.5 * step * divergence) / (1.0 - 0.5 * step * new_divergence)
            area = where(accepted, new_area, area)
        previous_divergence = divergence
        previous_vorticity = vorticity
        previous_step = where(accepted, step, 0.0)
        divergence = where(accepted, new_divergence, divergence)
        vorticity = where(accepted, new_vorticity, vorticity)
        cosine = where(accepted, new_cosine, cosine)
        sine = where(accepted, new_sine, sine)
        time = where(accepted, new_time, time)

    store(state, TIME, 0, time)
    store(state, DIVERGENCE, 0, divergence)
    store(state, VORTICITY, 0, vorticity)
    store(state, PHASE_COSINE, 0, cosine)
    store(state, PHASE_SINE, 0, sine)
    store(state, AREA, 0, area)
    store(state, PEAK_CONVERGENCE, 0, peak)
    store(state, PEAK_TIME, 0, peak_time)
    store(state, COLLAPSE_TIME, 0, collapse_time)
    store(state, ALIVE, 0, alive)
    store(state, SUMMARY_OPEN, 0, summary_open)
