"""Open netCDF, and recognise its variables by CF's standard names or by the names that centres use."""

import contextlib
import mmap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._core.files import NETCDF_LOCK
from .._core.units import conversion
from ..errors import InputError
from .problems import UnreadableError
from .sources import Document

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n")
_CHUNK_CACHE_BYTES = 2**20


class Quantity(NamedTuple):
    """A quantity's SI unit, its CF standard name, and the other names that it goes by."""

    unit: str
    standard_name: str
    names: str


#: In ERA5, NCEP's reanalyses, CMIP, GRIB and ARM's sondes.
QUANTITIES = {
    "pressure": Quantity("Pa", "air_pressure", "level lev plev pressure_level isobaricinhpa isobaric pres p"),
    "temperature": Quantity("K", "air_temperature", "t air ta tmp temp tdry temperature_isobaric"),
    "height": Quantity(
        "m", "geopotential_height", "z gh hgt zg alt gpsalt geopotential geopotential_height_isobaric"
    ),
    "specific_humidity": Quantity("kg kg-1", "specific_humidity", "q shum hus spfh"),
    "mixing_ratio": Quantity("kg kg-1", "humidity_mixing_ratio", "mr qv"),
    "relative_humidity": Quantity("1", "relative_humidity", "r rh rhum hur relative_humidity_isobaric"),
    "dewpoint": Quantity("K", "dew_point_temperature", "dp dpt td"),
    "eastward_wind": Quantity("m s-1", "eastward_wind", "u uwnd ua ugrd u_wind"),
    "northward_wind": Quantity("m s-1", "northward_wind", "v vwnd va vgrd v_wind"),
    "wind_speed": Quantity("m s-1", "wind_speed", "wspd"),
    "omega": Quantity("Pa s-1", "lagrangian_tendency_of_air_pressure", "w wap"),
    "divergence": Quantity("s-1", "divergence_of_wind", "d"),
    "vorticity": Quantity("s-1", "atmosphere_relative_vorticity", "vo"),
    "surface_pressure": Quantity("Pa", "surface_air_pressure", "sp ps psfc pressfc"),
    "surface_height": Quantity("m", "surface_altitude", "orog hgtsfc"),
    "sea_level_pressure": Quantity("Pa", "air_pressure_at_mean_sea_level", "msl slp psl prmsl"),
    "temperature_2m": Quantity("K", "", "t2m 2t tas"),
    "dewpoint_2m": Quantity("K", "", "d2m 2d"),
    "relative_humidity_2m": Quantity("1", "", "r2 2r hurs"),
    "specific_humidity_2m": Quantity("kg kg-1", "", "sh2 2sh huss"),
    "eastward_wind_10m": Quantity("m s-1", "", "u10 10u uas"),
    "northward_wind_10m": Quantity("m s-1", "", "v10 10v vas"),
    "lat": Quantity("degree", "latitude", "latitude xlat nav_lat"),
    "lon": Quantity("degree", "longitude", "longitude xlong nav_lon"),
}
BY_NAME = {name: key for key, quantity in QUANTITIES.items() for name in (key, *quantity.names.split())}
_BY_STANDARD_NAME = {
    quantity.standard_name: key for key, quantity in QUANTITIES.items() if quantity.standard_name
}
_BY_STANDARD_NAME |= {"geopotential": "height", "altitude": "height"}


def quantity_of(variable: xr.DataArray) -> str | None:
    """Tell what a variable holds. A name such as ``t2m`` says more than its standard name."""
    by_name = BY_NAME.get(str(variable.name).lower())
    by_standard = _BY_STANDARD_NAME.get(str(variable.attrs.get("standard_name")))
    if by_name and (
        by_name.endswith(("_2m", "_10m")) or variable.attrs.get("standard_name") in (None, "unknown")
    ):
        return by_name
    return by_standard or (by_name if by_name in ("sea_level_pressure", "lat", "lon") else None)


def to_si(key: str, stated: str, name: object) -> tuple[float, float]:
    """Give the scale and the offset that take a quantity from a stated unit to SI."""
    unit = QUANTITIES[key].unit
    if not stated and unit not in ("1", "degree", "kg kg-1"):
        raise InputError(f"{name} has no units")
    return conversion(stated or unit, unit, str(name))


def in_si(variable: xr.DataArray, key: str) -> xr.DataArray:
    """Convert by the variable's own unit; geopotential becomes height."""
    scale, offset = to_si(key, str(variable.attrs.get("units", "")), variable.name)
    values = variable.values.astype(np.float64)
    return xr.DataArray(values * scale + offset, variable.coords, variable.dims)


@contextlib.contextmanager
def reading_netcdf() -> Iterator[None]:
    """Hold the library's lock, and make whatever goes wrong this file's problem."""
    try:
        with NETCDF_LOCK, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about fill values and calendars of variables that are not used
            yield
    except InputError as error:
        raise UnreadableError(str(error)) from error
    except (OSError, RuntimeError, ValueError, IndexError, OverflowError, AttributeError, TypeError) as error:
        raise UnreadableError(f"cannot be read as netCDF, and may be cut short: {error}") from error


def _check_length(path: Path) -> None:
    """Read each variable's last value in memory. On disk, a classic file that is cut short reads as zeros."""
    import netCDF4

    with path.open("rb") as file:  # the mapping goes with its last reference
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    with netCDF4.Dataset("memory", memory=mapped) as handle:
        handle.set_auto_maskandscale(False)
        handle.set_auto_chartostring(False)
        for variable in handle.variables.values():
            if variable.size:
                variable[(-1,) * variable.ndim]


@contextlib.contextmanager
def open_handle(path: Path) -> Iterator[Any]:
    """Open a file as a ``netCDF4.Dataset`` that holds next to nothing in memory."""
    import netCDF4

    with netCDF4.Dataset(path) as handle:
        if handle.data_model.startswith("NETCDF3"):
            _check_length(path)
        else:  # each read takes whole chunks once, so a cache for each variable would only fill up
            for variable in handle.variables.values():
                if variable.ndim > 1:
                    variable.set_var_chunk_cache(size=_CHUNK_CACHE_BYTES)
        yield handle


def view_of(handle: Any) -> xr.Dataset:
    """Give an open ``netCDF4.Dataset`` as xarray decodes it, lazily."""
    # Left to find an engine, xarray would import every package that offers one, which can take seconds.
    engine = xr.backends.StoreBackendEntrypoint
    return xr.open_dataset(
        xr.backends.NetCDF4DataStore(handle), engine=engine, decode_timedelta=False, cache=False
    )


@contextlib.contextmanager
def open_netcdf(document: Document) -> Iterator[xr.Dataset]:
    """Open a document lazily. Whatever goes wrong while it is read becomes this file's problem."""
    import netCDF4

    memory = None if document.path else document.whole().head
    with reading_netcdf():
        opened = open_handle(document.path) if document.path else netCDF4.Dataset("memory", memory=memory)
        with opened as handle:
            yield view_of(handle)
