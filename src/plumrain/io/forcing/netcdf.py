"""Forcing in netCDF: SCAM's, ARM's variational analyses, Colorado State University's, and plumrain's own."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..._core.times import epoch_seconds
from ...errors import InputError
from ..netcdf import open_netcdf
from ..sources import Document
from .names import LEVELS, best_name
from .parts import Part, level_pressures, recognised


def _times(dataset: xr.Dataset, present: dict[str, str], dim: object) -> NDArray[np.datetime64] | None:
    """Take CF's time, or else seconds after a base date written yymmdd."""
    along = [dataset[present[name]] for name in ("time", "tsec", "time_offset") if name in present]
    along = [variable for variable in along if variable.size == dataset.sizes[str(dim)]]
    for variable in along:
        if variable.dtype.kind == "M":
            return (variable.values.ravel() + np.timedelta64(500, "ms")).astype("datetime64[s]")
    base = next((dataset[present[name]] for name in ("bdate", "basedate", "nbdate") if name in present), None)
    if base is None or not along:
        return None
    year, month_day = divmod(int(base.values.ravel()[0]), 10_000)
    start = epoch_seconds(
        year + (0 if year > 99 else 1900 if year > 50 else 2000), *divmod(month_day, 100), 0
    )
    return (start + along[0].values.ravel().astype(np.float64)).astype(np.int64).astype("datetime64[s]")


def read(document: Document) -> Part:
    """Read the profiles and series of one column."""
    with open_netcdf(document) as dataset:
        present = {str(name).lower(): str(name) for name in dataset.variables}
        one_dimensional = {key: name for key, name in present.items() if dataset[name].ndim == 1}
        if not (found := best_name("pressure", LEVELS, one_dimensional)):
            raise InputError("has no pressure levels named like lev, level or p, so it is no forcing")
        levels = dataset[found[0]]
        profiles = [variable for variable in dataset.data_vars.values() if levels.dims[0] in variable.dims]
        others = {dim for variable in profiles for dim in variable.dims} - {levels.dims[0]}
        long = sorted((dim for dim in others if dataset.sizes[dim] > 1), key=str)
        if len(long) > 1 or not others:
            raise InputError(
                f"is not one column in time: its profiles are by {', '.join(map(str, long or levels.dims))}"
            )
        dim = long[0] if long else "time" if "time" in others else min(others, key=str)
        columns = {}
        for name, variable in dataset.data_vars.items():
            kept = [axis for axis in (dim, levels.dims[0]) if axis in variable.dims]
            shape = [dataset.sizes[axis] for axis in kept]
            if dim in kept and variable.size == np.prod(shape) and variable.dtype.kind in "fiu":
                values = variable.transpose(*kept, ...).values.reshape(shape).astype(np.float64)
                columns[str(name)] = values, str(variable.attrs.get("units", ""))
        pressure = level_pressures(
            levels.values.astype(np.float64), str(levels.attrs.get("units", "")), found[0]
        )
        part = recognised(document.source, _times(dataset, present, dim), pressure, columns)
        return part._replace(assumptions=tuple(str(dataset.attrs.get("assumptions", "")).splitlines()))
