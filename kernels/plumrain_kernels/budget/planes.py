"""Fit planes through the stations, for the mean and gradient of each field at the array's centre."""

import enum
import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Codes, Floats

#: Stations are nearly collinear if their spread across their longest axis is under this share of its own.
LEAST_ASPECT = 0.1


class BudgetStatus(enum.IntEnum):
    """What became of one time. Whatever could be computed is given all the same."""

    OK = 0
    #: Fewer than three stations have wind and temperature near the ground.
    TOO_FEW_STATIONS = 1
    #: The stations with data lie nearly on a line.
    COLLINEAR = 2
    #: The data end below the top level, so there is no correction and no rain.
    TOO_SHALLOW = 3
    #: No other time is near enough to give the storage terms.
    NO_TENDENCY = 4
    #: Humidity is missing at some level, so there is no rain from the moisture budget.
    NO_HUMIDITY = 5
    #: A flux or the radiation was given as NaN, so the rain that needs it is too.
    MISSING_SOURCE = 6


@kernel
def _moments(x: Floats, y: Floats, weight: Floats, weighted: bool) -> tuple[float, ...]:
    """Give the total weight, the mean position, and the sums of squares and products about it."""
    total = east = north = xx = xy = yy = 0.0
    for station in range(x.size):
        if weight[station] > 0:
            own = weight[station] if weighted else 1.0
            total, east, north = total + own, east + own * x[station], north + own * y[station]
    east, north = east / total, north / total
    for station in range(x.size):
        if weight[station] > 0:
            own, dx, dy = weight[station] if weighted else 1.0, x[station] - east, y[station] - north
            xx, xy, yy = xx + own * dx * dx, xy + own * dx * dy, yy + own * dy * dy
    return total, east, north, xx, xy, yy


@kernel
def plane_weights(x: Floats, y: Floats, weight: Floats, out: Floats) -> int:
    """Solve the least-squares plane ``a0 + a1 x + a2 y`` once, for any values at these stations.

    Parameters
    ----------
    x, y
        Each station's distance east and north of the centre (m).
    weight
        Each station's weight; 0 or NaN if it is absent.
    out
        Shape (station, 3). The coefficients are ``values @ out``. It is left as it was if there is no plane.

    Returns
    -------
    int
        A `BudgetStatus`: ok, too few stations, or collinear.
    """
    count, _, _, xx, xy, yy = _moments(x, y, weight, False)
    if count < 3:
        return BudgetStatus.TOO_FEW_STATIONS.value
    middle, half = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    if not middle - half > LEAST_ASPECT**2 * (middle + half):
        return BudgetStatus.COLLINEAR.value
    total, east, north, xx, xy, yy = _moments(x, y, weight, True)
    for station in range(x.size):
        own, along, across = 0.0, 0.0, 0.0
        if weight[station] > 0:
            own, dx, dy = weight[station], x[station] - east, y[station] - north
            scale = own / (xx * yy - xy * xy)
            along, across = scale * (yy * dx - xy * dy), scale * (xx * dy - xy * dx)
        out[station, 0] = own / total - along * east - across * north
        out[station, 1], out[station, 2] = along, across
    return BudgetStatus.OK.value


@allocating_kernel
def fit_planes(values: Floats, places: Floats, planes: Floats, status: Codes, weights: Floats) -> None:
    """Fit each row of `values` (time, row, station), among `places` (time, 3, station): x, y and weight.

    This fills `planes` (time, row, 3), `status` (time, row) and, unless it is empty, `weights`
    (time, row, station, 3).
    """
    stations = values.shape[2]
    used, solution = np.empty(stations), np.zeros((stations, 3))
    for time in range(values.shape[0]):
        x, y, weight, outcome = places[time, 0], places[time, 1], places[time, 2], -1
        for row in range(values.shape[1]):
            # Most rows have the same stations as the one before, and so the same solution.
            own, same = values[time, row], outcome >= 0
            for station in range(stations):
                wanted = 0.0 if math.isnan(own[station] + weight[station]) else weight[station]
                same, used[station] = same and wanted == used[station], wanted
            if not same:
                outcome = plane_weights(x, y, used, solution)
            mean = east = north = math.nan if outcome else 0.0
            for station in range(stations):
                if used[station] > 0:
                    mean += solution[station, 0] * own[station]
                    east += solution[station, 1] * own[station]
                    north += solution[station, 2] * own[station]
            planes[time, row, 0], planes[time, row, 1], planes[time, row, 2] = mean, east, north
            status[time, row] = outcome
            if weights.size:
                for station in range(stations):
                    for part in range(3):
                        weights[time, row, station, part] = solution[station, part]
