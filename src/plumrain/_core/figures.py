"""What all figures have in common."""

from typing import Any

import matplotlib.dates as dates
import numpy as np
import xarray as xr
from matplotlib.axes import Axes

BLUE, PALE, RED = "#1f5fa8", "#d3e3f5", "#c0392b"


def to_the_minute(time: Any) -> str:
    """Write a NumPy time for a title."""
    return str(time.astype("datetime64[m]")).replace("T", " ")


def time_span(result: xr.Dataset) -> tuple[str, bool]:
    """Write a result's time, or its first and last, for a title. Also tell whether it has several."""
    times = result["time"].values.ravel() if "time" in result.coords else np.empty(0, "datetime64[s]")
    times = np.unique(times[~np.isnat(times)])
    ends = dict.fromkeys(f"{to_the_minute(time)} UTC" for time in (*times[:1], *times[-1:]))
    return " to ".join(ends), times.size > 1


def date_axis(axes: Axes) -> None:
    """Label the horizontal axis as time."""
    locator = dates.AutoDateLocator(minticks=4, maxticks=8)
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    axes.set_xlabel("Time (UTC)")
    axes.spines[["top", "right"]].set_visible(False)
