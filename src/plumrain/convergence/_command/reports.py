"""A run of convergence maps, summed up."""

import pandas as pd
import xarray as xr

from ...bulk import Archive
from ...cli.output import print_text
from ...cli.tables import print_rows, rows
from .._field import moments, scores_from


def strongest(results: Archive) -> xr.Dataset:
    """Give the piece that holds the most convergence."""
    return max(results, key=lambda part: part["convergence_per_h"].fillna(-1e9).max().item())


def print_maps(results: Archive) -> None:
    """Print each time's extremes, and the scores of all."""
    tables, sums = [], []
    for result in results:
        nodes = result["status"].dims[-2:]
        extremes = result[[name for name in ("convergence_per_h", "rain_mm_h") if name in result]].max(nodes)
        tables.append(rows(extremes.assign(collapses=result["collapse_time_h"].count(nodes))))
        sums.append(moments(result))
    print_text("The most at any node, and the parcels that collapse")
    print_rows(pd.concat(tables))
    if (scores := scores_from(sum(sums[1:], sums[0])))["values"]:
        print_text(f"\nAgainst the analysis, at {int(scores['values']):,} nodes and times")
        print_rows(rows(scores.drop_vars("values")))
