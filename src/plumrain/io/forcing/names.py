"""What the variables of forcing files are called, and how their units are spelled."""

import re
from typing import NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import DAY, LATENT_HEAT

from ..._core.inputs import in_unit
from ...errors import InputError


class Name(NamedTuple):
    """A quantity's unit, and its names from best to worst. One with a minus is stored with the other sign."""

    unit: str
    names: str


#: In SCAM's, ARM's and Colorado State University's files. Advection is a tendency, so CSU's +V·∇ is turned.
#: That of dry static energy is preferred, since files differ in whether "vertical T advection" is adiabatic.
PROFILES = {
    "temperature": Name("K", "t temp ta"),
    "specific_humidity": Name("kg kg-1", "q wmr qv hus"),
    "omega": Name("Pa s-1", "w wap"),
    "temperature_advection": Name("K s-1", "divt3d"),
    "horizontal_temperature_advection": Name("K s-1", "divs hadvs s_adv_h divt hadvt t_adv_h -ht -advt"),
    "vertical_temperature_advection": Name("K s-1", "vertdivs vadvs s_adv_v"),
    "humidity_advection": Name("s-1", "divq3d"),
    "horizontal_humidity_advection": Name("s-1", "divq hadvq q_adv_h -hq -advq"),
    "vertical_humidity_advection": Name("s-1", "vertdivq vadvq q_adv_v -vq"),
    "radiative_heating": Name("K s-1", "qr qrad"),
    "q1": Name("K s-1", ""),
    "q2": Name("K s-1", ""),
}
SERIES = {
    "surface_pressure": Name("Pa", "areaps p_srf_aver psm ps"),
    "latent_heat_flux": Name("W m-2", "lhflx lh eo"),
    "sensible_heat_flux": Name("W m-2", "shflx sh"),
    "observed_precipitation": Name("mm day-1", "prec_radar prec prec_srf"),
    "column_radiation": Name("W m-2", "crad rad_heat_col qrnet_ceres"),
    "top_net_shortwave": Name("W m-2", "toa_swdn sw_net_toa"),
    "top_longwave": Name("W m-2", "toa_lwup lw_net_toa"),
    "surface_net_radiation": Name("W m-2", "ndrsrf rad_net_srf"),
}
LEVELS = Name("Pa", "lev level p plev pres")
#: What can be right, by unit. The rates are 860 K and 860 g/kg a day.
RANGES = {
    "K": (100.0, 350.0),
    "kg kg-1": (-1e-3, 0.06),
    "Pa s-1": (-50.0, 50.0),
    "K s-1": (-0.01, 0.01),
    "s-1": (-1e-5, 1e-5),
    "Pa": (30_000.0, 120_000.0),
    "W m-2": (-900.0, 2000.0),
    "mm day-1": (-50.0, 3000.0),
}

_WORDS = {
    "mb": "hPa",
    "hr": "hour",
    "h": "hour",
    "d": "day",
    "k": "K",
    "degk": "K",
    "sec": "s",
    "seconds": "s",
}


def best_name(key: str, name: Name, present: dict[str, str]) -> tuple[str, float] | None:
    """Give the variable that holds a quantity, and its sign. `present` maps lower case to the file's."""
    for candidate in (key, *name.names.split()):
        if candidate.lstrip("-") in present:
            return present[candidate.lstrip("-")], -1.0 if candidate[0] == "-" else 1.0
    return None


def converted(values: Floats, stated: str, unit: str, name: str) -> Floats:
    """Convert from a unit as forcing files spell it. Water stands in for its latent heat and its mass."""
    if not stated.strip():
        raise InputError(f"{name} has no units")
    given = re.sub(
        r"[A-Za-z]+",
        lambda word: _WORDS.get(word[0].lower(), word[0]),
        stated.removeprefix("upward_").strip(),
    )
    if unit == "K s-1":  # a rate in °C is one in kelvins
        given = re.sub(r"^(deg)?C\b", "K", given)
    factor = 1.0
    if unit == "W m-2":
        given = "W m-2" if given == "W/m" else given  # a slip in SCAM's files
        if given.startswith("mm"):
            unit, factor = "mm day-1", LATENT_HEAT / DAY
    elif unit == "mm day-1" and given.startswith("kg"):
        unit, factor = "kg m-2 s-1", DAY
    known = np.where((values == -9999) | (np.abs(values) > 1e19), np.nan, values)
    return factor * in_unit(xr.DataArray(known, attrs={"units": given}), name, unit).values
