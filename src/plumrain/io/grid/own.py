"""Take a user's own Dataset to a method: as it is if it has our names, and else as its file would be read."""

import uuid

import xarray as xr

from ..._core.lazy import is_lazy
from ..meanings import in_force
from ..quantities import AT_SURFACE, OF_SURFACE, QUANTITIES
from .files import Files
from .names import quantity_named
from .read import read_grid, unread_grid


def needs_reading(dataset: xr.Dataset) -> bool:
    """Tell whether a Dataset is under a centre's names, and not under those that `read_grid` gives."""
    names = {str(name) for name in dataset.variables}
    words = in_force()
    if words and any(words.of(name).meaning not in ("", "other") or words.of(name).unit for name in names):
        return True
    maps = {str(name): field for name, field in dataset.items() if field.ndim > 1}
    if not maps:
        return False
    ours = maps.keys() & QUANTITIES.keys()
    if ours and not {"lat", "lon"} <= names:  # arrays for hail need no positions
        return bool({"latitude", "longitude"} & names) or ("pressure" not in names and "level" in names)
    dims = {dim for name in ours - OF_SURFACE for dim in maps[name].dims}
    if "pressure" not in names | dims and any(maps[name].ndim > 3 for name in ours):
        return True
    for name in maps.keys() - ours:
        quantity = quantity_named(name, maps[name].attrs).quantity
        is_new = quantity and not {quantity, AT_SURFACE.get(quantity, ("",))[0]} & ours
        if is_new and (not ours or "units" in maps[name].attrs):
            return True
    return not ours and not {"lat", "lon"} <= names


def read_dataset(dataset: xr.Dataset, others: bool = False, for_columns: bool = False) -> xr.Dataset:
    """Read a Dataset as its file would be. One in Dask stays lazy, and one for columns is read in slabs."""
    if not (is_lazy(dataset) or for_columns):
        return read_grid(dataset, others=others)
    grid = unread_grid(
        Files(), dataset, "others" if others else "air", None, for_columns and not is_lazy(dataset)
    )
    if not is_lazy(dataset):
        return grid
    times = (
        field.chunksizes[dim][0]
        for field in dataset.values()
        for dim in field.chunksizes
        if "time" in str(dim)
    )
    chunks = {"time": next(times, 1)} if "time" in grid.dims else {}
    return grid.chunk(chunks, token=uuid.uuid4().hex)
