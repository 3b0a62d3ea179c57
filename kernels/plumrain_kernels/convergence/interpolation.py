"""Bilinear interpolation on a grid. A place is a fractional column and row, so any projection will do."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import kernel
from ..arrays import Floats

#: The last axis of an array of places.
COLUMN = 0
ROW = 1


class Cell(NamedTuple):
    """The four nodes around a place, and where it lies among them."""

    #: The other row is the next.
    lower_row: int
    left_column: int
    #: The next column, or the first at the seam of a periodic grid.
    right_column: int
    #: From 0 at the left column or lower row to 1 at the other; NaN outside the grid.
    across: float
    up: float


@kernel
def locate(column: float, row: float, shape: tuple[int, int], periodic: bool) -> Cell:
    """Find the cell that holds a place. If the grid is `periodic`, its last column adjoins its first."""
    rows, columns = shape
    if periodic:
        column -= columns * np.floor(column / columns)
    last_column = columns - 1 + periodic
    if not (0 <= row <= rows - 1 and 0 <= column <= last_column):
        # Any real nodes will do, since the weights make the result NaN.
        return Cell(0, 0, 0, math.nan, math.nan)
    lower_row = min(int(row), rows - 2)
    left_column = min(int(column), last_column - 1)
    right_column = left_column + 1 if left_column + 1 < columns else 0
    return Cell(lower_row, left_column, right_column, column - left_column, row - lower_row)


@kernel
def interpolate(field: Floats, component: int, cell: Cell) -> float:
    """Interpolate one component of `field` (row, column, component) within a cell."""
    lower_left = field[cell.lower_row, cell.left_column, component]
    lower_right = field[cell.lower_row, cell.right_column, component]
    upper_left = field[cell.lower_row + 1, cell.left_column, component]
    upper_right = field[cell.lower_row + 1, cell.right_column, component]
    lower = lower_left + cell.across * (lower_right - lower_left)
    upper = upper_left + cell.across * (upper_right - upper_left)
    return lower + cell.up * (upper - lower)


@kernel
def sample(field: Floats, periodic: bool, places: Floats, out: Floats) -> None:
    """Fill `out` (case, component) with `field` (row, column, component) at `places` (case, 2)."""
    for case in range(len(places)):
        cell = locate(places[case, COLUMN], places[case, ROW], field.shape[:2], periodic)
        for component in range(field.shape[2]):
            out[case, component] = interpolate(field, component, cell)
