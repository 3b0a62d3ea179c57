"""Convergence maps over an archive. Every time needs the maps that follow it."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from plumrain_kernels.arrays import Flags

from .. import convergence
from .._core.calendars import as_date
from ..bulk.job import Job, on_window, window_piece
from ..bulk.workers import Piece
from ..io.grid.fields import Times
from ..io.grid.windows import keeping, windows
from ..io.problems import Log
from ._layer import FRICTION_PER_H, at_time, check_hours, fields_used, from_time, maps_needed, starting_times


@dataclasses.dataclass(kw_only=True)
class Convergence(Job):
    """The options are those of ``convergence.field``, and one ``time`` to start from."""

    dim, wanted = "time", "grid"
    time: Any = None
    hours: float = 6.0
    level_hpa: float | None = None
    friction_per_h: float = FRICTION_PER_H
    anchoring: float = 0.5
    frozen: bool = False
    inflow_depth_hpa: float = 100.0
    efficiency: float = 0.8

    def __post_init__(self) -> None:
        check_hours(self.hours)
        self.time = None if self.time is None else as_date(self.time, "time")

    def _starts(self, times: Times) -> Flags:
        if self.time is None:
            return starting_times(times, self.hours, self.frozen)
        return at_time(times, self.time)

    def _needed(self, wanted: Times, times: Times) -> Flags:
        return maps_needed(wanted, times, self.hours)

    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        cut = keeping(fields_used(self.level_hpa))
        return map(window_piece, windows(paths, False, log, self._starts, self._needed, cut))

    def pieces_of_version_1(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        return map(window_piece, windows(paths, False, log, self._starts, self._needed))

    def _field(self, grid: xr.Dataset) -> xr.Dataset:
        options = {name: value for name, value in vars(self).items() if name != "time"}
        result = convergence.field(from_time(grid, self.time, self.hours), **options)
        return result if self.time is None else result.isel(time=[0])

    def work(self, payload: Any, log: Log) -> dict[str, xr.Dataset]:
        return on_window(self._field, payload, log)
