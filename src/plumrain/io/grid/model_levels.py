"""Take a grid from model levels to pressure levels, for the methods that work along those."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..._core.columns import level_dim
from ..._core.possible import checked

#: Every 25 hPa from 1000 to 100 (Pa).
PRESSURES = np.arange(100_000.0, 9_999.0, -2500.0)
INTERPOLATED = "the model levels are interpolated to every 25 hPa, linearly in ln p, and not below the lowest"


def is_on_model_levels(grid: xr.Dataset) -> bool:
    """Tell whether a grid's pressure is a field."""
    return "pressure" in grid.variables and grid.variables["pressure"].ndim > 1


def _interpolated(pressure: NDArray[Any], *fields: NDArray[Any]) -> Any:
    """Interpolate along the last axis, whose levels may run up or down."""
    pressure, *arrays = np.broadcast_arrays(pressure, *fields)
    upward = np.argsort(-pressure, axis=-1)  # levels with no pressure go last
    ln_p = np.log(np.take_along_axis(pressure, upward, -1).astype(np.float64))
    beneath = np.stack([(ln_p >= level).sum(axis=-1) for level in np.log(PRESSURES)], axis=-1)
    lower = np.clip(beneath - 1, 0, max(pressure.shape[-1] - 2, 0))
    upper = np.minimum(lower + 1, pressure.shape[-1] - 1)
    ln_lower, ln_upper = (np.take_along_axis(ln_p, side, -1) for side in (lower, upper))
    with np.errstate(divide="ignore", invalid="ignore"):
        weight = (ln_lower - np.log(PRESSURES)) / (ln_lower - ln_upper)
    weight[~((weight > -1e-6) & (weight < 1 + 1e-6))] = np.nan
    lower, upper = (np.take_along_axis(upward, side, -1) for side in (lower, upper))
    results = [
        (
            (1 - weight) * np.take_along_axis(one, lower, -1) + weight * np.take_along_axis(one, upper, -1)
        ).astype(np.float32)
        for one in arrays
    ]
    return tuple(results) if len(results) > 1 else results[0]


def on_pressure_levels(grid: xr.Dataset) -> xr.Dataset:
    """Interpolate every field on model levels to `PRESSURES`."""
    dim = "level" if "level" in grid["pressure"].dims else level_dim(grid)
    names = [str(name) for name, field in grid.items() if dim in field.dims and name != "pressure"]
    rest = grid.drop_dims([dim]).assign_coords(pressure=("pressure", PRESSURES, {"units": "Pa"}))
    if not names:
        return rest
    given = [
        checked(grid[name].drop_vars("pressure", errors="ignore"), name).variable
        for name in ("pressure", *names)
    ]
    found = xr.apply_ufunc(
        _interpolated,
        *given,
        input_core_dims=[[dim]] * len(given),
        output_core_dims=[["pressure"]] * len(names),
        dask="parallelized",
        output_dtypes=[np.float32] * len(names),
        dask_gufunc_kwargs={"output_sizes": {"pressure": PRESSURES.size}, "allow_rechunk": True},
        keep_attrs=False,
    )
    order = ["pressure" if one == dim else one for one in grid["pressure"].dims]
    fields = zip(names, found if len(names) > 1 else [found], strict=True)
    return rest.assign({name: field.transpose(..., *order) for name, field in fields})
