"""Dynamic trajectories on a grid: du/dt = Fx + f v - k u and dv/dt = Fy - f u - k v, on the sphere.

A parcel's place is its fractional column and row, so any grid will do. F is the pressure gradient's force,
not a geostrophic wind, so the equator is no special case. A parcel that leaves the data becomes NaN.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Floats

#: Column, row, and the eastward and northward wind.
Parcel: TypeAlias = tuple[float, float, float, float]


class Flow(NamedTuple):
    """What moves the parcels, in SI."""

    #: By (row, column, 6): columns for a metre east and north; rows likewise; f; tan(latitude) / radius.
    nodes: Floats
    #: By (time, row, column, 2), linear between the `times`, of which there are at least two.
    force: Floats
    times: Floats
    friction: float
    #: Whether the last column adjoins the first.
    periodic: bool


@kernel
def locate(
    column: float, row: float, shape: tuple[int, int], periodic: bool
) -> tuple[int, int, int, float, float]:
    """Give the cell's row, its two columns, and the shares across and up it, or NaN outside the grid."""
    rows, columns = shape
    if periodic:
        column -= columns * np.floor(column / columns)
    if not (0 <= row <= rows - 1 and 0 <= column <= columns - 1 + periodic):
        return 0, 0, 0, math.nan, math.nan
    low, left = min(int(row), rows - 2), min(int(column), columns - 2 + periodic)
    return low, left, left + 1 if left + 1 < columns else 0, column - left, row - low


@kernel
def between(field: Floats, part: int, cell: tuple[int, int, int, float, float]) -> float:
    """Interpolate a part of `field` (row, column, part) in a cell from `locate`."""
    low, left, right, across, up = cell
    lower = field[low, left, part] + across * (field[low, right, part] - field[low, left, part])
    upper = field[low + 1, left, part] + across * (field[low + 1, right, part] - field[low + 1, left, part])
    return lower + up * (upper - lower)


@kernel
def sample(field: Floats, periodic: bool, places: Floats, out: Floats) -> None:
    """Interpolate `field` (row, column, part) to `places` (case, column and row), into `out` (case, part)."""
    for case in range(len(places)):
        cell = locate(places[case, 0], places[case, 1], field.shape[:2], periodic)
        for part in range(field.shape[2]):
            out[case, part] = between(field, part, cell)


@kernel
def _rates(flow: Flow, early: Floats, late: Floats, share: float, parcel: Parcel) -> Parcel:
    column, row, u, v = parcel
    nodes, cell = flow.nodes, locate(column, row, flow.nodes.shape[:2], flow.periodic)
    east = (1 - share) * between(early, 0, cell) + share * between(late, 0, cell)
    north = (1 - share) * between(early, 1, cell) + share * between(late, 1, cell)
    turning = between(nodes, 4, cell) + u * between(nodes, 5, cell)
    return (
        u * between(nodes, 0, cell) + v * between(nodes, 1, cell),
        u * between(nodes, 2, cell) + v * between(nodes, 3, cell),
        east + turning * v - flow.friction * u,
        north - turning * u - flow.friction * v,
    )


@kernel
def _plus(parcel: Parcel, seconds: float, rates: Parcel) -> Parcel:
    return (
        parcel[0] + seconds * rates[0],
        parcel[1] + seconds * rates[1],
        parcel[2] + seconds * rates[2],
        parcel[3] + seconds * rates[3],
    )


@kernel
def step_parcels(flow: Flow, time: float, step: float, parcels: Floats) -> None:
    """Move `parcels` (case, 4) by one Runge–Kutta step, which should lie between two of the flow's times."""
    late = 1
    while late < flow.times.size - 1 and flow.times[late] < time + step / 2:
        late += 1
    span = flow.times[late] - flow.times[late - 1]
    share, half, before, after = (
        (time - flow.times[late - 1]) / span,
        step / 2,
        flow.force[late - 1],
        flow.force[late],
    )
    for case in range(len(parcels)):
        start = parcels[case, 0], parcels[case, 1], parcels[case, 2], parcels[case, 3]
        if math.isnan(start[0]):
            continue
        first = _rates(flow, before, after, share, start)
        second = _rates(flow, before, after, share + half / span, _plus(start, half, first))
        third = _rates(flow, before, after, share + half / span, _plus(start, half, second))
        fourth = _rates(flow, before, after, share + step / span, _plus(start, step, third))
        end = _plus(
            _plus(_plus(_plus(start, step / 6, first), step / 3, second), step / 3, third), step / 6, fourth
        )
        lost = 0 * (end[0] + end[1] + end[2] + end[3])
        for part in range(4):
            parcels[case, part] = end[part] + lost


@kernel
def _mark_collapses(
    mesh: Floats, periodic: bool, time: float, step: float, areas: Floats, collapse: Floats
) -> None:
    """Follow the area between each node's four neighbours, and note when it first passes through zero."""
    rows, columns, _ = mesh.shape
    for row in range(1, rows - 1):
        for column in range(1 - periodic, columns - 1 + periodic):
            west, east = mesh[row, column - 1], mesh[row, (column + 1) % columns]
            width = east[0] - west[0] + (columns if column in (0, columns - 1) else 0)
            south, north = mesh[row - 1, column], mesh[row + 1, column]
            area = (width * (north[1] - south[1]) - (east[1] - west[1]) * (north[0] - south[0])) / 4
            if area <= 0 and math.isnan(collapse[row, column]):
                collapse[row, column] = time + step * areas[row, column] / (areas[row, column] - area)
            areas[row, column] = area


@allocating_kernel
def move_mesh(flow: Flow, times: Floats, mesh: Floats) -> tuple[Floats, Floats]:
    """Move a parcel from every node, `mesh` (row, column, 4), through these times.

    Give the share of its area that each keeps, NaN if it or a neighbour is lost, and its time to collapse.
    """
    areas, collapse = np.ones(mesh.shape[:2]), np.full(mesh.shape[:2], math.nan)
    areas[0], areas[-1] = math.nan, math.nan
    if not flow.periodic:
        areas[:, 0], areas[:, -1] = math.nan, math.nan
    for place in range(times.size - 1):
        step = times[place + 1] - times[place]
        step_parcels(flow, times[place], step, mesh.reshape(-1, 4))
        _mark_collapses(mesh, flow.periodic, times[place] - times[0], step, areas, collapse)
    return areas, collapse
