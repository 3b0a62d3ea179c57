"""Records of the Integrated Global Radiosonde Archive, version 2: fixed columns of whole numbers."""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Bytes, Floats, Integers
from ..constants import ZERO_CELSIUS
from ..thermodynamics import dewpoint, saturation_pressure
from .calendar import epoch_seconds

#: Columns of a header. START is its place in the text, and FIRST its first row among the levels.
LINE, START, FIRST, STATED, TIME, HOUR_KNOWN, LAT, LON, GROUND, ELEVATION = range(10)

_NEWLINE, _HASH, _MINUS, _ZERO, _SPACE, _ONE = b"\n#-0 1"
_HEADER_WIDTH, _LEVEL_WIDTH = 36, 51
_BAD = -(10**9)
_SINES = np.sin(np.radians(np.arange(451.0)))


@kernel
def _integer(text: Bytes, start: int, width: int) -> int:
    """Read a right-justified whole number, or give `_BAD`."""
    value, sign, digits = 0, 1, 0
    for place in range(start, start + width):
        letter = np.int64(text[np.uint64(place)])
        if _ZERO <= letter <= _ZERO + 9:
            value, digits = 10 * value + int(letter) - _ZERO, digits + 1
        elif digits or sign < 0 or (letter != _SPACE and letter != _MINUS):
            return _BAD
        elif letter == _MINUS:
            sign = -1
    return sign * value if digits else _BAD


@kernel
def _known(value: int) -> float:
    """Turn -9999 (missing) and -8888 (removed by quality control) into NaN."""
    return math.nan if value <= -8888 else float(value)


@kernel
def _read_header(text: Bytes, at: int, width: int, header: Floats) -> bool:
    if width < _HEADER_WIDTH:
        return False
    hour, minute, release = _integer(text, at + 24, 2), 0, _integer(text, at + 27, 4)
    header[HOUR_KNOWN] = hour != 99 or 0 <= release < 2400
    if hour == 99:
        hour, minute = (release // 100, release % 100 % 99) if header[HOUR_KNOWN] else (0, 0)
    year, month, day = _integer(text, at + 13, 4), _integer(text, at + 18, 2), _integer(text, at + 21, 2)
    header[TIME], header[STATED] = epoch_seconds(year, month, day, hour, minute), _integer(text, at + 32, 4)
    header[LAT] = _integer(text, at + 55, 7) / 1e4 if width >= 71 else math.nan
    header[LON] = _integer(text, at + 63, 8) / 1e4 if width >= 71 else math.nan
    header[GROUND] = header[ELEVATION] = math.nan
    return not math.isnan(header[TIME]) and header[STATED] >= 0


@kernel
def _read_level(text: Bytes, at: int, level: Floats) -> bool:
    pressure, height, tenths = (
        _integer(text, at + 9, 6),
        _integer(text, at + 16, 5),
        _integer(text, at + 22, 5),
    )
    relative, depression = _integer(text, at + 28, 5), _integer(text, at + 34, 5)
    direction, speed = _integer(text, at + 40, 5), _integer(text, at + 46, 5)
    if min(pressure, height, tenths, relative, depression, direction, speed) == _BAD:
        return False
    level[0], level[1], level[2] = _known(pressure), _known(height), _known(tenths) / 10 + ZERO_CELSIUS
    level[3] = level[2] - _known(depression) / 10
    if depression <= -8888 and relative >= 0:
        level[3] = dewpoint(relative / 1000 * saturation_pressure(level[2]))
    level[4] = level[5] = math.nan
    if 0 <= direction <= 360 and speed >= 0:
        level[4], level[5] = -speed / 10 * _SINES[direction], -speed / 10 * _SINES[direction + 90]
    return True


@allocating_kernel
def parse_igra(text: Bytes) -> tuple[Floats, Floats, Integers, int]:
    """Give the headers, the levels (level, 6) in SI, the unreadable lines, and the count of lines.

    The levels under a header that cannot be read are passed over.
    """
    lines, marks = 1, 0
    for place in range(text.size):
        lines += text[place] == _NEWLINE
        marks += text[place] == _HASH
    headers = np.empty((min(marks, text.size // _HEADER_WIDTH) + 1, ELEVATION + 1))
    levels, faults = np.empty((text.size // _LEVEL_WIDTH + 1, 6)), np.empty(lines, np.int64)
    cases = count = bad = at = 0
    inside = False
    for line in range(1, lines + 1):
        end = at
        while end < text.size and text[np.uint64(end)] != _NEWLINE:
            end += 1
        width = end - at
        while width and text[at + width - 1] <= _SPACE:
            width -= 1
        sound = True
        if width and text[at] == _HASH:
            header = headers[cases]
            sound = inside = _read_header(text, at, width, header)
            header[LINE], header[START], header[FIRST] = line, at, count
            cases += inside
        elif width and inside:
            sound = width == _LEVEL_WIDTH and _read_level(text, at, levels[count])
            if sound and text[at + 1] == _ONE:
                headers[cases - 1, GROUND], headers[cases - 1, ELEVATION] = levels[count, 0], levels[count, 1]
            count += sound
            # A long line may be a header that lost its mark, and what follows another sounding.
            inside = width <= _LEVEL_WIDTH + 10
        if not sound:
            faults[bad], bad = line, bad + 1
        at = end + 1
    return headers[:cases], levels[:count], faults[:bad], lines - 1
