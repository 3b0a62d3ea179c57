"""The leading terms of fields, without any rain."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .._core.ensembles import first_realisation
from .._core.notices import warn
from .._core.results import describe
from ..errors import InputError
from ..io import Soundings
from ._configuration import Configuration
from ._fields import available_fields, diagnostic_fields
from ._predictors import layout_for, ranked, values_of


def leading_terms(
    source: xr.Dataset | Soundings, choices: Configuration, names: Sequence[str] | None, count: int
) -> tuple[xr.Dataset, xr.DataArray]:
    """Give each field's leading terms by time, and the first field's first whole map."""
    source = first_realisation(source, "an expansion") if isinstance(source, xr.Dataset) else source
    layout = layout_for(source, choices, None)
    grid = layout.gridded(source)
    chosen_fields = names or choices.fields
    expansions = layout.expansions(grid, chosen_fields or available_fields(grid, derived=False))
    complete = {
        name: expansion["coefficient"].notnull().all("term").values for name, expansion in expansions.items()
    }
    never_complete = [name for name, times in complete.items() if not times.any()]
    if never_complete:
        message = f"these fields always have a gap on the working grid: {', '.join(never_complete)}"
        if chosen_fields or len(never_complete) == len(expansions):
            raise InputError(message)
        warn(f"{message}; left out")
        expansions = {name: expansion for name, expansion in expansions.items() if name not in never_complete}

    # Anomalies need a few times to vary over.
    by_values = choices.form == "published" or grid.sizes["time"] < 3
    rank_on = choices.rank_on or ("values" if by_values else "anomalies")
    predictors = [
        predictor
        for name, expansion in expansions.items()
        for predictor in ranked(name, expansion, count, rank_on)
    ]
    label = describe("coefficient of whole-number polynomials, in the field's SI unit")
    terms = xr.Dataset(
        {"coefficient": (("time", "term"), values_of(predictors, expansions), label)},
        {"time": grid["time"].values, "term": [predictor.name for predictor in predictors]},
    )

    first_field = next(iter(expansions))
    first_complete = grid.isel(time=[np.argmax(complete[first_field])])
    maps = diagnostic_fields(first_complete, [first_field], (layout.lat, layout.lon))
    return terms, maps[first_field].isel(time=0)
