"""Indices as readable text and the fitting figure."""

from typing import TYPE_CHECKING

from ..bulk import Archive
from ..cli.archives import Rows
from ..cli.columns import Report, extremes_of, has_several_places, main_rows, print_meanings
from ..cli.output import print_table
from ._outputs import chosen, main_indices

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIRST = ("mu_cape_j_kg", "shear_6km_m_s", "srh_3km_m2_s2")


def report_of(only: list[str] | None) -> Report:
    """Give the report for these indices, or for all."""
    names = chosen(only)
    shown = main_indices(names)

    def print_results(results: Archive, rows: Rows) -> None:
        table, count = main_rows(results, rows, shown, ranked=shown[:1])
        whole = {name: 0 for name in shown if name.endswith(("_j_kg", "_m2_s2", "_m", "_hpa"))}
        print_table(table, whole | {"lat": 2, "lon": 2})
        if count == 1 and len(names) > len(shown):
            print_meanings(results.load())

    def figure(results: Archive) -> "Figure":
        from . import plots

        if results.dim != "sounding":
            return plots.indices_map(extremes_of(results, dict.fromkeys(shown, "farthest")))
        result = results.load(shown)
        if result.sizes["sounding"] == 1:
            return plots.hodograph(next(results.tables("profile")), results.load())
        return plots.indices_map(result) if has_several_places(result) else plots.indices_series(result)

    return Report(names if only else [*_FIRST, *names], print_results, figure, names)
