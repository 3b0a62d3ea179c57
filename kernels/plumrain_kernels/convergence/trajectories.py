"""Dynamic trajectories: parcels that move through a grid by the equations of motion on the sphere.

    du/dt = Fx + (f + u tan φ / a) v − k u
    dv/dt = Fy − (f + u tan φ / a) u − k v

u and v are the eastward and northward wind (m/s), F the pressure-gradient force on a unit of mass (m/s²),
f the Coriolis parameter and k a linear friction (1/s), φ the latitude, and a the earth's radius (m). With
F in place of a geostrophic wind, the equator is no special case. A parcel that leaves the data becomes NaN.

References
----------
Chiang, Chih-tsai. Quantitative Precipitation Forecasting on Physical and Empirical Bases, section 2. Its
equations (3) and (4) are these on a plane, without friction.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from ..arrays import Floats
from .interpolation import COLUMN, ROW, interpolate, locate

# The last axis of an array of parcels: `COLUMN`, `ROW`, and then the wind.
U = 2
V = 3
PARCEL_SIZE = 4

# The last axis of a force or a wind.
EAST = 0
NORTH = 1

# The last axis of `Flow.nodes`. The first four turn a wind into a speed across the grid.
COLUMNS_PER_METRE_EAST = 0
COLUMNS_PER_METRE_NORTH = 1
ROWS_PER_METRE_EAST = 2
ROWS_PER_METRE_NORTH = 3
#: f (1/s).
CORIOLIS = 4
#: tan φ / a (1/m).
CURVATURE = 5
NODE_SIZE = 6


class Flow(NamedTuple):
    """What moves the parcels, in SI."""

    #: The grid's geometry, by (row, column, `NODE_SIZE`).
    nodes: Floats
    #: F by (time, row, column, 2), linear between the `times`, of which there are at least two.
    force: Floats
    times: Floats
    friction: float
    #: Whether the last column adjoins the first.
    periodic: bool


class _Parcel(NamedTuple):
    """A parcel's place and wind, or their rates of change."""

    column: float
    row: float
    u: float
    v: float


@kernel
def _tendency(
    flow: Flow, earlier_force: Floats, later_force: Floats, later_weight: float, parcel: _Parcel
) -> _Parcel:
    """Give a parcel's rates of change by the equations of motion, at a time between two maps of the force."""
    nodes = flow.nodes
    u = parcel.u
    v = parcel.v
    cell = locate(parcel.column, parcel.row, nodes.shape[:2], flow.periodic)

    earlier_x = interpolate(earlier_force, EAST, cell)
    later_x = interpolate(later_force, EAST, cell)
    force_x = (1 - later_weight) * earlier_x + later_weight * later_x
    earlier_y = interpolate(earlier_force, NORTH, cell)
    later_y = interpolate(later_force, NORTH, cell)
    force_y = (1 - later_weight) * earlier_y + later_weight * later_y
    effective_coriolis = interpolate(nodes, CORIOLIS, cell) + u * interpolate(nodes, CURVATURE, cell)

    columns_east = interpolate(nodes, COLUMNS_PER_METRE_EAST, cell)
    columns_north = interpolate(nodes, COLUMNS_PER_METRE_NORTH, cell)
    rows_east = interpolate(nodes, ROWS_PER_METRE_EAST, cell)
    rows_north = interpolate(nodes, ROWS_PER_METRE_NORTH, cell)
    return _Parcel(
        column=u * columns_east + v * columns_north,
        row=u * rows_east + v * rows_north,
        u=force_x + effective_coriolis * v - flow.friction * u,
        v=force_y - effective_coriolis * u - flow.friction * v,
    )


@kernel
def _advanced(parcel: _Parcel, seconds: float, tendency: _Parcel) -> _Parcel:
    """Give a parcel after some seconds at a constant tendency."""
    return _Parcel(
        parcel.column + seconds * tendency.column,
        parcel.row + seconds * tendency.row,
        parcel.u + seconds * tendency.u,
        parcel.v + seconds * tendency.v,
    )


