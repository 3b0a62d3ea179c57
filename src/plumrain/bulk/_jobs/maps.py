"""Convergence maps and zone rain, whose every time needs the maps of a few others."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from plumrain_kernels._types import Flags

from ... import convergence, zonal
from ..._inputs import as_time
from ...convergence._layer import (
    FRICTION_PER_H,
    check_hours,
    from_time,
    maps_needed,
    starting_times,
)
from ...convergence._layer import fields_used as convergence_fields
from ...errors import InputError
from ...io import Soundings
from ...io._grid.fields import Times
from ...io._grid.windows import keeping, windows
from ...io._problems import Log
from ...io._sounding.soundings import join
from ...zonal._forecast import between
from ...zonal._predictors import fields_used as zonal_fields
from ...zonal._predictors import needed_for
from .._workers import Piece
from .job import Job, SoundingJob, on_window, window_piece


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
        self.time = None if self.time is None else as_time(self.time, "time").values[()]

    def _starts(self, times: Times) -> Flags:
        if self.time is None:
            return starting_times(times, self.hours, self.frozen)
        if self.time not in times:
            raise InputError(f"the grid has no map at {self.time}Z")
        return times == self.time

    def _needed(self, wanted: Times, times: Times) -> Flags:
        return maps_needed(wanted, times, self.hours)

    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        cut = keeping(convergence_fields(self.level_hpa))
        return map(window_piece, windows(paths, False, log, self._starts, self._needed, cut))

    def pieces_of_version_1(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        return map(window_piece, windows(paths, False, log, self._starts, self._needed))

    def _field(self, grid: xr.Dataset) -> xr.Dataset:
        options = {name: value for name, value in vars(self).items() if name != "time"}
        result = convergence.field(from_time(grid, self.time, self.hours), **options)
        return result if self.time is None else result.isel(time=[0])

    def work(self, payload: Any, log: Log) -> dict[str, xr.Dataset]:
        return on_window(self._field, payload, log)


@dataclasses.dataclass(kw_only=True)
class _Zonal(Job):
    dim = "time"
    model: Any = None
    start: Any = None
    end: Any = None

    def __post_init__(self) -> None:
        if self.model is None:
            raise InputError("zone rain needs a model, from zonal.fit")
        self.model = zonal.load_model(self.model)

    def _forecast(self, fields: xr.Dataset | Soundings) -> xr.Dataset:
        return zonal.forecast(fields, self.model, start=self.start, end=self.end)


@dataclasses.dataclass(kw_only=True)
class GridZonal(_Zonal):
    """Each window also holds the day before."""

    wanted = "grid"

    def _starts(self, times: Times) -> Flags:
        if not (inside := between(times, self.start, self.end)).any():
            raise InputError("the fields have no time in that span")
        return inside

    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        cut = keeping(zonal_fields(self.model))
        return map(window_piece, windows(paths, True, log, self._starts, needed_for, cut))

    def pieces_of_version_1(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        return map(window_piece, windows(paths, True, log, self._starts, needed_for))

    def work(self, payload: Any, log: Log) -> dict[str, xr.Dataset]:
        return on_window(self._forecast, payload, log)


@dataclasses.dataclass(kw_only=True)
class SoundingZonal(SoundingJob, _Zonal):
    """One piece, since any file may hold a station that a map needs."""

    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        files = super().pieces(paths, log)
        read = (self.reader.bundle(piece.payload, log) for piece in files)
        if batches := [batch for batch in read if batch is not None]:
            yield Piece("the soundings", join(batches), alone=True)

    def work(self, payload: Any, log: Log) -> dict[str, xr.Dataset]:
        return {"result": self._forecast(payload)}
