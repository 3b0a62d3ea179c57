"""Check an array, and fit its planes."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Codes, Floats
from plumrain_kernels.budget.planes import (
    COEFFICIENTS,
    FEWEST_STATIONS,
    FIELDS,
    MEAN,
    Q,
    Stations,
    fit_planes,
)
from plumrain_kernels.constants import DEGREE, EARTH_RADIUS
from plumrain_kernels.threads import for_each_chunk

from .._core.inputs import HUMIDITY, SURFACE_PRESSURE, TEMPERATURE, WIND, in_unit
from .._core.notices import warn
from ..errors import InputError
from ._arrays import check_size
from ._columns import SAME_PRESSURE, ordered
from ._places import centroid, offsets

#: Each field's unit, its range, and the likely slip.
FIELD_RULES = {
    "eastward_wind": WIND,
    "northward_wind": WIND,
    "temperature": TEMPERATURE,
    "specific_humidity": HUMIDITY,
}
#: Sondes' humidity often ends above this pressure (Pa), where there is little of it.
_DRY_ALOFT = 40_000.0
#: Beyond this distance (m) from the centre, weather is seldom a plane.
_FARTHEST_STATION = 1.2e6
#: No station's weight differs from the third nearest's by more than e to this power.
_LARGEST_LOG_WEIGHT = 12


class Centre(NamedTuple):
    """The array's centre at each time (degrees)."""

    lat: Floats
    lon: Floats

    @property
    def curvature(self) -> Floats:
        """The sphere's term tan φ / a (1/m)."""
        curvature: Floats = np.tan(np.radians(self.lat)) / EARTH_RADIUS
        return curvature


class Fit(NamedTuple):
    """An array's values, and the planes through them."""

    array: xr.Dataset
    #: By (time, level, field, station).
    values: Floats
    #: By (time, level, field, coefficient).
    planes: Floats
    #: By (time, level, field).
    status: Codes
    #: By (time, level, field, station, coefficient), or with no stations if they are not kept.
    weights: Floats
    #: The surface pressure's plane, by (time, coefficient).
    surface_plane: Floats
    centre: Centre


