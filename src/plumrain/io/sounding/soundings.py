"""The one type that every sounding reader returns."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels.arrays import Codes, Flags, Floats, Integers
from plumrain_kernels.sounding.cleaning import COUNTS
from plumrain_kernels.sounding.status import HIGHEST_SURFACE, SoundingStatus

from ..._core.inputs import as_time
from ..._core.results import describe, describe_status
from ...errors import InputError
from ..stations import station_key

BY_SOUNDING = ("source", "station", "time", "lat", "lon", "elevation", "cleaning")
BY_LEVEL = {
    "pressure": describe("pressure", "Pa", "air_pressure"),
    "height": describe("height above sea level", "m", "geopotential_height"),
    "temperature": describe("temperature", "K", "air_temperature"),
    "dewpoint": describe("dew point", "K", "dew_point_temperature"),
    "eastward_wind": describe("eastward wind", "m s-1", "eastward_wind"),
    "northward_wind": describe("northward wind", "m s-1", "northward_wind"),
    "mixing_ratio": describe("mixing ratio", "kg kg-1", "humidity_mixing_ratio"),
}
STATUS_LABEL = {"status": describe_status("status of the sounding", SoundingStatus)}
_LABELS = {
    "source": describe("file"),
    "station": describe("station"),
    "time": describe("time, UTC"),
    "lat": describe("latitude", "degrees_north", "latitude"),
    "lon": describe("longitude", "degrees_east", "longitude"),
}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Soundings:
    """Clean soundings of unequal length, laid end to end, in SI.

    Get them from `read_soundings`, `soundings_from_arrays` or `soundings_from_grid`.

    Attributes
    ----------
    source, station, time, lat, lon, elevation
        For each sounding: its file, station, UTC, position (degrees; longitude 0 to 360) and the
        station's height (m). Each may be blank, NaT or NaN.
    cleaning
        For each sounding, the counts that `cleaning_report` labels.
    offsets
        The levels of sounding ``i`` are ``offsets[i]:offsets[i + 1]``, from the ground up; there may be none.
    pressure, height, temperature
        For each level (Pa, m, K), with no NaN. Where no height is known, the lowest level is at 0 m.
    dewpoint, eastward_wind, northward_wind, mixing_ratio
        For each level (K, m/s, kg/kg), or NaN.
    layout
        For soundings from arrays or a grid, an array with the dimensions that results take.
    """

    source: NDArray[np.str_]
    station: NDArray[np.str_]
    time: NDArray[np.datetime64]
    lat: Floats
    lon: Floats
    elevation: Floats
    cleaning: Integers
    offsets: Integers
    pressure: Floats
    height: Floats
    temperature: Floats
    dewpoint: Floats
    eastward_wind: Floats
    northward_wind: Floats
    mixing_ratio: Floats
    layout: xr.DataArray | None = None

    def __post_init__(self) -> None:
        # Kernels index by these offsets without checking them.
        levels = {np.shape(getattr(self, name)) for name in BY_LEVEL}
        cases = {len(getattr(self, name)) for name in BY_SOUNDING}
        if (
            levels != {(self.offsets[-1],)}
            or cases != {len(self)}
            or (np.diff(self.offsets, prepend=0) < 0).any()
        ):
            raise InputError("the offsets of the soundings do not match their levels")

    def __len__(self) -> int:
        return self.offsets.size - 1

    def __repr__(self) -> str:
        return f"<Soundings: {len(self):,} soundings, {self.pressure.size:,} levels>"

    def __getitem__(self, which: Any) -> "Soundings":
        """Keep some soundings, by a number, a slice, numbers or a mask."""
        cases = np.atleast_1d(np.arange(len(self))[which])
        sizes = np.diff(self.offsets)[cases]
        offsets = np.concatenate([[0], sizes.cumsum()])
        levels = np.arange(offsets[-1]) + np.repeat(self.offsets[cases] - offsets[:-1], sizes)
        kept = {name: getattr(self, name)[cases] for name in BY_SOUNDING}
        return Soundings(offsets=offsets, **kept, **{name: getattr(self, name)[levels] for name in BY_LEVEL})

    def matches(self, station: str | None = None, time: Any = None) -> Flags:
        """Tell which soundings are of a station, and within 90 minutes of a time."""
        keep = np.ones(len(self), bool)
        if station is not None:
            keep &= np.isin(
                self.station, [s for s in set(self.station) if station_key(s) == station_key(station)]
            )
        if time is not None:
            keep &= np.abs(self.time - as_time(time, "time").values) <= np.timedelta64(90, "m")
        return keep

    def profile(self, index: int = 0) -> xr.Dataset:
        """Give one sounding as a Dataset by ``level``."""
        one = self[index]
        variables = {name: ("level", getattr(one, name), attributes) for name, attributes in BY_LEVEL.items()}
        return xr.Dataset(
            variables, {name: ((), getattr(one, name)[0], label) for name, label in _LABELS.items()}
        )

    def cleaning_report(self) -> pd.DataFrame:
        """Count, for each sounding, the levels that cleaning dropped and the values that it changed.

        Levels are dropped for ``no_pressure``, ``no_temperature``, ``below_ground``, or a pressure that is
        ``repeated`` or, with another temperature, ``conflicting``. An ``impossible_value`` is removed, a
        ``supersaturated`` dew point lowered to the temperature, and a ``bad_height`` computed anew.
        """
        names = {name: getattr(self, name) for name in ("source", "station", "time")}
        return pd.DataFrame(
            names | {"levels": np.diff(self.offsets)} | dict(zip(COUNTS, self.cleaning.T, strict=True))
        )

    def _offsets_of(self, cases: slice) -> Integers:
        """Give where some soundings start, and where the last ends."""
        return self.offsets[cases.start : cases.stop + 1]

    def _levels(self) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
        """Give the levels as the kernels for hail and indices take them."""
        winds = self.eastward_wind, self.northward_wind
        return self.pressure, self.height, self.temperature, self.mixing_ratio, *winds

    def _layout(self) -> xr.DataArray:
        """Give an array with the dimensions that results take."""
        return xr.DataArray(np.empty(len(self)), dims="sounding") if self.layout is None else self.layout

    def _mark_missing_surface(self, status: Codes) -> None:
        """Give the status ``no_surface`` to good soundings that start well above their station."""
        cases = np.flatnonzero((status == SoundingStatus.OK) & ~np.isnan(self.elevation))
        high = self.height[self.offsets[cases]] > self.elevation[cases] + HIGHEST_SURFACE
        status[cases[high]] = SoundingStatus.NO_SURFACE

    def _results(self, variables: dict[str, NDArray[Any]]) -> xr.Dataset:
        """Arrange one value for each sounding as the input was arranged."""
        if self.layout is not None:
            dims, shape = self.layout.dims, self.layout.shape
            return xr.Dataset(
                {name: (dims, values.reshape(shape)) for name, values in variables.items()},
                self.layout.coords,
            )
        coordinates = {name: ("sounding", getattr(self, name), label) for name, label in _LABELS.items()}
        return xr.Dataset({name: ("sounding", values) for name, values in variables.items()}, coordinates)


def join(parts: Sequence[Soundings]) -> Soundings:
    """Lay batches end to end."""
    if len(parts) == 1:
        return parts[0]
    offsets = np.concatenate([[0], *(np.diff(part.offsets) for part in parts)]).cumsum()
    fields: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in (*BY_SOUNDING, *BY_LEVEL)
    }
    return Soundings(offsets=offsets, **fields)
