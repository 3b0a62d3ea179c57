"""Hindcasts and basin rain for any number of storms."""

import abc
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from .. import typhoon
from ..bulk.job import ONLY_IF_GIVEN, Job, Tables
from ..bulk.workers import Piece
from ..errors import InputError
from ..io import Tracks
from ..io.problems import Log
from ..io.track.read import TrackReader, track_batches
from ..io.track.tracks import no_storm

#: A piece's hindcast takes about 10 MB.
PIECE_FIXES = 16_384


@dataclasses.dataclass(kw_only=True)
class _Storms(Job):
    dim = "case"
    wanted = "track"
    storm: str | None = None
    years: tuple[int, int] | None = None
    encoding: str | None = None
    utc_offset_h: float | None = dataclasses.field(default=None, metadata=ONLY_IF_GIVEN)

    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        # They are read here and not by the workers, since a storm that comes twice must count once.
        reader = TrackReader(self.encoding, self.utc_offset_h, log)
        for tracks in track_batches(paths, reader, log, PIECE_FIXES):
            yield Piece(str(tracks.source[0]), tracks)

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

    def _tables(self, tracks: Tracks) -> dict[str, xr.Dataset]:
        return {"result": typhoon.rain(tracks, self.rain_model)}
