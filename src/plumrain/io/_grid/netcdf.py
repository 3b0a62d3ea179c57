"""Gridded fields in netCDF: CF, ERA5 in its old and new forms, and NCEP's reanalyses."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ...errors import InputError
from .._netcdf import BY_NAME, QUANTITIES, in_si, open_netcdf, quantity_of
from .._problems import Log, UnreadableError
from .._sources import Document
from .fields import (
    AT_SURFACE,
    TIMELESS,
    Entry,
    Survey,
    bare_grid,
    check_count,
    finished,
    horizontal,
    turn_to_compass,
)
from .unlabelled import labelled

#: A level in the name, as in z500. ERA5's u100 and v100 are at 100 m.
_ONE_LEVEL = re.compile(r"(?![uv]100$)([a-z]+)_?(\d{3,4})")
_GRID_WINDS = {"x_wind": "eastward_wind", "y_wind": "northward_wind"}
_GRID_WINDS |= {f"grid_{name}": name for name in _GRID_WINDS.values()}


def positions(dataset: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray] | None:
    """Give the latitude and longitude if they span two dimensions, as a grid's do and a sonde's do not."""
    found = {quantity_of(dataset[name]): dataset[name] for name in reversed(list(dataset.variables))}
    if "lat" not in found or "lon" not in found:
        return None
    lat, lon = found["lat"], found["lon"]
    projected = (
        lat.ndim == 2
        and lat.dims == lon.dims
        and any(name in dataset.coords for name in (lat.name, lon.name))
    )
    return (lat, lon) if (lat.ndim == lon.ndim == 1 and lat.dims != lon.dims) or projected else None


def _axis(variable: xr.DataArray, name: str, coordinates: list[xr.DataArray], values: Any) -> xr.DataArray:
    """Give a scalar or 1-D coordinate, and its dimension if it has one, our own name."""
    if not coordinates[0].ndim:
        return variable.assign_coords({f"_{name}": values[()]})
    return variable.assign_coords({f"_{name}": (coordinates[0].dims, values)}).swap_dims(
        {coordinates[0].dims[0]: f"_{name}"}
    )


def _arranged(
    variable: xr.DataArray, place: tuple[xr.DataArray, xr.DataArray], level_hpa: str | None
) -> xr.DataArray:
    """Find a variable's time and pressure. Its dimensions stay, since changing them would load it all."""
    across = tuple(dict.fromkeys((*place[0].dims, *place[1].dims)))
    others = [c for c in variable.coords.values() if c.ndim <= 1 and not set(c.dims) & set(across)]
    times = sorted(
        (c for c in others if c.dtype.kind == "M"), key=lambda c: (c.name != "valid_time", -c.ndim)
    )
    levels = sorted((c for c in others if quantity_of(c) == "pressure"), key=lambda c: -c.ndim)
    if times:
        variable = _axis(variable, "time", times, times[0].values.astype("datetime64[s]"))
    if levels:
        variable = _axis(variable, "pressure", levels, in_si(levels[0], "pressure").values.round(2))
    elif level_hpa:
        variable = variable.assign_coords(_pressure=100.0 * int(level_hpa))
    for dim in set(variable.dims) - {"_time", "_pressure", *across}:
        if variable.sizes[dim] > 1:
            raise InputError(
                f"{variable.name} has the dimension {dim}, which is not a known time or pressure"
            )
        variable = variable.isel({dim: 0})
    return variable


def _field(variable: xr.DataArray, key: str, place: tuple[xr.DataArray, xr.DataArray]) -> xr.DataArray:
    axes = [axis for axis in ("_time", "_pressure") if axis in variable.coords]
    variable = variable.compute().expand_dims([axis for axis in axes if axis not in variable.dims])
    variable = variable.transpose(*axes, *dict.fromkeys((*place[0].dims, *place[1].dims)))
    dims, coordinates = horizontal(place[0].values, place[1].values)
    leading = {str(dim)[1:]: variable[dim].values for dim in variable.dims[:-2]}
    values = in_si(variable, key).values if key in QUANTITIES else variable.values
    return finished(xr.DataArray(values, leading | coordinates, (*leading, *dims), attrs=variable.attrs), key)


def _chosen(dataset: xr.Dataset, source: str, others: bool, log: Log) -> list[tuple[str, xr.DataArray, bool]]:
    """Give the fields, still unread: each one's name, its values, and whether it is a wind along the grid."""
    if not (place := positions(dataset)):
        raise UnreadableError("is netCDF with no grid of latitude and longitude")
    across, chosen = {*place[0].dims, *place[1].dims}, []
    dataset = labelled(dataset, across, lambda guess: log.note(source, None, guess))
    for name, variable in dataset.data_vars.items():
        key, one_level = quantity_of(variable), _ONE_LEVEL.fullmatch(str(name).lower())
        if one_level:
            key = BY_NAME.get(one_level[1], key)
        if turned := _GRID_WINDS.get(variable.attrs.get("standard_name", "")):
            key = turned
        if others and key is None and variable.dtype.kind in "fiu":
            key, one_level = f"{name}_" if name in (*QUANTITIES, "time") else str(name), None
        if key in (None, "lat", "lon") or not across <= set(variable.dims):
            continue
        try:
            arranged = _arranged(variable, place, one_level[2] if one_level else None)
        except InputError as error:
            log.note(source, None, f"{error}; left out")
            continue
        key = str(key) if "_pressure" in arranged.coords else AT_SURFACE.get(str(key), str(key))
        if key == TIMELESS and "_time" in arranged.coords and arranged.size:
            arranged = arranged.isel({"_time": 0}, missing_dims="ignore").drop_vars("_time")
        chosen.append((key, arranged, bool(turned) and place[0].ndim == 2))
    if not chosen:
        raise UnreadableError(
            f"has no field that is recognised among {', '.join(map(str, dataset.data_vars))[:200]}"
        )
    return chosen


def survey(document: Document, others: bool, log: Log) -> Survey:
    """List what `read` would find, without reading it."""
    with open_netcdf(document) as dataset:
        entries = [
            Entry(
                key,
                own["_time"].values.ravel() if "_time" in own.coords else None,
                own.size // max(own.sizes.get("_time", 1), 1),
            )
            for key, own, _ in _chosen(dataset, document.source, others, log)
        ]
        return Survey(bare_grid(*(part.values for part in positions(dataset) or ())), entries)


def read(document: Document, times: Any, others: bool, log: Log) -> Iterator[xr.DataArray]:
    """Yield the recognised fields, or with `others` all, at some times if they are given."""
    with open_netcdf(document) as dataset:
        chosen, place = _chosen(dataset, document.source, others, log), positions(dataset)
        assert place is not None
        relative, wanted = {key for key, _, along in chosen if along}, []
        for key, variable, _ in chosen:
            if times is not None and "_time" in variable.dims:
                variable = variable.isel(_time=np.flatnonzero(np.isin(variable["_time"].values, times)))
                if not variable.size:
                    continue
            elif times is not None and "_time" in variable.coords and variable["_time"].values not in times:
                continue
            wanted.append((key, variable))
        check_count(sum(variable.size for _, variable in wanted))
        fields = [_field(variable, key, place) for key, variable in wanted]
    by_name = {field.name: field for field in fields}
    for key in sorted(relative):
        if (
            key.startswith("east")
            and {key, partner := key.replace("east", "north")} <= relative & by_name.keys()
        ):
            yield from map(finished, turn_to_compass(by_name[key], by_name[partner]), (key, partner))
    yield from (field for field in fields if field.name not in relative)
