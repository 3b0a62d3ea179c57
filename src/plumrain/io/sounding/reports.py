"""Soundings as a format's reader finds them, and the one cleaning step that makes them `Soundings`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plumrain_kernels import thermodynamics
from plumrain_kernels.arrays import Floats, Integers
from plumrain_kernels.sounding import cleaning

from .soundings import Soundings

#: Columns of `Reports.details`. GROUND is the surface pressure, where the file marks it.
TIME, LAT, LON, ELEVATION, GROUND = range(5)
NAN = math.nan


class Reports(NamedTuple):
    """Some soundings of one file, unchecked, in SI with NaN for what is missing."""

    source: str
    stations: Sequence[str]
    details: Floats
    #: The number of levels of each.
    sizes: Integers
    #: A row for each level: pressure, height, temperature, dew point, eastward and northward wind.
    levels: Floats


def one_report(
    source: str,
    station: str,
    levels: ArrayLike,
    time: float = NAN,
    place: Sequence[float] = (NAN, NAN, NAN),
    ground: float = NAN,
) -> Reports:
    """Wrap one sounding, with its latitude, longitude and elevation."""
    rows = np.asarray(levels, np.float64).reshape(-1, 6)
    return Reports(source, [station], np.array([[time, *place, ground]]), np.array([len(rows)]), rows)


def wind_components(direction: Floats, speed: Floats) -> tuple[Floats, Floats]:
    """Turn where the wind is from (degrees) and its speed into its eastward and northward parts."""
    angle = np.radians(
        np.where((direction >= 0) & (direction <= 360), direction, np.where(speed == 0, 0, NAN))
    )
    speed = np.where(speed >= 0, speed, NAN)
    return -speed * np.sin(angle), -speed * np.cos(angle)


def dewpoint_from(kind: str, humidity: Floats, pressure: Floats, temperature: Floats) -> Floats:
    """Turn a relative_humidity (fraction), specific_humidity or mixing_ratio (kg/kg) into a dew point (K)."""
    if kind == "dewpoint":
        return humidity
    other, humidity = np.broadcast_arrays(temperature if kind == "relative_humidity" else pressure, humidity)
    convert = {
        "relative_humidity": thermodynamics.dewpoints_from_relative,
        "specific_humidity": thermodynamics.dewpoints_from_specific,
        "mixing_ratio": thermodynamics.dewpoints_from_ratio,
    }[kind]
    out = np.empty(other.shape)
    convert(other.astype(np.float64).ravel(), humidity.astype(np.float64).ravel(), out.reshape(-1))
    return out


def clean(batch: Sequence[Reports]) -> Soundings:
    """Sort, screen and fill the levels of some files' soundings."""
    details, sizes = (
        np.concatenate([getattr(part, name) for part in batch]) for name in ("details", "sizes")
    )
    levels = np.concatenate([part.levels for part in batch]) if len(batch) > 1 else batch[0].levels
    time, lat, lon, elevation, ground = details.T.copy()
    unplaced = ~((np.abs(lat) <= 90) & (np.abs(lon) <= 360))
    lat[unplaced] = lon[unplaced] = NAN
    elevation[~((elevation > -500) & (elevation < 6000))] = NAN
    ground[~((ground > 45_000) & (ground <= cleaning.HIGHEST[cleaning.PRESSURE]))] = NAN

    out, offsets = np.empty((cleaning.RATIO + 1, len(levels))), np.zeros(sizes.size + 1, np.int64)
    counts, starts = (
        np.zeros((sizes.size, len(cleaning.COUNTS)), np.int64),
        np.concatenate([[0], sizes.cumsum()]),
    )
    cleaning.clean_soundings(
        np.ascontiguousarray(levels), starts, ground, elevation, out, offsets[1:], counts
    )
    return Soundings(
        np.repeat(np.array([part.source for part in batch]), [part.sizes.size for part in batch]),
        np.concatenate([np.asarray(part.stations, str) for part in batch]),
        np.datetime64(0, "s") + time.astype("timedelta64[s]"),
        lat,
        np.round(lon % 360, 10),
        elevation,
        counts,
        offsets,
        *out[:, : offsets[-1]],
    )
