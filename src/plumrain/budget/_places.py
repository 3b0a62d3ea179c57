"""Positions about an array's centre."""

from collections.abc import Sequence

import numpy as np

from plumrain_kernels.arrays import Flags, Floats
from plumrain_kernels.constants import EARTH_RADIUS

from .._core.longitudes import east_of
from ..errors import InputError

#: A box is widened by this much (degrees), since grids keep their positions as float32.
_MARGIN = 1e-4


def centroid(lat: Floats, lon: Floats) -> tuple[float, float]:
    """Give the mean of the known positions, across the date line too."""
    known = ~np.isnan(lat + lon)
    reference_lon = lon[known][0]
    mean_lon = (reference_lon + east_of(lon[known], reference_lon).mean()) % 360
    return float(lat[known].mean()), float(mean_lon)


def offsets(lat: Floats, lon: Floats, centre_lat: Floats | float, centre_lon: Floats | float) -> Floats:
    """Give the distances (m) east and north of a centre: x = a cos φc Δλ and y = a Δφ."""
    east = np.cos(np.radians(centre_lat)) * east_of(lon, centre_lon)
    return EARTH_RADIUS * np.radians([east, lat - centre_lat])


def inside(lat: Floats, lon: Floats, box: Sequence[float]) -> Flags:
    """Tell which positions lie in a box of south, north, west and east edges (degrees)."""
    fault = f"the box is {tuple(box)}; give south, north, west, east, under 180° wide"
    if len(box) != 4:
        raise InputError(fault)
    south, north, west, east = box
    if not (-90 <= south < north <= 90 and 0 < (east - west) % 360 < 180):
        raise InputError(fault)
    south, north, west, east = np.add(box, [-_MARGIN, _MARGIN, -_MARGIN, _MARGIN])
    within: Flags = (south <= lat) & (lat <= north) & ((lon - west) % 360 <= (east - west) % 360)
    return within
