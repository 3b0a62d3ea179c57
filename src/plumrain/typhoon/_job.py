"""Hindcasts and basin rain for any number of storms."""

import abc
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from .. import typhoon
from .._core.additions import ADDED
from ..bulk.job import Job, Tables
from ..bulk.workers import Piece
from ..errors import InputError
from ..io import Tracks
from ..io.problems import Log
from ..io.track.read import TrackReader, track_batches
from ..io.track.tracks import MORE_BY_FIX, MORE_BY_STORM, no_storm
from ._map import MapPlan
from ._models import as_first_released

#: A piece's hindcast takes about 10 MB.
PIECE_FIXES = 16_384
#: A map's piece keeps a tally of 1 kB a point, so its pieces are fewer and longer.
MAP_PIECE_FIXES = 262_144


@dataclasses.dataclass(kw_only=True)
class _Storms(Job):
    dim = "case"
    wanted = "track"
    storm: str | None = None
    years: tuple[int, int] | None = None
    encoding: str | None = None
    utc_offset_h: float | None = dataclasses.field(default=None, metadata=ADDED)

    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        # They are read here and not by the workers, since a storm that comes twice must count once.
        reader = TrackReader(self.encoding, self.utc_offset_h, log)
        for tracks in track_batches(paths, reader, log, PIECE_FIXES):
            yield Piece(str(tracks.source[0]), tracks)

    def pieces_of_version_1(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        positions_alone: dict[str, Any] = dict.fromkeys((*MORE_BY_FIX, *MORE_BY_STORM))
        for piece in self.pieces(paths, log):
            yield piece._replace(payload=dataclasses.replace(piece.payload, **positions_alone))

    @abc.abstractmethod
    def _tables(self, tracks: Tracks) -> dict[str, xr.Dataset]: ...

    def work(self, payload: Tracks, log: Log) -> dict[str, xr.Dataset]:
        tables = {"read": xr.Dataset({"season": ("storm", payload.season)})}
        if payload.matches(self.storm, self.years).any():
            tracks = payload.select(self.storm, self.years)
            tables |= self._tables(tracks) | {"storms": xr.Dataset({"season": ("storm", tracks.season)})}
        return tables

    def finish(self, tables: Tables) -> None:
        if next(tables("storms"), None) is None:
            seasons = xr.concat(list(tables("read")), "storm")["season"].values
            raise InputError(no_storm(self.storm, self.years, seasons))


@dataclasses.dataclass(kw_only=True)
class Hindcast(_Storms):
    """Also gives the table ``scores``: by lead, the cases and their summed scores beside persistence's."""

    model: Any = "wnp"

    def __post_init__(self) -> None:
        self.model = typhoon.load_track_model(self.model)

    def as_in_version_1(self) -> Job:
        return dataclasses.replace(self, model=as_first_released(self.model))

    def _tables(self, tracks: Tracks) -> dict[str, xr.Dataset]:
        result = typhoon.hindcast(tracks, self.model)
        baseline = typhoon.hindcast(tracks, typhoon.Persistence(self.model.leads_h.tolist()))
        scores = typhoon.scores(result, baseline).to_dataframe().fillna(0)
        sums = scores.mul(scores["cases"], axis=0).assign(cases=scores["cases"])
        return {"result": result, "scores": xr.Dataset.from_dataframe(sums)}


@dataclasses.dataclass(kw_only=True)
class TrackRain(_Storms):
    """Hourly rain along the tracks."""

    rain_model: Any = "shihmen"

    def __post_init__(self) -> None:
        self.rain_model = typhoon.load_rain_model(self.rain_model)

    def as_in_version_1(self) -> Job:
        return dataclasses.replace(self, rain_model=as_first_released(self.rain_model))

    def _tables(self, tracks: Tracks) -> dict[str, xr.Dataset]:
        return {"result": typhoon.rain(tracks, self.rain_model)}


@dataclasses.dataclass(kw_only=True)
class RainMap(MapPlan, Job):
    """Storm totals at many places. Each piece gives a tally, and the end adds them up."""

    dim = "point"
    wanted = "track"
    encoding: str | None = None
    utc_offset_h: float | None = None

    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        batches = track_batches(
            paths, TrackReader(self.encoding, self.utc_offset_h, log), log, MAP_PIECE_FIXES
        )
        for number, tracks in enumerate(batches):
            yield Piece(str(tracks.source[0]), (tracks, number == 0))

    def work(self, payload: tuple[Tracks, bool], log: Log) -> dict[str, xr.Dataset]:
        counted = self.tally(*payload)
        return {"read": xr.Dataset()} | ({} if counted is None else {"tally": counted})

    def finish(self, tables: Tables) -> xr.Dataset:
        return self.result(tables("tally"))
