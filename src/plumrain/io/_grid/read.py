"""Gather the fields of one grid from any number of files."""

import functools
import operator
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..._inputs import as_time
from ...errors import InputError
from .. import _netcdf
from .._problems import Log, OnProblem
from .._sources import Document, Paths, UnknownFormatError, read_each
from . import grib, netcdf
from .fields import MOST_VALUES, Survey

OTHER_GRID = "is on another grid than the first file"
NO_GROUND = "the grid has no surface pressure or orography, so levels below the ground stay"


def _is_netcdf(document: Document) -> bool:
    if not document.head.startswith(_netcdf.SIGNATURES) and not grib.is_grib(document.head):
        raise UnknownFormatError("is neither netCDF nor GRIB, so no grid")
    return document.head.startswith(_netcdf.SIGNATURES)


def fields_of(document: Document, times: Any, others: bool, log: Log) -> list[tuple[str, xr.DataArray]]:
    """Give a document's fields, each with its source, at some times if they are given."""
    found = (
        netcdf.read(document, times, others, log) if _is_netcdf(document) else grib.read(document, times, log)
    )
    return [(document.source, field) for field in found]


def survey_of(document: Document, others: bool, log: Log) -> Survey:
    """List what a document holds, without reading its values."""
    return netcdf.survey(document, others, log) if _is_netcdf(document) else grib.survey(document)


def holds_grid(paths: Iterable[Path]) -> bool:
    """Tell whether the first of these files that is not text, among the first few, holds a grid."""

    def look(document: Document) -> Iterator[bool | None]:
        if document.head.startswith(_netcdf.SIGNATURES):
            with _netcdf.open_netcdf(document) as dataset:
                found = netcdf.positions(dataset) is not None
            yield found
        else:
            yield grib.is_grib(document.head) or None

    lasting = [path for path in paths if path.is_file() or path.is_dir()]  # a pipe can be read only once
    answers = zip(range(5), read_each(lasting, look, Log()), strict=False)
    return next((answer for _, answer in answers if answer is not None), False)


def same_grid(field: xr.DataArray | xr.Dataset, other: xr.DataArray | xr.Dataset) -> bool:
    """Tell whether both have the same positions."""
    return all(
        field[name].shape == other[name].shape and np.allclose(field[name], other[name], rtol=0, atol=2e-3)
        for name in ("lat", "lon")
    )


def _joined(parts: list[xr.DataArray]) -> xr.DataArray:
    """Join the parts of a field, where the first to have a value wins."""
    if len(parts) > 1 and all("time" in part.dims for part in parts):
        times = np.concatenate([part["time"].values for part in parts])
        if np.unique(times).size == times.size and len({part.dims for part in parts}) == 1:
            return xr.concat(parts, "time", coords="minimal", compat="override", join="outer").sortby("time")
    return functools.reduce(lambda known, more: known.combine_first(more), parts).assign_attrs(parts[0].attrs)


def _above_ground(grid: xr.Dataset) -> xr.Dataset:
    """Blank what a model extrapolated under its own ground."""
    tests = []
    if "pressure" in grid.dims and "surface_height" in grid and "height" in grid:
        tests.append(grid["height"] < grid["surface_height"])
    if "pressure" in grid.dims and "surface_pressure" in grid:
        ground = grid["surface_pressure"]
        tests = [grid["pressure"] > ground, *(test & ground.isnull() for test in tests)]
    if not tests:
        return grid
    buried = functools.reduce(operator.or_, tests)
    return grid.assign(
        {name: field.where(~buried) for name, field in grid.items() if "pressure" in field.dims}
    )


def read_grid(
    paths: Paths, *, time: Any = None, others: bool = False, on_problem: OnProblem | None = None
) -> xr.Dataset:
    """Read fields on pressure levels and at the surface, from netCDF or, with the ``grib`` extra, GRIB.

    Parameters
    ----------
    paths
        One or more files, folders, ``.gz`` or ``.zip`` on the same grid. They may hold different fields,
        levels or times.
    time
        Read this time alone.
    others
        Also keep netCDF fields that are not recognised, under their own names and units.
    on_problem
        As for `read_tracks`.

    Returns
    -------
    xarray.Dataset
        Fields in SI as float32, under whole names such as ``temperature``, ``height`` and
        ``surface_pressure``, by ``time``, ``pressure`` (Pa, falling) and ``lat``, ``lon`` (or ``y``, ``x``
        with 2-D positions). Winds are eastward and northward. Levels below a known surface are NaN.
    """
    log = Log()
    grid = grid_at(paths, time, others, log)
    log.deliver(on_problem, grid is not None, "grid")
    assert grid is not None
    return grid


def grid_at(paths: Paths, time: Any, others: bool, log: Log) -> xr.Dataset | None:
    """Read like `read_grid`, giving None if there is nothing."""
    times = None if time is None else as_time(time, "time").values.reshape(1)
    read = list[bool]()

    def fields(document: Document) -> list[tuple[str, xr.DataArray]]:
        found = fields_of(document, times, others, log)
        read.append(True)
        return found

    grid = merged(read_each(paths, fields, log), None, log)
    if read and times is not None and (grid is None or "time" not in grid.dims):
        raise InputError(f"no field is valid at {times[0]}Z")
    return grid


def merged(
    found: Iterable[tuple[str, xr.DataArray]], first: xr.DataArray | xr.Dataset | None, log: Log
) -> xr.Dataset | None:
    """Merge the fields that lie on the grid of `first`, or else of the first of them."""
    pieces: dict[str, list[xr.DataArray]] = {}
    values, rejected, sources = 0, set(), list[str]()
    for source, field in found:
        first = field if first is None else first
        if not same_grid(field, first):
            if source not in rejected:
                log.lost(source, None, OTHER_GRID)
            rejected.add(source)
        elif field.size:
            if (values := values + field.size) > MOST_VALUES:
                raise InputError(f"{source}: the files hold over {MOST_VALUES:,} values; choose one time")
            for axis in {"time", "pressure"} & set(field.dims):
                field = field.drop_duplicates(axis)
            field = field.assign_coords(lat=first["lat"].variable, lon=first["lon"].variable)
            sources = sources or [source]
            pieces.setdefault(str(field.name), []).append(field)
    if not pieces:
        return None
    if any("pressure" in parts[0].dims for parts in pieces.values()) and not pieces.keys() & {
        "surface_pressure",
        "surface_height",
    }:
        log.note(sources[0], None, NO_GROUND)

    fields = {name: _joined(parts) for name, parts in pieces.items()}
    grid = xr.merge(
        [field.rename(name) for name, field in fields.items()],
        join="outer",
        compat="override",
        combine_attrs="override",
    )
    if "pressure" in grid.dims:
        grid = grid.sortby("pressure", ascending=False)
        grid["pressure"].attrs.update(units="Pa", standard_name="air_pressure")
    return _above_ground(grid.drop_attrs(deep=False)).transpose(
        "time", "pressure", ..., missing_dims="ignore"
    )
