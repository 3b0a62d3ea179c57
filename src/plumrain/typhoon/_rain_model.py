"""What all rain models share: from tracks to an hourly series, a total and a status."""

import abc
import enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.arrays import Codes, Flags, Floats, Integers
from plumrain_kernels.constants import HOUR
from plumrain_kernels.typhoon.approach import (
    APPROACH_SIZE,
    CLOSEST_DISTANCE,
    RELATIVE_DISTANCE,
    RELATIVE_SIZE,
    approaches,
    relative_positions,
)
from plumrain_kernels.typhoon.local_wind import local_winds

from .._core.notices import warn
from .._core.scores import correlation
from ..screening import Equations

#: A storm's rain is counted while it is this near the basin (km).
DEFAULT_RADIUS_KM = 500.0
#: From a rate in m/s to an hour's depth in mm.
MM_AN_HOUR = 1000 * HOUR


class RainStatus(enum.IntEnum):
    """What became of a rain estimate. The first three have numbers; the others have NaN."""

    OK = 0
    #: The storm is still near when the track ends, so more rain may follow.
    CUT_SHORT = 1
    #: The storm's speed is outside the published table's 6 to 16 kt.
    SPEED_OUTSIDE_TABLE = 2
    NO_TRACK = 3
    #: The model needs the maximum wind, and it is missing.
    NO_WIND = 4


def relative_to(centre_lat: float, centre_lon: float, lat: Floats, lon: Floats) -> Floats:
    """Give how far east, north and away (m) each point is from a centre: (point, `RELATIVE_SIZE`)."""
    relative = np.empty((lat.size, RELATIVE_SIZE))
    relative_positions(lat, lon, centre_lat, centre_lon, relative)
    return relative


def total_scores(observed: Floats, estimated: Floats) -> dict[str, Any]:
    """Score storms' totals, each estimated without it, beside the mean of the others. Warn if that wins."""
    mean_of_others = (observed.sum() - observed) / (observed.size - 1)
    r = float(correlation(observed, estimated))
    error = round(np.abs(estimated - observed).mean(), 1)
    baseline = round(np.abs(mean_of_others - observed).mean(), 1)
    if error > baseline:
        cause = f"on storms left out the fit errs by {error:g} mm, and the mean of the others by {baseline:g}"
        warn(
            f"{cause}; {observed.size} storms may be too few, or this form may not suit the basin",
            stacklevel=3,
        )
    return {"r": None if np.isnan(r) else round(r, 3), "error_mm": error, "baseline_error_mm": baseline}


class Paths(NamedTuple):
    """Tracks through the same times, in SI."""

    time: Floats
    #: Each (track, time).
    lat: Floats
    lon: Floats
    wind: Floats
    #: For each track, the speed that the published rule uses.
    speed: Floats
    #: The radii (m) of maximum wind and of 34 kt, (track, time) with NaN for unknown; or None for all.
    size: tuple[Floats, Floats] | None = None

    def approaches(self, lat: float, lon: float) -> Floats:
        """Give each track's least distance (m) from a point, and its time: (track, `APPROACH_SIZE`)."""
        out = np.empty((len(self.lat), APPROACH_SIZE))
        approaches(self.time, self.lat, self.lon, lat, lon, out)
        return out

    def local_winds(self, lat: float, lon: float, when: Floats, wanted: Flags) -> tuple[Floats, Floats]:
        """Give the wind east and north (m/s; track, when) at a point, or NaN if the size is unknown."""
        u, v = np.full((2, *wanted.shape), np.nan)
        if self.size is not None:
            tracks: Any = tuple(
                np.ascontiguousarray(one) for one in (self.lat, self.lon, self.wind, *self.size)
            )
            local_winds(self.time, tracks, when, (float(lat), float(lon)), wanted, u, v)
        return u, v

    def ends(self) -> Integers:
        """Give the index of each track's last position."""
        return self.time.size - 1 - np.isnan(self.lat[:, ::-1]).argmin(axis=1)


class Passage(NamedTuple):
    """A storm's stay near a basin, in SI."""

    storm: int
    path: Paths
    #: The ends of the hours at which it is near.
    when: Floats
    #: Its position and wind at each: (`FIX_SIZE`, hour).
    fixes: Floats
    #: Where it is from the basin at each: (hour, `RELATIVE_SIZE`).
    relative: Floats


class Rain(NamedTuple):
    """A model's estimate for each track."""

    #: Shape (track, hour).
    hourly_mm: Floats
    status: Codes
    #: ``total_mm``, and whatever else the model has to say, by name.
    details: dict[str, NDArray[Any]]


class RainModel(abc.ABC):
    """A way to estimate a basin's rain from a track."""

    name: str
    #: The basin's centre (degrees), and the distance from it within which a storm matters.
    lat: float
    lon: float
    radius_km: float
    #: Rain (mm) in the next 24 and 48 h from Chen's eight predictors, or None.
    guidance: Equations | None
    #: Whether it reads `Paths.speed`.
    _needs_speed = False

    @property
    def wind_period_min(self) -> float | None:
        """The minutes over which the winds that it was made for are averaged, if that is known."""
        return getattr(self, "training", {}).get("wind_period_min")

    def _own_error(self, paths: Paths) -> float:
        """Give the spread of ∛(observed total) about ∛(estimate), in ∛mm; 0 if it was not measured."""
        return 0.0

    def _summed(self, paths: Paths, approach: Floats, when: Floats, hourly: Floats) -> Rain:
        """Give the totals and statuses of hourly rain (mm), which is NaN with no position or no wind."""
        tracks = np.arange(len(hourly))
        ends = paths.ends()
        last_position = relative_to(self.lat, self.lon, paths.lat[tracks, ends], paths.lon[tracks, ends])
        ends_near = last_position[:, RELATIVE_DISTANCE] <= 1000 * self.radius_km
        total = hourly.sum(axis=1)
        # An hour that is NaN before the track has ended is put down to a missing wind.
        gappy = np.flatnonzero(np.isnan(total))
        windless = np.zeros(len(hourly), bool)
        windless[gappy] = (np.isnan(hourly[gappy]) & (when <= paths.time[ends[gappy], None])).any(axis=1)
        total[gappy] = np.nansum(hourly[gappy], axis=1)
        status = np.select(
            [np.isnan(approach[:, CLOSEST_DISTANCE]), windless, ends_near],
            [RainStatus.NO_TRACK, RainStatus.NO_WIND, RainStatus.CUT_SHORT],
        ).astype(np.int8)
        return Rain(hourly, status, {"total_mm": np.where(status >= RainStatus.NO_TRACK, np.nan, total)})

    def _hours(self, last_lead_h: int) -> Integers:
        """Give the ends of the hours that a forecast's rain may fall in."""
        return np.arange(1, last_lead_h + 1)

    @abc.abstractmethod
    def _rain(self, paths: Paths, approach: Floats, when: Floats) -> Rain:
        """Estimate the rain of the hours that end at `when` (s), given `Paths.approaches`."""

    def _guidance(self, predictors: Floats) -> dict[str, Floats]:
        """Give regression guidance by name, from the eight predictors in knots."""
        depths = (
            self.guidance.evaluate(predictors) if self.guidance else np.full((len(predictors), 2), np.nan)
        )
        p24, p48 = depths.T
        return {"guidance_24h_mm": p24, "guidance_48h_mm": p48}

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: basin at {self.lat:g}°N {self.lon:g}°E>"
