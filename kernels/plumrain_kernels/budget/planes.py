"""Fit planes through the stations, for the mean and gradient of each field at the array's centre."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from ..arrays import Codes, Floats
from .frame import BudgetStatus

#: The fields that the stations observe, in SI.
FIELDS = ("eastward_wind", "northward_wind", "temperature", "specific_humidity")
U = FIELDS.index("eastward_wind")
V = FIELDS.index("northward_wind")
T = FIELDS.index("temperature")
Q = FIELDS.index("specific_humidity")

#: A plane's coefficients: its value at the centre, and its gradients (per m) east and north.
MEAN = 0
D_DX = 1
D_DY = 2
COEFFICIENTS = 3

#: It takes this many stations to fix a plane.
FEWEST_STATIONS = 3
#: Stations are nearly collinear if their spread across their longest axis is under this share of its own.
LEAST_ASPECT = 0.1
_NOT_YET_SOLVED = -1


class Stations(NamedTuple):
    """By (time, station): the distances (m) east and north of the centre, and the weight in the fit."""

    x: Floats
    y: Floats
    weight: Floats


class _Moments(NamedTuple):
    """The stations' total weight, their mean position, and their sums of squares and products about it."""

    total_weight: float
    x_mean: float
    y_mean: float
    xx: float
    xy: float
    yy: float


@kernel
def _moments(x: Floats, y: Floats, weight: Floats, weighted: bool) -> _Moments:
    """Sum over the stations that are present. If not `weighted`, each has a weight of 1."""
    total_weight = 0.0
    x_sum = 0.0
    y_sum = 0.0
    for station in range(x.size):
        if weight[station] > 0:
            w = weight[station] if weighted else 1.0
            total_weight += w
            x_sum += w * x[station]
            y_sum += w * y[station]
    if total_weight == 0:
        return _Moments(total_weight, math.nan, math.nan, 0.0, 0.0, 0.0)
    x_mean = x_sum / total_weight
    y_mean = y_sum / total_weight
    xx = 0.0
    xy = 0.0
    yy = 0.0
    for station in range(x.size):
        if weight[station] > 0:
            w = weight[station] if weighted else 1.0
            dx = x[station] - x_mean
            dy = y[station] - y_mean
            xx += w * dx * dx
            xy += w * dx * dy
            yy += w * dy * dy
    return _Moments(total_weight, x_mean, y_mean, xx, xy, yy)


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

    Notes
    -----
    The plane is Kau, Jou and Lin (3-3). For values P with weights w, take dx and dy from the weighted mean
    position (xm, ym), and let xx = Σ w dx², xy = Σ w dx dy and yy = Σ w dy². Then::

        a1 = Σ w P (yy dx − xy dy) / (xx yy − xy²)
        a2 = Σ w P (xx dy − xy dx) / (xx yy − xy²)
        a0 = Σ w P / Σ w − a1 xm − a2 ym
    """
    # The array's shape is judged without the weights, which would make a good array look thin.
    shape = _moments(x, y, weight, False)
    if shape.total_weight < FEWEST_STATIONS:
        return BudgetStatus.TOO_FEW_STATIONS.value
    # The eigenvalues of [[xx, xy], [xy, yy]] are the sums of squares across and along the longest axis.
    half_trace = (shape.xx + shape.yy) / 2
    half_gap = math.hypot((shape.xx - shape.yy) / 2, shape.xy)
    if not half_trace - half_gap > LEAST_ASPECT**2 * (half_trace + half_gap):
        return BudgetStatus.COLLINEAR.value

    total_weight, x_mean, y_mean, xx, xy, yy = _moments(x, y, weight, True)
    for station in range(x.size):
        w = 0.0
        to_a1 = 0.0
        to_a2 = 0.0
        if weight[station] > 0:
            w = weight[station]
            dx = x[station] - x_mean
            dy = y[station] - y_mean
            scale = w / (xx * yy - xy * xy)
            to_a1 = scale * (yy * dx - xy * dy)
            to_a2 = scale * (xx * dy - xy * dx)
        out[station, MEAN] = w / total_weight - to_a1 * x_mean - to_a2 * y_mean
        out[station, D_DX] = to_a1
        out[station, D_DY] = to_a2
    return BudgetStatus.OK.value


@allocating_kernel
def fit_planes(values: Floats, stations: Stations, planes: Floats, status: Codes, weights: Floats) -> None:
    """Fit a plane to each row of values, at the stations where it is not NaN.

    Parameters
    ----------
    values
        By (time, row, station). A row is one field at one level.
    planes, status
        Receive the planes by (time, row, coefficient), or NaN; and a `BudgetStatus` by (time, row).
    weights
        Unless it is empty, receives the `plane_weights` by (time, row, station, coefficient).
    """
    times, rows, station_count = values.shape
    weight_in_use = np.empty(station_count)
    solution = np.zeros((station_count, COEFFICIENTS))
    for time in range(times):
        x = stations.x[time]
        y = stations.y[time]
        weight = stations.weight[time]
        outcome = _NOT_YET_SOLVED
        for row in range(rows):
            observed = values[time, row]
            # Most rows have the same stations as the one before, and so the same solution.
            same_stations = outcome >= 0
            for station in range(station_count):
                w = 0.0 if math.isnan(observed[station] + weight[station]) else weight[station]
                same_stations = same_stations and w == weight_in_use[station]
                weight_in_use[station] = w
            if not same_stations:
                outcome = plane_weights(x, y, weight_in_use, solution)

            start = 0.0 if outcome == BudgetStatus.OK.value else math.nan
            mean = start
            d_dx = start
            d_dy = start
            for station in range(station_count):
                if weight_in_use[station] > 0:
                    mean += solution[station, MEAN] * observed[station]
                    d_dx += solution[station, D_DX] * observed[station]
                    d_dy += solution[station, D_DY] * observed[station]
            planes[time, row, MEAN] = mean
            planes[time, row, D_DX] = d_dx
            planes[time, row, D_DY] = d_dy
            status[time, row] = outcome
            if weights.size:
                for station in range(station_count):
                    for coefficient in range(COEFFICIENTS):
                        weights[time, row, station, coefficient] = solution[station, coefficient]
