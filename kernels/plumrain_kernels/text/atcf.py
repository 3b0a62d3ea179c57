"""Rows of an ATCF best track (b-deck)."""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Bytes, Floats, Integers
from .calendar import epoch_seconds

#: Columns of the result. Wind is in knots, as in the file; the name is a span of the input.
LINE, TIME, LAT, LON, WIND, STORM, NAME_START, NAME_END, FAULT = range(9)
#: A row's fault is the number of its bad field, counted from 1, or one of these.
NO_FAULT, TOO_SHORT = 0, -1

_NAME_FIELD = 27
_BEST = int.from_bytes(b"BEST")
_COMMA, _NEWLINE, _POINT, _MINUS, _ZERO, _HASH, _QUOTE, _SPACE = b',\n.-0#" '
_NORTH, _SOUTH, _EAST, _WEST = b"NSEW"
_UPPER = 0xDF


@kernel
def _number(text: Bytes, start: int, end: int) -> tuple[float, bool]:
    """Read an unsigned decimal, or NaN, and say whether it had a point."""
    value, divisor, digits, point = 0.0, 1.0, 0, False
    for place in range(start, end):
        if _ZERO <= text[place] <= _ZERO + 9:
            value, digits = 10 * value + (text[place] - _ZERO), digits + 1
            divisor *= 10 if point else 1
        elif text[place] == _POINT and not point:
            point = True
        else:
            return math.nan, False
    return (value / divisor if 0 < digits < 16 else math.nan), point


@kernel
def _whole(text: Bytes, start: int, end: int) -> int:
    """Read an unsigned whole number, or -1."""
    value, point = _number(text, start, end)
    return -1 if point or math.isnan(value) else int(value)


@kernel
def _word(text: Bytes, start: int, end: int) -> int:
    """Pack up to four letters, in upper case, into one number; -1 for anything else."""
    packed = 0
    for place in range(start, end):
        letter = text[place] & _UPPER
        if end - start > 4 or not 65 <= letter <= 90:
            return -1
        packed = 256 * packed + letter
    return packed


@kernel
def _angle(text: Bytes, start: int, end: int, positive: int, negative: int) -> float:
    """Read tenths of a degree and a hemisphere. Only zero may go without the letter."""
    letter = text[end - 1] & _UPPER if end > start else 0
    if letter != positive and letter != negative:
        return 0.0 if _number(text, start, end)[0] == 0.0 else math.nan
    value, point = _number(text, start, end - 1)
    return (value if point else value / 10) * (1 if letter == positive else -1)


@kernel
def _read_row(text: Bytes, starts: Integers, ends: Integers, fields: int, row: Floats) -> int:
    """Fill `row` from the fields of one line, and give its fault."""
    if fields < 8:
        return TOO_SHORT
    basin, number = _word(text, starts[0], ends[0]), _whole(text, starts[1], ends[1])
    if basin < 0 or ends[0] - starts[0] != 2:
        return 1
    if not 0 <= number < 100:
        return 2
    if _word(text, starts[4], ends[4]) != _BEST:
        return 5
    minute = _whole(text, starts[3], ends[3]) if ends[3] > starts[3] else 0
    if not 0 <= minute < 60:
        return 4
    stamp = _whole(text, starts[2], ends[2])
    row[STORM] = 100 * basin + number
    row[TIME] = epoch_seconds(stamp // 10**6, stamp // 10**4 % 100, stamp // 100 % 100, stamp % 100, minute)
    row[LAT] = _angle(text, starts[6], ends[6], _NORTH, _SOUTH)
    row[LON] = _angle(text, starts[7], ends[7], _EAST, _WEST)
    row[WIND] = math.nan
    if fields > 8 and ends[8] > starts[8] and text[starts[8]] != _MINUS:
        row[WIND] = _number(text, starts[8], ends[8])[0]
        if math.isnan(row[WIND]):
            return 9
    return (
        3 if math.isnan(row[TIME]) else 7 if math.isnan(row[LAT]) else 8 if math.isnan(row[LON]) else NO_FAULT
    )


@allocating_kernel
def parse_b_deck(text: Bytes) -> tuple[Floats, bool]:
    """Give a row for each line that has content, and whether all are sound and of one storm number."""
    lines = 1
    for place in range(text.size):
        lines += text[place] == _NEWLINE
    rows = np.empty((lines, FAULT + 1))
    starts, ends = np.empty(_NAME_FIELD + 1, np.int64), np.empty(_NAME_FIELD + 1, np.int64)
    count = place = name_start = name_end = 0
    tidy = True
    for line in range(1, lines + 1):
        fields = content = 0
        while True:
            start = place
            while place < text.size and text[place] != _COMMA and text[place] != _NEWLINE:
                place += 1
            if fields <= 8 or fields == _NAME_FIELD:
                end = place
                while start < end and (text[start] <= _SPACE or text[start] == _QUOTE):
                    start += 1
                while start < end and (text[end - 1] <= _SPACE or text[end - 1] == _QUOTE):
                    end -= 1
                starts[fields], ends[fields] = start, end
                content += end - start
            fields, place = fields + 1, place + 1
            if place > text.size or text[place - 1] == _NEWLINE:
                break
        if content == 0 or (ends[0] > starts[0] and text[starts[0]] == _HASH):
            continue
        row = rows[count]
        row[LINE], row[FAULT] = line, _read_row(text, starts, ends, min(fields, 9), row)
        if row[FAULT] != NO_FAULT:
            tidy = False
        else:
            if count > 0 and row[STORM] != rows[count - 1, STORM]:
                tidy, name_start, name_end = False, 0, 0
            if fields > _NAME_FIELD and ends[_NAME_FIELD] > starts[_NAME_FIELD]:
                name_start, name_end = starts[_NAME_FIELD], ends[_NAME_FIELD]
        row[NAME_START], row[NAME_END] = name_start, name_end
        count += 1
    return rows[:count], tidy
