"""The quantities of a grid or a sonde, and the names that CF and the centres give them."""

import re
from typing import NamedTuple

from .._core.possible import RULES


class Quantity(NamedTuple):
    """A quantity's CF standard name, the short names that it goes by, and its descriptions."""

    standard_name: str
    #: In ERA5, NCEP's and NASA's reanalyses, CMIP, GRIB's tables and ARM's sondes.
    names: str
    #: Long names, and other standard names that mean the same here; parted by ``|``.
    descriptions: str = ""


QUANTITIES = {
    "pressure": Quantity("air_pressure", "pres p pl pfull pa", "mid level pressure"),
    "temperature": Quantity("air_temperature", "t air ta tmp temp tdry tk"),
    "height": Quantity(
        "geopotential_height",
        "z gh hgt zg alt gpsalt geopotential gp h z3",
        "geopotential|altitude|edge heights|mid layer heights",
    ),
    "specific_humidity": Quantity("specific_humidity", "q shum hus spfh"),
    "mixing_ratio": Quantity("humidity_mixing_ratio", "mr qv mixr", "water vapor mixing ratio"),
    "relative_humidity": Quantity(
        "relative_humidity", "r rh rhum hur relhum", "relative humidity after moist"
    ),
    "dewpoint": Quantity("dew_point_temperature", "dp dpt td", "dewpoint temperature|dew point"),
    "eastward_wind": Quantity(
        "eastward_wind", "u uwnd ua ugrd", "u wind|u component of wind|zonal wind|u velocity|u wind component"
    ),
    "northward_wind": Quantity(
        "northward_wind",
        "v vwnd va vgrd",
        "v wind|v component of wind|meridional wind|v velocity|v wind component",
    ),
    "wind_speed": Quantity("wind_speed", "wspd"),
    "omega": Quantity(
        "lagrangian_tendency_of_air_pressure",
        "w wap vvel",
        "vertical velocity|vertical velocity pressure|vertical pressure velocity",
    ),
    "divergence": Quantity("divergence_of_wind", "d reld"),
    "vorticity": Quantity("atmosphere_relative_vorticity", "vo relv", "atmosphere upward relative vorticity"),
    "surface_pressure": Quantity("surface_air_pressure", "sp ps psfc pressfc aps lnsp"),
    "surface_height": Quantity(
        "surface_altitude",
        "orog hgtsfc phis",
        "surface geopotential|surface geopotential height|orography|terrain height|geopotential at surface",
    ),
    "sea_level_pressure": Quantity(
        "air_pressure_at_mean_sea_level",
        "msl slp psl prmsl mslp",
        "air pressure at sea level|mean sea level pressure|pressure reduced to msl",
    ),
    "temperature_2m": Quantity("", "t2m 2t tas trefht tmp2m", "2m temperature|2 meter air temperature"),
    "dewpoint_2m": Quantity("", "d2m 2d t2mdew tdps", "2m dewpoint temperature|dew point temperature at 2 m"),
    "relative_humidity_2m": Quantity("", "r2 2r hurs rh2m rhrefht"),
    "specific_humidity_2m": Quantity("", "sh2 2sh huss qv2m qrefht spfh2m", "2 meter specific humidity"),
    "mixing_ratio_2m": Quantity("", ""),
    "eastward_wind_10m": Quantity("", "u10 10u uas u10m", "10m u component of wind|10 meter eastward wind"),
    "northward_wind_10m": Quantity("", "v10 10v vas v10m", "10m v component of wind|10 meter northward wind"),
}
#: What a quantity of the air becomes at the surface, and its usual height there (m).
AT_SURFACE = {
    "pressure": ("surface_pressure", 0),
    "height": ("surface_height", 0),
    **{name.removesuffix("_2m"): (name, 2) for name in QUANTITIES if name.endswith("_2m")},
    **{name.removesuffix("_10m"): (name, 10) for name in QUANTITIES if name.endswith("_10m")},
}
#: The quantities whose name tells their level.
OF_SURFACE = {"sea_level_pressure", *(name for name, _ in AT_SURFACE.values())}


def squeezed(text: object) -> str:
    """Keep only a name's letters and digits, in lower case, so that its spellings agree."""
    return re.sub(r"[^a-z0-9]", "", str(text).lower())


BY_NAME = {
    squeezed(name): key for key, quantity in QUANTITIES.items() for name in (key, *quantity.names.split())
}
BY_DESCRIPTION = {
    squeezed(name): key
    for key, quantity in QUANTITIES.items()
    for name in (key, quantity.standard_name, *quantity.descriptions.split("|"))
    if name
}


def unit_of(name: str) -> str:
    """Give a quantity's SI unit."""
    return RULES[name][0]
