"""Take soundings, grids, means and gauges in the form that the user holds them."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import io
from ..errors import InputError
from ..io.grid.read import holds_grid
from ..io.held import as_dataset, as_maps, paths_in
from ..io.sources import in_memory


def _read(reader: Callable[..., Any], source: Any, refusal: str, **options: Any) -> Any:
    """Read files or a table, and refuse anything else."""
    if in_memory(source):
        return reader(source, **options)
    if (paths := paths_in(source)) is None:
        raise InputError(refusal)
    return reader(paths, **options)


def _as_stations(stations: Any) -> pd.DataFrame | None:
    if stations is None:
        return None
    if isinstance(stations, pd.DataFrame) and {"lat", "lon"} <= set(stations) and "station" not in stations:
        return stations  # as from io.read_stations
    refusal = f"stations is a {type(stations).__name__}; give a table of station, lat and lon"
    return _read(io.read_stations, stations, refusal)


def as_soundings(source: Any, stations: Any = None) -> io.Soundings:
    """Read soundings from files or a table, with positions from `stations`; or take those already read."""
    if isinstance(source, io.Soundings):
        if stations is not None:
            raise InputError("these soundings are already read; give the stations to io.read_soundings")
        return source
    if (paths := paths_in(source)) and holds_grid(paths):
        raise InputError(f"{paths[0]} holds a grid; take an array from it with budget.in_box")
    refusal = (
        f"the soundings are a {type(source).__name__}; give their files, a table with a row for each "
        "level, or what io.read_soundings gives. For a grid, use budget.in_box"
    )
    soundings = _read(io.read_soundings, paths or source, refusal, stations=_as_stations(stations))
    if stations is None and np.isnan(soundings.lat + soundings.lon).all():
        raise InputError("the soundings have no position; give a table of them as budget.gather's stations")
    return soundings


def as_grid(source: Any) -> xr.Dataset:
    """Read a grid from its files, or take a Dataset."""
    if isinstance(source, io.Soundings | pd.DataFrame):
        raise InputError(
            f"the grid is a {type(source).__name__}; give its files, or what io.read_grid gives. "
            "For soundings in a box, use budget.gather"
        )
    return as_maps(source)


def is_saved_array(source: Any) -> bool:
    """Tell whether this is the path of an array that was saved as netCDF."""
    if not isinstance(source, str | os.PathLike) or not Path(source).is_file():
        return False
    try:
        with xr.open_dataset(source, engine="netcdf4", decode_cf=False) as saved:
            return {"time", "station", "pressure"} <= set(saved.dims)
    except (OSError, ValueError):
        return False


def as_means(source: Any) -> xr.Dataset:
    """Do as `as_dataset`, but also take a table with a row for each time and pressure."""
    if not isinstance(source, pd.DataFrame):
        return as_dataset(source, "the means")
    table = source.reset_index(drop=not any(source.index.names))
    if not {"time", "pressure"} <= set(table) or table.duplicated(["time", "pressure"]).any():
        raise InputError("a table of means needs the columns time and pressure, and one row for each pair")
    try:
        table["time"] = pd.to_datetime(table["time"].astype(str), utc=True, format="ISO8601").dt.tz_convert(
            None
        )
    except ValueError as error:
        raise InputError("the table's times must be dates, like 2001-06-01T12:00") from error
    means: xr.Dataset = table.set_index(["time", "pressure"]).to_xarray()
    for name in ("surface_pressure", "latent_heat_flux", "sensible_heat_flux"):
        if name in table:
            by_time = table.groupby("time")[name]
            if (by_time.nunique() > 1).any():
                raise InputError(f"{name} differs between the rows of one time")
            means[name] = by_time.first().to_xarray()
    return means


def as_gauges(source: Any, utc_offset_h: float | None) -> xr.DataArray:
    """Read hourly rain from files or a table, or take what was read already."""
    if isinstance(source, xr.DataArray) and "time" in source.coords:
        if utc_offset_h is not None:
            raise InputError("utc_offset_h is for files and tables; a DataArray's times are taken as UTC")
        return source
    source = source.to_frame("rain_mm") if isinstance(source, pd.Series) else source
    readable = source if in_memory(source) else paths_in(source)
    if readable is None:
        raise InputError(
            f"the gauges are a {type(source).__name__}; give their files, a table, or a DataArray by "
            "time as from io.read_gauges"
        )
    if utc_offset_h is None:
        raise InputError("give utc_offset_h, the hours by which the gauges' clock is ahead of UTC")
    return io.read_gauges(readable, utc_offset_h=utc_offset_h)
