"""Results by time and pressure, as rows and records."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._core.calendars import is_dates, iso
from . import output
from .tables import flat

_MOST_LEVELS = 20


def rows(result: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """Give a row for each time, member and level."""
    sizes = dict(result["status"].sizes) | {"pressure": result.sizes["pressure"]}
    table = pd.DataFrame(flat(result, [*sizes, *names, "status"], sizes))
    return table.assign(pressure=table["pressure"] / 100).rename(columns={"pressure": "pressure_hpa"})


def records(result: xr.Dataset, names: Sequence[str]) -> list[dict[str, Any]]:
    """Give an object for each time and member, with its profiles as lists."""
    cases = result["status"].sizes
    labels = flat(result, [*cases, "status"], cases)
    columns = {
        name: iso(values) if is_dates(np.asarray(values)) else values for name, values in labels.items()
    }
    for name in names:
        variable = result.variables[name]
        values = variable.set_dims(dict(cases) | dict(variable.sizes)).values
        columns[name] = values.reshape(-1, *values.shape[len(cases) :])
    hpa = result["pressure"].values / 100
    return [
        dict(zip(columns, values, strict=True), pressure_hpa=hpa)
        for values in zip(*columns.values(), strict=True)
    ]


def write(path: Path, result: xr.Dataset, names: Sequence[str]) -> None:
    """Write the whole result as netCDF, or these variables as CSV or JSON."""
    record = records(result, names) if path.suffix.lower() == ".json" else None
    output.write(path, result, lambda: rows(result, names), record)


def mean_profiles(profiles: xr.Dataset) -> pd.DataFrame:
    """Give the means over times and members, from the top down, at few enough levels to read."""
    means = (
        profiles.mean([dim for dim in profiles.dims if dim != "pressure"])
        .sortby("pressure")
        .to_dataframe()
        .dropna(how="all")
    )
    means = means.iloc[:: max(1, -(-len(means) // _MOST_LEVELS))]
    return pd.DataFrame({"pressure_hpa": means.index / 100} | dict(means.reset_index(drop=True)))
