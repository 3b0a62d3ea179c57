"""Find the ground under each launch. Its lowest level is not the ground if the first levels were lost."""

import numpy as np
import pandas as pd
import xarray as xr

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import DRY_GAS_CONSTANT, GRAVITY
from plumrain_kernels.sounding.cleaning import HEIGHT_SLACK

from . import _grouping

#: A launch that starts this much (m) above the station's others has lost its surface.
_ABOVE_OTHERS = 20.0
#: Weather seldom takes one station's pressure this far (Pa) below what the rest of the array suggests.
_BELOW_OTHERS = 1500.0
#: No station has a lower surface pressure (Pa).
_HIGHEST_GROUND = 50_000.0
#: Through a deeper lost layer (m), the station's other launches are the better guide.
_DEEPEST_EXTRAPOLATION = 500.0
#: The temperature rises by this (K/m) through the lost layer.
_LAPSE_RATE = 0.0065


def _known(launches: xr.Dataset, name: str, groups: _grouping.Groups) -> pd.Series:
    """Give a value of each launch in use. Pieces from a checkpoint of format version 1 lack some."""
    return pd.Series(
        launches[name].values[groups.launch] if name in launches else np.nan, range(groups.launch.size)
    )


def surface_pressures(launches: xr.Dataset, groups: _grouping.Groups, circles: bool) -> Floats:
    """Give the pressure (Pa) at the ground for each launch in use, and name those that start above it.

    It comes from the lowest level by the hypsometric equation, where heights show that it is a little above
    the station. Otherwise it is the station's usual pressure, changed as the other stations' is at that time.
    """
    pressure, height, temperature, elevation = (
        _known(launches, name, groups)
        for name in ("surface_pressure", "lowest_height", "lowest_temperature", "elevation")
    )
    time = np.asarray(groups.time)
    site = time if circles else np.asarray(groups.station)  # a circle's sondes all fall to one sea

    # A sounding with no heights has 0 m or the elevation at its lowest level, wherever that is.
    has_heights = (height != 0) & (height != elevation)
    usual_height = height.groupby(site).transform("quantile", 0.5, interpolation="lower")
    lost_depth = (height - usual_height).where((height - usual_height > _ABOVE_OTHERS) & (usual_height != 0))
    # Where most launches agree with each other and not with the elevation, the elevation may be wrong.
    is_alone = height.groupby(site).transform("size") < 3
    is_aloft = height - elevation > np.where(is_alone, HEIGHT_SLACK, 6 * HEIGHT_SLACK)
    lost_depth = (height - elevation).where(is_aloft, lost_depth).where(has_heights)
    mean_temperature = temperature + _LAPSE_RATE * lost_depth / 2
    ground = pressure * np.exp(GRAVITY * lost_depth / (DRY_GAS_CONSTANT * mean_temperature))
    is_short = lost_depth.notna()

    best = ground.fillna(pressure).where(lambda values: values > _HIGHEST_GROUND)
    is_far = (lost_depth > _DEEPEST_EXTRAPOLATION) & ~is_short.groupby(site).transform("all")
    best = best.where(~is_far)
    usual = best.groupby(site).transform("quantile", 0.5, interpolation="higher")
    expected = usual + (best - usual).groupby(time).transform("median").fillna(0)
    # A height that is reported and right shows a true low, as in a typhoon.
    is_low = ~is_short & ~(pressure > expected - np.where(has_heights, 4, 1) * _BELOW_OTHERS)
    ground = ground.where(is_short, pressure).where(~(is_far | is_low), expected)

    cause = "the lowest level is above the ground, whose pressure is estimated, in"
    _grouping.name_launches(_grouping.Launches.of(launches), groups.launch[is_short | is_low], cause)
    return np.asarray(ground, np.float64)
