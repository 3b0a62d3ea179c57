"""One sonde in a netCDF file, as ARM and dropsonde archives publish them."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Floats

from ..._core.possible import in_si
from ..grid.names import quantity_named
from ..netcdf import open_netcdf, view_of
from ..problems import UnreadableError
from ..sources import Document
from .reports import Reports, dewpoint_from, one_report, wind_components

_HUMIDITIES = ("dewpoint", "relative_humidity", "specific_humidity", "mixing_ratio")
#: What a sonde has and a grid's fields have not, by name or standard name.
_OTHERS = {
    **dict.fromkeys(("deg", "wdir", "wind_from_direction"), "direction"),
    **dict.fromkeys(("lat", "latitude"), "lat"),
    **dict.fromkeys(("lon", "longitude"), "lon"),
    **dict.fromkeys(("level", "lev", "plev", "pressure_level"), "pressure"),
}


def _series(dataset: xr.Dataset) -> dict[str, Floats]:
    """Give each recognised variable that lies along the temperature's one dimension."""
    found: dict[str, xr.DataArray] = {}
    for name in dataset.variables:
        variable = dataset[name].squeeze()
        other = _OTHERS.get(str(name).lower()) or _OTHERS.get(variable.attrs.get("standard_name", ""))
        if key := other or quantity_named(str(name), variable.attrs).quantity:
            found.setdefault(key, variable)
    if "temperature" not in found or "pressure" not in found:
        sizes = ", ".join(f"{size} {name}" for name, size in dataset.sizes.items())
        raise UnreadableError(f"is not one sonde's temperature and pressure: its variables are by {sizes}")
    if found["temperature"].ndim != 1:
        sizes = ", ".join(f"{size} {name}" for name, size in found["temperature"].sizes.items())
        raise UnreadableError(f"is not one sonde: its temperature is by {sizes or 'nothing'}")
    shape, series = found["temperature"].shape, {}
    for key, variable in found.items():
        if variable.dims in ((), found["temperature"].dims):
            known = variable.where(variable > -888).assign_attrs(
                variable.attrs
            )  # ARM's -9999 is not always declared
            if key in ("direction", "lat", "lon"):
                series[key] = np.broadcast_to(known, shape)
            elif "units" in variable.attrs or key in _HUMIDITIES[1:]:
                series[key] = np.broadcast_to(in_si(known.astype(np.float64), key), shape)
            else:
                raise UnreadableError(f"{variable.name} has no units")
    if "pressure" not in series:
        raise UnreadableError("is not one sonde: its pressure and temperature have different dimensions")
    return series


def read(document: Document) -> Iterator[Reports]:
    """Yield the sonde, stamped with its launch."""
    with open_netcdf(document) as handle:
        dataset = view_of(handle)
        series, attributes = _series(dataset), dataset.attrs
        stamps = dataset["time"].values.ravel() if "time" in dataset.variables else np.array([])
    pressure, temperature = series["pressure"], series["temperature"]
    nothing = np.full(pressure.size, math.nan)
    if np.isnan(pressure).all():
        raise UnreadableError("has no valid pressure")
    dewpoint = nothing
    for kind in filter(series.__contains__, _HUMIDITIES):
        dewpoint = np.where(
            np.isnan(dewpoint), dewpoint_from(kind, series[kind], pressure, temperature), dewpoint
        )
    winds = wind_components(series.get("direction", nothing), series.get("wind_speed", nothing))
    winds = series.get("eastward_wind", winds[0]), series.get("northward_wind", winds[1])
    levels = np.column_stack([pressure, series.get("height", nothing), temperature, dewpoint, *winds])

    # A balloon may go on reporting as it falls after the burst.
    lowest, highest = np.nanargmax(pressure), np.nanargmin(pressure)
    first = np.flatnonzero(~np.isnan(pressure))[0]
    levels = (
        levels[: highest + 1]
        if pressure[first] > (pressure[lowest] + pressure[highest]) / 2
        else levels[::-1]
    )
    lat, lon = series.get("lat", nothing), series.get("lon", nothing)
    placed = np.where(np.isnan(lat + lon + pressure), 0, pressure).argmax()
    stamps = stamps[~np.isnat(stamps)] if stamps.dtype.kind == "M" else stamps[:0]
    time = float(stamps.min().astype("datetime64[s]").astype(np.int64)) if stamps.size else math.nan
    site = str(attributes.get("site_id", "")) + str(attributes.get("facility_id", "")).partition(":")[0]
    yield one_report(
        document.source, site or document.stem, levels, time, (lat[placed], lon[placed], math.nan)
    )
