"""Read a block of a grid's columns from where they lie: in any order, any of three types, and any unit."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._runtime.jit import kernel
from .._runtime.lanes import Lanes, any_of, full_like, greater, isnan, lesser, where
from .._runtime.pointers import prefetch
from .._runtime.profiles import Profile, get_lane, lanes_from, number_from, set_lane, width_of

#: The types that are read as they are, in the order of their numbers.
STORED_TYPES = (np.dtype(np.float32), np.dtype(np.float64), np.dtype(np.int16))
_FLOAT32, _FLOAT64, _INT16 = range(3)
_SIZES = tuple(stored.itemsize for stored in STORED_TYPES)
#: Processors do not foresee a hundred streams at once, so each is asked for this many bytes ahead.
_AHEAD = 192

#: Describes an array by (map, row, column, level), with strides in bytes. Its address is 0 if there is none.
FIELD = np.dtype(
    (
        np.record,
        [
            ("address", np.int64),
            ("stored_type", np.int64),
            ("map_stride", np.int64),
            ("row_stride", np.int64),
            ("column_stride", np.int64),
            ("level_stride", np.int64),
            # Two stored numbers that mean "missing", or NaN.
            ("fill_value", np.float64),
            ("missing_value", np.float64),
            # SI = stored × scale + offset.
            ("scale", np.float64),
            ("offset", np.float64),
            # A value beyond these shows a slipped unit. The kernel leaves one such in `refused`.
            ("lowest", np.float64),
            ("highest", np.float64),
            ("refused", np.float64),
        ],
    )
)
#: A grid is an array of `FIELD` by (`ALOFT` or `AT_SURFACE`, quantity). The last quantity is a method's own
#: number for each column, such as the latitude.
ALOFT, AT_SURFACE = range(2)
QUANTITIES = (
    "pressure",
    "height",
    "temperature",
    "eastward_wind",
    "northward_wind",
    "dewpoint",
    "specific_humidity",
    "mixing_ratio",
    "relative_humidity",
    "setting",
)
PRESSURE, HEIGHT, TEMPERATURE, EASTWARD_WIND, NORTHWARD_WIND = range(5)
DEWPOINT, SPECIFIC_HUMIDITY, MIXING_RATIO, RELATIVE_HUMIDITY, SETTING = range(5, 10)


class Grid(NamedTuple):
    """Fields that share a shape. Cases are counted along each row, then by row, then by map."""

    fields: Any
    rows: int
    columns: int
    #: Above the surface, from the ground up.
    levels: int


class Place(NamedTuple):
    """Where a block starts in a `Grid`, and how many columns it has."""

    map: int
    row: int
    column: int
    size: int


class Levels(NamedTuple):
    """Some of a profile's levels, and the block's pressures."""

    first: int
    size: int
    pressure: Profile


class Extent(NamedTuple):
    """What was read, so that cleaning can skip what a sound field does not need."""

    least: Lanes
    most: Lanes
    has_gaps: bool


@kernel
def place_of(grid: Grid, case: int, size: int) -> Place:
    """Give the place of a block that starts at a case."""
    rows_before = case // grid.columns
    return Place(rows_before // grid.rows, rows_before % grid.rows, case % grid.columns, size)


@kernel
def _number(address: int, stored_type: int) -> float:
    if stored_type == _FLOAT32:
        return number_from(address, np.float32)
    if stored_type == _FLOAT64:
        return number_from(address, np.float64)
    return number_from(address, np.int16)


@kernel
def _copy(grid: Grid, place: Place, field: Any, profile: Profile, first: int, levels: int) -> None:
    """Copy stored values into a profile's levels from `first`."""
    stored_type = field.stored_type
    level_stride = field.level_stride
    start = field.address + place.map * field.map_stride
    start += place.row * field.row_stride + place.column * field.column_stride
    width = width_of(profile)
    one_row = place.column + width <= grid.columns
    rows_join = field.row_stride == grid.columns * field.column_stride
    one_map = place.row * grid.columns + place.column + width <= grid.rows * grid.columns
    evenly_spaced = one_row or (rows_join and one_map)

    if evenly_spaced and field.column_stride == _SIZES[stored_type]:  # side by side, as in most files
        for level in range(levels):
            address = start + level * level_stride
            prefetch(address + _AHEAD)
            if stored_type == _FLOAT32:
                profile[first + level] = lanes_from(address, np.float32, profile)
            elif stored_type == _FLOAT64:
                profile[first + level] = lanes_from(address, np.float64, profile)
            else:
                profile[first + level] = lanes_from(address, np.int16, profile)
    elif evenly_spaced and field.column_stride == 0:  # the same for all, as pressure levels are
        for level in range(levels):
            profile[first + level] = full_like(profile[0], _number(start + level * level_stride, stored_type))
    else:
        row = place.row
        column = place.column
        for lane in range(width):
            for level in range(levels):
                set_lane(profile, first + level, lane, _number(start + level * level_stride, stored_type))
            if lane + 1 < place.size:  # lanes past the last column repeat it
                start += field.column_stride
                column += 1
                if column == grid.columns:
                    start += field.row_stride - grid.columns * field.column_stride
                    column = 0
                    row += 1
                if row == grid.rows:
                    start += field.map_stride - grid.rows * field.row_stride
                    row = 0


