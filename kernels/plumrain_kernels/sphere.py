"""Positions and distances on the earth. Angles are in degrees, lengths in metres."""

import math

import numpy as np

from ._runtime.jit import kernel
from ._trigonometry import cosine, sine
from .constants import DEGREE, EARTH_RADIUS

__all__ = ["displace", "displacement", "distance", "east_of", "wrap_longitude"]


@kernel
def wrap_longitude(lon: float) -> float:
    """Give the same longitude from 0 to 360 degrees east."""
    return lon - 360.0 * np.floor(lon / 360.0)


@kernel
def east_of(lon: float, reference: float) -> float:
    """Give the degrees by which `lon` lies east of `reference`, the short way round."""
    difference = lon - reference
    return difference - 360.0 * np.floor(difference / 360.0 + 0.5)


@kernel
def distance(lat: float, lon: float, other_lat: float, other_lon: float) -> float:
    """Give the great-circle distance (m) between two points."""
    north = sine((other_lat - lat) / 2)
    east = sine(east_of(other_lon, lon) / 2)
    haversine = north**2 + cosine(lat) * cosine(other_lat) * east**2
    if haversine > 1.0:  # rounding, at the antipode
        haversine = 1.0
    elif haversine < 0.0:  # or at the pole
        haversine = 0.0
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(haversine))


@kernel
def displacement(lat: float, lon: float, end_lat: float, end_lon: float) -> tuple[float, float]:
    """Give the northward and westward displacement (m), the latter measured at the mean latitude."""
    west = -east_of(end_lon, lon) * DEGREE * cosine((lat + end_lat) / 2)
    return (end_lat - lat) * DEGREE, west


@kernel
def displace(lat: float, lon: float, north: float, west: float) -> tuple[float, float]:
    """Give the latitude and longitude reached by a displacement (m); the inverse of `displacement`."""
    end_lat = lat + north / DEGREE
    return end_lat, wrap_longitude(lon - west / (DEGREE * cosine((lat + end_lat) / 2)))
