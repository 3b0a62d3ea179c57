"""Check an array, and fit its planes."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels._types import Codes, Floats
from plumrain_kernels.budget.planes import fit_planes
from plumrain_kernels.constants import DEGREE, EARTH_RADIUS
from plumrain_kernels.threads import for_each_chunk

from .._inputs import HUMIDITY, SURFACE_PRESSURE, TEMPERATURE, WIND, in_unit
from .._notices import warn
from ..errors import InputError
from ._arrays import FIELDS, check_size
from ._columns import ordered
from ._places import centroid, offsets

#: Sondes' humidity often ends above this pressure (Pa), where there is little of it.
_DRY_ALOFT = 40_000.0
#: Beyond this distance (m) from the centre, weather is seldom a plane.
_LARGE = 1.2e6


class Planes(NamedTuple):
    """An array's values, and the planes through them."""

    array: xr.Dataset
    #: By (time, level, field, station), with the fields of `FIELDS`.
    values: Floats
    #: By (time, level, field, 3): the mean, and the gradients east and north (per m).
    planes: Floats
    status: Codes
    #: By (time, level, field, station, 3), or empty.
    weights: Floats
    #: By (time, 3), like `planes`.
    surface_pressure: Floats
    #: By (2, time): latitude and longitude.
    centre: Floats

    @property
    def curvature(self) -> Floats:
        """The sphere's term, tan(latitude) over its radius, for each time."""
        curvature: Floats = np.tan(np.radians(self.centre[0])) / EARTH_RADIUS
        return curvature


def _fit(values: Floats, places: Floats, keep_weights: bool) -> tuple[Floats, Codes, Floats]:
    """Fit values (time, ..., station)."""
    rows = np.ascontiguousarray(values).reshape(len(values), -1, values.shape[-1])
    planes, status = np.empty((*rows.shape[:2], 3)), np.empty(rows.shape[:2], np.int8)
    weights = np.empty((*rows.shape[:2], rows.shape[2] * keep_weights, 3))
    for_each_chunk(
        lambda times: fit_planes(rows[times], places[times], planes[times], status[times], weights[times]),
        len(rows),
        max(1, 200_000 // rows[0].size),
        3e-9 * rows[0].size,
    )
    shape = values.shape[:-1]
    return planes.reshape(*shape, 3), status.reshape(shape), weights.reshape(*shape, weights.shape[2], 3)


def _places(array: xr.Dataset, distance_weight: float | Floats) -> tuple[Floats, Floats]:
    """Give the centre (2, time), and each station's distance east, north and weight (time, 3, station)."""
    weight = np.reshape(distance_weight, (-1, 1))  # a sweep has one for each time
    if not ((weight >= 0) & (weight <= 100)).all():
        raise InputError(f"the distance weight is {weight[0, 0]:g}; it must be from 0 to 100")
    like = array["temperature"].isel(pressure=0, drop=True)
    lat, lon = (
        in_unit(array[name], name, "degree", low, high, hint).broadcast_like(like).values
        for name, low, high, hint in (
            ("lat", -85, 85, "planes fail near a pole"),
            ("lon", -360, 360, "give degrees"),
        )
    )
    if not (known := ~np.isnan(lat + lon)).any():
        raise InputError("no station has a position")
    if "centre_lat" in array and "centre_lon" in array:
        centre = np.array([np.broadcast_to(array[name], len(lat)) for name in ("centre_lat", "centre_lon")])
    else:  # each station counts once, so that the centre stays put when one is missing
        first = known.argmax(axis=0), np.arange(lat.shape[1])
        centre = np.tile(centroid(lat[first], lon[first]), (len(lat), 1)).T
    east, north = offsets(lat, lon, *centre[:, :, None])
    squares = east**2 + north**2
    if (farthest := np.sqrt(np.nanmax(squares))) > _LARGE:
        message = (
            f"the array reaches {farthest / 1000:,.0f} km from its centre, too far for a plane; choose a box"
        )
        warn(message, stacklevel=4)
    # Only ratios matter, and extreme ones would lose stations in rounding. Three stations settle a plane, so
    # the weights are held within a factor of e to the 12th of the third nearest's.
    excess = (squares - np.sort(squares, axis=1)[:, :3][:, -1:]) / DEGREE**2
    return centre, np.stack([east, north, np.exp(-np.clip(weight * excess, -12, 12))], axis=1)


def _continue_humidity(humidity: Floats, pressure: Floats) -> None:
    """Where under three stations report humidity aloft, let the others' fall as pressure to the fourth."""
    continued = np.full(humidity[:, 0].shape, np.nan)
    for level in np.flatnonzero(pressure <= _DRY_ALOFT):
        missing = np.isnan(humidity[:, level])
        continued = np.where(missing, continued, humidity[:, level] / pressure[level] ** 4)
        needed = missing & ((~missing).sum(axis=1, keepdims=True) < 3)
        humidity[:, level][needed] = continued[needed] * pressure[level] ** 4


def fitted(array: xr.Dataset, distance_weight: float, keep_weights: bool) -> Planes:
    """Fit each field's plane at each time and level."""
    array = ordered(array, (*FIELDS, "lat", "lon"), ("time", "station", "pressure"))
    check_size(*array["temperature"].shape)
    pressure, rules = array["pressure"].values, (WIND, WIND, TEMPERATURE, HUMIDITY)
    fields = [
        in_unit(array[name], name, *rule).broadcast_like(array["temperature"])
        for name, rule in zip(FIELDS, rules, strict=True)
    ]
    values = np.stack([field.transpose("time", "pressure", "station").values for field in fields], axis=2)
    _continue_humidity(values[:, :, 3], pressure)
    centre, places = _places(array, distance_weight)
    surface = np.tile([pressure[0], 0.0, 0.0], (len(values), 1))
    if "surface_pressure" in array:
        ground = in_unit(array["surface_pressure"], "surface_pressure", *SURFACE_PRESSURE)
        ground = ground.broadcast_like(array["temperature"].isel(pressure=0, drop=True)).transpose(
            "time", "station"
        )
        values = np.where(pressure[:, None, None] > ground.values[:, None, None] + 0.01, np.nan, values)
        surface = _fit(ground.values.copy(), places, False)[0]
        surface[:, 0] = surface[:, 0].round(3)  # or rounding error could bury a level that is on the ground
    return Planes(array, values, *_fit(values, places, keep_weights), surface, centre)
