"""Positions and distances on a spherical earth.

Latitude φ and longitude λ are in degrees, and lengths in metres.
"""

import math

import numpy as np

from ._runtime.jit import kernel
from ._trigonometry import cosine, sine
from .constants import DEGREE, EARTH_RADIUS

__all__ = ["displace", "displacement", "distance", "east_of", "wrap_longitude"]


@kernel
def wrap_longitude(lon: float) -> float:
    """Give the same longitude from 0 to 360°E.

    Examples
    --------
    >>> float(wrap_longitude(-170.0))
    190.0
    """
    return lon - 360.0 * np.floor(lon / 360.0)


@kernel
def east_of(lon: float, reference: float) -> float:
    """Give the degrees by which `lon` lies east of `reference` the short way round, from −180 to 180.

    Examples
    --------
    >>> float(east_of(-179.0, 179.0))
    2.0
    """
    difference = lon - reference
    return difference - 360.0 * np.floor(difference / 360.0 + 0.5)


@kernel
def distance(lat: float, lon: float, other_lat: float, other_lon: float) -> float:
    """Great-circle distance (m) between two points (degrees), by the haversine formula.

    Notes
    -----
    With the earth's radius a = 6371 km::

        h = sin²(Δφ / 2) + cos φ₁ cos φ₂ sin²(Δλ / 2)
        d = 2 a arcsin √h

    Examples
    --------
    >>> round(distance(24.7, 121.4, 25.7, 121.4))
    111195
    """
    sin_half_dlat = sine((other_lat - lat) / 2)
    sin_half_dlon = sine(east_of(other_lon, lon) / 2)
    haversine = sin_half_dlat**2 + cosine(lat) * cosine(other_lat) * sin_half_dlon**2
    # Rounding can take h above 1 at the antipode, and below 0 at a pole. NaN passes both tests unchanged.
    if haversine > 1.0:
        haversine = 1.0
    elif haversine < 0.0:
        haversine = 0.0
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(haversine))


@kernel
def displacement(lat: float, lon: float, end_lat: float, end_lon: float) -> tuple[float, float]:
    """Northward and **westward** displacement (m) between two points (degrees), by mid-latitude sailing.

    Notes
    -----
    With L = 60 nautical miles for one degree::

        north = L Δφ
        west = −L Δλ cos((φ₁ + φ₂) / 2)
    """
    mean_lat = (lat + end_lat) / 2
    west = -east_of(end_lon, lon) * DEGREE * cosine(mean_lat)
    north = (end_lat - lat) * DEGREE
    return north, west


@kernel
def displace(lat: float, lon: float, north: float, west: float) -> tuple[float, float]:
    """Latitude and longitude (degrees) reached by a displacement (m); the inverse of `displacement`.

    Notes
    -----
    With L = 60 nautical miles for one degree::

        φ₂ = φ₁ + north / L
        λ₂ = λ₁ − west / (L cos((φ₁ + φ₂) / 2))
    """
    end_lat = lat + north / DEGREE
    mean_lat = (lat + end_lat) / 2
    end_lon = wrap_longitude(lon - west / (DEGREE * cosine(mean_lat)))
    return end_lat, end_lon
