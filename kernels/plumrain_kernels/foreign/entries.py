"""What each C function does: check what would crash or hang, view the pointers as arrays, call a kernel.

A status is the kernel's plus one, since a ``cfunc`` that raises returns 0.
"""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH
from .._runtime.pointers import (
    Pointer,
    array_at,
    calloc,
    floats_at,
    free,
    integers_at,
    is_null,
    on_stack,
    to_line,
)
from .._types import Floats
from ..budget import MEANS, TERMS, budget_one, plane_weights
from ..budget.terms import LEVEL_SIZE
from ..convergence import PARCEL, SUMMARY, Run, develop_one
from ..convergence.state import ROWS
from ..cumulus import (
    OUTPUTS,
    AdjustmentSettings,
    Column,
    KuoSettings,
    Workspace,
    adjustment,
    arakawa_schubert,
    kuo,
)
from ..cumulus.arakawa_schubert import settings_from
from ..cumulus.column import workspace_shapes
from ..hail import HAIL_OUTPUTS, Calibration, hail_one
from ..screening import Terms
from ..sounding import Adiabats
from ..typhoon import DAY_OF_YEAR, WIND, Cliper, RainTable, TrackStatus, climatology_rain, cliper_one
from ..zonal import Nests, expand_one
from ..zonal.expansion import workspace_size
from . import packing

OK, BAD_ARGUMENT, BAD_MODEL, BAD_WORKSPACE = 1, -1, -2, -3
MOST_LEVELS = 1000
#: A parcel may turn through this many radians in a run, which takes about a second.
_MOST_TURNING = 1e6
#: A workspace starts with its tag, its levels, and where its second part starts and ends.
_HEAD = 8


@kernel
def _is(memory: Pointer, kind: int) -> bool:
    return not is_null(memory) and floats_at(memory, 0)[0] == kind


@kernel
def _any_null(*pointers: Pointer) -> bool:
    found = False
    for pointer in pointers:
        found |= is_null(pointer)
    return found


@kernel
def _falls(pressure: Floats) -> bool:
    faults = 0
    for level in range(pressure.size - 1):
        faults += not pressure[level + 1] < pressure[level]
    return faults == 0 and pressure[0] < 120_000 and pressure[-1] > 0


def new_workspace(levels: int) -> Pointer:
    """Allocate for convection, which needs its part to itself, and then for a budget or an expansion."""
    if not 1 <= levels <= MOST_LEVELS:
        return calloc(2**62, 8)  # which fails, and so gives the null pointer
    air, kinds, planes, squares, indices = workspace_shapes(levels)
    middle = _HEAD + WIDTH + air[0] * air[1] + kinds[0] * kinds[1] + indices[0] * indices[1]
    middle += planes[0] * planes[1] * planes[2] + squares[0] * squares[1] * squares[2]
    end = middle + levels * LEVEL_SIZE + 4 * (levels + 2 * WIDTH) ** 2
    memory = calloc(end, 8)
    if not is_null(memory):
        head = floats_at(memory, 0)
        head[0], head[1], head[2], head[3] = packing.WORKSPACE, levels, middle, end
    return memory


def free_workspace(memory: Pointer) -> None:
    """Give a workspace back."""
    free(memory)


def track_leads(model: Pointer, leads: Pointer) -> int:
    """Count a track model's leads, and copy them if there is a place for them."""
    if not _is(model, packing.TRACK):
        return BAD_MODEL
    for lead in range(0 if is_null(leads) else int(model[1])):
        leads[lead] = model[6 + lead]
    return int(model[1])


def track(model: Pointer, state: Pointer, out: Pointer) -> int:
    """Call `cliper_one`."""
    if not _is(model, packing.TRACK):
        return BAD_MODEL
    if _any_null(state, out):
        return BAD_ARGUMENT
    count, predictors, terms, degree = int(model[1]), int(model[2]), int(model[3]), int(model[4])
    leads = array_at(floats_at(model, 6), count)
    center = array_at(floats_at(leads, count), predictors)
    scale = array_at(floats_at(center, predictors), predictors)
    factors = array_at(integers_at(scale, predictors), (terms, degree))
    parent = array_at(integers_at(scale, predictors + factors.size), terms)
    coefficients = array_at(floats_at(scale, predictors + factors.size + terms), (3 * count, terms))
    form = Cliper(leads, model[5], center, scale, Terms(factors, parent), coefficients)
    # At most 9 predictors, 240 leads and 220 terms, so it fits.
    spare, found = array_at(on_stack(), predictors + 3 * count + terms), array_at(out, (count, 3))
    cliper_one(array_at(state, DAY_OF_YEAR + 1), form, spare, found)
    motion = state[DAY_OF_YEAR]
    for part in range(WIND):
        motion += state[part]
    status = TrackStatus.OK.value
    for lead in range(count):
        status = TrackStatus.IMPOSSIBLE.value if math.isnan(found[lead, 0]) else status
    status = TrackStatus.NO_WIND.value if math.isnan(state[WIND]) else status
    return OK + (TrackStatus.NO_MOTION.value if math.isnan(motion) else status)


