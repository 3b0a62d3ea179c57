"""The one order of a grid's nodes: rows from the south, and columns from the west with no jump."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Floats, Integers

from .longitudes import east_of

#: Positions this near (degrees) are the same.
SAME_PLACE = 2e-3
#: Directions are judged at about so many nodes a side.
_LOOKED_AT = 32


class Order(NamedTuple):
    """How to put a map in order: swap its two axes or not, and then take these rows and columns."""

    swapped: bool
    rows: Integers
    columns: Integers


def columns_from_west(lon: Floats) -> Integers:
    """Order a regular grid's longitudes. One round the earth keeps its origin, and no meridian repeats."""
    rising = np.argsort(lon, kind="stable")
    rising = rising[lon[rising] < lon.min() + 360 - SAME_PLACE]
    gaps = np.diff(lon[rising], prepend=lon[rising[-1]] - 360)
    # The grid starts after the widest gap, if that stands out.
    return np.roll(rising, -gaps.argmax()) if gaps.max() > 1.5 * gaps[0] else rising


def unbroken_labels(lon: Floats) -> Floats:
    """Label longitudes that are in order so that they rise: 350, 0, 10 as −10, 0, 10."""
    rising = lon + 360 * np.cumsum(np.diff(lon, prepend=lon[0]) < 0)
    return rising - 360 if rising[-1] >= 360 > lon[0] > lon[-1] else rising


def _directions(lat: Floats, lon: Floats, axis: int) -> Any:
    """Give the steps along an axis at some nodes, as complex numbers of size 1 with east real."""
    rows, columns = (np.arange(0, size - 1, max(1, size // _LOOKED_AT)) for size in lat.shape)
    here = np.ix_(rows, columns)
    ahead = np.ix_(rows + (axis == 0), columns + (axis == 1))
    steps = east_of(lon[ahead], lon[here]) * np.cos(np.radians(lat[here])) + 1j * (lat[ahead] - lat[here])
    return np.nan_to_num(steps) / np.fmax(abs(steps), 1e-12)


def eastmost_axis(lat: Floats, lon: Floats) -> tuple[int, int, float]:
    """Give the axis and the sense in which a projected grid runs most nearly east, and the mean cosine."""
    if min(lat.shape) < 2:
        return 1, 1, 1.0
    cosines = [float(_directions(lat, lon, axis).real.mean()) for axis in (0, 1)]
    axis = int(abs(cosines[1]) >= abs(cosines[0]))
    return axis, 1 if cosines[axis] >= 0 else -1, abs(cosines[axis])


def order_of(lat: Floats, lon: Floats, x: tuple[int, int] | None = None) -> Order:
    """Order a regular grid (1-D positions) or a projected one (2-D).

    A projected grid's columns follow its `x`, an axis and a sense, and its rows lie to the left of that.
    """
    if lat.ndim == 1:
        return Order(False, np.argsort(lat, kind="stable"), columns_from_west(lon))
    axis, sense = x or eastmost_axis(lat, lon)[:2]
    leftward = sense * (_directions(lat, lon, 1 - axis) * _directions(lat, lon, axis).conj()).imag.sum()
    rows = np.arange(lat.shape[1 - axis])
    return Order(axis == 0, rows[::-1] if leftward < 0 else rows, np.arange(lat.shape[axis])[::sense])


def _picks(grid: xr.Dataset) -> dict[Hashable, Integers]:
    """Give the rows and then the columns of a Dataset, in order. It has none if it is no map."""
    if not {"lat", "lon"} <= grid.variables.keys():
        return {}
    lat = grid.variables["lat"]
    lon = grid.variables["lon"]
    dims = tuple(dict.fromkeys(lat.dims + lon.dims))
    if len(dims) != 2 or lat.ndim != lon.ndim or not lat.size * lon.size:
        return {}
    lon = lon if lon.ndim == 1 else lon.transpose(*dims)
    if lon.ndim == 1 and not np.isfinite(lon.values).all():
        return {}
    order = order_of(lat.values.astype(np.float64), lon.values.astype(np.float64))
    return dict(zip(dims[::-1] if order.swapped else dims, (order.rows, order.columns), strict=True))


def _is_in_order(grid: xr.Dataset, picks: dict[Hashable, Integers]) -> bool:
    same = all(np.array_equal(numbers, np.arange(grid.sizes[dim])) for dim, numbers in picks.items())
    return same and (not picks or grid["lat"].dims[0] == next(iter(picks)))


def arranged(grid: xr.Dataset) -> xr.Dataset:
    """Put a user's own Dataset in order, so that no answer depends on how it was stored."""
    picks = _picks(grid)
    return grid if _is_in_order(grid, picks) else grid.isel(picks).transpose(..., *picks)


def as_arranged_in(result: xr.Dataset, source: object) -> xr.Dataset:
    """Give maps from an `arranged` Dataset in the order that it had. For any other source they stay."""
    if not isinstance(source, xr.Dataset) or _is_in_order(source, picks := _picks(source)):
        return result
    if not picks.keys() <= set(result.dims):
        return result
    back = {}
    for dim, numbers in picks.items():
        back[dim] = np.zeros(source.sizes[dim], np.int64)
        if numbers.size < back[dim].size:  # a repeated meridian takes its twin's values
            lon = source["lon"].values
            back[dim] = abs(east_of(lon[:, None], lon[numbers])).argmin(axis=1)
        back[dim][numbers] = np.arange(numbers.size)
    dims = dict.fromkeys(source["lat"].dims + source["lon"].dims)
    positions = {name: source[name].variable for name in ("lat", "lon")}
    return result.isel(back).transpose(..., *dims).assign_coords(positions)
