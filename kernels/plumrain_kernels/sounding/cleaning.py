"""Turn reported levels, in any order and with any gaps, into soundings that the other kernels can trust."""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import Mask, Number, greater, isnan, lesser, where
from ..arrays import Floats, Integers
from ..constants import DRY_GAS_CONSTANT, GRAVITY
from ..thermodynamics import mixing_ratio, virtual_temperature
from .status import WIDEST_GAP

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
HEIGHT_SLACK = 50.0
#: A dew point further above the temperature than this (K) is a fault, and not supersaturation.
MOST_SUPERSATURATION = 5.0


@kernel
def layer_thickness(tv_below: Number, tv_above: Number, log_ratio: Number) -> Number:
    """Give Δz = R_d / g × mean T_v × ln(p_below / p_above), in m: the hypsometric equation."""
    return DRY_GAS_CONSTANT / GRAVITY * ((tv_below + tv_above) / 2 * log_ratio)


@kernel
def anchoring_offset(first: Number, second: Number, third: Number, elevation: Number) -> Number:
    """Give the height (m) of the lowest level, from what the lowest three reported heights imply for it.

    It is their median, so that one bad height cannot spoil it. With fewer, the lowest one serves; with
    none, the station's elevation, or else zero. They come from the top down, then NaN.
    """
    median = greater(lesser(first, second), lesser(greater(first, second), third))
    offset = where(isnan(elevation), 0.0, elevation)
    offset = where(isnan(first), offset, first)
    offset = where(isnan(second), offset, second)
    return where(isnan(third), offset, median)


@kernel
def height_is_wrong(reported: Number, expected: Number, since_trusted: Number) -> Mask:
    """Tell whether a height (m) is missing, or out by over 50 m and 4 % of the rise from a good one."""
    return isnan(reported) | (abs(reported - expected) > HEIGHT_SLACK + 0.04 * since_trusted)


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
            row[EASTWARD] = math.nan
            row[NORTHWARD] = math.nan


@kernel
def _place_by_height(levels: Floats, anchors: Integers) -> None:
    """Give a pressure to levels that have only a height, from `anchors` that have both, lowest first."""
    for level in range(levels.shape[0]):
        height = levels[level, HEIGHT]
        low = 0
        high = anchors.size - 1
        if not math.isnan(levels[level, PRESSURE]) or high < 1:
            continue
        if not levels[anchors[low], HEIGHT] <= height <= levels[anchors[high], HEIGHT]:
            continue
        while high - low > 1:
            middle = (low + high) // 2
            if levels[anchors[middle], HEIGHT] <= height:
                low = middle
            else:
                high = middle
        below = levels[anchors[low]]
        above = levels[anchors[high]]
        share = (height - below[HEIGHT]) / (above[HEIGHT] - below[HEIGHT])
        levels[level, PRESSURE] = below[PRESSURE] * (above[PRESSURE] / below[PRESSURE]) ** share


@kernel
def _sort(levels: Floats, order: Integers, spare: Integers) -> int:
    """List the levels that have a pressure in `order`, highest first, ties as reported; count them."""
    count = 0
    in_order = True
    for level in range(levels.shape[0]):
        if not math.isnan(levels[level, PRESSURE]):
            if count and levels[order[count - 1], PRESSURE] < levels[level, PRESSURE]:
                in_order = False
            order[count] = level
            count += 1
    width = 1
    while not in_order and width < count:  # a merge sort, since NumPy's takes seconds to compile
        for start in range(0, count, 2 * width):
            middle = min(start + width, count)
            end = min(start + 2 * width, count)
            left = start
            right = middle
            for place in range(start, end):
                if right == end or (
                    left < middle and levels[order[left], PRESSURE] >= levels[order[right], PRESSURE]
                ):
                    spare[place] = order[left]
                    left += 1
                else:
                    spare[place] = order[right]
                    right += 1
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
            math.isnan(ground) and count == 0 and row[HEIGHT] < elevation - HEIGHT_SLACK
        ):
            counts[_BELOW_GROUND] += 1
        elif count and row[PRESSURE] == out[PRESSURE, count - 1]:
            conflicts = abs(row[TEMPERATURE] - out[TEMPERATURE, count - 1]) > 1
            counts[_CONFLICTING if conflicts else _REPEATED] += 1
            for column in range(NORTHWARD + 1):
                if math.isnan(out[column, count - 1]):
                    out[column, count - 1] = row[column]
        else:
            for column in range(NORTHWARD + 1):
                out[column, count] = row[column]
            out[_LOG, count] = math.log(row[PRESSURE])
            count += 1
    return count


@kernel
def _bridge(out: Floats, count: int, column: int) -> None:
    """Interpolate a quantity across its gaps, unless they are too wide."""
    values = out[column]
    logarithm = out[_LOG]
    last = -1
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
        if excess > MOST_SUPERSATURATION:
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
    height = out[HEIGHT]
    tv_below = 0.0
    first = math.nan
    second = math.nan
    third = math.nan
    for level in range(count):
        tv = virtual_temperature(out[TEMPERATURE, level], out[RATIO, level])
        hydrostatic[level] = 0.0
        if level:
            log_ratio = out[_LOG, level - 1] - out[_LOG, level]
            hydrostatic[level] = hydrostatic[level - 1] + layer_thickness(tv_below, tv, log_ratio)
        tv_below = tv
        if math.isnan(third) and not math.isnan(height[level]):
            third = second
            second = first
            first = height[level] - hydrostatic[level]
    offset = anchoring_offset(first, second, third, elevation)
    last_trusted = 0.0
    for level in range(count):
        reported = height[level]
        expected = hydrostatic[level] + offset
        wrong = height_is_wrong(reported, expected, hydrostatic[level] - last_trusted)
        if wrong or (level and reported <= height[level - 1]):
            counts[_BAD_HEIGHT] += not math.isnan(reported)
            height[level] = expected
        else:
            offset = reported - hydrostatic[level]
            last_trusted = hydrostatic[level]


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
    screened = np.empty((longest, NORTHWARD + 1))
    merged = np.empty((_LOG + 1, longest))
    order = np.empty(longest, np.int64)
    spare = np.empty(longest, np.int64)
    hydrostatic = np.empty(longest)
    end = 0
    for case in range(ends.size):
        size = offsets[case + 1] - offsets[case]
        tally = counts[case]
        levels = screened[:size]
        _screen(reported[offsets[case] : offsets[case + 1]], levels, tally)
        count = _sort(levels, order, spare)
        if count < size:
            anchors = 0
            for level in order[:count]:
                if levels[level, HEIGHT] > (levels[spare[anchors - 1], HEIGHT] if anchors else -math.inf):
                    spare[anchors] = level
                    anchors += 1
            _place_by_height(levels, spare[:anchors])
            count = _sort(levels, order, spare)
        tally[_NO_PRESSURE] += size - count
        count = _merge(levels, order[:count], ground[case], elevation[case], merged, tally)
        count = _fill_gaps(merged, count, ground[case], tally)
        _mend_heights(merged, count, elevation[case], hydrostatic, tally)
        for column in range(RATIO + 1):
            for level in range(count):
                out[column, end + level] = merged[column, level]
        end += count
        ends[case] = end
