"""How each cloud type, and the large-scale forcing, changes every type's work function: K and F.

Both are at fixed entrainment rates, and with the work function's weights held.
"""

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH, load, repeat, store
from .._types import Floats
from ..constants import DRY_HEAT_CAPACITY, GRAVITY, LATENT_HEAT
from .clouds import DRY_CHANGE, DRY_SLOPE, MOIST_CHANGE, MOIST_SLOPE
from .column import DRY, FIRST, FOURTH, HEIGHT, MOIST, SECOND, THIRD, WEIGHT, Workspace, saturation
from .spectrum import FORCING, RATE, SCRATCH, TOP, WORK, depth_crossed, exponential, last_top

#: The forcing's tendencies of h and s stand in these rows of `Workspace.air`, laid out like a type's.
FORCED_MOIST, FORCED_DRY = FIRST, SECOND
_MOIST, _SATURATED = THIRD, FOURTH
#: Differences are taken over a change of at most this much energy (J/kg).
_STEP = 0.1


@kernel
def analytic(workspace: Workspace, base: int, count: int, response: float) -> None:
    """Form K and F as Kao did: the work function is linear in the changes of h and s."""
    air, types, planes, matrix = workspace.air, workspace.types, workspace.planes, workspace.squares[0]
    moist_slopes, dry_slopes = planes[MOIST_SLOPE], planes[DRY_SLOPE]
    moist_changes, dry_changes = planes[MOIST_CHANGE], planes[DRY_CHANGE]
    for start in range(0, count, WIDTH):
        store(moist_slopes, base - 1, start, response * load(moist_slopes, base - 1, start))
        forcing = repeat(0.0)
        for level in range(base - 1, last_top(types, start, count) + 1):
            forcing += (
                load(moist_slopes, level, start) * air[FORCED_MOIST, level]
                - load(dry_slopes, level, start) * air[FORCED_DRY, level]
            )
        store(types, FORCING, start, forcing)
    for row in range(0, count, 4):  # four rows at a time, so that each load serves four sums
        for start in range(0, count, WIDTH):
            a = b = c = d = repeat(0.0)
            for level in range(base - 1, int(types[TOP, min(row + 4, count) - 1]) + 1):
                moist, dry = load(moist_changes, level, start), load(dry_changes, level, start)
                on_moist, on_dry = moist_slopes[level, row:], dry_slopes[level, row:]
                a += moist * on_moist[0] - dry * on_dry[0]
                b += moist * on_moist[1] - dry * on_dry[1]
                c += moist * on_moist[2] - dry * on_dry[2]
                d += moist * on_moist[3] - dry * on_dry[3]
            for offset, sums in enumerate((a, b, c, d)):
                store(matrix, row + offset, start, sums)


@kernel
def _work_again(air: Floats, types: Floats, base: int, count: int, mixed: float) -> None:
    """Lift every type anew through the changed column, and put its work function in the scratch row."""
    for start in range(0, count, WIDTH):
        top, rate = load(types, TOP, start), load(types, RATE, start)
        growth, energy, work = repeat(1.0), repeat(mixed), repeat(0.0)
        for level in range(base, last_top(types, start, count) + 1):
            depth = depth_crossed(air, level, top)
            entrained = growth * (exponential(rate * depth) - 1.0)
            gained = entrained * air[_MOIST, level]
            saturated = (growth + 0.5 * entrained) * air[_SATURATED, level]
            work += depth * air[WEIGHT, level] * (energy + 0.5 * gained - saturated)
            growth, energy = growth + entrained, energy + gained
        store(types, SCRATCH, start, work)


@kernel
def by_differences(
    pressure: Floats, workspace: Workspace, base: int, count: int, mixed: float, response: float
) -> None:
    """Form K and F as Lord did: apply a little of each type, then of the forcing, and lift again."""
    air, types, planes, matrix = workspace.air, workspace.types, workspace.planes, workspace.squares[0]
    highest = int(types[TOP, count - 1])
    for cause in range(count + 1):
        largest = 1e-300
        for level in range(base - 1, highest + 1):
            is_cloud = cause < count
            air[_MOIST, level] = planes[MOIST_CHANGE, level, cause] if is_cloud else air[FORCED_MOIST, level]
            air[_SATURATED, level] = planes[DRY_CHANGE, level, cause] if is_cloud else air[FORCED_DRY, level]
            largest = max(largest, abs(air[_MOIST, level]), abs(air[_SATURATED, level]))
        if largest > 1e-300:
            seconds = _STEP / largest
            for level in range(base, highest + 1):
                dry = air[DRY, level] + seconds * air[_SATURATED, level]
                temperature = (dry - GRAVITY * air[HEIGHT, level]) / DRY_HEAT_CAPACITY
                air[_MOIST, level] = air[MOIST, level] + seconds * air[_MOIST, level]
                air[_SATURATED, level] = dry + LATENT_HEAT * saturation(pressure[level], temperature)[0]
            _work_again(air, types, base, count, mixed + response * seconds * air[_MOIST, base - 1])
        for affected in range(count):
            change = (
                (types[SCRATCH, affected] - types[WORK, affected]) * largest / _STEP
                if largest > 1e-300
                else 0.0
            )
            if cause < count:
                matrix[affected, cause] = change
            else:
                types[FORCING, affected] = change
