"""Hail results as rows, readable text and the fitting figure."""

import functools
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from plumrain_kernels.sounding.cleaning import COUNTS

from ..bulk import Archive
from ._output import print_table, print_text
from ._spelling import as_csv
from ._tables import flat

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIRST = [
    "source",
    "station",
    "time",
    "status",
    "lfc_hpa",
    "updraft_m_s",
    "diameter_mm",
    "calibrated_diameter_mm",
    "p_significant",
]
_DECIMALS = {
    "lfc_hpa": 0,
    "diameter_mm": 0,
    "calibrated_diameter_mm": 0,
    "p_significant": 2,
    "lat": 2,
    "lon": 2,
}
#: A longer result is printed as its largest few.
_MOST_ROWS, _LARGEST, _RANKED = 200, 20, ["calibrated_diameter_mm", "diameter_mm"]


def cleaning_csv(results: Archive) -> Iterator[bytes]:
    """Give what was dropped or changed in each sounding."""
    names = ("source", "station", "time", "levels", *COUNTS)
    return as_csv(pd.DataFrame(flat(part, names, part.sizes)) for part in results.tables("cleaning"))


def cleaning_summary(results: Archive) -> str:
    """Sum up what was dropped or changed."""
    counts = Counter[str]()
    for part in results.tables("cleaning"):
        counts.update({name: int(part.variables[name].values.sum()) for name in COUNTS})
    return ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)


def rows(result: xr.Dataset, grid_source: Path) -> pd.DataFrame:
    """Give a row for each sounding, or each column of a grid."""
    names = [
        name
        for name in (*result.data_vars, "source", "station", "time", "lat", "lon")
        if name in result.variables
    ]
    columns: dict[str, Any] = {"source": str(grid_source), "station": "", "time": np.datetime64("NaT", "s")}
    columns |= flat(result, names, result["status"].sizes)
    order = dict.fromkeys([*_FIRST, "size_name", "lat", "lon", *columns])
    return pd.DataFrame({name: columns[name] for name in order} | {"lon": columns["lon"] % 360})


def _print_steps(result: xr.Dataset) -> None:
    lines = []
    for name, variable in result.data_vars.items():
        value = variable.item()
        if name not in _FIRST and "units" in variable.attrs:
            lines.append(
                f"  {name:<24}{'-' if np.isnan(value) else f'{value:.2f}':>9}  {variable.attrs['long_name']}"
            )
    print_text("\n" + "\n".join(lines))


def _largest(result: xr.Dataset) -> xr.Dataset:
    """Keep the largest few."""
    sizes = (
        np.nan_to_num(result[name].values.ravel(), nan=-1)
        for name in ("diameter_mm", "calibrated_diameter_mm")
    )
    status = result["status"]
    places = np.unravel_index(np.lexsort([-size for size in sizes])[:_LARGEST], status.shape)
    return result.isel(
        {dim: xr.Variable("row", place) for dim, place in zip(status.dims, places, strict=True)}
    )


def print_results(results: Archive, grid_source: Path) -> None:
    """Print the main columns: with every step for one sounding, and only the largest of very many."""
    count, stations, kept = 0, results.dim == "sounding", []
    for part in results:
        count += part["status"].size
        part = part[[*_FIRST[3:], "size_name"]]
        kept.append(rows(part if count <= _MOST_ROWS else _largest(part), grid_source))
        if count > _MOST_ROWS and len(kept) > 50:
            kept = [pd.concat(kept).sort_values(_RANKED, ascending=False).head(_LARGEST)]
    table = pd.concat(kept, ignore_index=True)
    if count > _MOST_ROWS:
        print_text(f"The {_LARGEST} largest of {count:,}; --out or --json gives them all")
        table = table.sort_values(_RANKED, ascending=False).head(_LARGEST)
    shown = [*(["station"] if stations else ["lat", "lon"]), *_FIRST[2:7], "size_name", *_FIRST[7:]]
    print_table(table[shown], _DECIMALS)
    if count == 1:
        _print_steps(results.load())
    print_text("\nThe calibrated size and the probability of 2 in or more hold only if hail falls.")
    if (table["status"] == "elevated").any():
        print_text("elevated: only air from aloft can rise. See elevated_diameter_mm, or give --tmax-c.")


def figure(results: Archive) -> "Figure":
    """Draw a skew-T for one sounding, a map for several places, or else a series."""
    from .. import plots

    drawn = ["diameter_mm", "calibrated_diameter_mm", "lifted_index_k"]
    if results.dim != "sounding":  # a map shows only the extremes, so two times stand for each piece's
        return plots.hail_map(functools.reduce(_extremes, (part[drawn] for part in results)))
    result = results.load(drawn)
    if result.sizes["sounding"] == 1:
        return plots.skew_t(next(results.tables("profile")), results.load())
    if len(set(result["lat"].dropna("sounding").values.round(1))) < 2:
        return plots.hail_series(result)
    return plots.hail_map(result)


def _extremes(known: xr.Dataset, more: xr.Dataset) -> xr.Dataset:
    both = xr.concat([known, more], "time", coords="minimal", compat="override")
    extremes = both.max("time").assign(lifted_index_k=both["lifted_index_k"].min("time"))
    return extremes.expand_dims(time=both["time"].values[[0, -1]])
