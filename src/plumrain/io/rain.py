"""Rain over any regular period, from gauges or a grid, with the places' positions."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from .._core.inputs import in_unit
from .._core.notices import warn
from .._core.times import commonest_step
from ..errors import InputError
from ._gauges import read_gauges
from .grid.read import holds_grid, read_grid
from .problems import OnProblem
from .sources import Paths, listed
from .stations import station_key, station_lookup

_NAMES = re.compile(
    r"(pr|prc|tp|cp|lsp|rr|a?cpcp|apcp|c?prate|mtpr|prcp|prec[tcl]?|precip\w*|rain\w*|snow\w*|sf)"
)
#: Few places have more rain on average (mm/day).
_WETTEST = 10.0


def is_precipitation(field: xr.DataArray) -> bool:
    """Tell by its names whether a field is precipitation of some kind."""
    described = " ".join(str(field.attrs.get(key, "")) for key in ("standard_name", "long_name")).lower()
    return (
        bool(
            _NAMES.fullmatch(str(field.name).lower())
            or re.search(r"precipitation|rain|snowfall", described.replace("terrain", ""))
        )
        and "precipitable" not in f"{field.name} {described}"
    )


def without_codes(depths: xr.DataArray, source: object) -> xr.DataArray:
    """Blank depths (mm) that can only be codes for missing, such as 999.9 and 32766, and say so."""
    step = commonest_step(depths["time"].values)
    hours = 24.0 if step is None else step / np.timedelta64(1, "h")
    # The world's records from a minute to three days lie under this curve.
    coded = (depths > 500 * np.sqrt(hours)) | ((depths >= 999) & (depths < 1000) & (hours <= 24))
    if not coded.any():
        return depths
    first = depths[np.unravel_index(coded.values.argmax(), coded.shape)]
    message = (
        f"{source}: {int(coded.sum()):,} depths, such as {first.item():g} mm at "
        f"{first['time'].values.astype('datetime64[m]')}Z, are codes or too large for {hours:g} h; left out"
    )
    warn(message, stacklevel=3)
    return depths.where(~coded)


def _from_grid(grid: xr.Dataset, source: object) -> xr.DataArray:
    found = [field for field in grid.data_vars.values() if is_precipitation(field) and "time" in field.dims]
    total = (
        found
        if len(found) == 1
        else [field for field in found if str(field.name).lower() in ("pr", "tp", "precip")]
    )
    if len(total) != 1:
        names = ", ".join(str(field.name) for field in found or grid.data_vars.values())
        raise InputError(
            f"{source}: must hold one field of rain by time, named like pr or tp; it has {names}"
        )
    rain, stated = total[0], str(total[0].attrs.get("units", ""))
    if not stated:
        raise InputError(f"{source}: {rain.name} has no units")
    # A kilogram of water on a square metre is a millimetre deep.
    unit = re.sub(r"kg[ ./]*m(\*\*|\^)?-?2", "mm", stated)
    rain = rain.assign_attrs(units=re.sub(r"\bd\b", "day", re.sub(r"\bhr?\b", "hour", unit)))
    try:
        return in_unit(rain, f"{source}: {rain.name}", "mm")
    except InputError:
        step = commonest_step(rain["time"].values) or np.timedelta64(1, "D")
        return in_unit(rain, f"{source}: {rain.name}", "mm s-1") * (step / np.timedelta64(1, "s"))


def _placed(gauges: xr.DataArray, stations: pd.DataFrame | None) -> xr.DataArray:
    if stations is None:
        raise InputError("gauges need a table of stations, for their positions")
    places = station_lookup(stations)
    lat, lon = np.transpose(
        [places.get(station_key(name), (np.nan,) * 3)[:2] for name in gauges["gauge"].values]
    )
    if np.isnan(lat).any():
        message = f"the table of stations lacks {', '.join(gauges['gauge'].values[np.isnan(lat)][:10])}"
        if np.isnan(lat).all():
            raise InputError(message)
        warn(f"{message}; left out", stacklevel=3)
    return gauges.assign_coords(lat=("gauge", lat), lon=("gauge", lon)).isel(gauge=~np.isnan(lat))


def read_rain(
    paths: Paths,
    *,
    stations: pd.DataFrame | None = None,
    scale: float = 1.0,
    utc_offset_h: float = 0.0,
    encoding: str | None = None,
    on_problem: OnProblem | None = None,
) -> xr.DataArray:
    """Read rain at any regular step: gridded netCDF, or gauges laid out as for `read_gauges`.

    Parameters
    ----------
    paths, encoding, on_problem
        As for `read_tracks`.
    stations
        From `read_stations`, for gauges.
    scale
        Multiplies the depths, such as 0.1 for tenths of a millimetre that are not headed so.
    utc_offset_h
        How far the gauges' clock is ahead of UTC (h).

    Returns
    -------
    xarray.DataArray
        The depth (mm) in each step, by ``time`` and gauge or node, with ``lat`` and ``lon``. A rate is
        multiplied by the step, and codes for missing are NaN.
    """
    if not 0 < scale <= 1000:
        raise InputError(f"the scale is {scale:g}; it must be over 0 and up to 1,000")
    files = listed(paths)
    if holds_grid(files):
        rain = _from_grid(read_grid(files, others=True, on_problem=on_problem), files[0])
    else:
        gauges = read_gauges(
            files, utc_offset_h=utc_offset_h, hourly=False, encoding=encoding, on_problem=on_problem
        )
        rain = _placed(gauges, stations)
    rain = (
        without_codes(scale * rain.where(rain > -0.1).clip(0), files[0])
        .rename("rain_mm")
        .drop_attrs(deep=False)
        .assign_attrs(units="mm")
    )
    step = np.median(np.diff(rain["time"].values) / np.timedelta64(1, "D")) if rain.sizes["time"] > 100 else 0
    if step * rain.sizes["time"] > 300 and (daily := float(rain.mean()) / step) > _WETTEST:
        message = (
            f"{files[0]}: the rain averages {daily:.0f} mm a day; if it is in tenths, give a scale of 0.1"
        )
        warn(message)
    return rain
