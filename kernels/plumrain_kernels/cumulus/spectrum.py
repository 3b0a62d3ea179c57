"""The cloud spectrum: for each level, the least entrainment rate that leaves a cloud neutral there.

Cloud types are worked on eight at a time, one in each lane.
"""

import numpy as np

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH, Lanes, load, repeat, store, where
from ..arrays import Floats
from .column import TRIAL_COUNT, Workspace
from .environment import HIGHEST_CLOUD_TOP
from .rows import (
    EDGE_HEIGHT,
    ENTRAINMENT_RATE,
    HEIGHT,
    LOWER_BRACKET,
    MOIST_STATIC_ENERGY,
    SATURATION_STATIC_ENERGY,
    TOP,
    TYPE_SCRATCH,
    UPPER_BRACKET,
)

# For each trial cloud: its λ, its hc, and hc − h*.
_TRIAL_RATE, _TRIAL_H, _TRIAL_EXCESS, *_ = TYPE_SCRATCH

#: Per metre: no entrainment, then from a mass flux that grows 6 % in 10 km to one that doubles in 230 m.
_TRIAL_RATES = np.append(0.0, np.geomspace(6e-6, 3e-3, TRIAL_COUNT - 1))
#: No cloud's ln η = λ (z − zB) may exceed this.
_LARGEST_LOG_ETA = 10.0
_NEWTON_STEPS = 2


@kernel
def exponential(x: Lanes) -> Lanes:
    """Give exp(x): to 1e-10 within ±2, and to 1e-5 within ±10, beyond which x is clipped.

    Notes
    -----
    It is Taylor's series of exp(x / 16), squared four times.
    """
    y = where(x < -10.0, -10.0, where(x > 10.0, 10.0, x)) * (1 / 16)
    higher_terms = 1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040)))
    power = 1.0 + y * (1.0 + y * (1 / 2 + y * (1 / 6 + y * higher_terms)))
    for _ in range(4):
        power *= power
    return power


@kernel
def depth_crossed(environment: Floats, level: int, top: Lanes) -> Lanes:
    """Give the depth (m) of a layer that clouds cross: all, none, or up to its level if they end there."""
    whole_layer = environment[EDGE_HEIGHT, level + 1] - environment[EDGE_HEIGHT, level]
    up_to_level = environment[HEIGHT, level] - environment[EDGE_HEIGHT, level]
    return where(level < top, whole_layer, where(level > top, 0.0, up_to_level))


@kernel
def highest_top_in_lanes(types: Floats, start: int, type_count: int) -> int:
    """Give the highest top among the eight types from `start`."""
    return int(types[TOP, min(start + WIDTH, type_count) - 1])


@kernel
def _bracket_rates(pressure: Floats, environment: Floats, types: Floats, base: int, h_mixed: float) -> int:
    """Lift a cloud of each trial rate, and list a type wherever hc − h* changes sign between two rates.

    Give the number of types. Each starts with the rate that linear interpolation gives.
    """
    for trial in range(TRIAL_COUNT):
        types[_TRIAL_RATE, trial] = _TRIAL_RATES[trial]
        types[_TRIAL_H, trial] = h_mixed
    type_count = 0
    for level in range(base, pressure.size - 1):
        if pressure[level] < HIGHEST_CLOUD_TOP:
            break
        # Edges lie halfway between levels, so one dilution serves below the edge and above it.
        half_dz = environment[HEIGHT, level] - environment[EDGE_HEIGHT, level]
        h_environment = environment[MOIST_STATIC_ENERGY, level]
        h_below = environment[MOIST_STATIC_ENERGY, level - 1]
        for start in range(0, TRIAL_COUNT, WIDTH):
            dilution = exponential(load(types, _TRIAL_RATE, start) * -half_dz)
            h_cloud = load(types, _TRIAL_H, start)
            if level > base:
                h_cloud = h_below + (h_cloud - h_below) * dilution
            h_cloud = h_environment + (h_cloud - h_environment) * dilution
            store(types, _TRIAL_H, start, h_cloud)
            store(types, _TRIAL_EXCESS, start, h_cloud - environment[SATURATION_STATIC_ENERGY, level])

        # There can be several roots. Going up from λ = 0 finds the least.
        largest_rate = _LARGEST_LOG_ETA / (environment[HEIGHT, level] - environment[EDGE_HEIGHT, base])
        for trial in range(1, TRIAL_COUNT):
            if _TRIAL_RATES[trial] > largest_rate:
                break
            lower_excess = types[_TRIAL_EXCESS, trial - 1]
            upper_excess = types[_TRIAL_EXCESS, trial]
            if (lower_excess > 0) != (upper_excess > 0):
                lower_rate = _TRIAL_RATES[trial - 1]
                upper_rate = _TRIAL_RATES[trial]
                to_root = (upper_rate - lower_rate) * lower_excess / (lower_excess - upper_excess)
                types[TOP, type_count] = level
                types[LOWER_BRACKET, type_count] = lower_rate
                types[UPPER_BRACKET, type_count] = upper_rate
                types[ENTRAINMENT_RATE, type_count] = lower_rate + to_root
                type_count += 1
                break
    return type_count


