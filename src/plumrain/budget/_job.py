"""Budgets. Their times and stations depend on each other, so pieces only thin the input down to the array."""

import abc
import dataclasses
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .. import budget
from .._core.inputs import HUMIDITIES
from ..bulk.job import Job, SoundingJob, Tables, on_window, window_piece
from ..bulk.workers import Piece
from ..errors import InputError
from ..io.grid.windows import keeping, windows
from ..io.problems import Log
from ._arrays import array_of, check_size, launches_of
from ._places import inside

_USED = ("eastward_wind", "northward_wind", "temperature", *HUMIDITIES, "surface_pressure")


@dataclasses.dataclass(kw_only=True)
class _Budget(Job):
    dim = "time"
    box: Sequence[float] | None = None
    top_hpa: float = 100.0
    gauges: xr.DataArray | None = None
    calibrate: bool = False
    #: The arguments of ``budget.diagnose``.
    diagnosis: dict[str, Any] = dataclasses.field(default_factory=dict)

    @abc.abstractmethod
    def _array(self, parts: list[xr.Dataset]) -> xr.Dataset: ...

    def finish(self, tables: Tables) -> xr.Dataset:
        parts, count = [], 0
        for part in tables("result"):
            parts.append(part)
            *cases, levels = part["temperature"].shape
            check_size(count := count + cases[0], math.prod(cases[1:]), levels)
        array = self._array(parts)
        if self.gauges is None:
            return budget.diagnose(array, **self.diagnosis)
        if self.calibrate:
            return budget.calibrate(array, self.gauges, **self.diagnosis)
        return budget.with_gauges(budget.diagnose(array, **self.diagnosis), self.gauges)


@dataclasses.dataclass(kw_only=True)
class SoundingBudget(SoundingJob, _Budget):
    """Keeps the launches in the box, on the common levels."""

    step_hpa: float = 25.0
    grouping: Any = "auto"
    interval_h: float | None = None

    def work(self, payload: Any, log: Log) -> dict[str, xr.Dataset]:
        if (soundings := self.reader.bundle(payload, log)) is None:
            return {}
        return {"result": launches_of(soundings, self.box, self.step_hpa, self.top_hpa)}

    def _array(self, parts: list[xr.Dataset]) -> xr.Dataset:
        return array_of(xr.concat(parts, "sounding"), self.grouping, self.interval_h)


@dataclasses.dataclass(kw_only=True)
class GridBudget(_Budget):
    """Keeps the points in the box."""

    wanted = "grid"

    def __post_init__(self) -> None:
        if self.box is None or self.diagnosis.get("members"):
            raise InputError("a grid needs a box, and takes no members")

    def _cut(self, grid: xr.Dataset) -> xr.Dataset:
        """Leave the fields that a budget uses, on the rows and columns that cross the box."""
        lat, lon = xr.broadcast(grid["lat"], grid["lon"])
        within = inside(lat.values, lon.values, self.box or ())
        rows, columns = (np.flatnonzero(within.any(axis)) for axis in (1, 0))
        # A wind along a projected grid is turned by whole rows, so this changes no number.
        grid = grid.isel(dict(zip(lat.dims, (rows, columns), strict=True)))
        return keeping(lambda name, _: name in _USED)(grid)

    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        return map(window_piece, windows(paths, False, log, cut=self._cut))

    def pieces_of_version_1(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        return map(window_piece, windows(paths, False, log))

    def work(self, payload: Any, log: Log) -> dict[str, xr.Dataset]:
        return on_window(lambda grid: budget.in_box(grid, self.box or (), top_hpa=self.top_hpa), payload, log)

    def _array(self, parts: list[xr.Dataset]) -> xr.Dataset:
        return xr.concat(
            parts, "time", data_vars="minimal", coords="minimal", compat="override", join="outer"
        )
