"""Take whatever a user holds, such as paths or a table, to what the methods work on."""

import contextlib
import os
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from .._core.arrangement import arranged
from .._core.files import PathLike
from .._core.kinds import require
from .._core.notices import warn
from .._core.possible import in_si
from ..errors import InputError
from .grid.model_levels import INTERPOLATED, is_on_model_levels, on_pressure_levels
from .grid.own import needs_reading, read_dataset
from .grid.read import holds_grid, open_columns, read_grid
from .sounding.arrays import soundings_from_grid
from .sounding.read import read_soundings
from .sounding.soundings import Soundings
from .sources import in_memory

#: What the methods for columns of air take.
Air: TypeAlias = Soundings | xr.Dataset | pd.DataFrame | PathLike | Iterable[PathLike]


def paths_in(source: Any) -> list[Path] | None:
    """List one path or several; give None for anything else. This uses an iterator up."""
    if isinstance(source, str | os.PathLike):
        return [Path(source)]
    if isinstance(source, Mapping | xr.DataArray) or hasattr(source, "read"):
        return None
    if not isinstance(source, Collection | Iterator):
        return None
    if getattr(source, "ndim", 1) != 1:
        return None
    items = list(source)
    return list(map(Path, items)) if all(isinstance(item, str | os.PathLike) for item in items) else None


def as_dataset(source: Any, name: str) -> xr.Dataset:
    """Load a netCDF file as it is, or take a Dataset."""
    if isinstance(source, xr.Dataset):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{name} must be a Dataset or a netCDF file, and not a {type(source).__name__}")
    try:
        return xr.load_dataset(source, engine="netcdf4")
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read from {source} as netCDF: {error}") from error


def as_maps(source: Any, others: bool = False, as_it_is: bool = False) -> xr.Dataset:
    """Give a grid for a method that works along pressure levels: under our names, with its nodes in order.

    Its fields may still be in other units, which ``checked`` converts as each is used. A Dataset that is
    taken `as_it_is` keeps its names.
    """
    if paths := paths_in(source):
        source = read_grid(paths, others=others)
    else:
        require(source, xr.Dataset, "the grid", "io.read_grid, or be a Dataset or the path of its files")
        source = read_dataset(source, others) if not as_it_is and needs_reading(source) else source
    if is_on_model_levels(source):
        warn(INTERPOLATED, stacklevel=3)
        source = on_pressure_levels(source)
    if "pressure" in source.coords and source["pressure"].attrs.get("units", "Pa") != "Pa":
        levels = source["pressure"]
        source = source.assign_coords(
            pressure=(levels.dims, in_si(levels, "pressure").values.round(2), {"units": "Pa"})
        )
    return arranged(source)


@contextlib.contextmanager
def opened_air(source: Any) -> Iterator[Soundings | xr.Dataset]:
    """Yield soundings, or a grid. A grid in files stays there, to be read a slab at a time."""
    if isinstance(source, xr.Dataset) and needs_reading(source):
        yield read_dataset(source, for_columns=True)
    elif isinstance(source, Soundings | xr.Dataset):
        yield source
    elif in_memory(source):
        yield read_soundings(source)
    elif not (paths := paths_in(source)):
        raise InputError(
            f"the soundings are a {type(source).__name__}; give a path, a DataFrame, a grid as a Dataset, or "
            "what io.read_soundings gives. For arrays, see io.grid_from_arrays and io.soundings_from_arrays"
        )
    elif holds_grid(paths):
        with open_columns(paths) as grid:
            yield grid
    else:
        yield read_soundings(paths)


def as_soundings(source: Any, dim: Hashable | None = None) -> Soundings:
    """Give soundings, of a grid's columns too."""
    if paths := paths_in(source):
        source = read_grid(paths) if holds_grid(paths) else read_soundings(paths)
    elif isinstance(source, xr.Dataset) and needs_reading(source):
        source = read_grid(source)
    with opened_air(source) as air:
        return soundings_from_grid(air, dim=dim) if isinstance(air, xr.Dataset) else air


def as_profile(source: Any) -> xr.Dataset:
    """Give one sounding as `Soundings.profile` does."""
    if (
        isinstance(source, xr.Dataset)
        and {"station", "dewpoint"} <= set(source.variables)
        and len(source.dims) == 1
    ):
        return source
    soundings = as_soundings(source)
    if len(soundings) != 1:
        raise InputError(
            f"there are {len(soundings):,} soundings, and this shows one; pick it, as soundings[0] does"
        )
    return soundings.profile()
