"""What a unit of each cloud type's base mass flux carries, rains and does to the column."""

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH, if_less, load, repeat, store
from .._types import Floats
from ..constants import LATENT_HEAT
from .column import (
    DOWN_EVAPORATION,
    DOWN_MASS,
    DOWN_MOIST,
    DOWN_WATER,
    DRY,
    EDGE_HUMIDITY,
    EDGE_MOIST,
    GAMMA,
    HEIGHT,
    HUMIDITY,
    MASS,
    MOIST,
    SATURATED,
    SATURATED_HUMIDITY,
    WEIGHT,
    Workspace,
)
from .spectrum import DOWNDRAFT, RATE, TOP, TOP_LIQUID, TOP_MASS, WORK, depth_crossed, exponential, last_top

# Planes (level, type). At each lower edge: the mass flux η, and the eddy fluxes of h, total water and liquid.
GROWTH, MOIST_FLUX, WATER_FLUX, LIQUID_FLUX = range(4)
# In each layer: the rain made; the tendencies of h and s; and the work function's slopes in h and in -s.
RAIN, MOIST_CHANGE, DRY_CHANGE, MOIST_SLOPE, DRY_SLOPE = range(4, 9)

#: Downdrafts start at the least moist static energy below this pressure (Pa).
_HIGHEST_ORIGIN = 40_000.0
#: A downdraft that can take up less water than this (kg/kg) is not made stronger to make up for it.
_LEAST_UPTAKE = 1e-3


@kernel
def _sinking(air: Floats, row: int, level: int, levels: int) -> float:
    """Give the value at a layer's lower edge by van Leer's slope: of second order, with no new extremes."""
    here = air[row, level]
    if level == levels - 1:
        return here
    lower = (here - air[row, level - 1]) * (air[HEIGHT, level + 1] - air[HEIGHT, level])
    upper = (air[row, level + 1] - here) * (air[HEIGHT, level] - air[HEIGHT, level - 1])
    return here - (here - air[row, level - 1]) * upper / (lower + upper) if lower * upper > 0 else here


@kernel
def fill_edges(air: Floats, base: int, highest: int, levels: int) -> None:
    """Give the air that subsides through each edge in the clouds' depth."""
    for level in range(base, highest + 2):
        air[EDGE_HUMIDITY, level] = _sinking(air, HUMIDITY, level, levels)
        air[EDGE_MOIST, level] = _sinking(air, DRY, level, levels) + LATENT_HEAT * air[EDGE_HUMIDITY, level]


@kernel
def _at_edge(air: Floats, row: int, level: int) -> float:
    return (air[row, level - 1] + air[row, level]) / 2


@kernel
def downdraft(pressure: Floats, air: Floats, base: int, highest: int) -> tuple[int, float]:
    """Sink a unit of air to cloud base, kept saturated by rain. Give its origin and the water it takes."""
    origin = base
    for level in range(base, pressure.size - 1):
        if pressure[level] > _HIGHEST_ORIGIN and air[MOIST, level] < air[MOIST, origin]:
            origin = level
    for level in range(base - 1, highest + 2):
        for row in (DOWN_MASS, DOWN_MOIST, DOWN_WATER, DOWN_EVAPORATION):
            air[row, level] = 0.0
    moist, humidity = air[MOIST, origin], air[HUMIDITY, origin]
    for level in range(origin if origin <= highest else -1, base - 1, -1):
        gamma, excess = _at_edge(air, GAMMA, level), moist - _at_edge(air, SATURATED, level)
        saturated = _at_edge(air, SATURATED_HUMIDITY, level) + gamma / ((1 + gamma) * LATENT_HEAT) * excess
        air[DOWN_EVAPORATION, level], humidity = max(saturated - humidity, 0.0), max(saturated, humidity)
        air[DOWN_MASS, level] = 1.0
        air[DOWN_MOIST, level] = air[EDGE_MOIST, level] - moist
        air[DOWN_WATER, level] = air[EDGE_HUMIDITY, level] - humidity
    return origin, max(humidity - air[HUMIDITY, origin], _LEAST_UPTAKE)


