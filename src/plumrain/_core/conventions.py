"""Write a result as netCDF that follows the CF conventions."""

import math
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from .._version import __version__
from .calendars import is_dates

CONVENTIONS = "CF-1.10"
#: What every result means by these names.
_LABELS = {
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "pressure": {"standard_name": "air_pressure", "units": "Pa"},
    "member": {"long_name": "member of the ensemble"},
}
#: CF advises that the dimensions end in these, in this order.
_LAST = ("time", "pressure", "lat", "lon")
_CHUNK_VALUES = 2**20


def with_labels(result: xr.Dataset) -> xr.Dataset:
    """Give a result with the attributes that CF asks of every file and every axis."""
    # Positions with two dimensions are those of the other variables, and CF has each say so.
    result = result.set_coords(
        [name for name in ("lat", "lon") if name in result and result[name].ndim == 2]
    ).copy()
    for name, variable in result.variables.items():
        labels: dict[str, Any] = dict(_LABELS.get(str(name), {}))
        if name == "time" and is_dates(variable.values):
            labels = {"standard_name": "time"}
        if variable.attrs.get("standard_name") == "realization":
            labels["units"] = "1"
        variable.attrs = labels | variable.attrs
        if not variable.attrs.keys() & {"long_name", "standard_name"}:
            variable.attrs["long_name"] = str(name).replace("_", " ")
    made_by = f"plumrain {__version__}"  # with no date, so that a run gives the same file each time
    result.attrs = {
        "Conventions": CONVENTIONS,
        "title": f"Result of {made_by}",
        "history": made_by,
    } | result.attrs
    return result


def record_dims(variables: Mapping[Any, xr.Variable]) -> set[Hashable]:
    """Name the dimensions to make unlimited: a time or a level that members, leads or the like follow.

    CF wants such others first, but lets an unlimited dimension go before them. So the order can stay.
    """
    unlimited = set[Hashable]()
    for variable in variables.values():
        last_other = max((place for place, dim in enumerate(variable.dims) if dim not in _LAST), default=0)
        unlimited |= set(variable.dims[:last_other]) & set(_LAST)
    return unlimited


def chunks_for(sizes: Mapping[Hashable, int], unlimited: set[Hashable]) -> list[int] | None:
    """Size a variable's chunks if it needs any. The library's own would hold one record each."""
    if not unlimited & sizes.keys():
        return None
    chunks: list[int] = []
    for size in reversed(list(sizes.values())):
        chunks.insert(0, max(1, min(size, _CHUNK_VALUES // math.prod(chunks))))
    return chunks


def write_dataset(result: xr.Dataset, path: Path) -> None:
    """Write a result that is in memory."""
    result = with_labels(result)
    unlimited = record_dims(result.variables)
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in result.variables.items():
        encoding[name] = {"_FillValue": None} if name in result.dims else {}
        if chunks := chunks_for(variable.sizes, unlimited):
            encoding[name]["chunksizes"] = chunks
    result.to_netcdf(path, engine="netcdf4", encoding=encoding, unlimited_dims=unlimited)
