"""Describe gridded fields in netCDF: CF, ERA5 in its old and new forms, and NCEP's reanalyses."""

import dataclasses
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...errors import InputError
from ..netcdf import BY_NAME, QUANTITIES, in_si, open_handle, quantity_of, reading_netcdf, view_of
from ..problems import Log, UnreadableError
from .fields import (
    AT_SURFACE,
    TIMELESS,
    Description,
    Packing,
    Part,
    Selection,
    as_slice,
    check_count,
    described,
    picked,
)
from .files import Files, GridFile
from .unlabelled import labelled

#: A level in the name, as in z500. ERA5's u100 and v100 are at 100 m.
_ONE_LEVEL = re.compile(r"(?![uv]100$)([a-z]+)_?(\d{3,4})")
_GRID_WINDS = {"x_wind": "eastward_wind", "y_wind": "northward_wind"}
_GRID_WINDS |= {f"grid_{name}": name for name in _GRID_WINDS.values()}
#: The attributes that say what a stored number means, and those that a field keeps.
_ENCODING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_LABELS = ("units", "standard_name", "long_name")
#: Model levels span at least this much pressure (Pa), which no ensemble of surface pressures does.
_LEAST_DEPTH = 15_000.0


def handle_of(files: Files, file: GridFile) -> Any:
    """Give a file as an open ``netCDF4.Dataset``."""
    return files.shelf("netcdf").get(file, lambda: open_handle(files.path_of(file)))


@dataclasses.dataclass(eq=False, kw_only=True)
class _Variable(Part):
    variable: str
    #: For each of its dimensions, the place of that in a `Selection`, or None to take the first element.
    axes: tuple[int | None, ...]

    def read(self, files: Files, selection: Selection) -> NDArray[Any]:
        # The library reads runs quickly, and only forwards. Times and levels may be far apart.
        spans = [np.unique(selection.times), np.unique(selection.levels)]
        spans += [
            np.arange(numbers.min(), numbers.max() + 1) for numbers in (selection.rows, selection.columns)
        ]
        with reading_netcdf():
            variable = handle_of(files, self.file)[self.variable]
            variable.set_auto_maskandscale(False)
            values = variable[tuple(0 if axis is None else as_slice(spans[axis]) for axis in self.axes)]
        present = [axis for axis in self.axes if axis is not None]
        values = values.transpose(np.argsort(present))
        values = np.expand_dims(values, [axis for axis in range(len(selection)) if axis not in present])
        return picked(values, *map(np.searchsorted, spans, selection)).astype(self.dtype, copy=False)


def positions(dataset: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray] | None:
    """Give the latitude and longitude if they span two dimensions, as a grid's do and a sonde's do not."""
    found = {quantity_of(dataset[name]): dataset[name] for name in reversed(list(dataset.variables))}
    if "lat" not in found or "lon" not in found:
        return None
    lat = found["lat"]
    lon = found["lon"]
    is_coordinate = any(name in dataset.coords for name in (lat.name, lon.name))
    projected = lat.ndim == 2 and lat.dims == lon.dims and is_coordinate
    return (lat, lon) if (lat.ndim == lon.ndim == 1 and lat.dims != lon.dims) or projected else None


def _coordinates(
    variable: xr.DataArray, across: tuple[Hashable, ...]
) -> tuple[xr.DataArray | None, xr.DataArray | None]:
    """Give a variable's time and its pressure, each scalar or 1-D, or None."""
    others = [one for one in variable.coords.values() if one.ndim <= 1 and not set(one.dims) & set(across)]
    times = [one for one in others if one.dtype.kind == "M"]
    levels = [one for one in others if quantity_of(one) == "pressure"]
    time = min(times, key=lambda one: (one.name != "valid_time", -one.ndim), default=None)
    return time, max(levels, key=lambda one: one.ndim, default=None)


