"""Objective analysis: from station reports to a projected grid."""

import dataclasses
from typing import Any, Literal

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats
from plumrain_kernels.constants import DRY_GAS_CONSTANT, EARTH_RADIUS, GRAVITY
from plumrain_kernels.sounding.on_levels import on_levels
from plumrain_kernels.zonal import successive_corrections

from .._kinds import require
from .._notices import warn
from .._results import describe
from ..errors import InputError
from ..io import Soundings

#: Each pass's scale, in units of the stations' spacing.
_SCALES = {
    "barnes": np.array([3.0, 1.8, 1.3, 1.3, 1.3, 1.3]),
    "cressman": np.array([8.0, 4.0, 3.0, 2.2, 1.8, 1.8]),
}
LEAST_STATIONS, MOST_STATIONS, MOST_NODES = 6, 5000, 250_000
_UNITS = {
    "height": "m",
    "temperature": "K",
    "dewpoint": "K",
    "eastward_wind": "m s-1",
    "northward_wind": "m s-1",
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class ProjectedGrid:
    """A polar stereographic grid, whose rows run from north to south.

    Attributes
    ----------
    lat, lon
        Its centre (degrees). The meridian through it is upright.
    spacing_km, true_lat
        The distance between nodes (km), and the latitude at which that is true; by default the centre's.
    rows, columns
        Its size.
    """

    lat: float
    lon: float
    spacing_km: float = 200.0
    true_lat: float | None = None
    rows: int = 15
    columns: int = 15

    def __post_init__(self) -> None:
        sized = all(isinstance(size, int) and 3 <= size <= 500 for size in (self.rows, self.columns))
        if not (sized and abs(self.lat) <= 85 and abs(self.lon) <= 360 and 0 < self.spacing_km <= 2000):
            raise InputError(
                f"{self} needs a centre within 85°, 3 to 500 rows and columns, and a spacing up to 2,000 km"
            )

    def positions(self) -> tuple[Floats, Floats]:
        """Give the nodes' latitudes and longitudes (0 to 360), each by (row, column)."""
        sign, true = -1 if self.lat < 0 else 1, self.lat if self.true_lat is None else self.true_lat
        size = EARTH_RADIUS / 1000 * (1 + np.sin(np.radians(abs(true))))
        south, east = (np.arange(count) - (count - 1) / 2 for count in (self.rows, self.columns))
        outward = size * np.tan(np.radians(45 - abs(self.lat) / 2)) + sign * self.spacing_km * south[:, None]
        east = self.spacing_km * east
        lat = sign * (90 - 2 * np.degrees(np.arctan(np.hypot(east, outward) / size)))
        return lat, (self.lon + np.degrees(np.arctan2(east, outward))) % 360


def _cartesian(lat: Floats, lon: Floats) -> Floats:
    north, east = np.radians(np.ravel(lat)), np.radians(np.ravel(lon))
    return EARTH_RADIUS * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def _distances(places: Floats, others: Floats) -> Floats:
    return np.sqrt(np.maximum(2 * (EARTH_RADIUS**2 - places @ others.T), 0))


def _reports(soundings: Soundings, levels: Floats) -> dict[str, Floats]:
    """Give each field's values by (sounding, level) or, at the surface, by (sounding, 1)."""
    found = {name: np.empty((len(soundings), levels.size)) for name in _UNITS}
    for name, out in found.items():
        on_levels(soundings.offsets, soundings.pressure, getattr(soundings, name), levels, out)
    lowest = soundings.offsets[:-1, None]
    height = soundings.height[lowest]
    # With no height reported, a sounding's heights are from its own ground, and no use on a map.
    placed = (height != 0) | (soundings.elevation[:, None] == 0) | (soundings.pressure[lowest] > 100_500)
    found["height"] = np.where(placed, found["height"], np.nan)
    depth = GRAVITY * height / (DRY_GAS_CONSTANT * (soundings.temperature[lowest] + 0.00325 * height))
    found["sea_level_pressure"] = np.where(
        placed & (height < 1700), soundings.pressure[lowest] * np.exp(depth), np.nan
    )
    low = (height - soundings.elevation[:, None] < 300) | (soundings.pressure[lowest] >= 95_000)
    return found | {
        f"{name}_10m": np.where(low, getattr(soundings, name)[lowest], np.nan) for name in list(_UNITS)[3:]
    }


def _analysed(places: Floats, values: Floats, targets: Floats, method: str) -> Floats:
    known = ~np.isnan(values)
    if known.sum() < LEAST_STATIONS:
        return np.full(len(targets), np.nan)
    # The spacing is that of the half of the stations nearest to the grid's middle.
    places, middle = places[known], targets.mean(axis=0)
    central = np.argsort(np.linalg.norm(places - middle, axis=1))[: max(len(places) // 2, LEAST_STATIONS)]
    apart = _distances(places[central], places)
    spacing = min(np.median(np.where(apart > 20_000, apart, np.inf).min(axis=1)), EARTH_RADIUS)
    return successive_corrections(
        places, values[known], targets, spacing * _SCALES[method], method == "cressman"
    )


def analyse(
    soundings: Soundings,
    grid: ProjectedGrid | tuple[Any, Any],
    *,
    method: Literal["barnes", "cressman"] = "barnes",
    levels_hpa: Any = (850, 700, 500),
) -> xr.Dataset:
    """Analyse soundings to a grid, at each three-hourly nominal time that enough stations report.

    That is six, and a quarter as many as at the fullest time.

    Parameters
    ----------
    soundings
        From ``plumrain.io.read_soundings``, with positions and times.
    grid
        A projected grid, or the nodes' latitudes and longitudes, each by (row, column).
    method
        The weights of the six successive corrections.
    levels_hpa
        The levels (hPa).

    Returns
    -------
    xarray.Dataset
        Like ``plumrain.io.read_grid``'s: ``height``, ``temperature``, ``dewpoint`` and the winds on the
        levels, with ``sea_level_pressure``, the lowest winds, and ``nearest_station_km``.
    """
    require(soundings, Soundings, "soundings", "io.read_soundings")
    if method not in _SCALES:
        raise InputError(f"the method is {method!r}; it must be barnes or cressman")
    lat, lon = np.atleast_2d(*(grid.positions() if isinstance(grid, ProjectedGrid) else grid))
    levels = 100 * np.unique(np.asarray(levels_hpa, np.float64))[::-1]
    if lat.shape != lon.shape or lat.size > MOST_NODES or not ((levels >= 1000) & (levels <= 110_000)).all():
        raise InputError(f"give up to {MOST_NODES:,} nodes, and levels from 10 to 1,100 hPa")
    usable = (
        ~np.isnan(soundings.lat + soundings.lon)
        & ~np.isnat(soundings.time)
        & (np.diff(soundings.offsets) > 0)
    )
    nominal = (soundings.time.astype("datetime64[s]").astype(np.int64) // 5400 + 1) // 2 * 10_800
    times, counts = np.unique(nominal[usable], return_counts=True)
    if (
        not (times := times[counts >= max(LEAST_STATIONS, counts.max(initial=0) / 4)]).size
        or counts.max() > MOST_STATIONS
    ):
        raise InputError(
            f"an analysis needs {LEAST_STATIONS} to {MOST_STATIONS:,} soundings with positions at one time"
        )
    if not (usable := usable & np.isin(nominal, times)).all():
        message = f"{(~usable).sum():,} soundings lack a position, a time or others at that time; left out"
        warn(message)
    soundings, nominal, targets = soundings[usable], nominal[usable], _cartesian(lat, lon)
    places, reports = _cartesian(soundings.lat, soundings.lon), _reports(soundings, levels)
    members, variables = [np.flatnonzero(nominal == time) for time in times], dict[str, Any]()
    for name, values in reports.items():
        maps = np.array(
            [[_analysed(places[own], level, targets, method) for level in values[own].T] for own in members]
        )
        maps = maps.reshape(*maps.shape[:2], *lat.shape)
        label = describe(name.replace("_", " "), _UNITS.get(name.removesuffix("_10m"), "Pa"))
        variables[name] = (
            (("time", "pressure", "y", "x"), maps, label)
            if name in _UNITS
            else (("time", "y", "x"), maps[:, 0], label)
        )
    variables["dewpoint"][1][:] = np.minimum(variables["dewpoint"][1], variables["temperature"][1])
    nearest = (
        np.array([_distances(targets, places[own]).min(axis=1).reshape(lat.shape) for own in members]) / 1000
    )
    coordinates = {
        "time": times.astype("datetime64[s]"),
        "pressure": ("pressure", levels, describe("pressure", "Pa", "air_pressure")),
        "lat": (("y", "x"), lat, describe("latitude", "degrees_north", "latitude")),
        "lon": (("y", "x"), lon, describe("longitude", "degrees_east", "longitude")),
        "nearest_station_km": (
            ("time", "y", "x"),
            nearest,
            describe("distance to the nearest station", "km"),
        ),
    }
    return xr.Dataset(variables, coordinates)
