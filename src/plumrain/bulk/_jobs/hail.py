"""Hail from soundings, and from a run of grids."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels.sounding.cleaning import COUNTS

from ... import hail
from ..._inputs import as_time
from ...errors import InputError
from ...io._grid.read import grid_at
from ...io._grid.windows import Window, windows
from ...io._problems import Log
from .._workers import Piece
from .job import Job, SoundingJob, Tables, on_window, window_piece


@dataclasses.dataclass(kw_only=True)
class _Hail(Job):
    model: Any = "sars"
    tmax_c: Any = None
    time: Any = None

    def __post_init__(self) -> None:
        self.model = hail.load_model(self.model)
        self.time = None if self.time is None else as_time(self.time, "time").values[()]
        if np.ndim(self.tmax_c):
            raise InputError("for an archive, tmax_c must be one number")


@dataclasses.dataclass(kw_only=True)
class SoundingHail(SoundingJob, _Hail):
    """Also gives the tables ``cleaning``, and ``profile`` for a piece with one sounding."""

    dim = "sounding"
    station: str | None = None

    def work(self, payload: Any, log: Log) -> dict[str, xr.Dataset]:
        if (soundings := self.reader.bundle(payload, log)) is None:
            return {}
        keep = soundings.matches(self.station, self.time)
        tables = {"counts": xr.Dataset({"seen": keep.size})}
        if keep.any():
            soundings = soundings if keep.all() else soundings[keep]
            tables["result"] = hail.forecast(soundings, self.model, tmax_c=self.tmax_c)
            counts = {"levels": np.diff(soundings.offsets)} | dict(
                zip(COUNTS, soundings.cleaning.T, strict=True)
            )
            tables["cleaning"] = soundings._results(
                {name: own.astype(np.int32) for name, own in counts.items()}
            )
            tables |= {"profile": soundings.profile()} if len(soundings) == 1 else {}
        return tables

    def finish(self, tables: Tables) -> None:
        if next(tables("result"), None) is None:
            seen = sum(counts["seen"].item() for counts in tables("counts"))
            asked = [f"of {self.station}"] * bool(self.station) + [f"at {self.time}Z"] * (
                self.time is not None
            )
            raise InputError(f"none of the {seen:,} soundings is {' '.join(asked)}")


@dataclasses.dataclass(kw_only=True)
class GridHail(_Hail):
    """Every column of every map."""

    dim, wanted = "time", "grid"

    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        if self.time is None:
            yield from map(window_piece, windows(paths, False, log))
        elif (grid := grid_at(paths, self.time, False, log)) is not None:
            yield window_piece(Window(grid, None))

    def work(self, payload: Any, log: Log) -> dict[str, xr.Dataset]:
        return on_window(lambda grid: hail.forecast(grid, self.model, tmax_c=self.tmax_c), payload, log)
