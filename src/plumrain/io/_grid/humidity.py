"""A grid's specific humidity, from whichever form it has."""

import functools

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats
from plumrain_kernels.thermodynamics import mixing_ratios

from .._sounding.reports import dewpoint_from


def _converted(kind: str, *arrays: Floats) -> Floats:
    shaped = np.broadcast_arrays(*arrays)
    given, pascals, kelvins = (values.astype(np.float64).ravel() for values in shaped)
    ratio = np.empty(given.size)
    mixing_ratios(pascals, dewpoint_from(kind, given, pascals, kelvins), ratio)
    return (ratio / (1 + ratio)).reshape(shaped[0].shape)


def specific_humidity(grid: xr.Dataset, pressure: xr.DataArray, suffix: str = "") -> xr.DataArray | None:
    """Give it (kg/kg) on the levels, or with the suffix ``_2m`` at the surface; None if there is none."""
    if f"specific_humidity{suffix}" in grid:
        return grid[f"specific_humidity{suffix}"]
    for kind in ("mixing_ratio", "dewpoint", "relative_humidity"):
        if kind + suffix in grid and (kind != "relative_humidity" or f"temperature{suffix}" in grid):
            given = grid[kind + suffix]
            found = xr.apply_ufunc(
                functools.partial(_converted, kind),
                given,
                pressure,
                grid.get(f"temperature{suffix}", given),
                dask="parallelized",
                output_dtypes=[np.float64],
                keep_attrs=False,
            )
            return found.transpose(*given.dims, ...)
    return None
