"""Turn reported levels, in any order and with any gaps, into soundings that the other kernels can trust."""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Floats, Integers
from ..constants import DRY_GAS_CONSTANT, GRAVITY
from ..thermodynamics import mixing_ratio, virtual_temperature
from .parcel import WIDEST_GAP

#: Columns of a level. The last two are not reported: the mixing ratio, and the logarithm of pressure.
PRESSURE, HEIGHT, TEMPERATURE, DEWPOINT, EASTWARD, NORTHWARD, RATIO, _LOG = range(8)
LOWEST = (1.0, -1000.0, 150.0, 120.0, -200.0, -200.0)
HIGHEST = (110_000.0, 80_000.0, 335.0, 320.0, 200.0, 200.0)

#: What is counted for each sounding: levels dropped (the first five), and values removed or changed.
COUNTS = (
    "no_pressure",
    "no_temperature",
    "below_ground",
    "repeated",
    "conflicting",
    "impossible_value",
    "supersaturated",
    "bad_height",
)
(
    _NO_PRESSURE,
    _NO_TEMPERATURE,
    _BELOW_GROUND,
    _REPEATED,
    _CONFLICTING,
    _IMPOSSIBLE,
    _SUPERSATURATED,
    _BAD_HEIGHT,
) = range(8)
#: Station elevations and reported heights disagree by up to this much (m) without a fault.
_HEIGHT_SLACK = 50.0


@kernel
def _screen(reported: Floats, levels: Floats, counts: Integers) -> None:
    """Copy the levels, without the values that cannot be."""
    for level in range(reported.shape[0]):
        row = levels[level]
        for column in range(NORTHWARD + 1):
            row[column] = reported[level, column]
            if row[column] < LOWEST[column] or row[column] > HIGHEST[column]:
                row[column] = math.nan
                counts[_IMPOSSIBLE] += 1
        if math.isnan(row[EASTWARD] + row[NORTHWARD]):
            row[EASTWARD] = row[NORTHWARD] = math.nan


@kernel
def _place_by_height(levels: Floats, anchors: Integers) -> None:
    """Give a pressure to levels that have only a height, from `anchors` that have both, lowest first."""
    for level in range(levels.shape[0]):
        height, low, high = levels[level, HEIGHT], 0, anchors.size - 1
        if not math.isnan(levels[level, PRESSURE]) or high < 1:
            continue
        if not levels[anchors[low], HEIGHT] <= height <= levels[anchors[high], HEIGHT]:
            continue
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if levels[anchors[middle], HEIGHT] <= height else (low, middle)
        below, above = levels[anchors[low]], levels[anchors[high]]
        share = (height - below[HEIGHT]) / (above[HEIGHT] - below[HEIGHT])
        levels[level, PRESSURE] = below[PRESSURE] * (above[PRESSURE] / below[PRESSURE]) ** share


@kernel
def _sort(levels: Floats, order: Integers, spare: Integers) -> int:
    """List the levels that have a pressure in `order`, highest first, ties as reported; count them."""
    count, in_order = 0, True
    for level in range(levels.shape[0]):
        if not math.isnan(levels[level, PRESSURE]):
            in_order = in_order and (
                count == 0 or levels[order[count - 1], PRESSURE] >= levels[level, PRESSURE]
            )
            order[count], count = level, count + 1
    width = 1
    while not in_order and width < count:  # a merge sort, since NumPy's takes seconds to compile
        for start in range(0, count, 2 * width):
            middle, end = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for place in range(start, end):
                if right == end or (
                    left < middle and levels[order[left], PRESSURE] >= levels[order[right], PRESSURE]
                ):
                    spare[place], left = order[left], left + 1
                else:
                    spare[place], right = order[right], right + 1
        for place in range(count):
            order[place] = spare[place]
        width *= 2
    return count


@kernel
def _merge(
    levels: Floats, order: Integers, ground: float, elevation: float, out: Floats, counts: Integers
) -> int:
    """Write one column of `out` for each pressure above the ground. The first report of a value wins."""
    count = 0
    for level in order:
        row = levels[level]
        if row[PRESSURE] > ground or (
            math.isnan(ground) and count == 0 and row[HEIGHT] < elevation - _HEIGHT_SLACK
        ):
            counts[_BELOW_GROUND] += 1
        elif count and row[PRESSURE] == out[PRESSURE, count - 1]:
            counts[
                _CONFLICTING if abs(row[TEMPERATURE] - out[TEMPERATURE, count - 1]) > 1 else _REPEATED
            ] += 1
            for column in range(NORTHWARD + 1):
                if math.isnan(out[column, count - 1]):
                    out[column, count - 1] = row[column]
        else:
            for column in range(NORTHWARD + 1):
                out[column, count] = row[column]
            out[_LOG, count], count = math.log(row[PRESSURE]), count + 1
    return count


@kernel
def _bridge(out: Floats, count: int, column: int) -> None:
    """Interpolate a quantity across its gaps, unless they are too wide."""
    last, values, logarithm = -1, out[column], out[_LOG]
    for level in range(count):
        if math.isnan(values[level]):
            continue
        if 0 <= last < level - 1 and out[PRESSURE, last] - out[PRESSURE, level] <= WIDEST_GAP:
            slope = (values[level] - values[last]) / (logarithm[level] - logarithm[last])
            for between in range(last + 1, level):
                values[between] = values[last] + slope * (logarithm[between] - logarithm[last])
        last = level