def _model_levels(dataset: xr.Dataset, across: tuple[Hashable, ...]) -> Hashable | None:
    """Give the dimension along which a field of pressure falls or rises steadily, if there is one."""
    for variable in dataset.data_vars.values():
        if quantity_of(variable) != "pressure" or not set(across) < set(variable.dims):
            continue
        time, _ = _coordinates(variable, across)
        known = {*across, *(() if time is None else time.dims)}
        dims = [dim for dim, size in variable.sizes.items() if dim not in known and size > 1]
        if len(dims) == 1 and variable.size and "units" in variable.attrs:
            middle = variable.isel({dim: size // 2 for dim, size in variable.sizes.items() if dim != dims[0]})
            try:
                steps = np.diff(in_si(middle.compute(), "pressure").dropna(dims[0]).values)
            except InputError:
                continue
            if abs(steps.sum()) > _LEAST_DEPTH and abs(np.sign(steps).sum()) == steps.size:
                return dims[0]
    return None


def _part(
    file: GridFile,
    key: str,
    variable: xr.DataArray,
    across: tuple[Hashable, ...],
    level_hpa: str | None,
    model_levels: Hashable | None,
) -> _Variable:
    """Find a variable's time and levels."""
    time, pressure = _coordinates(variable, across)
    places = {across[0]: Selection._fields.index("rows"), across[1]: Selection._fields.index("columns")}
    levels = None if level_hpa is None else np.array([100.0 * int(level_hpa)])
    if model_levels in variable.dims:
        places[model_levels] = Selection._fields.index("levels")
        levels = np.arange(float(variable.sizes[model_levels]))
    elif pressure is not None:
        places |= dict.fromkeys(pressure.dims, Selection._fields.index("levels"))
        levels = in_si(pressure, "pressure").values.round(2).ravel()
    key = key if levels is not None else AT_SURFACE.get(key, key)
    if time is not None and set(time.dims) & places.keys():
        raise InputError(f"{variable.name} has its time and its level along one dimension")
    timed = time is not None and key != TIMELESS
    if time is not None and timed:
        places |= dict.fromkeys(time.dims, Selection._fields.index("times"))
    for dim in set(variable.dims) - places.keys() - set(() if time is None else time.dims):
        if variable.sizes[dim] > 1:
            raise InputError(
                f"{variable.name} has the dimension {dim}, which is not a known time or pressure"
            )
    if key in QUANTITIES:  # so that a unit which cannot be converted is known now
        in_si(xr.DataArray(1.0, name=variable.name, attrs=variable.attrs), key)

    encoding = variable.encoding
    axes = tuple(map(places.get, variable.dims))
    packing = None
    if encoding.get("chunksizes") and any(map(encoding.get, ("zlib", "szip", "zstd", "bzip2", "blosc"))):
        extents = dict(zip(axes, encoding["chunksizes"], strict=True))
        packing = Packing(*(extents.get(axis, 1) for axis in range(len(Packing._fields))))
    attributes = {name: variable.attrs[name] for name in _LABELS if name in variable.attrs}
    return _Variable(
        file=file,
        name=key,
        times=time.values.astype("datetime64[s]").ravel() if time is not None and timed else None,
        levels=levels,
        on_model_levels=model_levels in variable.dims,
        shape=(variable.sizes[across[0]], variable.sizes[across[1]]),
        dtype=np.dtype(encoding["dtype"]).newbyteorder("="),
        attributes=attributes
        | {name: encoding[name] for name in _ENCODING if encoding.get(name) is not None},
        packing=packing,
        variable=str(variable.name),
        axes=axes,
    )


def _describe(dataset: xr.Dataset, file: GridFile, others: bool, log: Log) -> Description:
    if not (place := positions(dataset)):
        raise UnreadableError("is netCDF with no grid of latitude and longitude")
    lat, lon = place
    across = tuple(dict.fromkeys((*lat.dims, *lon.dims)))
    check_count(dataset.sizes[across[0]] * dataset.sizes[across[1]])
    dataset = labelled(dataset, set(across), lambda guess: log.note(file.source, None, guess))
    model_levels = _model_levels(dataset, across)
    parts: list[Part] = []
    faults = []
    for name, variable in dataset.data_vars.items():
        key = quantity_of(variable)
        if one_level := _ONE_LEVEL.fullmatch(str(name).lower()):
            key = BY_NAME.get(one_level[1], key)
        if along_grid := _GRID_WINDS.get(variable.attrs.get("standard_name", "")):
            key = along_grid
        if others and key is None:
            key = f"{name}_" if name in (*QUANTITIES, "time") else str(name)
            one_level = None
        if key in (None, "lat", "lon") or not set(across) <= set(variable.dims):
            continue
        if not variable.size or variable.dtype.kind not in "fiu":
            continue
        try:
            part = _part(file, str(key), variable, across, one_level[2] if one_level else None, model_levels)
        except InputError as error:
            faults.append(str(error))
            continue
        part.along_grid = bool(along_grid) and lat.ndim == 2
        parts.append(part)
    if not parts:
        names = ", ".join(map(str, dataset.data_vars))[:200]
        raise UnreadableError("; ".join(faults[:5]) or f"has no field that is recognised among {names}")
    for fault in faults:
        log.note(file.source, None, f"{fault}; left out")
    return described(lat.values, lon.values, parts)


def describe(files: Files, file: GridFile, others: bool, log: Log) -> Description:
    """List the recognised fields, or with `others` all of them."""
    with reading_netcdf():
        return _describe(view_of(handle_of(files, file)), file, others, log)


def has_grid(files: Files, file: GridFile) -> bool:
    """Tell whether a file's positions are a grid's."""
    with reading_netcdf():
        return positions(view_of(handle_of(files, file))) is not None