@kernel
def _note_slip(field: Any, profile: Profile, first: int, levels: int) -> None:
    """Leave in the field's description the first value that shows a slipped unit."""
    for level in range(first, first + levels):
        for lane in range(width_of(profile)):
            value = get_lane(profile, level, lane)
            if math.isnan(field.refused) and (value < field.lowest or value > field.highest):
                field.refused = value


@kernel
def read_levels(grid: Grid, place: Place, field: Any, profile: Profile, levels: Levels) -> Extent:
    """Read a field into some of a profile's levels, in SI, with NaN for what is missing."""
    nan = full_like(profile[0], math.nan)
    least = full_like(nan, math.inf)
    most = full_like(nan, -math.inf)
    if field.address == 0:
        for level in range(levels.first, levels.first + levels.size):
            profile[level] = nan
        return Extent(least, most, False)

    _copy(grid, place, field, profile, levels.first, levels.size)
    fill_value = full_like(nan, field.fill_value)
    missing_value = full_like(nan, field.missing_value)
    scale = full_like(nan, field.scale)
    offset = full_like(nan, field.offset)
    gaps = nan == nan  # false in every lane
    for level in range(levels.first, levels.first + levels.size):
        stored = profile[level]
        known = (stored == stored) & (stored != fill_value) & (stored != missing_value)
        in_the_air = ~isnan(levels.pressure[level])
        value = where(known & in_the_air, stored * scale + offset, nan)
        profile[level] = value
        least = lesser(value, least)
        most = greater(value, most)
        gaps |= in_the_air & ~known
    if any_of((least < field.lowest) | (most > field.highest)):
        _note_slip(field, profile, levels.first, levels.size)
    return Extent(least, most, any_of(gaps))


@kernel
def is_given(grid: Grid, quantity: int) -> bool:
    """Tell whether a grid has a quantity, aloft or at the surface."""
    return grid.fields[ALOFT, quantity].address != 0 or grid.fields[AT_SURFACE, quantity].address != 0


@kernel
def read_profile(grid: Grid, place: Place, quantity: int, profile: Profile, pressure: Profile) -> Extent:
    """Read a quantity's surface value into level 0, and its values aloft above that.

    Where the pressure is NaN, as under the ground, the value is too, and it is not checked.
    """
    surface = read_levels(grid, place, grid.fields[AT_SURFACE, quantity], profile, Levels(0, 1, pressure))
    aloft = read_levels(grid, place, grid.fields[ALOFT, quantity], profile, Levels(1, grid.levels, pressure))
    # A gap at the surface cannot be bridged, so it does not count.
    return Extent(lesser(surface.least, aloft.least), greater(surface.most, aloft.most), aloft.has_gaps)
