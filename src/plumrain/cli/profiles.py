"""Results by time and pressure, as rows and records."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from .._core.results import status_names
from . import output
from .serialisation import iso

_MOST_LEVELS = 20


def rows(result: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """Give a row for each time and level."""
    chosen = result[list(names)].assign(status=("time", status_names(result["status"])))
    table = chosen.to_dataframe(["time", "pressure"]).reset_index()
    return table.assign(pressure=table["pressure"] / 100).rename(columns={"pressure": "pressure_hpa"})


def records(result: xr.Dataset, names: Sequence[str]) -> list[dict[str, Any]]:
    """Give an object for each time, with its profiles as lists."""
    time, hpa = result["time"].values, result["pressure"].values / 100
    columns = {
        "time": iso(time) if time.dtype.kind == "M" else time,
        "status": status_names(result["status"]),
    }
    columns |= {name: result[name].values for name in names}
    return [
        dict(zip(columns, values, strict=True), pressure_hpa=hpa)
        for values in zip(*columns.values(), strict=True)
    ]


def write(path: Path, result: xr.Dataset, names: Sequence[str]) -> None:
    """Write the whole result as netCDF, or these variables as CSV or JSON."""
    record = records(result, names) if path.suffix.lower() == ".json" else None
    output.write(path, result, lambda: rows(result, names), record)


def mean_profiles(profiles: xr.Dataset) -> pd.DataFrame:
    """Give the means over time, from the top down, at few enough levels to read."""
    means = profiles.mean("time").sortby("pressure").to_dataframe().dropna(how="all")
    means = means.iloc[:: max(1, -(-len(means) // _MOST_LEVELS))]
    return pd.DataFrame({"pressure_hpa": means.index / 100} | dict(means.reset_index(drop=True)))
