"""Bring what a moved mesh carries back to the fixed nodes."""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Floats


@kernel
def _paint(corners: Floats, periodic: bool, sums: Floats, counts: Floats) -> None:
    """Add a triangle's linear values at the nodes inside it. A corner is its column, row and values."""
    rows, columns = counts.shape
    x, y = corners[0, 0], corners[0, 1]
    x1, y1, x2, y2 = corners[1, 0] - x, corners[1, 1] - y, corners[2, 0] - x, corners[2, 1] - y
    area = x1 * y2 - x2 * y1
    if not abs(area) > 1e-12:
        return
    west, east = math.ceil(x + min(0.0, x1, x2) - 1e-9), math.floor(x + max(0.0, x1, x2) + 1e-9)
    south, north = math.ceil(y + min(0.0, y1, y2) - 1e-9), math.floor(y + max(0.0, y1, y2) + 1e-9)
    if not periodic:
        west, east = max(west, 0), min(east, columns - 1)
    for row in range(max(south, 0), min(north, rows - 1) + 1):
        for column in range(west, east + 1):
            first = ((column - x) * y2 - (row - y) * x2) / area
            second = ((row - y) * x1 - (column - x) * y1) / area
            if min(first, second, 1 - first - second) > -1e-9:
                counts[row, column % columns] += 1
                for part in range(sums.shape[2]):
                    own = corners[0, 2 + part]
                    rise = first * (corners[1, 2 + part] - own) + second * (corners[2, 2 + part] - own)
                    sums[row, column % columns, part] += own + rise


@allocating_kernel
def remap(mesh: Floats, periodic: bool) -> Floats:
    """Interpolate `mesh` (row, column, place and values) in its triangles; give (row, column, value).

    Where the mesh has folded, its layers are averaged. A node that no triangle covers is NaN.
    """
    rows, columns, parts = mesh.shape
    sums, counts, corners = (
        np.zeros((rows, columns, parts - 2)),
        np.zeros((rows, columns)),
        np.empty((3, parts)),
    )
    for row in range(rows - 1):
        for column in range(columns - 1 + periodic):
            for upper in range(2):
                for corner, (up, across) in enumerate(((0, 0), (1, 1), (upper, 1 - upper))):
                    for part in range(parts):
                        corners[corner, part] = mesh[row + up, (column + across) % columns, part]
                    corners[corner, 0] += columns if column + across == columns else 0
                _paint(corners, periodic, sums, counts)
    return sums / counts.reshape(rows, columns, 1)