def basin_rain(model: Pointer, lat: float, lon: float, wind: float, rate: Pointer) -> int:
    """Call `climatology_rain`."""
    if not _is(model, packing.RAIN):
        return BAD_MODEL
    if is_null(rate) or not (abs(lat) <= 90 and abs(lon) <= 720 and wind >= 0):
        return BAD_ARGUMENT
    rates = array_at(floats_at(model, 7), (int(model[1]), int(model[1])))
    rate[0] = climatology_rain(
        RainTable(model[2], model[3], model[4], rates, model[5], model[6]), lat, lon, wind
    )
    return OK


def hail(
    model: Pointer,
    count: int,
    pressure: Pointer,
    height: Pointer,
    temperature: Pointer,
    ratio: Pointer,
    eastward: Pointer,
    northward: Pointer,
    warmest: float,
    out: Pointer,
) -> int:
    """Call `hail_one`."""
    if not _is(model, packing.HAIL):
        return BAD_MODEL
    if count < 1 or _any_null(pressure, height, temperature, ratio, eastward, northward, out):
        return BAD_ARGUMENT
    state = (
        array_at(pressure, count),
        array_at(height, count),
        array_at(temperature, count),
        array_at(ratio, count),
    )
    faults = 0
    for level in range(count):
        faults += not ((state[2][level] > 100) & (state[2][level] < 350) & (abs(state[1][level]) < 2e5))
    if faults or not _falls(state[0]):
        return BAD_ARGUMENT
    shape = int(model[1]), int(model[2])
    actual = array_at(floats_at(model, 11), shape)
    virtual = array_at(floats_at(actual, actual.size), shape)
    table = Adiabats(actual, virtual, array_at(floats_at(virtual, virtual.size), shape[1]))
    fitted = Calibration(model[3], model[4], model[5], model[6], model[7], model[8], model[9], model[10])
    levels = (*state, array_at(eastward, count), array_at(northward, count))
    return OK + hail_one(table, fitted, levels, warmest, array_at(out, len(HAIL_OUTPUTS)))


def cumulus(
    scheme: Pointer,
    count: int,
    pressure: Pointer,
    edges: Pointer,
    temperature: Pointer,
    humidity: Pointer,
    warming: Pointer,
    moistening: Pointer,
    sensible: float,
    latent: float,
    memory: Pointer,
    out: Pointer,
    rain: Pointer,
) -> int:
    """Call the scheme that the first number names."""
    if is_null(scheme) or not packing.ARAKAWA_SCHUBERT <= scheme[0] <= packing.ADJUSTMENT:
        return BAD_MODEL
    if count < 1 or _any_null(pressure, edges, temperature, humidity, warming, moistening, out, rain):
        return BAD_ARGUMENT
    if not _is(memory, packing.WORKSPACE) or floats_at(memory, 0)[1] < count:
        return BAD_WORKSPACE
    shapes = workspace_shapes(int(floats_at(memory, 0)[1]))
    kinds = array_at(floats_at(memory, to_line(memory, _HEAD)), shapes[1])
    planes = array_at(floats_at(kinds, kinds.size), shapes[2])
    squares = array_at(floats_at(planes, planes.size), shapes[3])
    air = array_at(floats_at(squares, squares.size), shapes[0])
    spare = Workspace(air, kinds, planes, squares, array_at(integers_at(air, air.size), shapes[4]))
    state = (
        array_at(pressure, count),
        array_at(edges, count + 1),
        array_at(temperature, count),
        array_at(humidity, count),
    )
    column = Column(*state, array_at(warming, count), array_at(moistening, count), sensible, latent)
    found = array_at(out, (len(OUTPUTS), count))
    if scheme[0] == packing.KUO:
        status, rain[0] = kuo(column, KuoSettings(scheme[1], scheme[2]), spare, found)
    elif scheme[0] == packing.ADJUSTMENT:
        status, rain[0] = adjustment(column, AdjustmentSettings(scheme[1], scheme[2]), spare, found)
    else:
        settings = settings_from(array_at(floats_at(scheme, 1), 9))
        status, rain[0] = arakawa_schubert(column, settings, spare, found)
    return OK + status


