"""The geometry of a latitude–longitude or projected grid, read off its positions."""

from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats
from plumrain_kernels.constants import EARTH_RADIUS, EARTH_ROTATION
from plumrain_kernels.convergence.trajectories import sample

from ._longitudes import east_of
from .errors import InputError

#: Nearer to a pole than this latitude, east and north turn too fast to follow.
_POLAR = 85.0


def node_dims(grid: xr.Dataset) -> tuple[Any, ...]:
    """Give the dimensions that a grid's positions span, without working out its geometry."""
    return tuple(dict.fromkeys((*grid["lat"].dims, *grid["lon"].dims)))


class Mesh:
    """A grid's nodes, with derivatives and interpolation on arrays whose last dimensions are `dims`."""

    def __init__(self, grid: xr.Dataset) -> None:
        if not {"lat", "lon"} <= set(getattr(grid, "variables", ())):
            raise InputError("the grid has no lat and lon; see plumrain.io.read_grid")
        lat, lon = xr.broadcast(grid["lat"], grid["lon"])
        if lat.ndim != 2 or min(lat.shape) < 3:
            raise InputError(f"the grid is {' by '.join(map(str, lat.shape))}; it must be at least 3 by 3")
        self.dims, self.lat, self.lon = lat.dims, lat.values.astype(np.float64), lon.values.astype(np.float64)
        steps = east_of(np.diff(self.lon[0], append=self.lon[0, 0]))
        self.periodic = bool(grid["lon"].ndim == 1 and np.ptp(steps) < 0.01 * abs(steps[0]))
        angle = np.radians(np.where(abs(self.lat) <= _POLAR, self.lat, np.nan))
        north = EARTH_RADIUS * np.radians(self._along(self.lat))
        east = EARTH_RADIUS * np.cos(angle) * np.radians(self._along(self.lon, angles=True))
        area = east[0] * north[1] - east[1] * north[0]
        area = np.where(area == 0, np.nan, area)
        metric = north[1] / area, -east[1] / area, -north[0] / area, east[0] / area
        #: As in ``Flow.nodes``.
        self.nodes = np.stack(
            [*metric, 2 * EARTH_ROTATION * np.sin(angle), np.tan(angle) / EARTH_RADIUS], axis=-1
        )

    def _along(self, values: Floats, angles: bool = False) -> Floats:
        """Give the change for a column and for a row: centred, or one-sided at an edge or beside a blank."""
        changes = []
        for axis in (-1, -2):
            forward = np.roll(values, -1, axis) - values
            forward = east_of(forward) if angles else forward
            if axis == -2 or not self.periodic:
                np.moveaxis(forward, axis, 0)[-1] = np.nan
            backward = np.roll(forward, 1, axis)
            changes.append(
                (
                    np.where(np.isnan(forward), backward, forward)
                    + np.where(np.isnan(backward), forward, backward)
                )
                / 2
            )
        return np.array(changes)

    def gradient(self, values: Floats) -> tuple[Floats, Floats]:
        """Give the rise for a metre east and north."""
        (across, up), metric = self._along(values), np.moveaxis(self.nodes, -1, 0)
        return across * metric[0] + up * metric[2], across * metric[1] + up * metric[3]

    def divergence(self, eastward: Floats, northward: Floats) -> Floats:
        """Give a wind's divergence (1/s)."""
        return self.gradient(eastward)[0] + self.gradient(northward)[1] - northward * self.nodes[..., 5]

    def at(self, field: Floats, places: Floats) -> Floats:
        """Interpolate `field` (row, column, part) to `places` (case, column and row)."""
        out = np.empty((len(places), field.shape[2]))
        sample(
            np.require(field, np.float64, ["C", "W"]), self.periodic, np.array(places[:, :2], order="C"), out
        )
        return out

    def positions(self, places: Floats) -> Floats:
        """Give the latitudes and longitudes (0 to 360) of places, as (2, case)."""
        known = ~np.isnan(places[:, :2].sum(axis=1))
        column, row = np.where(known, places[:, :2].T, 0)
        rows, columns = self.lat.shape
        low, left = np.clip(row // 1, 0, rows - 2).astype(int), (column // 1).astype(int)
        left = left if self.periodic else np.clip(left, 0, columns - 2)
        found, origin = np.zeros((2, len(places))), self.lon[low, left % columns]
        for up, across in np.ndindex(2, 2):
            share = (row - low if up else 1 - row + low) * (column - left if across else 1 - column + left)
            node = low + up, (left + across) % columns
            found += share * np.array([self.lat[node], east_of(self.lon[node] - origin)])
        return np.where(known, [found[0], (found[1] + origin) % 360], np.nan)

    def places(self, lat: Any, lon: Any) -> Floats:
        """Give the column and row (case, 2) of positions, by Newton's method from the nearest node."""
        lat, lon = np.ravel(lat).astype(np.float64), np.ravel(lon).astype(np.float64)
        if lat.shape != lon.shape or not (abs(lat) <= 90).all() or not (abs(lon) <= 720).all():
            raise InputError("positions must be pairs of a latitude and a longitude, in degrees")
        stride = max(1, round(np.sqrt(self.lat.size / 4000)))
        coarse = self.lat[::stride, ::stride], self.lon[::stride, ::stride]
        nearest = [
            np.argmin((coarse[0] - north) ** 2 + east_of(coarse[1] - east) ** 2)
            for north, east in zip(lat, lon, strict=True)
        ]
        places = stride * np.column_stack(np.unravel_index(nearest, coarse[0].shape)[::-1]).astype(np.float64)
        for _ in range(12):
            here, metric = self.positions(places), self.at(self.nodes, places)[:, :4].reshape(-1, 2, 2)
            miss = EARTH_RADIUS * np.radians(
                [np.cos(np.radians(lat)) * east_of(lon - here[1]), lat - here[0]]
            )
            places += np.einsum("cij,jc->ci", metric, miss)
            ends = np.array(
                [[-np.inf, np.inf] if self.periodic else [0, self.lat.shape[1] - 1], [0, len(self.lat) - 1]]
            )
            places = np.clip(places, *ends.T)
        if (outside := ~(np.hypot(*miss) < 100)).any():
            raise InputError(
                f"{lat[outside][0]:g}°N, {lon[outside][0]:g}°E is outside the grid, or near a pole"
            )
        return places
