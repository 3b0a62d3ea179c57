"""Take tracks and gauges in whatever form a user holds them."""

from collections.abc import Iterable
from typing import TypeAlias

import pandas as pd
import xarray as xr

from .._core.files import PathLike
from ..errors import InputError
from ..io import Tracks, read_gauges, read_tracks, tracks_from_frame
from ..io.held import paths_in
from ..io.sources import in_memory

TrackSource: TypeAlias = Tracks | pd.DataFrame | xr.Dataset | PathLike | Iterable[PathLike]
GaugeSource: TypeAlias = xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series | PathLike | Iterable[PathLike]


def as_tracks(source: TrackSource, name: str = "tracks", alternative: str = "") -> Tracks:
    """Read tracks if they are not read yet. `name` and `alternative` go into the error."""
    if isinstance(source, Tracks):
        return source
    if isinstance(source, pd.DataFrame | xr.Dataset):
        return tracks_from_frame(source)
    if (readable := source if in_memory(source) else paths_in(source)) is not None:
        return read_tracks(readable)
    raise InputError(
        f"{name} is a {type(source).__name__}; give track files or a folder, a DataFrame or Dataset with "
        f"time, lat, lon and wind_kt, or what io.read_tracks gives{alternative}"
    )


def as_gauges(source: GaugeSource, utc_offset_h: float | None) -> xr.DataArray:
    """Give hourly rain by time (UTC) and gauge. A file or table must state its zone, or be given one."""
    if isinstance(source, xr.Dataset):
        names = [name for name, values in source.items() if set(values.dims) == {"time", "gauge"}]
        if len(names) != 1:
            raise InputError(
                f"the gauges' Dataset has {len(names)} variables by time and gauge; pass the one that is rain"
            )
        source = source[names[0]]
    if isinstance(source, xr.DataArray):
        if set(source.dims) != {"time", "gauge"} or source["time"].dtype.kind != "M":
            raise InputError("the gauges must be a DataArray by time and gauge; see plumrain.io.read_gauges")
        if utc_offset_h:  # applying it would shift what `read_gauges` gave a second time
            raise InputError(
                "utc_offset_h is for files and DataFrames; a DataArray's times must be UTC already, as "
                "io.read_gauges gives them"
            )
        return source
    if isinstance(source, pd.Series) and source.dtype.kind in "fiu":
        source = source.to_frame(source.name or "rain_mm")
    readable = source if in_memory(source) else paths_in(source)
    if readable is None:
        raise InputError(
            f"gauges is a {type(source).__name__}; give gauge files or a folder, a DataFrame like "
            "station,time,rain_mm, or a DataArray by time and gauge"
        )
    return read_gauges(readable, utc_offset_h=utc_offset_h)
