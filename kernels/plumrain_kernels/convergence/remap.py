"""Interpolate what a mesh of moved parcels carries back to the fixed nodes of the grid."""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from ..arrays import Floats
from .interpolation import COLUMN, ROW

#: A parcel's values follow its column and row.
_FIRST_VALUE = 2
#: A node this near to a triangle counts as inside, so that rounding leaves no gap between neighbours.
_EDGE_SLACK = 1e-9
#: A triangle whose determinant is smaller than this has collapsed to a line.
_FLAT = 1e-12


@kernel
def _add_triangle(corners: Floats, periodic: bool, sums: Floats, counts: Floats) -> None:
    """Add a triangle's values to `sums` at the nodes inside it, and 1 to their `counts`.

    With the corners P0, P1 and P2, a node at P0 + w1 (P1 − P0) + w2 (P2 − P0) is inside if none of the
    barycentric weights w1, w2 and 1 − w1 − w2 is negative. The same weights interpolate the values.
    """
    rows, columns = counts.shape
    x0 = corners[0, COLUMN]
    y0 = corners[0, ROW]
    dx1 = corners[1, COLUMN] - x0
    dy1 = corners[1, ROW] - y0
    dx2 = corners[2, COLUMN] - x0
    dy2 = corners[2, ROW] - y0
    determinant = dx1 * dy2 - dx2 * dy1
    if not abs(determinant) > _FLAT:  # also if it is NaN, because a corner is lost
        return

    first_column = math.ceil(x0 + min(0.0, dx1, dx2) - _EDGE_SLACK)
    last_column = math.floor(x0 + max(0.0, dx1, dx2) + _EDGE_SLACK)
    first_row = math.ceil(y0 + min(0.0, dy1, dy2) - _EDGE_SLACK)
    last_row = math.floor(y0 + max(0.0, dy1, dy2) + _EDGE_SLACK)
    if not periodic:
        first_column = max(first_column, 0)
        last_column = min(last_column, columns - 1)

    for row in range(max(first_row, 0), min(last_row, rows - 1) + 1):
        for column in range(first_column, last_column + 1):
            w1 = ((column - x0) * dy2 - (row - y0) * dx2) / determinant
            w2 = ((row - y0) * dx1 - (column - x0) * dy1) / determinant
            if min(w1, w2, 1 - w1 - w2) > -_EDGE_SLACK:
                counts[row, column % columns] += 1
                for component in range(sums.shape[2]):
                    value0 = corners[0, _FIRST_VALUE + component]
                    value1 = corners[1, _FIRST_VALUE + component]
                    value2 = corners[2, _FIRST_VALUE + component]
                    rise = w1 * (value1 - value0) + w2 * (value2 - value0)
                    sums[row, column % columns, component] += value0 + rise


@allocating_kernel
def remap(mesh: Floats, periodic: bool) -> Floats:
    """Interpolate the values of moved parcels to the nodes, linearly in the triangles between the parcels.

    Parameters
    ----------
    mesh
        By the row and column that a parcel started from: its column and row now, and then its values.
    periodic
        Whether the last column adjoins the first.

    Returns
    -------
    numpy.ndarray
        By (row, column, value). Where the mesh has folded over, its layers are averaged. A node that no
        triangle covers is NaN.
    """
    rows, columns, components = mesh.shape
    sums = np.zeros((rows, columns, components - _FIRST_VALUE))
    counts = np.zeros((rows, columns))
    corners = np.empty((3, components))
    for row in range(rows - 1):
        for column in range(columns - 1 + periodic):
            # The diagonal cuts a cell into a lower and an upper triangle. Corners are (rows, columns) on.
            for upper in range(2):
                for corner, (up, across) in enumerate(((0, 0), (1, 1), (upper, 1 - upper))):
                    for component in range(components):
                        corners[corner, component] = mesh[row + up, (column + across) % columns, component]
                    crosses_seam = column + across == columns
                    corners[corner, COLUMN] += columns if crosses_seam else 0
                _add_triangle(corners, periodic, sums, counts)
    return sums / counts.reshape(rows, columns, 1)
