"""Chen's rule for the Tahan (Shihmen) watershed."""

import numpy as np

from plumrain_kernels.arrays import Floats, Integers
from plumrain_kernels.constants import DEGREE, HOUR
from plumrain_kernels.typhoon import published
from plumrain_kernels.typhoon.approach import CLOSEST_DISTANCE, CLOSEST_TIME

from ..errors import InputError
from ..screening import Equations
from ._cliper import PAPER_PREDICTORS
from ._rain_climatology import shihmen
from ._rain_model import DEFAULT_RADIUS_KM, MM_AN_HOUR, Paths, Rain, RainModel, RainStatus
from ._track_model import Box

_PAPER_REGION = Box(south=15, north=30, west=110, east=140)
#: Chen's equation for the next 24 hours' rain (mm). The scan prints La and Lo alike, and works no example
#: that would confirm this reading.
_PAPER_P24 = {
    "1": 915.11426,
    "La^2": 1.22934,
    "La*W": 0.25517,
    "Lo*W": -0.04361,
    "V12*U12": 0.23531,
    "W*D": 0.00407,
    "La": -71.02519,
    "La*V12": 2.27111,
    "V12": -45.26567,
}


class PublishedRain(RainModel):
    """Chen's rule: a strike's rain follows from the storm's speed alone.

    Parameters
    ----------
    inner_radius_degrees
        A track this near the centre (degrees of latitude) adds 40 %. Chen only drew this circle;
        0.6 holds every storm that the paper lists as passing through the basin.
    """

    name = "published"
    _needs_speed = True
    lat = 24.7
    lon = 121.4
    radius_km = DEFAULT_RADIUS_KM

    def __init__(self, inner_radius_degrees: float = 0.6) -> None:
        if not 0 <= inner_radius_degrees <= 1:
            raise InputError(f"the inner radius is {inner_radius_degrees} degrees; it must be from 0 to 1")
        self.inner_radius_degrees = inner_radius_degrees
        # Chen's P48 cannot be recovered, so the guidance is that regression refitted on the same basin.
        self.guidance = shihmen().guidance

    def _hours(self, last_lead_h: int) -> Integers:
        # The closest approach may come at any lead, and the rain spreads to both sides of its peak.
        peak_lead_h = int(published.PEAK_LEAD / HOUR)
        half_duration_h = int(published.LONGEST_HALF_DURATION / HOUR)
        return np.arange(-peak_lead_h - half_duration_h, last_lead_h - peak_lead_h + half_duration_h + 1)

    def _rain(self, paths: Paths, approach: Floats, when: Floats) -> Rain:
        summary = np.empty((len(approach), published.SUMMARY_SIZE))
        rates = np.empty((len(approach), when.size))
        inner_radius = self.inner_radius_degrees * DEGREE
        published.published_series(approach, paths.speed, inner_radius, when, summary, rates)

        total = summary[:, published.TOTAL]
        speed_kt = summary[:, published.SPEED_KT]
        untabulated = (speed_kt < published.SLOWEST_TABULATED_KT) | (
            speed_kt > published.FASTEST_TABULATED_KT
        )
        closest_at_end = approach[:, CLOSEST_TIME] == paths.time[paths.ends()]
        near = approach[:, CLOSEST_DISTANCE] <= 1000 * self.radius_km
        status = np.select(
            [np.isnan(total), (total > 0) & untabulated, closest_at_end & near],
            [RainStatus.NO_TRACK, RainStatus.SPEED_OUTSIDE_TABLE, RainStatus.CUT_SHORT],
        ).astype(np.int8)
        details = {
            "total_mm": 1000 * total,
            "significant_mm": 1000 * summary[:, published.SIGNIFICANT],
            "duration_h": summary[:, published.DURATION] / HOUR,
            "sigma_h": summary[:, published.SIGMA] / HOUR,
        }
        return Rain(rates * MM_AN_HOUR, status, details)

    def _guidance(self, predictors: Floats) -> dict[str, Floats]:
        equation = Equations.from_dict(
            {
                "predictors": PAPER_PREDICTORS,
                "degree": 2,
                "center": [0] * len(PAPER_PREDICTORS),
                "scale": [1] * len(PAPER_PREDICTORS),
                "terms": {"P24": _PAPER_P24},
            }
        )
        p24 = equation.evaluate(predictors).ravel()
        return super()._guidance(predictors) | {
            "paper_24h_mm": np.where(_PAPER_REGION.holds(predictors), p24, np.nan)
        }
