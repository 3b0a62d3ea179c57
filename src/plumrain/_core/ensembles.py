"""A grid's ensemble members and forecast runs, for the methods that follow one atmosphere through time."""

from collections.abc import Callable
from typing import TypeVar

import xarray as xr

from .notices import warn

#: These follow ``time`` among a field's dimensions. A run is labelled with its start.
ENSEMBLE_DIMS = ("run", "member")
Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)


def ensemble_dims(data: xr.Dataset | xr.DataArray) -> list[str]:
    """Give those of `ENSEMBLE_DIMS` that some data has."""
    return [dim for dim in ENSEMBLE_DIMS if dim in data.dims]


def for_each_realisation(function: Callable[[xr.Dataset], xr.Dataset], grid: xr.Dataset) -> xr.Dataset:
    """Run a method on each member of each run, and join the results."""
    if not (dims := ensemble_dims(grid)):
        return function(grid)
    dim = dims[0]
    results = [
        for_each_realisation(function, grid.isel({dim: place}, drop=True)) for place in range(grid.sizes[dim])
    ]
    counts = {name: 0 for name, values in results[0].items() if values.dtype.kind == "i"}
    joined = xr.concat(
        results, dim, data_vars="all", coords="minimal", compat="override", join="outer", fill_value=counts
    )
    if "pressure" in joined.dims:  # the members may reach different levels
        joined = joined.sortby("pressure", ascending=False)
    if dim in grid.coords:
        joined = joined.assign_coords({dim: grid[dim].variable})
    return joined.transpose("time", *dims, ..., missing_dims="ignore")


def first_realisation(data: Labelled, user: str) -> Labelled:
    """Keep the first member of the first run, and say so."""
    if not (dims := ensemble_dims(data)):
        return data
    chosen = " and ".join(f"{dim} {data[dim].values[0]} of {data.sizes[dim]:,}" for dim in dims)
    warn(f"{user} takes one atmosphere, so it has only {chosen}", stacklevel=3)
    return data.isel(dict.fromkeys(dims, 0), drop=True)
