"""Which levels and neighbouring times each time's budget can use."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from plumrain_kernels._types import Flags, Floats, Integers
from plumrain_kernels.budget import Frame
from plumrain_kernels.constants import HOUR, REFERENCE_PRESSURE
from plumrain_kernels.thermodynamics import KAPPA

from .._inputs import PRESSURE, check_pascals, in_unit
from ..errors import InputError

#: The lowest level with data may be this far (Pa) above the ground.
NEAR_GROUND = 10_000.0
#: By default ω is brought to zero only at a top above this pressure (Pa).
_NEAR_TROPOPAUSE = 20_000.0
Correction: TypeAlias = Literal["auto", "rising", "uniform", "none"]
#: By `Frame.power`.
CORRECTIONS = ("none", "uniform", "rising")


def ordered(given: xr.Dataset, needed: Sequence[str], dims: Sequence[str]) -> xr.Dataset:
    """Check a Dataset's names, and put it in the order of time and from the ground up, in Pa."""
    names = getattr(given, "variables", ())
    if missing := [name for name in (*needed, "time", "pressure") if name not in names]:
        raise InputError(f"the input has no {', '.join(missing)}")
    if set(given["temperature"].dims) != set(dims) or any(
        set(given[name].dims) - set(dims) for name in needed
    ):
        raise InputError(f"the input must be by {', '.join(dims)}")
    time, pressure = given["time"].values, in_unit(given["pressure"], "pressure", *PRESSURE).values
    if time.dtype.kind != "M" or not time.size or np.isnat(time).any() or np.unique(time).size < time.size:
        raise InputError("the times must be distinct dates")
    if pressure.size < 2 or np.unique(pressure).size < pressure.size or not pressure.min() > 0:
        raise InputError("there must be two or more distinct levels")
    check_pascals(pressure)
    given = given.assign_coords(pressure=("pressure", pressure, {"units": "Pa"}))
    if (np.diff(time) < np.timedelta64(0, "s")).any() or (np.diff(pressure) > 0).any():
        given = given.isel(time=np.argsort(time), pressure=np.argsort(-pressure))
    return given.transpose(*dims, ...)


def framed(known: Flags, pressure: Floats, ground: Floats, omega: Floats, correction: Correction) -> Frame:
    """Find each time's unbroken run of levels, up to the highest that half of the times reach."""
    above = known & (pressure <= ground[:, None] + 0.01)
    first, numbers = above.argmax(axis=1), np.arange(pressure.size)
    end = np.where(~above & (numbers > first[:, None]), numbers, pressure.size).min(axis=1)
    usable = above.any(axis=1) & (end - first >= 2) & (ground - pressure[first] <= NEAR_GROUND)
    top = int(np.sort(end[usable])[usable.sum() // 2]) if usable.any() else pressure.size
    end = np.where(usable & (top - first >= 2), np.minimum(end, top), 0)
    if correction == "auto":
        correction = "rising" if pressure[top - 1] <= _NEAR_TROPOPAUSE else "none"
    elif correction not in CORRECTIONS:
        raise InputError(f"the correction is {correction!r}; it must be auto, rising, uniform or none")
    levels = np.array(pressure[:top])
    exner = (levels / REFERENCE_PRESSURE) ** KAPPA
    return Frame(
        levels,
        exner,
        np.array(ground),
        np.array(omega),
        first * (end > 0),
        end,
        CORRECTIONS.index(correction),
    )


class Stencil(NamedTuple):
    """For each time and level: the two cells (time × level) whose difference is its tendency, and 1 / Δt."""

    earlier: Integers
    later: Integers
    per_second: Floats

    def tendency(self, values: Floats) -> Floats:
        """Give the rate of change (per s) of values by (time, level)."""
        return (values.ravel()[self.later] - values.ravel()[self.earlier]) * self.per_second


def stencil(known: Flags, seconds: Floats, run: Integers, longest_gap_h: float) -> Stencil:
    """Centre each difference on the nearest times that have data and are of one run, or else go one way."""
    if not longest_gap_h > 0:
        raise InputError(f"the longest gap is {longest_gap_h:g} h; it must be over 0")
    times, levels = known.shape
    own = np.broadcast_to(np.arange(times)[:, None], known.shape)
    before = np.maximum.accumulate(np.where(known, own, -1))
    after = np.minimum.accumulate(np.where(known, own, times)[::-1])[::-1]
    sides = []
    for nearest in (np.vstack([own[:1], before[:-1]]), np.vstack([after[1:], own[-1:]])):
        other = np.where((nearest >= 0) & (nearest < times), nearest, own)
        near = (abs(seconds[other] - seconds[own]) <= longest_gap_h * HOUR) & (run[other] == run[own])
        sides.append(np.where(near & known, other, own))
    span = seconds[sides[1]] - seconds[sides[0]]
    earlier, later = (side * levels + np.arange(levels) for side in sides)
    return Stencil(earlier, later, 1 / np.where(span > 0, span, np.nan))


def down_to_ground(found: Stencil, frame: Frame) -> Stencil:
    """Lend a tendency to low levels that were under the ground at the other times, from the level above."""
    for level in range(frame.pressure.size - 2, -1, -1):
        lacking = np.isnan(found.per_second[:, level]) & (
            frame.surface_pressure - frame.pressure[level] < NEAR_GROUND
        )
        for part in found:
            part[lacking, level] = part[lacking, level + 1]
    return found
