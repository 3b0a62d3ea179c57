"""Print and write results that are plain tables."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .._core.calendars import is_dates, iso
from . import output
from .run import note_assumptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 60


def flat(result: xr.Dataset, names: Iterable[Hashable], sizes: Mapping[Any, int]) -> dict[str, Any]:
    """Give variables as columns with a row for each element of these dimensions, and flags in words."""
    columns = {}
    for name in names:
        variable = result.variables[name]
        values = variable.values
        if values.dtype.kind == "O" and is_dates(values):  # of a model's calendar, which pandas does not know
            values = np.array(iso(values))
        if "flag_meanings" in variable.attrs:
            words = np.array(variable.attrs["flag_meanings"].split())
            values = np.searchsorted(variable.attrs["flag_values"], values)
        elif values.dtype.kind in "OU":
            values, words = pd.factorize(values.ravel())
        spread = xr.Variable(variable.dims, values.reshape(variable.shape)).set_dims(sizes).values.ravel()
        is_text = "flag_meanings" in variable.attrs or variable.dtype.kind in "OU"
        columns[str(name)] = pd.Categorical.from_codes(spread, pd.Index(words, object)) if is_text else spread
    return columns


def rows(result: xr.Dataset, wrap: bool = True) -> pd.DataFrame:
    """Give a row for each element of a result, labels first, and with `wrap` longitudes from 0 to 360."""
    widest = max(result.data_vars.values(), key=lambda values: values.ndim)
    labels = [name for name in dict.fromkeys([*widest.dims, *result.coords]) if name in result.coords]
    names = [name for name in (*labels, *result.data_vars) if name not in ("x", "y", "sounding")]
    table = pd.DataFrame(flat(result, names, widest.sizes))
    return table.assign(lon=table["lon"] % 360) if wrap and "lon" in table else table


def print_rows(table: pd.DataFrame) -> None:
    """Print the first rows, with the digits that these quantities need."""
    decimals = {
        name: 5 if name.endswith("per_h") else 3
        for name in table
        if name.endswith(("_h", "area", "r", "ratio"))
    }
    output.print_table(table.head(_MOST_ROWS), decimals | {"inflow_kg_s": 0})
    if len(table) > _MOST_ROWS:
        output.print_text(f"and {len(table) - _MOST_ROWS:,} more rows; --out writes them all")


def deliver(
    result: xr.Dataset, out: Path | None, plot: Path | None, draw: "Callable[[], Figure] | None" = None
) -> None:
    """Note a result's assumptions, and write its files."""
    note_assumptions(result)
    figure = draw() if plot and draw else None
    if out:
        output.write(out, result, lambda: rows(result))
    if plot and figure:
        output.save_figure(plot, figure)


def show(table: pd.DataFrame, as_json: bool, one_case: bool = False) -> None:
    """Print a table as text, or as JSON: an object for one case, or else a list."""
    if not as_json:
        print_rows(table)
    elif one_case:
        print(output.as_json(table).strip()[1:-1])
    else:
        print(output.as_json(table), end="")