@kernel
def rise(
    workspace: Workspace, base: int, count: int, moist: float, humidity: float, conversion: float
) -> None:
    """Follow each type from cloud base to its top, for its fluxes, its rain and its work function."""
    air, types, planes = workspace.air, workspace.types, workspace.planes
    growths, moist_fluxes, water_fluxes = planes[GROWTH], planes[MOIST_FLUX], planes[WATER_FLUX]
    liquid_fluxes, rains = planes[LIQUID_FLUX], planes[RAIN]
    moist_slopes, dry_slopes = planes[MOIST_SLOPE], planes[DRY_SLOPE]
    highest = int(types[TOP, count - 1])
    for start in range(0, count, WIDTH):
        top, rate, last = load(types, TOP, start), load(types, RATE, start), last_top(types, start, count)
        # These are η, η h and η (q + l), so that entrainment simply adds to them.
        growth, energy, water = repeat(1.0), repeat(moist), repeat(humidity)
        work, rained, top_liquid = repeat(0.0), repeat(0.0), repeat(0.0)
        store(growths, base, start, if_less(top, base, 0.0, 1.0))
        store(moist_fluxes, base, start, moist - air[EDGE_MOIST, base])
        store(water_fluxes, base, start, humidity - air[EDGE_HUMIDITY, base])
        store(liquid_fluxes, base, start, 0.0)
        for level in range(base, last + 1):
            depth = depth_crossed(air, level, top)
            entrained, weight = growth * (exponential(rate * depth) - 1.0), depth * air[WEIGHT, level]
            mean_growth, gained = growth + 0.5 * entrained, entrained * air[MOIST, level]
            work += weight * (energy + 0.5 * gained - mean_growth * air[SATURATED, level])
            store(moist_slopes, level, start, entrained)
            store(dry_slopes, level, start, weight * mean_growth * (1 + air[GAMMA, level]))
            growth, energy = growth + entrained, energy + gained
            water += entrained * air[HUMIDITY, level]

            # A cloud that goes on is now at the upper edge; one that ends here, at the level.
            gamma, edge_gamma = air[GAMMA, level], _at_edge(air, GAMMA, level + 1)
            share = if_less(level, top, edge_gamma / (1 + edge_gamma), gamma / (1 + gamma))
            share *= 1 / LATENT_HEAT
            saturated = if_less(level, top, _at_edge(air, SATURATED, level + 1), air[SATURATED, level])
            vapour = if_less(
                level, top, _at_edge(air, SATURATED_HUMIDITY, level + 1), air[SATURATED_HUMIDITY, level]
            )
            condensed = water - growth * vapour - share * (energy - growth * saturated)
            liquid = if_less(condensed, 0.0, 0.0, condensed) / (1.0 + conversion * depth)
            rain = conversion * depth * liquid
            water, rained, top_liquid = water - rain, rained + rain, if_less(top, level, top_liquid, liquid)
            store(rains, level, start, rain)

            goes_on = if_less(level, top, 1.0, 0.0)
            store(growths, level + 1, start, goes_on * growth)
            store(moist_fluxes, level + 1, start, goes_on * (energy - growth * air[EDGE_MOIST, level + 1]))
            store(water_fluxes, level + 1, start, goes_on * (water - growth * air[EDGE_HUMIDITY, level + 1]))
            store(liquid_fluxes, level + 1, start, goes_on * liquid)
        for level in range(last + 1, highest + 1):
            for plane in (growths, moist_fluxes, water_fluxes, liquid_fluxes):
                store(plane, level + 1, start, 0.0)
            for plane in (rains, moist_slopes, dry_slopes):
                store(plane, level, start, 0.0)

        # Air entrained in a layer counts towards the buoyancy of half that layer and all above it.
        above = repeat(0.0)
        for level in range(last, base - 1, -1):
            weight = depth_crossed(air, level, top) * air[WEIGHT, level]
            store(moist_slopes, level, start, load(moist_slopes, level, start) * (above + 0.5 * weight))
            above += weight
        store(moist_slopes, base - 1, start, above)  # the mixed layer stands in the row below cloud base
        store(dry_slopes, base - 1, start, 0.0)
        store(types, WORK, start, work)
        store(types, DOWNDRAFT, start, rained)
        store(types, TOP_MASS, start, growth)
        store(types, TOP_LIQUID, start, top_liquid)


@kernel
def tendencies(workspace: Workspace, base: int, count: int, origin: int, downdraft_per_rain: float) -> None:
    """Add each type's downdraft to its fluxes, and take their differences, which conserves h and water."""
    air, types, planes = workspace.air, workspace.types, workspace.planes
    moist_fluxes, water_fluxes, rains = planes[MOIST_FLUX], planes[WATER_FLUX], planes[RAIN]
    moist_changes, dry_changes = planes[MOIST_CHANGE], planes[DRY_CHANGE]
    mixed_mass = 0.0
    for level in range(base):
        mixed_mass += air[MASS, level]
    for start in range(0, count, WIDTH):
        down = if_less(
            load(types, TOP, start), origin, 0.0, load(types, DOWNDRAFT, start) * downdraft_per_rain
        )
        store(types, DOWNDRAFT, start, down)
        moist_below, water_below = repeat(0.0), repeat(0.0)
        for level in range(base - 1, int(types[TOP, count - 1]) + 1):
            moist_above = load(moist_fluxes, level + 1, start) + down * air[DOWN_MOIST, level + 1]
            water_above = load(water_fluxes, level + 1, start) + down * air[DOWN_WATER, level + 1]
            store(moist_fluxes, level + 1, start, moist_above)
            store(water_fluxes, level + 1, start, water_above)
            moist, water = moist_below - moist_above, water_below - water_above
            if level >= base:
                water += down * air[DOWN_EVAPORATION, level] - load(rains, level, start)
            per_mass = 1 / (air[MASS, level] if level >= base else mixed_mass)
            store(moist_changes, level, start, moist * per_mass)
            store(dry_changes, level, start, (moist - LATENT_HEAT * water) * per_mass)
            moist_below, water_below = moist_above, water_above
