"""The `grid` case from a netCDF file. The peer reads the fields that it needs with netCDF4, unmasked."""

import tempfile
from pathlib import Path

import netCDF4

from plumrain import indices

from .. import maps
from . import sharplib
from .grid import COLUMNS, ROWS, check, sharplib_capes
from .timing import Race

_FOLDER = tempfile.TemporaryDirectory()


def prepare():
    maps.write_netcdf(path := Path(_FOLDER.name, "map.nc"), 1, ROWS, COLUMNS)

    def ours():
        return indices.compute(path, only="ml_cape")

    def theirs():
        with netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)
            return sharplib_capes(*(file[name][0] for name in ("t", "q", "z", "sp", "t2m", "d2m", "orog")))

    check(ours(), theirs())
    return Race(ROWS * COLUMNS, ours, {f"netCDF4 and {sharplib.NAME}": theirs}, ours)