def plane(count: int, x: Pointer, y: Pointer, weight: Pointer, out: Pointer) -> int:
    """Call `plane_weights`."""
    if count < 0 or _any_null(x, y, weight, out):
        return BAD_ARGUMENT
    return OK + plane_weights(
        array_at(x, count), array_at(y, count), array_at(weight, count), array_at(out, (count, 3))
    )


def budget(
    count: int,
    pressure: Pointer,
    ground: float,
    omega: float,
    power: int,
    means: Pointer,
    memory: Pointer,
    terms: Pointer,
    rain: Pointer,
) -> int:
    """Call `budget_one`."""
    if count < 2 or not 0 <= power <= 2 or _any_null(pressure, means, terms, rain):
        return BAD_ARGUMENT
    if not (_falls(array_at(pressure, count)) and pressure[0] <= ground):
        return BAD_ARGUMENT
    if not _is(memory, packing.WORKSPACE) or floats_at(memory, 0)[1] < count:
        return BAD_WORKSPACE
    spare = array_at(floats_at(memory, int(floats_at(memory, 0)[2])), count * LEVEL_SIZE)
    given, found = array_at(means, (len(MEANS), count)), array_at(terms, (len(TERMS), count))
    rain[0], rain[1] = budget_one(array_at(pressure, count), ground, omega, int(power), given, spare, found)
    return OK


def convergence(
    parcel: Pointer, count: int, times: Pointer, geostrophic: Pointer, options: int, summary: Pointer
) -> int:
    """Call `develop_one`."""
    if count < 2 or _any_null(parcel, times, summary) or times[0] != 0:
        return BAD_ARGUMENT
    forcing, strongest = array_at(geostrophic, 0 if is_null(geostrophic) else count), 0.0
    for time in range(1, count):
        if not times[time - 1] < times[time] < math.inf:
            return BAD_ARGUMENT
    for value in forcing:
        strongest = max(strongest, abs(value))
    rates = strongest + abs(parcel[0]) + abs(parcel[1]) + abs(parcel[3]) + abs(parcel[4]) + abs(parcel[5])
    if rates * times[count - 1] > _MOST_TURNING:
        return BAD_ARGUMENT
    run, state = Run(array_at(times, count), options & 2 != 0, math.inf, options & 1 != 0), on_stack()
    for place in range(ROWS * WIDTH):
        state[place] = 0.0
    spare = array_at(state, (ROWS, WIDTH))
    return OK + develop_one(
        array_at(parcel, len(PARCEL)), forcing, run, spare, array_at(summary, len(SUMMARY))
    )


def expansion_terms(model: Pointer) -> int:
    """Count the terms of all nests."""
    return int(model[6]) if _is(model, packing.NESTS) else BAD_MODEL


def expand(
    model: Pointer,
    rows: int,
    columns: int,
    field: Pointer,
    memory: Pointer,
    coefficients: Pointer,
    shares: Pointer,
) -> int:
    """Call `expand_one`."""
    if not _is(model, packing.NESTS):
        return BAD_MODEL
    if rows < model[7] or columns < model[8] or _any_null(field, coefficients, shares):
        return BAD_ARGUMENT
    if not _is(memory, packing.WORKSPACE):
        return BAD_WORKSPACE
    count, terms, head = int(model[1]), int(model[6]), floats_at(memory, 0)
    down = array_at(floats_at(model, 9 + 6 * count), (count, int(model[2]), int(model[3])))
    across = array_at(floats_at(down, down.size), (count, int(model[4]), int(model[5])))
    norms = array_at(floats_at(across, across.size), terms)
    nests = Nests(array_at(integers_at(model, 9), (count, 6)), down, across, norms)
    spare = array_at(floats_at(memory, int(head[2])), int(head[3] - head[2]))
    if spare.size < workspace_size(nests, rows * columns):
        return BAD_WORKSPACE
    expand_one(
        array_at(field, (rows, columns)), nests, spare, array_at(coefficients, terms), array_at(shares, terms)
    )
    return OK
