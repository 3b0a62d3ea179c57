"""Rows of a best track (b-deck) of the Automated Tropical Cyclone Forecasting system, ATCF.

A line's fields are parted by commas. It starts like this, and may stop after the longitude::

    BASIN, CY, YYYYMMDDHH, TECHNUM/MIN, TECH, TAU, LatN/S, LonE/W, VMAX
    WP,    27, 1971092100,            , BEST,   0,   222N,  1296E,  130

The helpers read one field, ``text[start:end]``.
"""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from ..arrays import Bytes, Floats, Integers
from ..constants import NAUTICAL_MILE
from .calendar import epoch_seconds
from .characters import (
    CAPITAL_A,
    CAPITAL_Z,
    COMMA,
    HASH,
    MINUS,
    NEWLINE,
    NINE,
    POINT,
    QUOTE,
    SPACE,
    TO_CAPITAL,
    ZERO,
)

#: Columns of the result: the line, counted from 1; time (s since 1970); position (degrees north and east);
#: wind (kt); central pressure (hPa); the radius of maximum wind and the mean one of 34 kt (km); the storm, as
#: `STORMS_IN_BASIN` × its basin's two bytes + its number; the span of the text with its name; and the fault.
_COLUMNS = 12
LINE, TIME, LAT, LON, WIND, PRESSURE, RMW, R34, STORM, NAME_START, NAME_END, FAULT = range(_COLUMNS)
STORMS_IN_BASIN = 100

#: Fields of a line, counted from 0.
BASIN_FIELD = 0
NUMBER_FIELD = 1
DATE_FIELD = 2
MINUTE_FIELD = 3
TECHNIQUE_FIELD = 4
LAT_FIELD = 6
LON_FIELD = 7
WIND_FIELD = 8
PRESSURE_FIELD = 9
THRESHOLD_FIELD = 11
#: The first of four quadrants.
RADIUS_FIELD = 13
RMW_FIELD = 19
_NAME_FIELD = 27
#: A row's fault is its bad field, or one of these.
NO_FAULT = -1
TOO_SHORT = -2

_BEST = int.from_bytes(b"BEST")
_NORTH = ord("N")
_SOUTH = ord("S")
_EAST = ord("E")
_WEST = ord("W")
#: A float64 holds any whole number of this many digits exactly.
_MOST_DIGITS = 15
_MOST_LETTERS = 4
_INVALID = -1


@kernel
def _decimal(text: Bytes, start: int, end: int) -> tuple[float, bool]:
    """Read an unsigned decimal, or NaN, and say whether it had a point."""
    mantissa = 0.0
    divisor = 1.0
    digit_count = 0
    has_point = False
    for position in range(start, end):
        if ZERO <= text[position] <= NINE:
            mantissa = 10 * mantissa + (text[position] - ZERO)
            digit_count += 1
            divisor *= 10 if has_point else 1
        elif text[position] == POINT and not has_point:
            has_point = True
        else:
            return math.nan, False
    value = mantissa / divisor if 0 < digit_count <= _MOST_DIGITS else math.nan
    return value, has_point


@kernel
def _whole_number(text: Bytes, start: int, end: int) -> int:
    """Read an unsigned whole number, or give `_INVALID`."""
    value, has_point = _decimal(text, start, end)
    return _INVALID if has_point or math.isnan(value) else int(value)


@kernel
def _packed_word(text: Bytes, start: int, end: int) -> int:
    """Pack up to four letters, as capitals, into the bytes of one number; or give `_INVALID`."""
    packed = 0
    for position in range(start, end):
        # Widened first: with the JIT off, arithmetic on a byte stays within a byte.
        letter = int(np.int64(text[position])) & TO_CAPITAL
        if end - start > _MOST_LETTERS or not CAPITAL_A <= letter <= CAPITAL_Z:
            return _INVALID
        packed = 256 * packed + letter
    return packed


@kernel
def _coordinate(text: Bytes, start: int, end: int, positive: int, negative: int) -> float:
    """Read a latitude or longitude (degrees), or NaN. `positive` and `negative` are its hemispheres.

    It is in tenths of a degree, unless it has a point. Only zero may go without the hemisphere.
    """
    hemisphere = text[end - 1] & TO_CAPITAL if end > start else 0
    if hemisphere != positive and hemisphere != negative:
        value, _ = _decimal(text, start, end)
        return 0.0 if value == 0.0 else math.nan
    value, has_point = _decimal(text, start, end - 1)
    degrees = value if has_point else value / 10
    return degrees * (1 if hemisphere == positive else -1)


