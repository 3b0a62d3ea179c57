"""Take what a user holds, such as files or a table, to the types that the method works on."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd
import xarray as xr

from .. import io
from .._files import PathLike
from .._kinds import require
from ..errors import InputError
from ..io._grid.read import holds_grid

GridSource: TypeAlias = xr.Dataset | PathLike | Iterable[PathLike]
Content = TypeVar("Content")


def _paths_in(source: Any) -> list[Path]:
    """Give the files or folders that an argument names; none if it is something else."""
    items = list(source) if isinstance(source, list | tuple | Iterator) else [source]
    return list(map(Path, items)) if all(isinstance(item, str | os.PathLike) for item in items) else []


def _read_frame(reader: Callable[[Path], Content], frame: pd.DataFrame) -> Content:
    """Pass a DataFrame through a reader of files, so that its headings mean what they would in a file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "DataFrame")
        frame.to_csv(path, index=any(frame.index.names))
        try:
            return reader(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), "the DataFrame")) from None


def as_grid(source: Any) -> xr.Dataset:
    """Give a grid, from its files if need be."""
    if paths := _paths_in(source):
        return io.read_grid(paths)
    require(source, xr.Dataset, "the grid", "io.read_grid, or be the path of netCDF or GRIB files")
    return source


def as_grid_or_soundings(source: Any) -> xr.Dataset | io.Soundings:
    """Give a grid or soundings, from their files or from a table of soundings if need be."""
    if isinstance(source, pd.DataFrame):
        return _read_frame(io.read_soundings, source)
    if paths := _paths_in(source):
        return io.read_grid(paths) if holds_grid(paths) else io.read_soundings(paths)
    makers = "io.read_grid or io.read_soundings, or be the path of their files"
    require(source, xr.Dataset | io.Soundings, "the source", makers)
    return source


def as_vorticity_series(source: Any) -> xr.DataArray:
    """Give geostrophic vorticity by ``time_h``, from a file, a table or a Dataset if need be."""
    if isinstance(source, pd.DataFrame):
        return _read_frame(io.read_vorticity, source)
    if paths := _paths_in(source):
        return io.read_vorticity(paths)
    if isinstance(source, xr.Dataset):
        source = source.get("vorticity_per_h")
    if not isinstance(source, xr.DataArray) or "time_h" not in source.coords or source.name == "time_h":
        raise InputError(
            "give the times and the geostrophic vorticity; or one file, DataFrame or Dataset with time_h "
            "and vorticity_per_h"
        )
    return source
