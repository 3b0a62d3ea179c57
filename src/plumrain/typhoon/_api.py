"""What the package offers. It is loaded on first use."""

from plumrain_kernels.typhoon import TrackStatus

from ._along import forecast_along
from ._baselines import Analogues, Persistence
from ._cliper import CliperModel
from ._composite import CompositeRule
from ._fit import fit
from ._fit_rain import fit_rain
from ._forecast import forecast
from ._gauge_checks import screen_gauges
from ._hindcast import hindcast, scores
from ._map import rain_map
from ._models import load_rain_model, load_track_model
from ._published_rain import PublishedRain
from ._rain_climatology import RainClimatology
from ._rain_model import RainStatus
from ._rcliper import RCliper
from ._state import state_at, storm_state
from ._track_rain import rain

__all__ = [
    "Analogues",
    "CliperModel",
    "CompositeRule",
    "Persistence",
    "PublishedRain",
    "RCliper",
    "RainClimatology",
    "RainStatus",
    "TrackStatus",
    "fit",
    "fit_rain",
    "forecast",
    "forecast_along",
    "hindcast",
    "load_rain_model",
    "load_track_model",
    "rain",
    "rain_map",
    "scores",
    "screen_gauges",
    "state_at",
    "storm_state",
]
