"""One sonde in a netCDF file, as ARM and dropsonde archives publish them."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Floats

from ..._core.possible import in_si
from ..grid.names import quantity_named
from ..meanings import BY_USER, UNUSED, option, unknown_meaning
from ..netcdf import open_netcdf, view_of
from ..problems import Fate, Log, UnreadableError
from ..sources import Document
from .reports import Reports, dewpoint_from, one_report, wind_components

_HUMIDITIES = ("dewpoint", "relative_humidity", "specific_humidity", "mixing_ratio")
#: What a sonde has and a grid's fields have not, by name or standard name.
_OTHERS = {
    **dict.fromkeys(("deg", "wdir", "wind_from_direction"), "direction"),
    **dict.fromkeys(("lat", "latitude"), "lat"),
    **dict.fromkeys(("lon", "longitude"), "lon"),
    **dict.fromkeys(("level", "lev", "plev", "pressure_level"), "pressure"),
    **dict.fromkeys(("launch_time", "time"), "time"),
}
_MEANINGS = (
    *("pressure", "height", "temperature", *_HUMIDITIES, "wind_speed", "direction", "eastward_wind"),
    *("northward_wind", "lat", "lon", "time"),
)


def _described(source: str, dataset: xr.Dataset, log: Log) -> dict[str, xr.DataArray]:
    """Give the variable that has each meaning: the one that the user names, or else the first."""
    found: dict[str, xr.DataArray] = {}
    words = {str(name): log.words.of(name) for name in dataset.variables}
    for name in sorted(words, key=lambda name: not words[name].meaning):
        meaning, unit = words[name]
        if meaning and meaning not in (*_MEANINGS, UNUSED):
            raise unknown_meaning(name, meaning, _MEANINGS)
        variable = dataset[name].squeeze()
        variable = variable.assign_attrs(units=unit) if unit else variable
        why = BY_USER
        if not meaning:
            known = quantity_named(name, variable.attrs)
            other = _OTHERS.get(name.lower()) or _OTHERS.get(variable.attrs.get("standard_name", ""))
            meaning, why = (other, "its name") if other else (known.quantity or "", known.why)
        if meaning in found:
            meaning, why = "", f"{found[meaning].name} is taken for {meaning}"
        elif meaning in _MEANINGS:
            found[meaning] = variable
        else:
            meaning, why = "", BY_USER if meaning == UNUSED else "not needed, or its name is not known"
        log.described(Fate(source, name, meaning, str(variable.attrs.get("units", "")), why))
    return found


def _series(dataset: xr.Dataset, found: dict[str, xr.DataArray]) -> dict[str, Floats]:
    """Give each recognised variable that lies along the temperature's one dimension."""
    if "temperature" not in found or "pressure" not in found:
        sizes = ", ".join(f"{size} {name}" for name, size in dataset.sizes.items())
        raise UnreadableError(f"is not one sonde's temperature and pressure: its variables are by {sizes}")
    if found["temperature"].ndim != 1:
        sizes = ", ".join(f"{size} {name}" for name, size in found["temperature"].sizes.items())
        raise UnreadableError(f"is not one sonde: its temperature is by {sizes or 'nothing'}")
    shape, series = found["temperature"].shape, {}
    for key, variable in found.items():
        if key != "time" and variable.dims in ((), found["temperature"].dims):
            known = variable.where(variable > -888).assign_attrs(
                variable.attrs
            )  # ARM's -9999 is not always declared
            if key in ("direction", "lat", "lon"):
                series[key] = np.broadcast_to(known, shape)
            elif "units" in variable.attrs or key in _HUMIDITIES[1:]:
                series[key] = np.broadcast_to(in_si(known.astype(np.float64), key), shape)
            else:
                raise UnreadableError(f"{variable.name} has no units; give {option(variable.name, ':UNIT')}")
    if "pressure" not in series:
        raise UnreadableError("is not one sonde: its pressure and temperature have different dimensions")
    return series


def read(document: Document, log: Log) -> Iterator[Reports]:
    """Yield the sonde, stamped with its launch."""
    with open_netcdf(document) as handle:
        if "manLevel" in handle.dimensions:
            raise UnreadableError(
                "is MADIS's file of radiosondes, which is not read; IGRA2 has the same ascents"
            )
        dataset = view_of(handle)
        found = _described(document.source, dataset, log)
        series, attributes = _series(dataset, found), dataset.attrs
        stamps = found["time"].values.ravel() if "time" in found else np.array([])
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