@kernel
def _read_row(text: Bytes, starts: Integers, ends: Integers, field_count: int, row: Floats) -> int:
    """Fill `row` from the fields of one line, and give its fault."""
    if field_count <= LON_FIELD:
        return TOO_SHORT
    basin = _packed_word(text, starts[BASIN_FIELD], ends[BASIN_FIELD])
    number = _whole_number(text, starts[NUMBER_FIELD], ends[NUMBER_FIELD])
    if basin < 0 or ends[BASIN_FIELD] - starts[BASIN_FIELD] != 2:
        return BASIN_FIELD
    if not 0 <= number < STORMS_IN_BASIN:
        return NUMBER_FIELD
    if _packed_word(text, starts[TECHNIQUE_FIELD], ends[TECHNIQUE_FIELD]) != _BEST:
        return TECHNIQUE_FIELD
    minute = 0
    if ends[MINUTE_FIELD] > starts[MINUTE_FIELD]:
        minute = _whole_number(text, starts[MINUTE_FIELD], ends[MINUTE_FIELD])
    if not 0 <= minute < 60:
        return MINUTE_FIELD

    yyyymmddhh = _whole_number(text, starts[DATE_FIELD], ends[DATE_FIELD])
    year = yyyymmddhh // 10**6
    month = yyyymmddhh // 10**4 % 100
    day = yyyymmddhh // 100 % 100
    hour = yyyymmddhh % 100
    row[STORM] = STORMS_IN_BASIN * basin + number
    row[TIME] = epoch_seconds(year, month, day, hour, minute)
    row[LAT] = _coordinate(text, starts[LAT_FIELD], ends[LAT_FIELD], _NORTH, _SOUTH)
    row[LON] = _coordinate(text, starts[LON_FIELD], ends[LON_FIELD], _EAST, _WEST)

    # A wind that is absent, blank or negative (as in −999) is missing, which is no fault.
    row[WIND] = math.nan
    has_wind = field_count > WIND_FIELD and ends[WIND_FIELD] > starts[WIND_FIELD]
    if has_wind and text[starts[WIND_FIELD]] != MINUS:
        row[WIND], _ = _decimal(text, starts[WIND_FIELD], ends[WIND_FIELD])
        if math.isnan(row[WIND]):
            return WIND_FIELD
    if math.isnan(row[TIME]):
        return DATE_FIELD
    if math.isnan(row[LAT]):
        return LAT_FIELD
    if math.isnan(row[LON]):
        return LON_FIELD
    return NO_FAULT


@kernel
def _read_size(text: Bytes, starts: Integers, ends: Integers, field_count: int, row: Floats) -> None:
    """Fill in the pressure and the radii. One that is absent, zero or no number is NaN, which is no fault."""
    row[PRESSURE] = math.nan
    row[RMW] = math.nan
    row[R34] = math.nan
    threshold = 0.0
    radius_sum = 0.0
    quadrants = 0
    for field in range(PRESSURE_FIELD, min(field_count, RMW_FIELD + 1)):
        value, _ = _decimal(text, starts[field], ends[field])
        if not value > 0:
            continue
        if field == PRESSURE_FIELD:
            row[PRESSURE] = value
        elif field == THRESHOLD_FIELD:
            threshold = value
        elif field == RMW_FIELD:
            row[RMW] = value * NAUTICAL_MILE / 1000
        elif RADIUS_FIELD <= field < RADIUS_FIELD + 4:
            radius_sum += value
            quadrants += 1
    if quadrants and 34 <= threshold <= 35:  # older files give the radius of 35 kt
        row[R34] = radius_sum / quadrants * NAUTICAL_MILE / 1000


@allocating_kernel
def parse_b_deck(text: Bytes) -> tuple[Floats, bool]:
    """Parse a b-deck.

    Returns
    -------
    rows
        One for each line that is neither blank nor a comment, in the columns `LINE` to `FAULT`. A row
        with a fault has only its line for certain. The name is the storm's latest so far.
    tidy
        Whether no row has a fault, and all are of one storm number.
    """
    line_count = 1
    for position in range(text.size):
        line_count += text[position] == NEWLINE
    rows = np.empty((line_count, _COLUMNS))
    # The span of each field that is read, in the present line.
    starts = np.empty(_NAME_FIELD + 1, np.int64)
    ends = np.empty(_NAME_FIELD + 1, np.int64)
    row_count = 0
    position = 0
    name_start = 0
    name_end = 0
    tidy = True
    for line in range(1, line_count + 1):
        # Split the line at its commas, and trim blanks and quotes from the fields that are read.
        field_count = 0
        content_length = 0
        while True:
            start = position
            while position < text.size and text[position] != COMMA and text[position] != NEWLINE:
                position += 1
            if field_count <= RMW_FIELD or field_count == _NAME_FIELD:
                end = position
                while start < end and (text[start] <= SPACE or text[start] == QUOTE):
                    start += 1
                while start < end and (text[end - 1] <= SPACE or text[end - 1] == QUOTE):
                    end -= 1
                starts[field_count] = start
                ends[field_count] = end
                content_length += end - start
            field_count += 1
            position += 1
            if position > text.size or text[position - 1] == NEWLINE:
                break
        if content_length == 0:
            continue
        if ends[BASIN_FIELD] > starts[BASIN_FIELD] and text[starts[BASIN_FIELD]] == HASH:
            continue

        row = rows[row_count]
        row[FAULT] = _read_row(text, starts, ends, min(field_count, WIND_FIELD + 1), row)
        row[LINE] = line
        _read_size(text, starts, ends, field_count, row)
        if row[FAULT] != NO_FAULT:
            tidy = False
        else:
            if row_count > 0 and row[STORM] != rows[row_count - 1, STORM]:
                # Another storm begins, and must not inherit the name.
                tidy = False
                name_start = 0
                name_end = 0
            if field_count > _NAME_FIELD and ends[_NAME_FIELD] > starts[_NAME_FIELD]:
                name_start = starts[_NAME_FIELD]
                name_end = ends[_NAME_FIELD]
        row[NAME_START] = name_start
        row[NAME_END] = name_end
        row_count += 1
    return rows[:row_count], tidy
