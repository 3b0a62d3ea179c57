"""Vertical motion, O'Brien's correction and the terms of Q1 and Q2, from an array's mean profiles."""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import WIDTH, Lanes, load, repeat, store, total
from .._runtime.pointers import array_at, floats_at, integers_at, on_stack, to_line
from ..arrays import Floats
from ..constants import DRY_HEAT_CAPACITY, LATENT_HEAT
from .frame import NO_CORRECTION, RISING_CORRECTION, Frame, fill_exner
from .rain import FROM_HEAT, FROM_MOISTURE, RAINS, layer_as_rain

#: What is known at each level, in SI. Transport is the horizontal advection +V·∇, and storage is ∂/∂t.
MEANS = (
    "temperature",
    "specific_humidity",
    "divergence",
    "temperature_transport",
    "humidity_transport",
    "temperature_storage",
    "humidity_storage",
)
#: What follows (Pa/s, 1/s and K/s). Descent is the vertical advection: (T/θ) ω ∂θ/∂p, and ω ∂q/∂p (1/s).
TERMS = ("uncorrected_omega", "omega", "divergence", "q1", "q2", "temperature_descent", "humidity_descent")

# A column is worked on as a matrix by (level, quantity × lane). The lanes are eight members of an ensemble,
# or one case eight times. These are the places at which each quantity's lanes start.
TEMPERATURE = WIDTH * MEANS.index("temperature")
HUMIDITY = WIDTH * MEANS.index("specific_humidity")
DIVERGENCE = WIDTH * MEANS.index("divergence")
T_HORIZONTAL_ADVECTION = WIDTH * MEANS.index("temperature_transport")
Q_HORIZONTAL_ADVECTION = WIDTH * MEANS.index("humidity_transport")
T_STORAGE = WIDTH * MEANS.index("temperature_storage")
Q_STORAGE = WIDTH * MEANS.index("humidity_storage")

UNCORRECTED_OMEGA = WIDTH * TERMS.index("uncorrected_omega")
OMEGA = WIDTH * TERMS.index("omega")
CORRECTED_DIVERGENCE = WIDTH * TERMS.index("divergence")
Q1 = WIDTH * TERMS.index("q1")
Q2 = WIDTH * TERMS.index("q2")
T_VERTICAL_ADVECTION = WIDTH * TERMS.index("temperature_descent")
Q_VERTICAL_ADVECTION = WIDTH * TERMS.index("humidity_descent")

#: The workspace for a level: its Exner function, room to align, and its rows of those two matrices.
LEVEL_SIZE = 1 + (1 + len(MEANS) + len(TERMS)) * WIDTH
#: −L / cp (K), which turns a change of humidity (1/s) into a term of Q2 (K/s).
Q2_PER_MOISTENING = -LATENT_HEAT / DRY_HEAT_CAPACITY


@kernel
def column_terms(frame: Frame, time: int, means: Floats, terms: Floats) -> tuple[Lanes, Lanes]:
    """Fill one time's levels of `terms`, and give the column's Q2 and Q1 as rain (kg/m²/s).

    Notes
    -----
    ω (Pa/s) follows from the divergence D by continuity, Kau, Jou and Lin (3-5). The correction of O'Brien
    (1970) takes off its value ωT at the top pT. With x = (ps − p) / (ps − pT), their (3-7) and (3-8) are
    the case n = 2 of::

        ω = ωs + ∫ D dp, from p to ps
        ω* = ω − ωT xⁿ
        D* = D − n ωT xⁿ⁻¹ / (ps − pT)

    The apparent heat source and moisture sink are their (3-1) and (3-2), divided by cp to be in K/s::

        Q1 = (p/p0)^κ (∂θ/∂t + V·∇θ + ω* ∂θ/∂p)
        Q2 = −(L/cp) (∂q/∂t + V·∇q + ω* ∂q/∂p)

    On a pressure level, the first two terms of Q1 are simply ∂T/∂t + V·∇T.
    """
    pressure = frame.pressure
    exner = frame.exner
    surface_pressure = frame.surface_pressure[time]
    first = frame.first[time]
    last = frame.end[time] - 1

    # Continuity, by the trapezoidal rule. The lowest level's divergence holds down to the ground.
    omega = repeat(frame.surface_omega[time])
    divergence_below = load(means, first, DIVERGENCE)
    pressure_below = surface_pressure
    for level in range(first, last + 1):
        divergence = load(means, level, DIVERGENCE)
        omega += (divergence + divergence_below) * (0.5 * (pressure_below - pressure[level]))
        store(terms, level, UNCORRECTED_OMEGA, omega)
        divergence_below = divergence
        pressure_below = pressure[level]

    omega_top = omega * (0.0 if frame.power == NO_CORRECTION else 1.0)
    per_depth = 1 / (surface_pressure - pressure[last])
    column_q2 = repeat(0.0)
    column_q1 = repeat(0.0)
    edge = surface_pressure
    for level in range(first, last + 1):
        # O'Brien's correction. x is set to 1 at the top, so that rounding leaves no ω there.
        x = 1.0 if level == last else (surface_pressure - pressure[level]) * per_depth
        if frame.power == RISING_CORRECTION:
            share = x * x
            dshare_dx = 2 * x
        else:
            share = x
            dshare_dx = 1.0
        omega = load(terms, level, UNCORRECTED_OMEGA) - omega_top * share
        store(terms, level, OMEGA, omega)
        divergence = load(means, level, DIVERGENCE) - omega_top * (dshare_dx * per_depth)
        store(terms, level, CORRECTED_DIVERGENCE, divergence)

        # Vertical advection, by centred differences, which are one-sided at the ends. Temperatures are
        # first brought to this level along a dry adiabat, so that their difference is (T/θ) Δθ.
        lower = max(level - 1, first)
        upper = min(level + 1, last)
        omega_over_dp = omega * (1 / (pressure[lower] - pressure[upper]))
        t_from_below = load(means, lower, TEMPERATURE) * (exner[level] / exner[lower])
        t_from_above = load(means, upper, TEMPERATURE) * (exner[level] / exner[upper])
        t_vertical = omega_over_dp * (t_from_below - t_from_above)
        q_vertical = omega_over_dp * (load(means, lower, HUMIDITY) - load(means, upper, HUMIDITY))

        q1 = load(means, level, T_STORAGE) + load(means, level, T_HORIZONTAL_ADVECTION) + t_vertical
        moistening = load(means, level, Q_STORAGE) + load(means, level, Q_HORIZONTAL_ADVECTION) + q_vertical
        q2 = moistening * Q2_PER_MOISTENING
        store(terms, level, T_VERTICAL_ADVECTION, t_vertical)
        store(terms, level, Q_VERTICAL_ADVECTION, q_vertical)
        store(terms, level, Q1, q1)
        store(terms, level, Q2, q2)

        rain_per_heating, edge = layer_as_rain(edge, pressure[level], pressure[upper])
        column_q2 += q2 * rain_per_heating
        column_q1 += q1 * rain_per_heating
    return column_q2, column_q1