def _fit(values: Floats, stations: Stations, keep_weights: bool) -> tuple[Floats, Codes, Floats]:
    """Give the planes, their status and the stations' weights, for values by (time, ..., station)."""
    *shape, station_count = values.shape
    rows = np.ascontiguousarray(values).reshape(len(values), -1, station_count)
    times, row_count, _ = rows.shape
    kept_stations = station_count if keep_weights else 0
    planes = np.empty((times, row_count, COEFFICIENTS))
    status = np.empty((times, row_count), np.int8)
    weights = np.empty((times, row_count, kept_stations, COEFFICIENTS))

    def work(chunk: slice) -> None:
        chunk_stations = Stations._make(by_time[chunk] for by_time in stations)
        fit_planes(rows[chunk], chunk_stations, planes[chunk], status[chunk], weights[chunk])

    values_each = row_count * station_count
    for_each_chunk(work, times, max(1, 200_000 // values_each), seconds_each=3e-9 * values_each)
    return (
        planes.reshape(*shape, COEFFICIENTS),
        status.reshape(shape),
        weights.reshape(*shape, kept_stations, COEFFICIENTS),
    )


def _by_time_and_station(values: xr.DataArray, array: xr.Dataset) -> Floats:
    like = array["temperature"].isel(pressure=0, drop=True)
    return values.broadcast_like(like).transpose("time", "station").values


def _centre(array: xr.Dataset, lat: Floats, lon: Floats) -> Centre:
    """Give the centre that the array states, or else the centroid of its stations."""
    times, stations = lat.shape
    if "centre_lat" in array and "centre_lon" in array:
        return Centre(
            lat=np.full(times, array["centre_lat"].values, np.float64),
            lon=np.full(times, array["centre_lon"].values, np.float64),
        )
    # Each station counts once, where it first appears, so that the centre stays put when one is missing.
    first_known = (np.isnan(lat + lon).argmin(axis=0), np.arange(stations))
    centre_lat, centre_lon = centroid(lat[first_known], lon[first_known])
    return Centre(np.full(times, centre_lat), np.full(times, centre_lon))


def _locate(array: xr.Dataset, distance_weight: float | Floats) -> tuple[Centre, Stations]:
    """Give the centre, and the stations' distances from it and weights exp(−b r²), with r in degrees."""
    b = np.reshape(distance_weight, (-1, 1))  # a sweep has one for each time
    if not ((b >= 0) & (b <= 100)).all():
        raise InputError(f"the distance weight is {b.flat[0]:g}; it must be from 0 to 100")
    lat = _by_time_and_station(
        in_unit(array["lat"], "lat", "degree", -85, 85, "planes fail near a pole"), array
    )
    lon = _by_time_and_station(in_unit(array["lon"], "lon", "degree", -360, 360, "give degrees"), array)
    if np.isnan(lat + lon).all():
        raise InputError("no station has a position")
    centre = _centre(array, lat, lon)
    x, y = offsets(lat, lon, centre.lat[:, None], centre.lon[:, None])
    r_squared = x**2 + y**2
    farthest = np.sqrt(np.nanmax(r_squared))
    if farthest > _FARTHEST_STATION:
        message = (
            f"the array reaches {farthest / 1000:,.0f} km from its centre, too far for a plane; choose a box"
        )
        warn(message, stacklevel=4)
    # Only the weights' ratios matter, and extreme ones would lose stations in rounding. Three stations
    # settle a plane, so the weights are taken relative to the third nearest's, and clipped.
    nearest = np.sort(r_squared, axis=1)[:, :FEWEST_STATIONS]
    excess = (r_squared - nearest[:, -1:]) / DEGREE**2
    weight = np.exp(-np.clip(b * excess, -_LARGEST_LOG_WEIGHT, _LARGEST_LOG_WEIGHT))
    return centre, Stations._make(np.ascontiguousarray(values) for values in (x, y, weight))


def _continue_humidity(humidity: Floats, pressure: Floats) -> None:
    """Where under three stations report humidity aloft, continue the others' as q ∝ p⁴, in place.

    The humidity is by (time, level, station).
    """
    times, _, stations = humidity.shape
    q_over_p4 = np.full((times, stations), np.nan)
    for level in np.flatnonzero(pressure <= _DRY_ALOFT):
        missing = np.isnan(humidity[:, level])
        q_over_p4 = np.where(missing, q_over_p4, humidity[:, level] / pressure[level] ** 4)
        needed = missing & ((~missing).sum(axis=1, keepdims=True) < FEWEST_STATIONS)
        humidity[:, level][needed] = q_over_p4[needed] * pressure[level] ** 4


def ordered_array(array: xr.Dataset) -> xr.Dataset:
    """Check an array's names, and sort it by time and from the ground up."""
    if "temperature" in array and {"lat", "lon", "x", "y"} & set(array["temperature"].dims):
        raise InputError("this is a grid; take an array from it with budget.in_box")
    return ordered(array, (*FIELDS, "lat", "lon"), ("time", "station", "pressure"))


def fit_array(array: xr.Dataset, distance_weight: float, keep_weights: bool) -> Fit:
    """Fit each field's plane at each time and level."""
    array = ordered_array(array)
    check_size(*array["temperature"].shape)
    pressure = array["pressure"].values
    fields = [
        in_unit(array[name], name, *FIELD_RULES[name]).broadcast_like(array["temperature"]) for name in FIELDS
    ]
    values = np.stack([field.transpose("time", "pressure", "station").values for field in fields], axis=2)
    _continue_humidity(values[:, :, Q], pressure)
    centre, stations = _locate(array, distance_weight)
    if "surface_pressure" in array:
        in_pascals = in_unit(array["surface_pressure"], "surface_pressure", *SURFACE_PRESSURE)
        surface_pressure = _by_time_and_station(in_pascals, array)
        under_ground = pressure[:, None, None] > surface_pressure[:, None, None] + SAME_PRESSURE
        values = np.where(under_ground, np.nan, values)
        surface_plane, _, _ = _fit(surface_pressure.copy(), stations, keep_weights=False)
        # Without this, rounding error could bury a level that is on the ground.
        surface_plane[:, MEAN] = surface_plane[:, MEAN].round(3)
    else:
        surface_plane = np.zeros((len(values), COEFFICIENTS))
        surface_plane[:, MEAN] = pressure[0]
    planes, status, weights = _fit(values, stations, keep_weights)
    return Fit(array, values, planes, status, weights, surface_plane, centre)
