"""Tracks in a Dataset or in netCDF, such as IBTrACS's. They are flattened to a table."""

from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ..problems import Fate, Log
from .headings import VOCABULARY

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MEASURED = ("wind", "wmo_wind", "pressure", "rmw", "r34", "r34_quadrant", "circle")


def track_frame(source: str, dataset: "xr.Dataset", log: Log) -> "pd.DataFrame":
    """Flatten a Dataset of tracks to a row for each fix, with the wind's unit in its heading."""
    import pandas as pd

    headings = {name: VOCABULARY.heading(str(name), log.words) for name in dataset.variables}
    # A storm dimension with no labels is labelled by its positions.
    for dim in dataset.dims:
        if (heading := VOCABULARY.heading(str(dim), log.words)).meaning in ("storm", "member"):
            headings[dim] = heading

    def dims_of(*meanings: str) -> set[object]:
        return {dim for name in headings if headings[name].meaning in meanings for dim in dataset[name].dims}

    lat_name = next((name for name in dataset.variables if headings[name].meaning == "lat"), None)
    if lat_name is None:
        raise InputError("the Dataset has no latitude; tracks need time, lat, lon and wind_kt")
    lat = dataset[lat_name]
    # Along any other dimension, separate tracks would be run together into one.
    storm_dims = dims_of("storm", "name", "member")
    time_dims = dims_of("stamp", "date", "time", "year", "month", "day", "hour", "lead")
    other_dims = set(lat.dims) - storm_dims
    if lat.ndim > 1 and not (len(other_dims) <= 1 and other_dims <= time_dims):
        raise InputError(
            f"{lat_name} has the dimensions {lat.dims}; tracks run along time, and several need a "
            "dimension or variable named storm. Select one track, or rename the dimension"
        )

    # Shorter storms are padded with NaN to the length of the longest.
    is_fix = lat.notnull().values
    columns = {}
    for name, heading in headings.items():
        variable = dataset[name].variable
        if not heading.is_used or not set(variable.dims) <= set(lat.dims):
            why = "not needed" if heading.meaning else "its name is not known"
            log.described(Fate(source, str(name), "", str(variable.attrs.get("units", "")), why))
            continue
        values = variable.set_dims(dict(lat.sizes)).values[is_fix].ravel()
        if values.dtype.kind == "M":  # times that were stored as fractions of a day are microseconds off
            values = pd.DatetimeIndex(values).round("s").to_numpy()
        elif values.dtype.kind == "S":
            values = np.char.decode(values, errors="replace")
        elif values.dtype.kind == "m":
            values = values / np.timedelta64(1, "h")
        unit = variable.attrs.get("units") if heading.meaning in _MEASURED else None
        if unit and heading.unit:  # the attribute outranks a unit in the name
            name = heading.meaning
        columns[f"{name} ({unit})" if unit else str(name)] = values
    return pd.DataFrame(columns)