@kernel
def _one_time(
    frame: Frame, time: int, means: Floats, workspace: Floats, terms: Floats
) -> tuple[float, float]:
    """Run `column_terms` on plain profiles: `means` and `terms` are by (quantity, level)."""
    levels = frame.pressure.size
    # The workspace starts with room for the Exner function. The matrices follow, from the next cache line.
    start = to_line(floats_at(workspace, 0), levels)
    mean_lanes = array_at(floats_at(workspace, start), (levels, len(MEANS) * WIDTH))
    term_lanes = array_at(floats_at(mean_lanes, mean_lanes.size), (levels, len(TERMS) * WIDTH))
    for level in range(levels):
        for mean in range(len(MEANS)):
            store(mean_lanes, level, mean * WIDTH, means[mean, level])
    column_q2, column_q1 = column_terms(frame, time, mean_lanes, term_lanes)
    for level in range(frame.first[time], frame.end[time]):
        for term in range(len(TERMS)):
            terms[term, level] = term_lanes[level, term * WIDTH]
    return total(column_q2) / WIDTH, total(column_q1) / WIDTH


@allocating_kernel
def budget_workspace(levels: int) -> Floats:
    """Allocate the workspace of `budget_one`, for up to this many levels."""
    return np.empty(levels * LEVEL_SIZE)


@kernel
def budget_one(
    pressure: Floats,
    surface_pressure: float,
    surface_omega: float,
    power: int,
    means: Floats,
    workspace: Floats,
    terms: Floats,
) -> tuple[float, float]:
    """Work out the budget of one time, with no allocation. `column_terms` has the equations.

    Parameters
    ----------
    pressure
        Two or more levels above the ground, falling (Pa).
    surface_pressure, surface_omega, power
        As in `Frame`.
    means, terms
        The `MEANS` by (mean, level), and an array (term, level) that receives the `TERMS`.
    workspace
        From `budget_workspace`.

    Returns
    -------
    float, float
        The column's Q2 and Q1 as rain (kg/m²/s), without surface fluxes or radiation.
    """
    levels = pressure.size
    exner = array_at(floats_at(workspace, 0), levels)
    fill_exner(pressure, exner)
    # A frame has arrays by time. Here each holds one number, on the stack.
    stack = on_stack()
    frame = Frame(
        pressure=pressure,
        exner=exner,
        surface_pressure=array_at(floats_at(stack, 0), 1),
        surface_omega=array_at(floats_at(stack, 1), 1),
        first=array_at(integers_at(stack, 2), 1),
        end=array_at(integers_at(stack, 3), 1),
        power=power,
    )
    time = 0
    frame.surface_pressure[time] = surface_pressure
    frame.surface_omega[time] = surface_omega
    frame.first[time] = 0
    frame.end[time] = levels
    return _one_time(frame, time, means, workspace, terms)


@allocating_kernel
def budget_terms(frame: Frame, means: Floats) -> tuple[Floats, Floats]:
    """Work out the budgets of many times. `column_terms` has the equations.

    Parameters
    ----------
    frame
        The levels, and each time's bounds.
    means
        The `MEANS`, by (mean, time, level).

    Returns
    -------
    terms
        The `TERMS` by (term, time, level), with NaN outside the frame.
    integrals
        By (2, time): the columns' Q2 and Q1 as rain (kg/m²/s), without surface fluxes or radiation.
    """
    _, times, levels = means.shape
    terms = np.full((len(TERMS), times, levels), math.nan)
    integrals = np.full((RAINS, times), math.nan)
    workspace = budget_workspace(levels)
    for time in range(times):
        if frame.end[time] > frame.first[time]:
            column_q2, column_q1 = _one_time(frame, time, means[:, time], workspace, terms[:, time])
            integrals[FROM_MOISTURE, time] = column_q2
            integrals[FROM_HEAT, time] = column_q1
    return terms, integrals
