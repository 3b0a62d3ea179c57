"""The moisture-volume estimate: the vapour carried across a line, spread over an area as rain."""

from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats
from plumrain_kernels.constants import EARTH_RADIUS, GRAVITY, HOUR

from .._inputs import HUMIDITY, WIND, in_unit
from .._kinds import require
from .._mesh import Mesh
from .._results import describe, labelled
from ..errors import InputError
from ..io import Soundings
from ..io._grid.humidity import specific_humidity

#: The line is cut into this many pieces between each two of its points.
_PIECES, MOST_POINTS = 50, 200
#: Wind and humidity must reach this pressure (Pa), below which most vapour lies.
_LEAST_TOP = 50_000.0
_LABELS = {
    "inflow_kg_s": describe("vapour carried across the line, to its left", "kg s-1"),
    "depth_mm": describe("mean depth of rain, if that inflow holds", "mm"),
}


def _pieces(lat: Any, lon: Any) -> tuple[Floats, Floats, Floats]:
    """Give the middle of each piece of the line, and its length (m) as a vector that points to its left."""
    lat = in_unit(lat, "lat", "degree", -85, 85, "give degrees north").values
    lon = in_unit(lon, "lon", "degree", -360, 360, "give degrees east").values
    if (
        lat.ndim != 1
        or lat.shape != lon.shape
        or not 2 <= lat.size <= MOST_POINTS
        or np.isnan(lat + lon).any()
    ):
        raise InputError(f"a line needs 2 to {MOST_POINTS} points, each with a latitude and a longitude")
    along = np.linspace(0, lat.size - 1, _PIECES * (lat.size - 1) + 1)
    north, east = (
        np.interp(along, np.arange(lat.size), values) for values in (lat, np.unwrap(lon, period=360))
    )
    middle = (north[1:] + north[:-1]) / 2
    left = EARTH_RADIUS * np.radians([-np.diff(north), np.cos(np.radians(middle)) * np.diff(east)])
    return middle, (east[1:] + east[:-1]) / 2, left


def _columns(pressure: Floats, flux: Floats, ground: Any = np.nan) -> Floats:
    """Integrate a flux (..., level) by mass over the levels that have it, and down to the ground."""
    known = ~np.isnan(flux)
    total, below, pressure_below = (
        np.zeros(flux.shape[:-1]),
        np.full(flux.shape[:-1], np.nan),
        np.full(flux.shape[:-1], np.nan),
    )
    for level, own in enumerate(pressure):
        here = flux[..., level]
        layer = np.where(
            np.isnan(below), here * np.maximum(ground - own, 0), (here + below) / 2 * (pressure_below - own)
        )
        total += np.nan_to_num(layer)
        below, pressure_below = (
            np.where(known[..., level], here, below),
            np.where(known[..., level], own, pressure_below),
        )
    return np.where((pressure_below <= _LEAST_TOP) & (known.sum(axis=-1) > 1), total / GRAVITY, np.nan)


def _from_soundings(soundings: Soundings, left: Floats) -> xr.Dataset:
    across = soundings.eastward_wind * left[0].sum() + soundings.northward_wind * left[1].sum()
    flux, inflow = (
        across * soundings.mixing_ratio / (1 + soundings.mixing_ratio),
        np.full(len(soundings), np.nan),
    )
    for case, levels in enumerate(map(slice, soundings.offsets[:-1], soundings.offsets[1:])):
        known, pressure = ~np.isnan(flux[levels]), soundings.pressure[levels]
        if (
            known.sum() > 1
            and pressure[known][-1] <= _LEAST_TOP
            and pressure[0] - pressure[known][0] < 10_000
        ):
            own = flux[levels][known]
            depths = -np.diff(pressure[known], prepend=pressure[0])
            inflow[case] = (own + np.append(own[0], own[:-1])) @ depths / (2 * GRAVITY)
    return soundings._results({"inflow_kg_s": inflow})


def _from_grid(grid: xr.Dataset, lat: Floats, lon: Floats, left: Floats) -> xr.Dataset:
    mesh = Mesh(grid)
    humidity = specific_humidity(grid, grid["pressure"]) if "pressure" in grid.dims else None
    if humidity is None or not {"eastward_wind", "northward_wind"} <= set(grid):
        raise InputError("the grid has no wind and humidity on pressure levels")
    places, order = mesh.places(lat, lon), np.argsort(-grid["pressure"].values)

    def on_line(field: xr.DataArray) -> Floats:
        """Give values by (..., piece) or, with levels, (..., piece, level)."""
        field = field.transpose(*mesh.dims, ...)
        values = mesh.at(field.values.reshape(*mesh.lat.shape, -1), places).reshape(-1, *field.shape[2:])
        return (
            xr.DataArray(values, dims=("piece", *field.dims[2:]))
            .transpose(..., "piece", "pressure", missing_dims="ignore")
            .values
        )

    humidity = in_unit(humidity, "specific_humidity", *HUMIDITY)
    flux = sum(
        on_line(humidity * in_unit(grid[name], name, *WIND)) * length[:, None]
        for name, length in zip(("eastward_wind", "northward_wind"), left, strict=True)
    )
    like = humidity.isel(dict.fromkeys(("pressure", *mesh.dims), 0), drop=True)
    ground = on_line(grid["surface_pressure"].broadcast_like(like)) if "surface_pressure" in grid else np.nan
    inflow = _columns(grid["pressure"].values[order], np.asarray(flux)[..., order], ground).sum(axis=-1)
    return xr.Dataset({"inflow_kg_s": (like.dims, inflow)}, like.coords)


def moisture_volume(
    source: xr.Dataset | Soundings,
    lat: Any,
    lon: Any,
    area_km2: float,
    *,
    hours: float = 24.0,
    efficiency: float = 0.8,
) -> xr.Dataset:
    """Estimate an area's mean rain as a share of the vapour that crosses a line.

    Parameters
    ----------
    source
        A grid from ``plumrain.io.read_grid``; or soundings, each of which stands for the whole line.
    lat, lon
        The line's points (degrees). Inflow is to its left, so a closed line goes anticlockwise.
    area_km2, hours, efficiency
        The area that the rain falls on, how long the inflow lasts, and the share of it that falls.

    Returns
    -------
    xarray.Dataset
        For each time or sounding, ``inflow_kg_s`` and ``depth_mm``, which is zero for an outflow. Both are
        NaN where wind or humidity ends below 500 hPa.
    """
    require(source, xr.Dataset | Soundings, "the source", "io.read_grid or io.read_soundings")
    if not (0 < area_km2 < np.inf and 0 < hours < np.inf and 0 <= efficiency <= 1):
        raise InputError("the area and the hours must be finite and over 0, and the efficiency from 0 to 1")
    north, east, left = _pieces(lat, lon)
    result = (
        _from_soundings(source, left)
        if isinstance(source, Soundings)
        else _from_grid(source, north, east, left)
    )
    result["depth_mm"] = efficiency * np.maximum(result["inflow_kg_s"], 0) * hours * HOUR / (1e6 * area_km2)
    return labelled(result, _LABELS, area_km2=area_km2, hours=hours, efficiency=efficiency)
