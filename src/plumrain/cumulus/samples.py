"""An invented forcing, for tests and for compiling ahead."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ..io.samples import tropical_columns

#: Commands on the files of `write_files` that reach every kernel.
WARM_UP = ("cumulus forcing.nc", "cumulus forcing.nc --scheme kuo", "cumulus forcing.nc --scheme adjustment")


def forcing(times: int = 8, levels: int = 38, seed: int = 0) -> xr.Dataset:
    """Give `tropical_columns` as a SCAM file would hold them, with rain that follows the moisture supply."""
    given, both = tropical_columns(times, levels, seed), ("time", "lev")
    rain = np.maximum(given["humidity_tendency"].mean(axis=1) * 8e8, 0)
    variables = {
        "T": (both, given["temperature"], {"units": "K"}),
        "q": (both, given["specific_humidity"], {"units": "kg/kg"}),
        "divT3d": (both, given["temperature_tendency"], {"units": "K/s"}),
        "divq3d": (both, given["humidity_tendency"], {"units": "kg/kg/s"}),
        "Ps": ("time", np.full(times, given["surface_pressure"]), {"units": "Pa"}),
        "Prec": ("time", rain, {"units": "mm/day"}),
    }
    time = pd.date_range("2001-01-01", periods=times, freq="3h") + pd.Timedelta(days=seed)
    return xr.Dataset(variables, {"time": time, "lev": ("lev", given["pressure"], {"units": "Pa"})})


def write_files(folder: Path) -> None:
    """Write invented input for the method's commands."""
    forcing().to_netcdf(folder / "forcing.nc")
