"""Tables in memory. They are read as their CSV would be, so that they meet the same checks as a file."""

from typing import TYPE_CHECKING

from ...errors import InputError
from .._table import Vocabulary, has_time
from ..sources import Document

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def frame_document(frame: "pd.DataFrame", vocabulary: Vocabulary) -> Document:
    """Write a DataFrame as CSV, with its index if that is named or holds the only times."""
    headings = [vocabulary.heading(str(name)) for name in frame.columns]
    if frame.index.dtype.kind == "M" and frame.index.name is None and not has_time(headings):
        frame = frame.rename_axis("time")
    return Document("frame", frame.to_csv(index=any(frame.index.names)).encode(), named=True)


def track_frame(dataset: "xr.Dataset", vocabulary: Vocabulary) -> "pd.DataFrame":
    """Flatten a Dataset of tracks to a row for each fix, with the wind's unit in its heading."""
    import pandas as pd

    headings = {name: vocabulary.heading(str(name)) for name in dataset.variables}
    # A storm dimension with no labels is labelled by its positions.
    for dim in dataset.dims:
        if (heading := vocabulary.heading(str(dim))).meaning == "storm":
            headings[dim] = heading

    def dims_of(*meanings: str) -> set[object]:
        return {dim for name in headings if headings[name].meaning in meanings for dim in dataset[name].dims}

    lat_name = next((name for name in dataset.variables if headings[name].meaning == "lat"), None)
    if lat_name is None:
        raise InputError("the Dataset has no latitude; tracks need time, lat, lon and wind_kt")
    lat = dataset[lat_name]
    # Along any other dimension, separate tracks would be run together into one.
    storm_dims = dims_of("storm", "name")
    time_dims = dims_of("stamp", "date", "time", "year", "month", "day", "hour")
    other_dims = set(lat.dims) - storm_dims
    if lat.ndim > 1 and not (len(other_dims) <= 1 and other_dims <= time_dims):
        raise InputError(
            f"{lat_name} has the dimensions {lat.dims}; tracks run along time, and several need a "
            "dimension or variable named storm. Select one track, or rename the dimension"
        )

    columns = {}
    for name, heading in headings.items():
        variable = dataset[name].variable
        if not heading.meaning or not set(variable.dims) <= set(lat.dims):
            continue
        values = variable.set_dims(dict(lat.sizes)).values.ravel()
        if values.dtype.kind == "M":  # times that were stored as fractions of a day are microseconds off
            values = pd.DatetimeIndex(values).round("s").to_numpy()
        elif values.dtype.kind == "S":
            values = values.astype(str)
        unit = variable.attrs.get("units") if heading.meaning in ("wind", "wmo_wind") else None
        if unit and heading.unit:  # the attribute outranks a unit in the name
            name = "wmo_wind" if heading.meaning == "wmo_wind" else "wind"
        columns[f"{name} ({unit})" if unit else str(name)] = values
    # Shorter storms are padded with NaN to the length of the longest.
    return pd.DataFrame(columns)[lat.notnull().values.ravel()]
