"""Vertical motion, O'Brien's correction and the terms of Q1 and Q2, from an array's mean profiles."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import WIDTH, Lanes, load, repeat, store, total
from .._runtime.pointers import array_at, floats_at, integers_at, on_stack, to_line
from .._types import Floats, Integers
from ..constants import DRY_HEAT_CAPACITY, GRAVITY, LATENT_HEAT, REFERENCE_PRESSURE
from ..thermodynamics import KAPPA

#: What is known at each level, in SI. Transport is +V·∇, and storage ∂/∂t.
MEANS = (
    "temperature",
    "specific_humidity",
    "divergence",
    "temperature_transport",
    "humidity_transport",
    "temperature_storage",
    "humidity_storage",
)
#: What follows (Pa/s, 1/s and K/s). The last two are ω ∂θ/∂p as temperature, and ω ∂q/∂p (1/s).
TERMS = ("uncorrected_omega", "omega", "divergence", "q1", "q2", "temperature_descent", "humidity_descent")

# One column is worked on as (level, quantity × lane): eight ensemble members, or one case eight times.
TEMPERATURE, HUMIDITY, DIVERGENCE, HEAT_TRANSPORT, WATER_TRANSPORT = range(0, 5 * WIDTH, WIDTH)
HEAT_STORAGE, WATER_STORAGE = 5 * WIDTH, 6 * WIDTH
RAW_OMEGA, OMEGA, CORRECTED, Q1, Q2, _HEAT_DESCENT, _WATER_DESCENT = range(0, 7 * WIDTH, WIDTH)
#: The workspace for a level: its Exner function, room to align, and those two rows.
LEVEL_SIZE = 1 + (1 + len(MEANS) + len(TERMS)) * WIDTH


class Frame(NamedTuple):
    """The levels, and what bounds each time's column."""

    #: Falling (Pa), and (p / p0) to the power κ.
    pressure: Floats
    exner: Floats
    #: For each time: the surface's pressure (Pa) and ω (Pa/s).
    surface_pressure: Floats
    surface_omega: Floats
    #: The levels ``first:end`` have data; there must be at least two, or none.
    first: Integers
    end: Integers
    #: To bring ω to zero at the last of them, its excess there is taken off in proportion to this power
    #: of the depth: 2 as in the paper, 1 for a uniform change of divergence, or 0 for no correction.
    power: int


@kernel
def column_terms(frame: Frame, time: int, means: Floats, out: Floats) -> tuple[Lanes, Lanes]:
    """Fill one time's levels of `out`, and give the column's Q2 and Q1 as rain (kg/m²/s)."""
    pressure, exner, ground = frame.pressure, frame.exner, frame.surface_pressure[time]
    first, last = frame.first[time], frame.end[time] - 1
    # The lowest level's divergence holds down to the ground.
    omega, below, pressure_below = repeat(frame.surface_omega[time]), load(means, first, DIVERGENCE), ground
    for level in range(first, last + 1):
        here = load(means, level, DIVERGENCE)
        omega += (here + below) * (0.5 * (pressure_below - pressure[level]))
        store(out, level, RAW_OMEGA, omega)
        below, pressure_below = here, pressure[level]

    excess, per_depth = omega * (1.0 if frame.power else 0.0), 1 / (ground - pressure[last])
    drying, heating, edge = repeat(0.0), repeat(0.0), ground
    for level in range(first, last + 1):
        share = 1.0 if level == last else (ground - pressure[level]) * per_depth
        taken, slope = (share * share, 2 * share) if frame.power == 2 else (share, 1.0)
        omega = load(out, level, RAW_OMEGA) - excess * taken
        store(out, level, OMEGA, omega)
        store(out, level, CORRECTED, load(means, level, DIVERGENCE) - excess * (slope * per_depth))

        lower, upper = max(level - 1, first), min(level + 1, last)
        rate = omega * (1 / (pressure[lower] - pressure[upper]))
        warmer_below = load(means, lower, TEMPERATURE) * (exner[level] / exner[lower])
        heat = rate * (warmer_below - load(means, upper, TEMPERATURE) * (exner[level] / exner[upper]))
        water = rate * (load(means, lower, HUMIDITY) - load(means, upper, HUMIDITY))
        q1 = load(means, level, HEAT_STORAGE) + load(means, level, HEAT_TRANSPORT) + heat
        q2 = load(means, level, WATER_STORAGE) + load(means, level, WATER_TRANSPORT) + water
        q2 *= -LATENT_HEAT / DRY_HEAT_CAPACITY
        store(out, level, _HEAT_DESCENT, heat)
        store(out, level, _WATER_DESCENT, water)
        store(out, level, Q1, q1)
        store(out, level, Q2, q2)

        next_edge = (pressure[level] + pressure[upper]) / 2
        as_rain, edge = (edge - next_edge) * (DRY_HEAT_CAPACITY / (GRAVITY * LATENT_HEAT)), next_edge
        drying, heating = drying + q2 * as_rain, heating + q1 * as_rain
    return drying, heating


@kernel
def _one_time(
    frame: Frame, time: int, means: Floats, workspace: Floats, terms: Floats
) -> tuple[float, float]:
    """Run `column_terms` on plain profiles: `means` and `terms` are by (quantity, level)."""
    levels = frame.pressure.size
    column = array_at(
        floats_at(workspace, to_line(floats_at(workspace, 0), levels)), (levels, len(MEANS) * WIDTH)
    )
    out = array_at(floats_at(column, column.size), (levels, len(TERMS) * WIDTH))
    for level in range(levels):
        for mean in range(len(MEANS)):
            store(column, level, mean * WIDTH, means[mean, level])
    drying, heating = column_terms(frame, time, column, out)
    for level in range(frame.first[time], frame.end[time]):
        for term in range(len(TERMS)):
            terms[term, level] = out[level, term * WIDTH]
    return total(drying) / WIDTH, total(heating) / WIDTH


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
    """Work out the budget of one time, with no allocation.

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
    levels, spare = pressure.size, on_stack()
    exner = array_at(floats_at(workspace, 0), levels)
    for level in range(levels):
        exner[level] = (pressure[level] / REFERENCE_PRESSURE) ** KAPPA
    surface, span = array_at(spare, 2), array_at(integers_at(spare, 2), 2)
    surface[0], surface[1], span[0], span[1] = surface_pressure, surface_omega, 0, levels
    frame = Frame(pressure, exner, surface[:1], surface[1:], span[:1], span[1:], power)
    return _one_time(frame, 0, means, workspace, terms)


@allocating_kernel
def budget_terms(frame: Frame, means: Floats) -> tuple[Floats, Floats]:
    """Give the `TERMS` (term, time, level) from the `MEANS` (mean, time, level), with NaN outside the frame.

    Also give, by (2, time), the columns' Q2 and Q1 as rain (kg/m²/s), without surface fluxes or radiation.
    """
    _, times, levels = means.shape
    terms, rain = np.full((len(TERMS), times, levels), math.nan), np.full((2, times), math.nan)
    workspace = budget_workspace(levels)
    for time in range(times):
        if frame.end[time] > frame.first[time]:
            rain[0, time], rain[1, time] = _one_time(frame, time, means[:, time], workspace, terms[:, time])
    return terms, rain
