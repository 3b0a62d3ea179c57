"""What all rain models share: from tracks to an hourly series, a total and a status."""

import abc
import enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.arrays import Codes, Floats, Integers
from plumrain_kernels.constants import HOUR
from plumrain_kernels.typhoon.approach import APPROACH_SIZE, RELATIVE_SIZE, approaches, relative_positions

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


class Paths(NamedTuple):
    """Tracks through the same times, in SI."""

    time: Floats
    #: Each (track, time).
    lat: Floats
    lon: Floats
    wind: Floats
    #: For each track, the speed that the published rule uses.
    speed: Floats

    def approaches(self, lat: float, lon: float) -> Floats:
        """Give each track's least distance (m) from a point, and its time: (track, `APPROACH_SIZE`)."""
        out = np.empty((len(self.lat), APPROACH_SIZE))
        approaches(self.time, self.lat, self.lon, lat, lon, out)
        return out

    def ends(self) -> Integers:
        """Give the index of each track's last position."""
        return self.time.size - 1 - np.isnan(self.lat[:, ::-1]).argmin(axis=1)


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
