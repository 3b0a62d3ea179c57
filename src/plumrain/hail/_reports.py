"""Hail results as readable text and the fitting figure."""

from typing import TYPE_CHECKING

from ..bulk import Archive
from ..cli.archives import Rows
from ..cli.columns import Report, extremes_of, has_several_places, main_rows, print_meanings
from ..cli.output import print_table, print_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAIN = ["lfc_hpa", "updraft_m_s", "diameter_mm", "calibrated_diameter_mm", "p_significant"]
_SHOWN = ["lfc_hpa", "updraft_m_s", "diameter_mm", "size_name", "calibrated_diameter_mm", "p_significant"]
_DECIMALS = {
    "lfc_hpa": 0,
    "diameter_mm": 0,
    "calibrated_diameter_mm": 0,
    "p_significant": 2,
    "lat": 2,
    "lon": 2,
}
_DRAWN = {"diameter_mm": "max", "calibrated_diameter_mm": "max", "lifted_index_k": "min"}


def _print_results(results: Archive, rows: Rows) -> None:
    """Print the main columns, and every step for one sounding."""
    table, count = main_rows(results, rows, _SHOWN, ranked=["calibrated_diameter_mm", "diameter_mm"])
    print_table(table, _DECIMALS)
    if count == 1:
        print_meanings(results.load(), without=_MAIN)
    print_text("\nThe calibrated size and the probability of 2 in or more hold only if hail falls.")
    if (table["status"] == "elevated").any():
        print_text("elevated: only air from aloft can rise. See elevated_diameter_mm, or give --tmax-c.")


def _figure(results: Archive) -> "Figure":
    """Draw a skew-T for one sounding, a map for several places, or else a series."""
    from . import plots

    if results.dim != "sounding":
        return plots.hail_map(extremes_of(results, _DRAWN))
    result = results.load(list(_DRAWN))
    if result.sizes["sounding"] == 1:
        return plots.skew_t(next(results.tables("profile")), results.load())
    return plots.hail_map(result) if has_several_places(result) else plots.hail_series(result)


REPORT = Report([*_MAIN, "size_name"], _print_results, _figure, ["diameter_mm", "elevated_diameter_mm"])
