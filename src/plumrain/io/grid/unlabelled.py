"""Old netCDF grids that state neither units nor CF's time. Each guess is noted."""

import contextlib
from collections.abc import Callable

import numpy as np
import xarray as xr

from ..._core.times import parse_time
from ..netcdf import QUANTITIES, quantity_of

#: The units that a size gives away, each with the range of a field's median.
_BY_SIZE = {"Pa": {"Pa": (50_000, 110_000), "hPa": (500, 1100)}, "K": {"K": (180, 340), "degC": (-90, 60)}}


def _timed(dataset: xr.Dataset, say: Callable[[str], None]) -> xr.Dataset:
    """Take steps with no unit as hours after a reference time that is written out."""
    steps = next((name for name in ("timestep", "frtime") if name in dataset.coords), None)
    if steps and "reftime" in dataset and dataset["reftime"].dtype.kind == "S":
        written = dataset["reftime"].values.ravel()[0].decode("latin-1").split()
        with contextlib.suppress(ValueError):
            start = int(parse_time("-".join(written[:3]) + " " + " ".join(written[3:])))
            if str(dataset[steps].attrs.get("units", "hours")).startswith("h"):
                say(f"{steps} is taken as hours after reftime")
                seconds = start + np.round(3600.0 * dataset[steps].values).astype(np.int64)
                return dataset.assign_coords({steps: seconds.astype("datetime64[s]")})
    return dataset


def labelled(dataset: xr.Dataset, across: set[object], say: Callable[[str], None]) -> xr.Dataset:
    """Give times and units to the fields on the dimensions `across` that lack them."""
    dataset = _timed(dataset, say)
    for name, field in list(dataset.data_vars.items()):
        key = quantity_of(field)
        if not key or "units" in field.attrs or not across <= set(field.dims) or field.size > 50_000_000:
            continue
        unit, guess = QUANTITIES[key].unit, None
        if unit in _BY_SIZE and field.count():
            median = float(field.median())
            guess = next((own for own, (low, high) in _BY_SIZE[unit].items() if low < median < high), None)
        if guess := "m/s" if unit == "m s-1" else guess:
            say(f"{name} has no units, and is taken as in {guess}")
            field.attrs["units"] = guess
            # At the ground, some place would have a lower pressure all the time.
            lowest = field.max(set(field.dims) - across).min() * (100 if guess == "hPa" else 1)
            if key == "pressure" and "standard_name" not in field.attrs and lowest > 97_000:
                say(f"{name} is taken as the pressure at sea level")
                field.attrs["standard_name"] = QUANTITIES["sea_level_pressure"].standard_name
    return dataset
