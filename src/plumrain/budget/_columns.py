"""Check and sort the input, and find which levels each time's budget can use."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from plumrain_kernels.arrays import Flags, Floats
from plumrain_kernels.budget.frame import (
    NO_CORRECTION,
    RISING_CORRECTION,
    UNIFORM_CORRECTION,
    Frame,
    fill_exner,
)

from .._core.calendars import is_dates
from .._core.inputs import PRESSURE, check_pascals, in_unit
from ..errors import InputError

#: The lowest level with data may be this far (Pa) above the ground.
NEAR_GROUND = 10_000.0
#: Pressures that differ by less than this (Pa) are the same.
SAME_PRESSURE = 0.01
#: By default ω is brought to zero only at a top above this pressure (Pa).
_NEAR_TROPOPAUSE = 20_000.0
Correction: TypeAlias = Literal["auto", "rising", "uniform", "none"]
_POWERS = {"none": NO_CORRECTION, "uniform": UNIFORM_CORRECTION, "rising": RISING_CORRECTION}
#: The name of each `Frame.power`.
CORRECTIONS = {power: name for name, power in _POWERS.items()}


def ordered(dataset: xr.Dataset, needed: Sequence[str], dims: Sequence[str]) -> xr.Dataset:
    """Check a Dataset's names, and put it in the order of time and from the ground up, in Pa."""
    if missing := [name for name in (*needed, "time", "pressure") if name not in dataset.variables]:
        raise InputError(f"the input has no {', '.join(missing)}")
    has_other_dims = any(set(dataset[name].dims) - set(dims) for name in needed)
    if set(dataset["temperature"].dims) != set(dims) or has_other_dims:
        raise InputError(f"the input must be by {', '.join(dims)}")
    time = dataset["time"].values
    pressure = in_unit(dataset["pressure"], "pressure", *PRESSURE).values
    if not is_dates(time) or not time.size or pd.isna(time).any() or np.unique(time).size < time.size:
        raise InputError("the times must be distinct dates")
    if pressure.size < 2 or np.unique(pressure).size < pressure.size or not pressure.min() > 0:
        raise InputError("there must be two or more distinct levels")
    check_pascals(pressure)
    dataset = dataset.assign_coords(pressure=("pressure", pressure, {"units": "Pa"}))
    if (time[1:] < time[:-1]).any() or (np.diff(pressure) > 0).any():
        dataset = dataset.isel(time=np.argsort(time), pressure=np.argsort(-pressure))
    return dataset.transpose(*dims, ...)


def find_frame(known: Flags, pressure: Floats, surface_pressure: Floats, correction: Correction) -> Frame:
    """Find each time's unbroken run of `known` levels, up to the highest that half of the times reach.

    ω at the surface starts as zero.
    """
    level = np.arange(pressure.size)
    has_data = known & (pressure <= surface_pressure[:, None] + SAME_PRESSURE)
    first = has_data.argmax(axis=1)
    is_gap = ~has_data & (level > first[:, None])
    end = np.where(is_gap, level, pressure.size).min(axis=1)
    usable = has_data.any(axis=1) & (end - first >= 2) & (surface_pressure - pressure[first] <= NEAR_GROUND)
    common_end = int(np.sort(end[usable])[usable.sum() // 2]) if usable.any() else pressure.size
    usable &= common_end - first >= 2

    if correction == "auto":
        correction = "rising" if pressure[common_end - 1] <= _NEAR_TROPOPAUSE else "none"
    elif correction not in CORRECTIONS.values():
        raise InputError(f"the correction is {correction!r}; it must be auto, rising, uniform or none")
    common_levels = np.array(pressure[:common_end])
    exner = np.empty(common_end)
    fill_exner(common_levels, exner)
    return Frame(
        pressure=common_levels,
        exner=exner,
        surface_pressure=np.array(surface_pressure),
        surface_omega=np.zeros(surface_pressure.size),
        first=np.where(usable, first, 0),
        end=np.where(usable, np.minimum(end, common_end), 0),
        power=_POWERS[correction],
    )
