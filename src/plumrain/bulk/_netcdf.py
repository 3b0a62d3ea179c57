"""Write Datasets that follow each other along a dimension as one netCDF file, one in memory at a time."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

_NO_TIME = np.iinfo(np.int64).min


def joined_attributes(known: dict[str, Any], part: xr.Dataset) -> dict[str, Any]:
    """Keep the first part's attributes, and every part's assumptions."""
    joined = part.attrs | known
    if "assumptions" in joined:
        lines = (*known.get("assumptions", "").splitlines(), *part.attrs.get("assumptions", "").splitlines())
        joined["assumptions"] = "\n".join(dict.fromkeys(lines))
    return joined


def _define(file: Any, name: str, like: xr.Variable, coordinates: dict[str, xr.Variable]) -> None:
    kind, attributes = like.dtype.kind, dict(like.attrs)
    if kind == "M":
        attributes |= {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"}
    own = [
        other
        for other, one in coordinates.items()
        if other not in one.dims and set(one.dims) <= set(like.dims)
    ]
    if own and name not in coordinates:
        attributes["coordinates"] = " ".join(own)
    dtype = str if kind in "OU" else np.int64 if kind == "M" else like.dtype
    blank = np.nan if kind == "f" else _NO_TIME if kind == "M" else None
    file.createVariable(name, dtype, like.dims, fill_value=blank).setncatts(attributes)


def write_parts(path: Path, parts: Iterable[xr.Dataset], dim: str) -> None:
    """Go through the parts twice. What a part lacks, a variable or the end of another dimension, is NaN."""
    import netCDF4

    sizes, attributes = {dim: 0}, dict[str, Any]()
    variables, coordinates = dict[str, xr.Variable](), dict[str, xr.Variable]()
    for part in parts:
        attributes = joined_attributes(attributes, part)
        for own, size in part.sizes.items():
            sizes[str(own)] = sizes[dim] + size if own == dim else max(sizes.get(str(own), 0), size)
        for name, variable in part.variables.items():
            if name not in variables:
                variables[str(name)] = like = variable.isel({dim: slice(0)}, "ignore").copy()
                coordinates |= {str(name): like} if name in part.coords else {}
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(attributes)
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, like in variables.items():
            _define(file, name, like, coordinates)
        file.set_auto_maskandscale(False)
        start = 0
        for part in parts:
            for name, variable in part.variables.items():
                values, first = variable.values, dict[Any, int]({dim: start})
                if values.dtype.kind == "M":
                    values = values.astype("datetime64[s]").view(np.int64)
                if values.size and (dim in variable.dims or name in variable.dims or not start):
                    spans = (
                        slice(first.get(own, 0), first.get(own, 0) + size)
                        for own, size in variable.sizes.items()
                    )
                    file[str(name)][tuple(spans)] = (
                        values.astype(object) if values.dtype.kind == "U" else values
                    )
            start += part.sizes[dim]
