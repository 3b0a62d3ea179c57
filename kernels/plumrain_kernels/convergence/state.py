"""The state of eight parcels, and the choice of steps, which both integrators share.

The state is a matrix with a row for each quantity and a column for each parcel, so ``load(state, ROW, 0)``
gives one quantity of all eight. Rates and times are in the caller's unit, such as hours.

A parcel meets the geostrophic absolute vorticity

    ηg(t) = f + K (1 − cos 2πt/T) + offset + slope × t

The second term is Chiang's pulse, which ends at t = T. The last two are a piece of the caller's own series.
"""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, greater, lesser, load, sqrt, where
from ..arrays import Floats

#: The rows of the input. The amplitude is 2K, cyclonic if positive; the vorticity is relative.
PARCEL = ("coriolis", "friction", "period", "amplitude", "divergence", "vorticity")

# The state begins with the rows of the input.
CORIOLIS = PARCEL.index("coriolis")
FRICTION = PARCEL.index("friction")
PERIOD = PARCEL.index("period")
AMPLITUDE = PARCEL.index("amplitude")
DIVERGENCE = PARCEL.index("divergence")
#: Relative in the input, and absolute (η) in the state.
VORTICITY = PARCEL.index("vorticity")
TIME = 6
#: As a share of the area at the start.
AREA = 7
#: cos 2πt/T and sin 2πt/T.
PHASE_COSINE = 8
PHASE_SINE = 9
#: 1 until the parcel collapses, then 0. Bad input starts at 0.
ALIVE = 10
#: 1 until the parcel collapses or, if only that is wanted, its first episode of convergence ends.
SUMMARY_OPEN = 11
PEAK_CONVERGENCE = 12
PEAK_TIME = 13
COLLAPSE_TIME = 14
FORCING_OFFSET = 15
FORCING_SLOPE = 16
#: An integrator may use the rows from here on as it likes.
SCRATCH = 17
ROWS = 40


@kernel
def half_amplitude(state: Floats) -> Lanes:
    """Give the pulse's K, with the sign of f, so that a positive amplitude is cyclonic in the south too."""
    return where(load(state, CORIOLIS, 0) < 0.0, -0.5, 0.5) * load(state, AMPLITUDE, 0)


@kernel
def longest_steps(
    state: Floats, end: float, oscillation_angle: float, pulse_angle: float, step_limit: float
) -> tuple[Lanes, Lanes]:
    """Give the longest step during the pulse, and the longest after it.

    A parcel oscillates at the frequency √(f ηg) and is damped at the rate k. With ω as the greatest value
    of their sum before the time `end`, the steps are

        1 / (ω / oscillation_angle + (2π/T) / pulse_angle)    and    oscillation_angle / ω

    Parameters
    ----------
    state, end
        The parcels, and the time that they are to reach.
    oscillation_angle, pulse_angle
        The radians of the parcel's oscillation, and of the pulse's phase, that one step may span.
    step_limit
        No step is longer than this.
    """
    coriolis = abs(load(state, CORIOLIS, 0))
    friction = load(state, FRICTION, 0)
    amplitude = abs(load(state, AMPLITUDE, 0))
    offset = load(state, FORCING_OFFSET, 0)
    slope = load(state, FORCING_SLOPE, 0)
    strongest_forcing = greater(abs(offset + slope * load(state, TIME, 0)), abs(offset + slope * end))

    rate_in_pulse = sqrt(coriolis * (coriolis + strongest_forcing + amplitude)) + friction
    rate_after_pulse = sqrt(coriolis * (coriolis + strongest_forcing)) + friction
    step_in_pulse = 1.0 / (
        rate_in_pulse * (1 / oscillation_angle) + (2 * math.pi / pulse_angle) / load(state, PERIOD, 0)
    )
    step_after_pulse = oscillation_angle / rate_after_pulse
    return lesser(step_in_pulse, step_limit), lesser(step_after_pulse, step_limit)


@kernel
def next_stop(time: Lanes, period: Lanes, end: float) -> Lanes:
    """Give the time that a step may not pass: the pulse's end or `end`, where the forcing is not smooth."""
    return where(time < period, lesser(period, end), end)


@kernel
def advance_phase(cosine: Lanes, sine: Lanes, angle: Lanes) -> tuple[Lanes, Lanes]:
    """Give cos(φ + δ) and sin(φ + δ) from cos φ, sin φ and an angle δ of up to a radian.

    cos δ and sin δ are Taylor series, good to about 1e-10, because the C library's do not work on lanes.
    """
    square = angle * angle
    high_terms = 1 / 40_320 + square * (square * (1 / 479_001_600) - 1 / 3_628_800)
    cos_angle = 1.0 + square * (-1 / 2 + square * (1 / 24 + square * (-1 / 720 + square * high_terms)))
    high_terms = 1 / 362_880 - square * (1 / 39_916_800)
    sin_angle = angle * (
        1.0 + square * (-1 / 6 + square * (1 / 120 + square * (-1 / 5040 + square * high_terms)))
    )
    return cosine * cos_angle - sine * sin_angle, sine * cos_angle + cosine * sin_angle
