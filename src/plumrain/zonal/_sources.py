"""Take what a user holds, such as files or a table, to the types that the method works on."""

import re
from collections.abc import Collection, Iterable
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from .. import io
from .._core.ensembles import first_realisation
from .._core.files import PathLike
from .._core.inputs import as_time
from .._core.kinds import require
from .._core.units import quantity_measured
from ..errors import InputError
from ..io.grid.read import holds_grid
from ..io.held import as_maps, paths_in
from ..io.meanings import OTHER
from ..io.quantities import QUANTITIES
from ..io.rain import is_precipitation
from ..io.sources import in_memory

_Paths: TypeAlias = PathLike | Iterable[PathLike]
GridSource: TypeAlias = xr.Dataset | _Paths
SoundingsSource: TypeAlias = io.Soundings | pd.DataFrame | _Paths
FieldsSource: TypeAlias = GridSource | SoundingsSource
RainSource: TypeAlias = xr.DataArray | xr.Dataset | pd.DataFrame | _Paths

_RAIN_COLUMNS = ("time", "lat", "lon", "rain_mm")


def _stems(fields: Iterable[str]) -> list[tuple[str, str]]:
    """Give each map's name, and that without its level."""
    return [(name, re.sub(r"_\d+(\.\d+)?$", "", name)) for name in fields]


def own_names(fields: Iterable[str]) -> dict[str, str]:
    """Give the meanings that keep a grid's variables under the names by which a model knows them.

    A model may have been fitted when the reader did not yet recognise them.
    """
    return {name: OTHER for names in _stems(fields) if names[1] not in QUANTITIES for name in names}


def as_grid(source: Any, fields: Collection[str] = ()) -> xr.Dataset:
    """Give a grid with all its fields, from its files if need be. `fields` names the maps wanted."""
    paths = paths_in(source)
    makers = "io.read_grid or, for soundings, zonal.analyse; or be the path of netCDF or GRIB files"
    require(source, object if paths else xr.Dataset, "the grid", makers)
    own = own_names(fields)
    is_ready = (
        isinstance(source, xr.Dataset)
        and bool(own)
        and all(set(names) & set(source) for names in _stems(fields))
    )
    with io.stating(own):
        return as_maps(paths or source, others=True, as_it_is=is_ready)


def as_soundings(source: Any) -> io.Soundings:
    """Give soundings, from their files or a table if need be."""
    if in_memory(source):
        return io.read_soundings(source)
    if paths := paths_in(source):
        return io.read_soundings(paths)
    require(
        source, io.Soundings, "soundings", "io.read_soundings, or be a DataFrame or the path of their files"
    )
    return source


def as_fields(source: Any, fields: Collection[str] = ()) -> xr.Dataset | io.Soundings:
    """Give a grid or soundings, from their files or from a table of soundings if need be."""
    if isinstance(source, pd.DataFrame):
        return as_soundings(source)
    if paths := paths_in(source):
        return as_grid(paths, fields) if holds_grid(paths) else as_soundings(paths)
    makers = "io.read_grid or io.read_soundings, or be the path of their files"
    require(source, xr.Dataset | io.Soundings, "fields", makers)
    return as_grid(source, fields) if isinstance(source, xr.Dataset) else source


def as_one_field(source: Any) -> Any:
    """Give the only field of a grid or of its files. Anything else is left to be taken as an array."""
    if paths := paths_in(source):
        source = io.read_grid(paths, others=True)
    if not isinstance(source, xr.Dataset):
        return source
    if len(source.data_vars) != 1:
        names = ", ".join(map(str, source.data_vars)) or "no field"
        raise InputError(f"the grid has {names}; choose one field, as zonal.diagnostic_fields does")
    return next(iter(source.data_vars.values()))


def as_rain(source: Any) -> xr.DataArray:
    """Give one series of rain by time and place, from its files, a Dataset or a table if need be."""
    rain = first_realisation(_rain(source), "zone rain")
    if (
        "period_h" in rain.coords
        and rain.sizes.get("time", 0) > 1
        and (usual := rain["period_h"].median()) < 24 * 28
    ):
        rain = rain.where(rain["period_h"] == usual)  # the reader has told of the others
    return rain


def _is_raw(rain: xr.DataArray) -> bool:
    """Tell whether rain is as a centre's file has it, and not yet depths by the step under our names."""
    is_placed = "time" in rain.dims and "lat" in rain.coords
    is_depth = quantity_measured(str(rain.attrs.get("units", "mm"))) == "depth of rain"
    is_gridded = rain.ndim > 2 and "units" in rain.attrs
    return is_gridded and (not (is_placed and is_depth) or "GRIB_stepType" in rain.attrs)


def _rain(source: Any) -> xr.DataArray:
    if isinstance(source, pd.DataFrame):
        return _rain_from_frame(source)
    if isinstance(source, xr.Dataset):
        candidates = [field for field in source.data_vars.values() if is_precipitation(field)]
        if any(map(_is_raw, candidates)):
            return io.read_rain(source)
        if len(candidates) != 1:
            names = ", ".join(map(str, source.data_vars)) or "no field"
            raise InputError(
                f"the rain's Dataset has {names}; give the one field of rain, or use io.read_rain"
            )
        return candidates[0]
    if paths := paths_in(source):
        if holds_grid(paths):
            return io.read_rain(paths)
        try:
            return io.read_rain(paths)
        except InputError as error:
            raise InputError(f"{error}; for gauges, pass io.read_rain(paths, stations=...)") from error
    require(source, xr.DataArray, "rain", "io.read_rain, or be a DataFrame or the path of gridded rain")
    return io.read_rain(source.rename(source.name or "rain")) if _is_raw(source) else source


def _rain_from_frame(frame: pd.DataFrame) -> xr.DataArray:
    """Take a row for each gauge and time. A gauge is told by its position."""
    if any(frame.index.names):
        frame = frame.reset_index(drop=set(frame.index.names) <= set(frame.columns))
    if missing := [name for name in _RAIN_COLUMNS if name not in frame]:
        raise InputError(
            f"the rain's DataFrame has no {', '.join(missing)}; it needs {', '.join(_RAIN_COLUMNS)}"
        )
    try:
        table = frame[["lat", "lon", "rain_mm"]].astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the rain's lat, lon and rain_mm must be numbers: {error}") from error
    table["time"] = as_time(frame["time"].to_numpy(), "the rain's time").values
    table = table.dropna(subset=["time", "lat", "lon"])
    if table.empty or table.duplicated(["time", "lat", "lon"]).any():
        raise InputError("the rain's DataFrame must have one row for each time and position")
    depths = table.pivot(index="time", columns=["lat", "lon"], values="rain_mm")
    positions = {name: ("gauge", depths.columns.get_level_values(name).to_numpy()) for name in ("lat", "lon")}
    return xr.DataArray(depths.to_numpy(), {"time": depths.index.to_numpy(), **positions}, ("time", "gauge"))
