"""Sweeps of a budget's weights and sources, and of one station's biases."""

from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels.constants import DAY

from .. import budget, io
from .._core.ensembles import first_realisation
from .._core.inputs import HUMIDITY, in_unit
from ..bulk.adapter import (
    Parameter,
    SweepAdapter,
    Values,
    against_observed,
    column,
    is_paths,
    needed,
    placed_soundings,
)
from ..errors import InputError
from ..io.grid.read import holds_grid
from ..io.problems import OnProblem
from ..io.sources import listed
from ._planes import FIELD_RULES, ordered_array

_PARAMETERS = {
    "distance_weight": Parameter("b in the weights exp(-b r²)", "degree-2", 0.0, 0, 100),
    "latent_w_m2": Parameter("latent heat flux at the surface", "W m-2", None, -3000, 3000),
    "sensible_w_m2": Parameter("sensible heat flux at the surface", "W m-2", None, -3000, 3000),
    "radiation_k_day": Parameter("radiative heating at every level", "K day-1", None, -50, 50),
    "eastward_bias_m_s": Parameter("added to one station's eastward wind", "m s-1", 0.0, -30, 30),
    "northward_bias_m_s": Parameter("added to its northward wind", "m s-1", 0.0, -30, 30),
    "temperature_bias_k": Parameter("added to its temperature", "K", 0.0, -10, 10),
    "humidity_scale": Parameter("factor for its specific humidity", "1", 1.0, 0, 1.5),
    "longest_gap_h": Parameter("times further apart give no tendency", "hour", 24.0, 0.01, 1000, shared=True),
}
_SOURCES = {"latent_w_m2": "latent_heat_flux", "sensible_w_m2": "sensible_heat_flux"}
_BIASES = {
    "eastward_wind": "eastward_bias_m_s",
    "northward_wind": "northward_bias_m_s",
    "temperature": "temperature_bias_k",
}
#: Longer than the longest gap that a sweep allows.
_BETWEEN_MEMBERS = np.timedelta64(1001 * 3600, "s")


class Array(SweepAdapter):
    """Members are laid end to end in time, too far apart to give each other a tendency."""

    def __init__(self, array: xr.Dataset, station: Any, choices: dict[str, Any]) -> None:
        array = ordered_array(array)
        for name, rule in FIELD_RULES.items():
            array[name] = in_unit(array[name], name, *rule).broadcast_like(array["temperature"])
        names = array["station"].values.astype(str)
        if station is not None and str(station) not in names:
            raise InputError(f"there is no station {station}; there are {', '.join(names[:20])}")
        self.array = array
        self.choices = choices
        self.parameters = _PARAMETERS
        self.biased = (names == (names[0] if station is None else str(station)))[:, None]
        self.block = max(1, 500_000 // array["temperature"].size)

    def run(self, values: Values, count: int) -> xr.Dataset:
        time = self.array["time"].values.astype("datetime64[s]")
        apart = np.ptp(time) + _BETWEEN_MEMBERS
        stacked = self.array.isel(time=np.tile(np.arange(time.size), count))
        stacked["time"] = (time + apart * np.arange(count)[:, None]).ravel()
        by_time = {
            name: column(value, count).repeat(time.size)
            for name, value in values.items()
            if value is not None
        }
        biased = {
            field: stacked[field].values + by_time[bias][:, None, None] for field, bias in _BIASES.items()
        }
        _, _, highest_humidity, _ = HUMIDITY
        scaled = stacked["specific_humidity"].values * by_time["humidity_scale"][:, None, None]
        biased["specific_humidity"] = np.minimum(scaled, highest_humidity)
        for field, changed in biased.items():
            stacked[field] = (stacked[field].dims, np.where(self.biased, changed, stacked[field].values))

        options = {source: by_time[name] for name, source in _SOURCES.items() if name in by_time}
        if "radiation_k_day" in by_time:
            options["radiative_heating"] = by_time["radiation_k_day"][:, None] / DAY
        options |= {"distance_weight": by_time["distance_weight"], "longest_gap_h": values["longest_gap_h"]}
        result: xr.Dataset = budget.diagnose(stacked, **options, **self.choices)  # type: ignore[arg-type]
        variables = against_observed(result["precipitation"].values.reshape(count, -1), np.full(1, np.nan))
        for name in ("precipitation", "heat_precipitation", "status"):
            variables[name] = (("member", "time"), result[name].values.reshape(count, -1), result[name].attrs)
        return xr.Dataset(variables, {"time": time})


def adapter(
    source: Any,
    on_problem: OnProblem | None,
    station: Any = None,
    correction: str = "auto",
    moving_surface: bool = False,
    stations: Any = None,
    box: Any = None,
    top_hpa: float = 100.0,
    month: str | None = None,
    encoding: str | None = None,
) -> SweepAdapter:
    """Take soundings, a grid's files with a box, or an array. `station` is biased: by default the first."""
    if is_paths(needed(source, "soundings of three or more stations")) and holds_grid(listed(source)):
        if box is None:
            raise InputError("a grid needs a box")
        source = budget.in_box(io.read_grid(source, on_problem=on_problem), box, top_hpa=top_hpa)
    elif is_paths(source):
        source = placed_soundings(source, stations, month, encoding, on_problem)
    if isinstance(source, io.Soundings):
        source = budget.gather(source, box=box, top_hpa=top_hpa)
    return Array(
        first_realisation(source, "a sweep"),
        station,
        {"correction": correction, "moving_surface": moving_surface},
    )
