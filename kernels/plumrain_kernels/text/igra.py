"""Records of the Integrated Global Radiosonde Archive, version 2: fixed columns of whole numbers.

A sounding is a header line that starts with ``#``, and a line for each level. The fields have the names
and columns of NOAA NCEI's format description, ``igra2-data-format.txt``.

Indices in the inner loops are cast to unsigned, which spares Numba's test for a negative index.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from ..arrays import Bytes, Floats, Integers
from ..constants import ZERO_CELSIUS
from ..thermodynamics import dewpoint, saturation_pressure
from .calendar import epoch_seconds
from .characters import HASH, MINUS, NEWLINE, NINE, SPACE, ZERO

#: Columns of a parsed header: its line, counted from 1; its position in the text; its first row among the
#: levels; the number of levels that it states; time (s since 1970), and whether the hour is known;
#: position (degrees); and the pressure (Pa) and height (m) of its surface level.
_HEADER_COLUMNS = 10
LINE, START, FIRST, STATED, TIME, HOUR_KNOWN, LAT, LON, GROUND, ELEVATION = range(_HEADER_COLUMNS)
#: Columns of a parsed level, in Pa, m, K and m/s.
_LEVEL_COLUMNS = 6
PRESSURE, HEIGHT, TEMPERATURE, DEWPOINT, EASTWARD_WIND, NORTHWARD_WIND = range(_LEVEL_COLUMNS)


class _Field(NamedTuple):
    """A field's first and last column in its line, counted from 1."""

    first: int
    last: int


# A header line.
_YEAR = _Field(14, 17)
_MONTH = _Field(19, 20)
_DAY = _Field(22, 23)
_HOUR = _Field(25, 26)  # nominal, UTC
_RELTIME = _Field(28, 31)  # of the release, HHMM
_NUMLEV = _Field(33, 36)
_LAT = _Field(56, 62)  # 0.0001°
_LON = _Field(64, 71)
# A level's line.
_LVLTYP2 = _Field(2, 2)
_PRESS = _Field(10, 15)  # Pa
_GPH = _Field(17, 21)  # m
_TEMP = _Field(23, 27)  # 0.1 °C
_RH = _Field(29, 33)  # 0.1 %
_DPDP = _Field(35, 39)  # dew point depression, 0.1 K
_WDIR = _Field(41, 45)  # degrees from north
_WSPD = _Field(47, 51)  # 0.1 m/s

_SHORTEST_HEADER = _NUMLEV.last
_LEVEL_WIDTH = _WSPD.last
#: A longer line is more likely a header that lost its ``#`` than a damaged level.
_LONGEST_DAMAGED_LEVEL = _LEVEL_WIDTH + 10
#: So many characters of a line are searched for its end at once.
_STRIDE = 48
#: `_LVLTYP2` of the surface level.
_SURFACE = ord("1")
#: An hour or minute that is missing.
_UNKNOWN_CLOCK = 99
#: The code for a value that quality assurance removed. That for a missing one, −9999, lies below it.
_REMOVED = -8888
#: Marks a field that is no number. It is below any value that a field can hold.
_INVALID = -(10**9)
#: The sine of each whole degree up to 450, so that cos θ can be read as sin(θ + 90°).
_SINES = np.sin(np.radians(np.arange(451.0)))


@kernel
def _integer(text: Bytes, line_start: int, field: _Field) -> int:
    """Read a right-justified whole number, or give `_INVALID`."""
    start = line_start + field.first - 1
    width = field.last - field.first + 1
    magnitude = 0
    sign = 1
    digit_count = 0
    for position in range(start, start + width):
        character = np.int64(text[np.uint64(position)])
        if ZERO <= character <= NINE:
            magnitude = 10 * magnitude + int(character) - ZERO
            digit_count += 1
        elif digit_count or sign < 0 or (character != SPACE and character != MINUS):
            return _INVALID  # only blanks, and then one minus, may come before the digits
        elif character == MINUS:
            sign = -1
    return sign * magnitude if digit_count else _INVALID


@kernel
def _nan_if_missing(value: int) -> float:
    """Turn the codes for a missing and a removed value into NaN."""
    return math.nan if value <= _REMOVED else float(value)


@kernel
def _read_header(text: Bytes, line_start: int, width: int, header: Floats) -> bool:
    """Fill `header` from a line of some width, and tell whether it could be read."""
    if width < _SHORTEST_HEADER:
        return False
    hour = _integer(text, line_start, _HOUR)
    minute = 0
    release_hhmm = _integer(text, line_start, _RELTIME)
    header[HOUR_KNOWN] = hour != _UNKNOWN_CLOCK or 0 <= release_hhmm < 2400
    if hour == _UNKNOWN_CLOCK:
        # The time of release stands in for the nominal hour, and failing that 00 UTC.
        hour = 0
        if header[HOUR_KNOWN]:
            hour = release_hhmm // 100
            minute = release_hhmm % 100
            if minute == _UNKNOWN_CLOCK:
                minute = 0
    year = _integer(text, line_start, _YEAR)
    month = _integer(text, line_start, _MONTH)
    day = _integer(text, line_start, _DAY)
    header[TIME] = epoch_seconds(year, month, day, hour, minute)
    header[STATED] = _integer(text, line_start, _NUMLEV)
    has_position = width >= _LON.last
    header[LAT] = _integer(text, line_start, _LAT) / 1e4 if has_position else math.nan
    header[LON] = _integer(text, line_start, _LON) / 1e4 if has_position else math.nan
    header[GROUND] = math.nan
    header[ELEVATION] = math.nan
    return not math.isnan(header[TIME]) and header[STATED] >= 0