@kernel
def _newton_step(environment: Floats, types: Floats, base: int, h_mixed: float, type_count: int) -> None:
    """Improve each λ by a step of Newton's method on hc − h* at the top, unless that leaves its bracket."""
    for start in range(0, type_count, WIDTH):
        top = load(types, TOP, start)
        entrainment_rate = load(types, ENTRAINMENT_RATE, start)
        h_cloud = repeat(h_mixed)
        dh_dlambda = repeat(0.0)
        h_star_at_top = repeat(0.0)
        for level in range(base, highest_top_in_lanes(types, start, type_count) + 1):
            dz = depth_crossed(environment, level, top)
            h_excess = h_cloud - environment[MOIST_STATIC_ENERGY, level]
            dilution = exponential(0.0 - entrainment_rate * dz)
            h_cloud = environment[MOIST_STATIC_ENERGY, level] + h_excess * dilution
            dh_dlambda = (dh_dlambda - dz * h_excess) * dilution
            h_star_at_top = where(level > top, h_star_at_top, environment[SATURATION_STATIC_ENERGY, level])
        improved = entrainment_rate - (h_cloud - h_star_at_top) / dh_dlambda
        lower_rate = load(types, LOWER_BRACKET, start)
        upper_rate = load(types, UPPER_BRACKET, start)
        in_bracket = (lower_rate < improved) & (improved < upper_rate)
        store(types, ENTRAINMENT_RATE, start, where(in_bracket, improved, entrainment_rate))


@kernel
def find_spectrum(pressure: Floats, workspace: Workspace, base: int, h_mixed: float) -> int:
    """List the cloud types by rising top, each with its entrainment rate λ (1/m), and give their number.

    Notes
    -----
    A cloud starts with the mixed layer's hM (J/kg) and ends where it is neutral. Kau, Jou and Lin (A-7),
    (A-8), (A-13) and (A-14)::

        η = exp(λ (z − zB))
        η hc = hM + λ ∫ η h dz
        hc = h* at the top

    Through a depth dz of uniform h, this dilutes the excess hc − h by the factor exp(−λ dz).
    A level with no root λ ≥ 0 has no type.
    """
    environment = workspace.air
    types = workspace.types
    type_count = _bracket_rates(pressure, environment, types, base, h_mixed)
    # The lanes past the last type become clouds that end below cloud base, and so cross nothing.
    for unused in range(type_count, types.shape[1]):
        types[TOP, unused] = 0.0
        types[ENTRAINMENT_RATE, unused] = 0.0
        types[LOWER_BRACKET, unused] = 0.0
        types[UPPER_BRACKET, unused] = 0.0
    for _ in range(_NEWTON_STEPS):
        _newton_step(environment, types, base, h_mixed, type_count)
    return type_count
