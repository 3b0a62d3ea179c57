"""The one type that every track reader returns."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.arrays import Flags, Floats, Integers

from ..._core.additions import ADDED
from ...errors import InputError

if TYPE_CHECKING:
    import pandas as pd

#: What tracks may hold beyond their positions and winds: for each fix, and for each storm.
MORE_BY_FIX = ("pressure_hpa", "rmw_km", "r34_km", "circle_km")
BY_FIX = ("time", "lat", "lon", "wind_kt", *MORE_BY_FIX)
MORE_BY_STORM = ("wind_period_min", "issued")


def no_storm(storm: object, years: tuple[int, int] | None, seasons: Integers) -> str:
    """Say that no storm of these seasons is the one asked for."""
    asked = [f"is {storm!r}"] * (storm is not None) + ([f"is of {years[0]}-{years[1]}"] if years else [])
    span = f", {seasons.min()} to {seasons.max()}" if seasons.size else ""
    return f"no storm {' and '.join(asked)} among {seasons.size:,} storms{span}"


@dataclass(frozen=True, eq=False, repr=False)
class Tracks:
    """Storms of unequal length, laid end to end. Get them from `read_tracks` or `tracks_from_frame`.

    Attributes
    ----------
    storm, name, source, season
        For each storm: its unique identifier, name (or ""), file and year.
    offsets
        The fixes of storm ``i`` are ``offsets[i]:offsets[i + 1]``, in order of time.
    time, lat, lon, wind_kt
        For each fix: UTC, degrees north, degrees east from 0 to 360, and the maximum wind (kt) or NaN.
    pressure_hpa, rmw_km, r34_km, circle_km
        For each fix, or NaN: the central pressure; the radius of maximum wind, and the mean radius of 34 kt;
        and for a forecast, the radius within which the centre will lie with a chance of 70 %.
    wind_period_min, issued
        For each storm: the minutes over which its wind is averaged, or NaN; and when a forecast starts, or
        NaT.
    """

    storm: NDArray[np.str_]
    name: NDArray[np.str_]
    source: NDArray[np.str_]
    season: Integers
    offsets: Integers
    time: NDArray[np.datetime64]
    lat: Floats
    lon: Floats
    wind_kt: Floats
    pressure_hpa: Any = field(default=None, metadata=ADDED)
    rmw_km: Any = field(default=None, metadata=ADDED)
    r34_km: Any = field(default=None, metadata=ADDED)
    circle_km: Any = field(default=None, metadata=ADDED)
    wind_period_min: Any = field(default=None, metadata=ADDED)
    issued: Any = field(default=None, metadata=ADDED)

    def __post_init__(self) -> None:
        for name in (*MORE_BY_FIX, *MORE_BY_STORM):
            shape = np.shape(self.time if name in MORE_BY_FIX else self.storm)
            if np.shape(getattr(self, name)) != shape:  # not given, or left behind by ``dataclasses.replace``
                unknown: Any = np.datetime64("NaT", "s") if name == "issued" else np.nan
                object.__setattr__(self, name, np.full(shape, unknown))
        # Kernels index by these offsets without checking them.
        sizes = {np.shape(values) for values in (self.time, self.lat, self.lon, self.wind_kt)}
        if len(self.offsets) != len(self.storm) + 1 or self.offsets[0] or sizes != {(self.offsets[-1],)}:
            raise InputError("the offsets of the tracks do not match their storms and fixes")
        if (np.diff(self.offsets) < 1).any():
            raise InputError("every storm needs at least one fix")

    def __len__(self) -> int:
        return self.storm.size

    def __repr__(self) -> str:
        years = f", {self.season.min()} to {self.season.max()}" if len(self) else ""
        return f"<Tracks: {len(self):,} storms, {self.time.size:,} fixes{years}>"

    @functools.cached_property
    def storm_index(self) -> Integers:
        """For each fix, the number of its storm."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def matches(
        self, storm: str | Sequence[str] | None = None, years: tuple[int, int] | None = None
    ) -> Flags:
        """Tell which storms `select` would keep."""
        keep = np.ones(len(self), bool)
        if storm is not None:
            wanted = np.char.upper(np.atleast_1d(np.asarray(storm, str)))
            keep &= np.isin(np.char.upper(self.storm), wanted) | np.isin(np.char.upper(self.name), wanted)
        if years is not None:
            keep &= (years[0] <= self.season) & (self.season <= years[1])
        return keep

    def select(
        self, storm: str | Sequence[str] | None = None, years: tuple[int, int] | None = None
    ) -> "Tracks":
        """Keep storms by identifier or name, in any letter case, and by first and last season.

        Raises
        ------
        InputError
            If no storm is left.
        """
        if not (keep := self.matches(storm, years)).any():
            raise InputError(no_storm(storm, years, self.season))
        return self._only(keep)

    def _only(self, keep: Flags) -> "Tracks":
        offsets = np.concatenate([[0], np.diff(self.offsets)[keep].cumsum()])
        storms = {
            key: getattr(self, key)[keep] for key in ("storm", "name", "source", "season", *MORE_BY_STORM)
        }
        fixes = {key: getattr(self, key)[keep[self.storm_index]] for key in BY_FIX}
        return Tracks(offsets=offsets, **storms, **fixes)

    def to_frame(self) -> "pd.DataFrame":
        """Give a row for each fix: storm, name, season, time, lat, lon, wind_kt, and what else any has."""
        import pandas as pd

        columns: dict[str, Any] = {
            key: getattr(self, key)[self.storm_index] for key in ("storm", "name", "season")
        }
        known = [key for key in MORE_BY_FIX if not np.isnan(getattr(self, key)).all()]
        return pd.DataFrame(
            columns | {key: getattr(self, key) for key in ("time", "lat", "lon", "wind_kt", *known)}
        )