@kernel
def _read_level(text: Bytes, line_start: int, level: Floats) -> bool:
    """Fill `level` from a line, in SI, and tell whether it could be read.

    The dew point is T minus its depression, or failing that the one whose vapour pressure is RH e_s(T).
    A wind of speed S from the direction θ has u = −S sin θ and v = −S cos θ.
    """
    pressure = _integer(text, line_start, _PRESS)
    height = _integer(text, line_start, _GPH)
    celsius_tenths = _integer(text, line_start, _TEMP)
    humidity_per_mille = _integer(text, line_start, _RH)
    depression_tenths = _integer(text, line_start, _DPDP)
    direction = _integer(text, line_start, _WDIR)
    speed_tenths = _integer(text, line_start, _WSPD)
    lowest = min(
        pressure, height, celsius_tenths, humidity_per_mille, depression_tenths, direction, speed_tenths
    )
    if lowest == _INVALID:
        return False

    level[PRESSURE] = _nan_if_missing(pressure)
    level[HEIGHT] = _nan_if_missing(height)
    level[TEMPERATURE] = _nan_if_missing(celsius_tenths) / 10 + ZERO_CELSIUS
    level[DEWPOINT] = level[TEMPERATURE] - _nan_if_missing(depression_tenths) / 10
    if depression_tenths <= _REMOVED and humidity_per_mille >= 0:
        level[DEWPOINT] = dewpoint(humidity_per_mille / 1000 * saturation_pressure(level[TEMPERATURE]))
    level[EASTWARD_WIND] = math.nan
    level[NORTHWARD_WIND] = math.nan
    if 0 <= direction <= 360 and speed_tenths >= 0:
        level[EASTWARD_WIND] = -speed_tenths / 10 * _SINES[direction]
        level[NORTHWARD_WIND] = -speed_tenths / 10 * _SINES[direction + 90]
    return True


@kernel
def _end_of_line(text: Bytes, line_start: int) -> int:
    """Give the position of the next line end, or the size of the text."""
    line_end = line_start
    # Nearly every line is longer than this, and a search with no branch takes a few vector instructions.
    if line_start + _STRIDE <= text.size:
        ends_early = False
        for offset in range(_STRIDE):
            ends_early |= text[np.uint64(line_start + offset)] == NEWLINE
        if not ends_early:
            line_end += _STRIDE
    while line_end < text.size and text[np.uint64(line_end)] != NEWLINE:
        line_end += 1
    return line_end


@allocating_kernel
def parse_igra(text: Bytes) -> tuple[Floats, Floats, Integers, int]:
    """Parse whole soundings. The levels under a header that cannot be read are passed over.

    Returns
    -------
    headers
        A row for each sounding, in the columns `LINE` to `ELEVATION`.
    levels
        The levels of all soundings, end to end, in the columns `PRESSURE` to `NORTHWARD_WIND`.
    bad_lines
        The lines that could not be read, counted from 1.
    newlines
        The number of line ends in the text.
    """
    line_count = 1
    hash_count = 0
    for position in range(text.size):
        line_count += text[position] == NEWLINE
        hash_count += text[position] == HASH
    headers = np.empty((min(hash_count, text.size // _SHORTEST_HEADER) + 1, _HEADER_COLUMNS))
    levels = np.empty((text.size // _LEVEL_WIDTH + 1, _LEVEL_COLUMNS))
    bad_lines = np.empty(line_count, np.int64)

    sounding_count = 0
    level_count = 0
    bad_count = 0
    line_start = 0
    in_sounding = False
    for line in range(1, line_count + 1):
        line_end = _end_of_line(text, line_start)
        width = line_end - line_start
        while width and text[line_start + width - 1] <= SPACE:
            width -= 1

        readable = True
        if width and text[line_start] == HASH:
            header = headers[sounding_count]
            readable = _read_header(text, line_start, width, header)
            header[LINE] = line
            header[START] = line_start
            header[FIRST] = level_count
            in_sounding = readable
            sounding_count += readable
        elif width and in_sounding:
            readable = width == _LEVEL_WIDTH and _read_level(text, line_start, levels[level_count])
            if readable and text[line_start + _LVLTYP2.first - 1] == _SURFACE:
                headers[sounding_count - 1, GROUND] = levels[level_count, PRESSURE]
                headers[sounding_count - 1, ELEVATION] = levels[level_count, HEIGHT]
            level_count += readable
            # The levels after a damaged header must not join the sounding before it.
            in_sounding = width <= _LONGEST_DAMAGED_LEVEL
        if not readable:
            bad_lines[bad_count] = line
            bad_count += 1
        line_start = line_end + 1
    return headers[:sounding_count], levels[:level_count], bad_lines[:bad_count], line_count - 1
