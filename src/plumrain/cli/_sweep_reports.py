"""A sweep as rows, a summary and a figure."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from .. import bulk
from . import output, tables
from .archives import print_json

_ROWS_AT_ONCE = 2**17


def _rows(result: xr.Dataset) -> Iterator[pd.DataFrame]:
    """Yield a row for each member and case, some at a time."""
    first, size = next(iter(result.values())).dims[0], math.prod(result.sizes.values())
    step = max(1, _ROWS_AT_ONCE * result.sizes[first] // size)
    result = result.assign_coords(
        {dim: np.arange(result.sizes[dim]) for dim in ("member",) if dim in result.dims}
    )
    for start in range(0, result.sizes[first], step):
        table = tables.rows(result.isel({first: slice(start, start + step)}), wrap=False)
        table.attrs["decimals"] = 8  # neighbouring members may differ little
        yield table


def write(path: Path, result: xr.Dataset, within: Path | None) -> None:
    """Write the form that the extension asks for."""
    if output.is_netcdf(path):
        output.write_netcdf(path, result, within)
    else:
        output.write_rows(path, _rows(result), within)


def _print_general(table: pd.DataFrame) -> None:
    output.print_table(table, significant=4)


def print_parameters(table: pd.DataFrame, as_json: bool) -> None:
    """Print what can be varied."""
    table = table.reset_index()[["name", "default", "low", "high", "unit", "meaning"]]
    table = table.astype(dict.fromkeys(("default", "low", "high"), float))
    print_json([table]) if as_json else _print_general(table)


def _summary(result: xr.Dataset) -> pd.DataFrame:
    rows = []
    for name, variable in result.items():
        if variable.dtype.kind == "f":
            values = variable.values.ravel()
            ends = np.fmin.reduce(values), np.fmax.reduce(values)
            known = ~np.isnan(values)
            mean = values.sum(where=known) / known.sum() if known.any() else np.nan
            rows.append(
                (
                    name,
                    ends[0],
                    mean,
                    ends[1],
                    int(values.size - known.sum()),
                    variable.attrs.get("units", ""),
                )
            )
    return pd.DataFrame(rows, columns=["result", "least", "mean", "most", "missing", "unit"])


def deliver(
    result: xr.Dataset, name: str | None, indices_out: Path | None, plot: Path | None, as_json: bool
) -> None:
    """Print a sweep, and write its indices and its figure."""
    indices = bulk.sensitivity(result, [name] if name else None) if "matrix" in result.dims else None
    if indices is not None and indices_out:
        output.write(indices_out, indices, lambda: tables.rows(indices))
    if as_json:
        print_json(_rows(result))
    else:
        sizes = json.loads(result.attrs["parameters"])["members"]
        output.print_text(f"{np.prod(list(sizes.values())):,} members")
        _print_general(_summary(result))
        if indices is not None and len(table := tables.rows(indices.drop_vars("missing_share")).dropna()):
            output.print_text("\nSobol indices, with 95 % intervals")
            output.print_table(table, dict.fromkeys(table, 3))
    if plot:
        from ..bulk import plots

        figure = plots.sweep(result, name) if indices is None else plots.sensitivity(indices)
        output.save_figure(plot, figure)
