"""Write Datasets that follow each other along a dimension as one netCDF file, one in memory at a time."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from .._core.calendars import EPOCH, NO_TIME, calendar_of, is_dates, seconds_of
from .._core.conventions import chunks_for, record_dims, with_labels

#: Each part, and whether it has the next rows of the last one's map.
Slabs: TypeAlias = Iterable[tuple[xr.Dataset, bool]]


def joined_attributes(known: dict[str, Any], part: xr.Dataset) -> dict[str, Any]:
    """Keep the first part's attributes, and every part's assumptions."""
    joined = part.attrs | known
    if "assumptions" in joined:
        lines = (*known.get("assumptions", "").splitlines(), *part.attrs.get("assumptions", "").splitlines())
        joined["assumptions"] = "\n".join(dict.fromkeys(lines))
    return joined


def _define(
    file: Any, name: str, like: xr.Variable, coordinates: dict[str, xr.Variable], chunks: list[int] | None
) -> None:
    kind = "M" if is_dates(like.values) else like.dtype.kind
    attributes = dict(like.attrs)
    if kind == "M":
        attributes |= {"units": EPOCH, "calendar": calendar_of(like.values)}
    own = [
        other
        for other, one in coordinates.items()
        if other not in one.dims and set(one.dims) <= set(like.dims)
    ]
    if own and name not in coordinates:
        attributes["coordinates"] = " ".join(own)
    dtype = str if kind in "OU" else np.int64 if kind == "M" else like.dtype
    blank = None if name in like.dims else np.nan if kind == "f" else NO_TIME if kind == "M" else None
    file.createVariable(name, dtype, like.dims, fill_value=blank, chunksizes=chunks).setncatts(attributes)


def band_dim(part: xr.Dataset) -> str:
    """Give the dimension of a map's rows, along which it is cut into bands."""
    return str(part["status"].dims[-2])


def _placed(slabs: Slabs, dim: str) -> Iterator[tuple[xr.Dataset, dict[Any, int]]]:
    """Give each part with its start along `dim` and, if it is a later band of a map, along the rows."""
    start = {dim: 0}
    last = None
    for part, continues in slabs:
        if last is not None and continues:
            rows = band_dim(part)
            start = start | {rows: start.get(rows, 0) + last[rows]}
        elif last is not None:
            start = {dim: start[dim] + last[dim]}
        last = dict(part.sizes)
        yield part, start


def write_parts(path: Path, outlines: Slabs, slabs: Slabs, dim: str) -> None:
    """Size the file from a first pass through the parts, which uses no values, and fill it from a second.

    What a part lacks, a variable or the end of another dimension, is NaN.
    """
    import netCDF4

    sizes: dict[Any, int] = {}
    attributes: dict[str, Any] = {}
    variables: dict[str, xr.Variable] = {}
    coordinates: dict[str, xr.Variable] = {}
    written = Counter[str]()
    for part, start in _placed(outlines, dim):
        part = part if part.variables.keys() <= variables.keys() else with_labels(part)
        attributes = joined_attributes(attributes, part)
        for own, size in part.sizes.items():
            sizes[own] = max(sizes.get(own, 0), start.get(own, 0) + size)
        for name, variable in part.variables.items():
            written[str(name)] += variable.size
            if name not in variables:
                variables[str(name)] = variable.isel(dict.fromkeys(variable.dims, slice(1))).copy()
                coordinates |= {str(name): variables[str(name)]} if name in part.coords else {}
    unlimited = record_dims(variables)
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(attributes)
        for name, size in sizes.items():
            file.createDimension(name, None if name in unlimited else size)
        for name, like in variables.items():
            # Filling a variable with blanks beforehand would write it twice.
            whole = dim in like.dims and written[name] == math.prod(sizes[own] for own in like.dims)
            (file.set_fill_off if whole and like.dtype.kind not in "OU" else file.set_fill_on)()
            _define(
                file, name, like, coordinates, chunks_for({own: sizes[own] for own in like.dims}, unlimited)
            )
        file.set_auto_maskandscale(False)
        for part, start in _placed(slabs, dim):
            for name, variable in part.variables.items():
                values = variable.values
                values = seconds_of(values) if is_dates(values) else values
                if values.size and (dim in variable.dims or name in variable.dims or not start[dim]):
                    firsts = [start.get(own, 0) for own in variable.dims]
                    spans = tuple(
                        slice(first, first + size) for first, size in zip(firsts, values.shape, strict=True)
                    )
                    file[str(name)][spans] = values.astype(object) if values.dtype.kind == "U" else values
