"""A semi-prognostic test as readable text."""

import numpy as np
import pandas as pd
import xarray as xr

from ..bulk import Archive
from ..cli.output import print_table, print_text
from ..cli.profiles import mean_profiles
from ..cli.tables import flat, print_rows

COLUMNS = (
    "precipitation",
    "observed_precipitation",
    "baseline_precipitation",
    "q1",
    "q2",
    "observed_q1",
    "observed_q2",
)


def print_test(result: xr.Dataset, scheme: str, scores: dict[str, float]) -> None:
    """Print the rain's scores beside the baseline's, and the mean profiles."""
    print_text(f"Rain at {scores['times']:,.0f} times")
    rains = [
        ("observed", scores["observed_precipitation"], np.nan),
        ("moisture supply", scores["baseline_precipitation"], scores["baseline_r"]),
        (scheme, scores["precipitation"], scores["r"]),
    ]
    print_table(pd.DataFrame(rains, columns=["", "mean_mm_day", "r"]), {"r": 2})
    print_text("\nMean profiles (K/day); q1 is without radiation")
    print_table(mean_profiles(result[["q1", "observed_q1", "q2", "observed_q2"]]), {"pressure_hpa": 0})
    if np.isfinite(scores["q1_error"] + scores["q2_error"]):
        errors = f"q1 {scores['q1_error']:.2f}, q2 {scores['q2_error']:.2f} K/day"
        print_text(f"\nRMS error of the mean above 950 hPa: {errors}")


def rows_of_each(result: xr.Dataset) -> pd.DataFrame:
    """Give a row for each file, time and level."""
    names = ("source", "step", "time", "pressure", *COLUMNS, "status")
    table = pd.DataFrame(flat(result, names, result["q1"].sizes)).dropna(subset="pressure")
    return table.assign(pressure=table["pressure"] / 100).rename(columns={"pressure": "pressure_hpa"})


def print_each(results: Archive) -> None:
    """Print each file's scores, with rain in mm/day."""
    print_rows(pd.concat(part.to_dataframe().reset_index() for part in results.tables("scores")))
