"""Bring tracks' winds to the averaging period that a model was made for."""

import dataclasses

import numpy as np

from plumrain_kernels.arrays import Floats

from .._core.notices import warn
from ..io import Tracks

#: The gust factors at sea of Harper, Kepert and Ginger (2010; WMO/TD-1555), by minutes, against the hour's
#: mean.
_MINUTES = (1.0, 2.0, 3.0, 10.0)
_GUST_FACTORS = (1.11, 1.07, 1.06, 1.03)


def _gust_factor(minutes: Floats | float) -> Floats:
    return np.asarray(np.interp(minutes, _MINUTES, _GUST_FACTORS))


def usual_period(tracks: Tracks) -> float | None:
    """Give the commonest averaging period (min) among the storms that state one."""
    periods, counts = np.unique(tracks.wind_period_min[~np.isnan(tracks.wind_period_min)], return_counts=True)
    return float(periods[counts.argmax()]) if periods.size else None


def with_wind_period(tracks: Tracks, minutes: float | None) -> Tracks:
    """Convert the winds, with a warning. Where either period is unknown, they stay as they are."""
    differs = np.abs(tracks.wind_period_min - (minutes or np.nan)) > 0
    if not minutes or not differs.any():
        return tracks
    factor = np.where(differs, _gust_factor(minutes) / _gust_factor(tracks.wind_period_min), 1.0)
    for period, own in dict(zip(tracks.wind_period_min[differs], factor[differs], strict=True)).items():
        cause = (
            f"winds over {period:g} min are multiplied by {own:.2f}, since the model is for {minutes:g} min"
        )
        warn(cause, stacklevel=3)
    return dataclasses.replace(
        tracks,
        wind_kt=tracks.wind_kt * factor[tracks.storm_index],
        wind_period_min=np.where(differs, minutes, tracks.wind_period_min),
    )
