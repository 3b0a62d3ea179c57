"""Open netCDF, and recognise its variables by CF's standard names or by the names that centres use."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import xarray as xr

from plumrain_kernels.constants import GRAVITY

from .._files import NETCDF_LOCK
from .._inputs import in_unit
from ..errors import InputError
from ._problems import UnreadableError
from ._sources import Document

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n")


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


def in_si(variable: xr.DataArray, key: str) -> xr.DataArray:
    """Convert by the variable's own unit; geopotential becomes height."""
    unit, stated = QUANTITIES[key].unit, str(variable.attrs.get("units", ""))
    if not stated and unit not in ("1", "degree", "kg kg-1"):
        raise InputError(f"{variable.name} has no units")
    if unit == "m" and re.search(r"s\W*2|J", stated):
        return in_unit(variable, str(variable.name), "m2 s-2") / GRAVITY
    return in_unit(variable, str(variable.name), unit)


@contextlib.contextmanager
def open_netcdf(document: Document) -> Iterator[xr.Dataset]:
    """Open a document lazily. Whatever goes wrong while it is read becomes this file's problem."""
    import netCDF4

    # On disk, the library pads a classic file that is cut short with zeros; in memory it notices.
    in_place = document.path and document.head.startswith(b"\x89HDF")
    name, memory = (str(document.path), None) if in_place else ("memory", document.whole().head)
    try:
        with NETCDF_LOCK, netCDF4.Dataset(name, memory=memory) as handle, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about fill values and calendars of variables that are not used
            yield xr.open_dataset(xr.backends.NetCDF4DataStore(handle), decode_timedelta=False, cache=False)
    except InputError as error:
        raise UnreadableError(str(error)) from error
    except (OSError, RuntimeError, ValueError, IndexError, OverflowError, AttributeError) as error:
        raise UnreadableError(f"cannot be read as netCDF, and may be cut short: {error}") from error
