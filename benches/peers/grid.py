"""Mixed-layer CAPE from grid arrays: 37 levels on 181 × 1440 nodes in float32, with fields at the surface.

Ours is the public call on a Dataset. SHARPlib's loop is handed the same arrays, and stops at 50 hPa.
"""

import numpy as np

from plumrain import indices
from plumrain_kernels.constants import GRAVITY

from .. import maps
from . import sharplib
from .timing import Race

ROWS, COLUMNS = 181, 1440


def sharplib_capes(t, q, z, sp, t2m, d2m, orog):
    arrays = np.float32(100 * maps.LEVELS_HPA), t, q, z, sp, t2m, d2m, np.float32(GRAVITY) * orog
    return sharplib.call("grid_capes", [sp.size, maps.LEVELS_HPA.size], arrays)


def check(ours, theirs):
    ours = ours.ml_cape_j_kg.sortby("lat", ascending=False).values.ravel()
    stormy = theirs > 500
    assert stormy.sum() > 1000
    assert np.median(np.abs(ours - theirs)[stormy] / theirs[stormy]) < 0.03
    assert np.mean(np.abs(ours - theirs) < 100) > 0.99


def prepare():
    grid = maps.grid(ROWS, COLUMNS)
    names = [
        "temperature",
        "specific_humidity",
        "height",
        "surface_pressure",
        "temperature_2m",
        "dewpoint_2m",
    ]
    arrays = [grid[name].values for name in (*names, "surface_height")]

    def ours():
        return indices.compute(grid, only="ml_cape")

    check(ours(), sharplib_capes(*arrays))
    return Race(ROWS * COLUMNS, ours, {sharplib.NAME: lambda: sharplib_capes(*arrays)}, ours)
