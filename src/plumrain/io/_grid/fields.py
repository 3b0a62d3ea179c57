"""The common form of a gridded field, whatever file it came from."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels._types import Floats

from .._netcdf import QUANTITIES
from .._problems import UnreadableError

#: The most values in one field, or in all together: 2 GB as stored.
MOST_VALUES = 500_000_000
#: What a quantity becomes when it has no level.
AT_SURFACE = {
    "pressure": "surface_pressure",
    "height": "surface_height",
    "temperature": "temperature_2m",
    "dewpoint": "dewpoint_2m",
    "relative_humidity": "relative_humidity_2m",
    "specific_humidity": "specific_humidity_2m",
    "eastward_wind": "eastward_wind_10m",
    "northward_wind": "northward_wind_10m",
}
#: Orography is often stamped with one arbitrary time, and holds for all.
TIMELESS = "surface_height"


class Entry(NamedTuple):
    """Some of a field in a file: its times, or None if it has none, and its number of values at each."""

    name: str
    times: NDArray[np.datetime64] | None
    values: int


class Survey(NamedTuple):
    """What a file holds."""

    #: From `bare_grid`.
    grid: xr.Dataset
    entries: list[Entry]


def check_count(values: int) -> None:
    """Refuse a grid that is too large, before it is loaded."""
    if values > MOST_VALUES:
        raise UnreadableError(
            f"holds over the limit of {MOST_VALUES:,} values; choose one time, or cut out a region"
        )


def horizontal(lat: Floats, lon: Floats) -> tuple[tuple[str, str], dict[str, xr.Variable]]:
    """Give the dimensions and coordinates of a regular grid (1-D positions) or a projected one (2-D)."""
    dims = ("lat", "lon") if lat.ndim == 1 else ("y", "x")
    lat, lon = lat.astype(np.float64).round(4), lon.astype(np.float64).round(4)
    return dims, {
        "lat": xr.Variable(
            dims[:1] if lat.ndim == 1 else dims, lat, {"units": "degrees_north", "standard_name": "latitude"}
        ),
        "lon": xr.Variable(
            dims[1:] if lat.ndim == 1 else dims, lon, {"units": "degrees_east", "standard_name": "longitude"}
        ),
    }


def bare_grid(lat: Floats, lon: Floats) -> xr.Dataset:
    """Give positions alone, in the order that a `finished` field has them."""
    grid = xr.Dataset(coords=horizontal(lat, lon)[1])
    return grid.sortby("lat") if lat.ndim == 1 else grid


def finished(field: xr.DataArray, key: str) -> xr.DataArray:
    """Name a field that is in SI, and put its axes in order: time and latitude rising, pressure falling."""
    field = field.astype(np.float32).sortby([name for name in ("time", "lat") if name in field.dims] or [])
    if "pressure" in field.dims:
        field = field.sortby("pressure", ascending=False)
    labels = {name: field.attrs.get(name) for name in ("units", "standard_name", "long_name")}
    if quantity := QUANTITIES.get(key):
        labels = {"units": quantity.unit, "standard_name": quantity.standard_name}
    field.attrs = {name: label for name, label in labels.items() if label}
    return field.rename(key)


def turn_to_compass(along: xr.DataArray, across: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Turn winds along a conformal grid's x and y into eastward and northward ones.

    The direction of x is read off the positions themselves, so any projection will do.
    """
    lat, lon = np.radians(along["lat"].values), np.unwrap(np.radians(along["lon"].values), axis=1)
    angle = np.arctan2(
        np.gradient(lat, axis=1, edge_order=2), np.cos(lat) * np.gradient(lon, axis=1, edge_order=2)
    )
    cosine, sine = (xr.DataArray(part(angle), dims=("y", "x")) for part in (np.cos, np.sin))
    return along * cosine - across * sine, along * sine + across * cosine
