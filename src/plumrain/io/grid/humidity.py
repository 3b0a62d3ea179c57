"""A grid's specific humidity, from whichever form it has."""

import functools
from collections.abc import Callable

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Floats
from plumrain_kernels.thermodynamics import mixing_ratios

from ..._core.inventory import holds
from ..._core.possible import checked
from ..sounding.reports import dewpoint_from


def _converted(kind: str, *arrays: Floats) -> Floats:
    shaped = np.broadcast_arrays(*arrays)
    given, pascals, kelvins = (values.astype(np.float64).ravel() for values in shaped)
    ratio = np.empty(given.size)
    mixing_ratios(pascals, dewpoint_from(kind, given, pascals, kelvins), ratio)
    return (ratio / (1 + ratio)).reshape(shaped[0].shape)


def _forms(has: Callable[[str], bool], suffix: str) -> list[str]:
    """Give the forms of humidity that can be used, the best first."""
    forms = ["specific_humidity", "mixing_ratio", "dewpoint"]
    forms += ["relative_humidity"] * has(f"temperature{suffix}")
    return [kind for kind in forms if has(kind + suffix)]


def holds_humidity(grid: xr.Dataset, pressure: float | None) -> bool:
    """Tell whether the specific humidity can be had at a level (Pa), or for None at the surface."""
    return bool(_forms(lambda name: holds(grid, name, pressure), "_2m" * (pressure is None)))


def specific_humidity(grid: xr.Dataset, pressure: xr.DataArray, suffix: str = "") -> xr.DataArray | None:
    """Give it (kg/kg) on the levels, or with the suffix ``_2m`` at the surface; None if there is none.

    Each form fills the gaps of the better ones, since an archive's files may differ in theirs.
    """
    found = None
    temperature = f"temperature{suffix}"
    for kind in _forms(grid.__contains__, suffix):
        own = given = checked(grid[kind + suffix], kind + suffix)
        if kind != "specific_humidity":
            own = xr.apply_ufunc(
                functools.partial(_converted, kind),
                given,
                pressure,
                checked(grid[temperature], temperature) if kind == "relative_humidity" else given,
                dask="parallelized",
                output_dtypes=[np.float64],
                keep_attrs=False,
            ).transpose(*given.dims, ...)
        found = own if found is None else found.fillna(own)
        if found.chunks is None and not found.isnull().any():
            break
    return found
