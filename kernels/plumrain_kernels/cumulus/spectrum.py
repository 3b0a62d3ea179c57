"""The cloud spectrum: for each level, the least entrainment rate that leaves a cloud neutral there."""

import numpy as np

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH, Lanes, if_less, load, repeat, store
from .._types import Floats
from .column import EDGE, HEIGHT, MOIST, SATURATED, TRIALS, Workspace

# Rows of `Workspace.types`: each type's top level and its entrainment rate, with that rate's bracket;
TOP, RATE, _LOW, _HIGH = range(4)
# its work function, the large-scale change of that, its weight in the closure and its base mass flux;
WORK, FORCING, CLOSURE_WEIGHT, BASE_FLUX = range(4, 8)
# for a unit of base mass flux, its downdraft, and the mass and liquid that leave its top;
DOWNDRAFT, TOP_MASS, TOP_LIQUID = range(8, 11)
# and the rows that the solvers and the search may use.
SCRATCH = 11
_TRIAL, _CLOUD, _EXCESS = range(SCRATCH, SCRATCH + 3)

#: Per metre: no entrainment, then from a mass flux that grows 6 % in 10 km to one that doubles in 230 m.
_RATES = np.append(0.0, np.geomspace(6e-6, 3e-3, TRIALS - 1))
#: A cloud's mass flux may grow by at most e to this power.
_MOST_GROWTH = 10.0
#: No cloud reaches above this pressure (Pa).
_HIGHEST_TOP = 5000.0


@kernel
def exponential(x: Lanes) -> Lanes:
    """Give e to the power x: to 1e-10 within ±2, and to 1e-5 within ±10, beyond which x is held."""
    y = if_less(x, -10.0, -10.0, if_less(10.0, x, 10.0, x)) * (1 / 16)
    high = 1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040)))
    power = 1.0 + y * (1.0 + y * (1 / 2 + y * (1 / 6 + y * high)))
    for _ in range(4):
        power *= power
    return power


@kernel
def depth_crossed(air: Floats, level: int, top: Lanes) -> Lanes:
    """Give the depth (m) of a layer that clouds cross: all, none, or up to its level if they end there."""
    whole, part = air[EDGE, level + 1] - air[EDGE, level], air[HEIGHT, level] - air[EDGE, level]
    return if_less(level, top, whole, if_less(top, level, 0.0, part))


@kernel
def last_top(types: Floats, start: int, count: int) -> int:
    """Give the highest top among the eight types from `start`."""
    return int(types[TOP, min(start + WIDTH, count) - 1])


@kernel
def _bracket(pressure: Floats, air: Floats, types: Floats, base: int, mixed: float) -> int:
    """Lift clouds of all trial rates at once, and list the levels where two of them straddle saturation."""
    for trial in range(TRIALS):
        types[_TRIAL, trial], types[_CLOUD, trial] = _RATES[trial], mixed
    count = 0
    for level in range(base, pressure.size - 1):
        if pressure[level] < _HIGHEST_TOP:
            break
        # Edges lie halfway between levels, so one factor serves on both sides of an edge.
        half, around, below = air[HEIGHT, level] - air[EDGE, level], air[MOIST, level], air[MOIST, level - 1]
        for start in range(0, TRIALS, WIDTH):
            kept, cloud = exponential(load(types, _TRIAL, start) * -half), load(types, _CLOUD, start)
            if level > base:
                cloud = below + (cloud - below) * kept
            cloud = around + (cloud - around) * kept
            store(types, _CLOUD, start, cloud)
            store(types, _EXCESS, start, cloud - air[SATURATED, level])
        fastest = _MOST_GROWTH / (air[HEIGHT, level] - air[EDGE, base])
        for trial in range(1, TRIALS):
            if _RATES[trial] > fastest:
                break
            first, second = types[_EXCESS, trial - 1], types[_EXCESS, trial]
            if (first > 0) != (second > 0):
                low, high = _RATES[trial - 1], _RATES[trial]
                types[TOP, count], types[_LOW, count], types[_HIGH, count] = level, low, high
                types[RATE, count] = low + (high - low) * first / (first - second)
                count += 1
                break
    return count


@kernel
def _refine(air: Floats, types: Floats, base: int, mixed: float, count: int) -> None:
    """Take one step of Newton's method on the top's excess of moist static energy, inside the bracket."""
    for start in range(0, count, WIDTH):
        top, rate = load(types, TOP, start), load(types, RATE, start)
        cloud, slope, wanted = repeat(mixed), repeat(0.0), repeat(0.0)
        for level in range(base, last_top(types, start, count) + 1):
            depth, excess = depth_crossed(air, level, top), cloud - air[MOIST, level]
            kept = exponential(0.0 - rate * depth)
            cloud, slope = air[MOIST, level] + excess * kept, (slope - depth * excess) * kept
            wanted = if_less(top, level, wanted, air[SATURATED, level])
        better = rate - (cloud - wanted) / slope
        low, high = load(types, _LOW, start), load(types, _HIGH, start)
        store(types, RATE, start, if_less(low, better, if_less(better, high, better, rate), rate))


@kernel
def find_spectrum(pressure: Floats, workspace: Workspace, base: int, mixed: float) -> int:
    """List the cloud types by rising top, each with its entrainment rate, and count them."""
    air, types = workspace.air, workspace.types
    count = _bracket(pressure, air, types, base, mixed)
    for spare in range(count, types.shape[1]):  # lanes past the last type are clouds of no depth
        types[TOP, spare] = types[RATE, spare] = types[_LOW, spare] = types[_HIGH, spare] = 0.0
    for _ in range(2):
        _refine(air, types, base, mixed, count)
    return count
