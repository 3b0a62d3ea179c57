"""The leading terms of fields, without any rain."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .._notices import warn
from .._results import describe
from ..errors import InputError
from ..io import Soundings
from ._configuration import Configuration
from ._fields import available_fields, diagnostic_fields
from ._predictors import layout_for, ranked, values_of


def leading_terms(
    source: xr.Dataset | Soundings, choices: Configuration, names: Sequence[str] | None, count: int
) -> tuple[xr.Dataset, xr.DataArray]:
    """Give each field's leading terms by time, and the first field's first whole map."""
    layout = layout_for(source, choices, None)
    grid = layout.gridded(source)
    expansions = layout.expansions(grid, names or choices.fields or available_fields(grid, False))
    whole = {name: one["coefficient"].notnull().all("term").values for name, one in expansions.items()}
    if blank := [name for name, times in whole.items() if not times.any()]:
        message = f"these fields always have a gap on the working grid: {', '.join(blank)}"
        if names or choices.fields or len(blank) == len(whole):
            raise InputError(message)
        warn(f"{message}; left out")
        expansions = {name: one for name, one in expansions.items() if name not in blank}
    rank_on = choices.rank_on or (
        "values" if choices.form == "published" or grid.sizes["time"] < 3 else "anomalies"
    )
    predictors = [
        one for name, expansion in expansions.items() for one in ranked(name, expansion, count, rank_on)
    ]
    label = describe("coefficient of whole-number polynomials, in the field's SI unit")
    variables = {"coefficient": (("time", "term"), values_of(predictors, expansions), label)}
    result = xr.Dataset(variables, {"time": grid["time"].values, "term": [one.name for one in predictors]})
    name = next(iter(expansions))
    first = diagnostic_fields(grid.isel(time=[np.argmax(whole[name])]), [name], (layout.lat, layout.lon))
    return result, first[name][0]