@kernel
def _fill_gaps(out: Floats, count: int, ground: float, counts: Integers) -> int:
    """Interpolate, drop the levels that still have no temperature, and give the number left."""
    for level in range(count):
        excess = out[DEWPOINT, level] - out[TEMPERATURE, level]
        if excess > 5:
            out[DEWPOINT, level] = math.nan
            counts[_IMPOSSIBLE] += 1
        elif excess > 1e-6:
            counts[_SUPERSATURATED] += 1
    for column in range(TEMPERATURE, NORTHWARD + 1):
        _bridge(out, count, column)
    kept = 0
    for level in range(count):
        if not math.isnan(out[TEMPERATURE, level]):
            if kept == 0 and math.isnan(ground):  # reports leave the levels under the ground blank
                counts[_BELOW_GROUND] += level
                counts[_NO_TEMPERATURE] -= level
            for column in range(_LOG + 1):
                out[column, kept] = out[column, level]
            if out[DEWPOINT, kept] > out[TEMPERATURE, kept]:
                out[DEWPOINT, kept] = out[TEMPERATURE, kept]
            out[RATIO, kept] = mixing_ratio(out[PRESSURE, kept], out[DEWPOINT, kept])
            kept += 1
    counts[_NO_TEMPERATURE] += count - kept
    return kept


@kernel
def _mend_heights(out: Floats, count: int, elevation: float, hydrostatic: Floats, counts: Integers) -> None:
    """Keep the heights that the hypsometric equation bears out, and compute the others by it."""
    height, below = out[HEIGHT], 0.0
    first = second = third = math.nan
    for level in range(count):
        here = virtual_temperature(out[TEMPERATURE, level], out[RATIO, level])
        hydrostatic[level] = 0.0
        if level:
            thickness = (below + here) / 2 * (out[_LOG, level - 1] - out[_LOG, level])
            hydrostatic[level] = hydrostatic[level - 1] + DRY_GAS_CONSTANT / GRAVITY * thickness
        below = here
        if math.isnan(third) and not math.isnan(height[level]):
            first, second, third = height[level] - hydrostatic[level], first, second
    # The middle one of the lowest three heights anchors the rest, so that one bad height cannot.
    offset = second if not math.isnan(second) else first if not math.isnan(first) else elevation
    if not math.isnan(third):
        offset = max(min(first, second), min(max(first, second), third))
    offset, anchor = 0.0 if math.isnan(offset) else offset, 0.0
    for level in range(count):
        reported, expected = height[level], hydrostatic[level] + offset
        wrong = abs(reported - expected) > _HEIGHT_SLACK + 0.04 * (hydrostatic[level] - anchor)
        if wrong or math.isnan(reported) or (level and reported <= height[level - 1]):
            counts[_BAD_HEIGHT] += not math.isnan(reported)
            height[level] = expected
        else:
            offset, anchor = reported - hydrostatic[level], hydrostatic[level]


@allocating_kernel
def clean_soundings(
    reported: Floats,
    offsets: Integers,
    ground: Floats,
    elevation: Floats,
    out: Floats,
    ends: Integers,
    counts: Integers,
) -> None:
    """Clean soundings that are laid end to end.

    Parameters
    ----------
    reported, offsets
        Levels (level, 6) in SI with NaN for what is missing, and where each sounding starts.
    ground, elevation
        Each sounding's surface pressure (Pa) and its station's height (m), or NaN.
    out, ends
        Receive the clean levels (7, level), and where each sounding ends in them.
    counts
        Zeros (sounding, 8), which receive the `COUNTS`.
    """
    longest = 0
    for case in range(ends.size):
        longest = max(longest, offsets[case + 1] - offsets[case])
    screened, merged = np.empty((longest, NORTHWARD + 1)), np.empty((_LOG + 1, longest))
    order, spare, hydrostatic = np.empty(longest, np.int64), np.empty(longest, np.int64), np.empty(longest)
    end = 0
    for case in range(ends.size):
        size, own = offsets[case + 1] - offsets[case], counts[case]
        levels = screened[:size]
        _screen(reported[offsets[case] : offsets[case + 1]], levels, own)
        count = _sort(levels, order, spare)
        if count < size:
            anchors = 0
            for level in order[:count]:
                if levels[level, HEIGHT] > (levels[spare[anchors - 1], HEIGHT] if anchors else -math.inf):
                    spare[anchors], anchors = level, anchors + 1
            _place_by_height(levels, spare[:anchors])
            count = _sort(levels, order, spare)
        own[_NO_PRESSURE] += size - count
        count = _merge(levels, order[:count], ground[case], elevation[case], merged, own)
        count = _fill_gaps(merged, count, ground[case], own)
        _mend_heights(merged, count, elevation[case], hydrostatic, own)
        for column in range(RATIO + 1):
            for level in range(count):
                out[column, end + level] = merged[column, level]
        end = ends[case] = end + count
