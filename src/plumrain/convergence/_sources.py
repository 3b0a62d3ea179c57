"""Take what a user holds, such as files or a table, to the types that the method works on."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import xarray as xr

from .. import io
from .._core.files import PathLike
from .._core.kinds import require
from ..errors import InputError
from ..io.grid.read import holds_grid
from ..io.held import as_maps, paths_in
from ..io.sources import in_memory

GridSource: TypeAlias = xr.Dataset | PathLike | Iterable[PathLike]


def as_grid_or_soundings(source: Any) -> xr.Dataset | io.Soundings:
    """Give a grid or soundings, from their files or from a table of soundings if need be."""
    if in_memory(source):
        return io.read_soundings(source)
    if paths := paths_in(source):
        return as_maps(paths) if holds_grid(paths) else io.read_soundings(paths)
    makers = "io.read_grid or io.read_soundings, or be the path of their files"
    require(source, xr.Dataset | io.Soundings, "the source", makers)
    return as_maps(source) if isinstance(source, xr.Dataset) else source


def as_vorticity_series(source: Any) -> xr.DataArray:
    """Give geostrophic vorticity by ``time_h``, from a file, a table or a Dataset if need be."""
    if in_memory(source):
        return io.read_vorticity(source)
    if paths := paths_in(source):
        return io.read_vorticity(paths)
    if isinstance(source, xr.Dataset):
        source = source.get("vorticity_per_h")
    if not isinstance(source, xr.DataArray) or "time_h" not in source.coords or source.name == "time_h":
        raise InputError(
            "give the times and the geostrophic vorticity; or one file, DataFrame or Dataset with time_h "
            "and vorticity_per_h"
        )
    return source
