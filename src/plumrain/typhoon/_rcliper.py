"""R-CLIPER as a rain model, for a place that has no gauges."""

import dataclasses

import numpy as np

from plumrain_kernels.arrays import Floats
from plumrain_kernels.typhoon import motion
from plumrain_kernels.typhoon.approach import RELATIVE_DISTANCE
from plumrain_kernels.typhoon.layout import FIX_SIZE
from plumrain_kernels.typhoon.rcliper import rcliper_rates

from ..errors import InputError
from ._rain_model import DEFAULT_RADIUS_KM, MM_AN_HOUR, Paths, Rain, RainModel, relative_to


@dataclasses.dataclass(repr=False)
class RCliper(RainModel):
    """The rain of a mean storm over the sea, from its maximum wind and its distance (Tuleya et al. 2007).

    It knows no terrain, so on a windward slope it may be several times too low.

    Parameters
    ----------
    lat, lon
        The place (degrees).

    Examples
    --------
    >>> RCliper(14.6, 121.0)
    <RCliper r-cliper: basin at 14.6°N 121°E>
    """

    lat: float
    lon: float
    name = "r-cliper"
    radius_km = DEFAULT_RADIUS_KM
    guidance = None

    def __post_init__(self) -> None:
        if not (abs(self.lat) <= 80 and abs(self.lon) <= 360):
            raise InputError(
                f"{self.lat}, {self.lon} is not a latitude (to 80) and a longitude; are they swapped?"
            )
        self.lat, self.lon = float(self.lat), float(self.lon % 360)

    @property
    def wind_period_min(self) -> float:
        """The minutes over which the winds that it was made for are averaged."""
        return 1.0

    def _rain(self, paths: Paths, approach: Floats, when: Floats) -> Rain:
        fixes = np.empty((FIX_SIZE, len(approach), when.size))
        motion.resample(paths.time, paths.lat, paths.lon, paths.wind, when, fixes)
        lat, lon, wind = fixes.reshape(FIX_SIZE, -1)
        distance = np.ascontiguousarray(relative_to(self.lat, self.lon, lat, lon)[:, RELATIVE_DISTANCE])
        rates = np.empty(distance.size)
        rcliper_rates(wind, distance, rates)
        hourly = np.where(distance > 1000 * self.radius_km, 0.0, MM_AN_HOUR * rates)
        return self._summed(paths, approach, when, hourly.reshape(len(approach), when.size))