@kernel
def step_parcels(flow: Flow, time: float, step: float, parcels: Floats) -> None:
    """Move parcels by one step of the classical fourth-order Runge–Kutta method.

    Parameters
    ----------
    flow
        What moves them.
    time, step
        The step's start and length (s). It should lie between two consecutive times of the flow.
    parcels
        By (case, `PARCEL_SIZE`), updated in place.
    """
    half_step = step / 2
    later = 1
    while later < flow.times.size - 1 and flow.times[later] < time + half_step:
        later += 1
    earlier_force = flow.force[later - 1]
    later_force = flow.force[later]
    interval = flow.times[later] - flow.times[later - 1]
    start_weight = (time - flow.times[later - 1]) / interval
    middle_weight = start_weight + half_step / interval
    end_weight = start_weight + step / interval

    for case in range(len(parcels)):
        start = _Parcel(parcels[case, COLUMN], parcels[case, ROW], parcels[case, U], parcels[case, V])
        if math.isnan(start.column):
            continue
        k1 = _tendency(flow, earlier_force, later_force, start_weight, start)
        k2 = _tendency(flow, earlier_force, later_force, middle_weight, _advanced(start, half_step, k1))
        k3 = _tendency(flow, earlier_force, later_force, middle_weight, _advanced(start, half_step, k2))
        k4 = _tendency(flow, earlier_force, later_force, end_weight, _advanced(start, step, k3))
        end = _advanced(start, step / 6, k1)
        end = _advanced(end, step / 3, k2)
        end = _advanced(end, step / 3, k3)
        end = _advanced(end, step / 6, k4)

        # Zero, unless one of the four is not finite. Then all four become NaN.
        nan_if_lost = 0 * (end.column + end.row + end.u + end.v)
        parcels[case, COLUMN] = end.column + nan_if_lost
        parcels[case, ROW] = end.row + nan_if_lost
        parcels[case, U] = end.u + nan_if_lost
        parcels[case, V] = end.v + nan_if_lost


@kernel
def _update_areas(
    mesh: Floats, periodic: bool, elapsed: float, step: float, areas: Floats, collapse_times: Floats
) -> None:
    """Update each parcel's area after a step that began `elapsed` seconds into the run, and note a collapse.

    The area, as a share of the first, is the Jacobian of the parcels' places with respect to the nodes that
    they started from, by centred differences. It is taken as linear in time within the step.
    """
    rows, columns, _ = mesh.shape
    for row in range(1, rows - 1):
        for column in range(1 - periodic, columns - 1 + periodic):
            left = mesh[row, column - 1]
            right = mesh[row, (column + 1) % columns]
            below = mesh[row - 1, column]
            above = mesh[row + 1, column]
            # Across the seam of a periodic grid, the neighbours' columns differ by a whole turn.
            seam = columns if column in (0, columns - 1) else 0
            width = right[COLUMN] - left[COLUMN] + seam
            height = above[ROW] - below[ROW]
            skew = (right[ROW] - left[ROW]) * (above[COLUMN] - below[COLUMN])
            area = (width * height - skew) / 4
            if area <= 0 and math.isnan(collapse_times[row, column]):
                previous_area = areas[row, column]
                collapse_times[row, column] = elapsed + step * previous_area / (previous_area - area)
            areas[row, column] = area


@allocating_kernel
def move_mesh(flow: Flow, times: Floats, mesh: Floats) -> tuple[Floats, Floats]:
    """Move a parcel from every node, and follow the area between its four neighbours.

    Parameters
    ----------
    flow
        What moves them.
    times
        The ends of the steps (s), beginning with the start.
    mesh
        The parcels by (row, column, `PARCEL_SIZE`), updated in place.

    Returns
    -------
    areas
        The share of its area that each parcel keeps; NaN at an edge, or if a neighbour is lost.
    collapse_times
        The seconds until its area first reached zero; NaN if it did not.
    """
    areas = np.ones(mesh.shape[:2])
    collapse_times = np.full(mesh.shape[:2], math.nan)
    areas[0] = math.nan
    areas[-1] = math.nan
    if not flow.periodic:
        areas[:, 0] = math.nan
        areas[:, -1] = math.nan
    for index in range(times.size - 1):
        step = times[index + 1] - times[index]
        step_parcels(flow, times[index], step, mesh.reshape(-1, PARCEL_SIZE))
        _update_areas(mesh, flow.periodic, times[index] - times[0], step, areas, collapse_times)
    return areas, collapse_times
