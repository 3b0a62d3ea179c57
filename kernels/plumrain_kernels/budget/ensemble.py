"""The budget under instrument errors, with eight members at a time in lanes.

A plane is linear in the stations' values, so a member only adds its errors' plane to the observed one.
A *cell* is one level at one time, numbered time × levels + level.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import WIDTH, load, repeat, store, where
from .._runtime.noise import noise
from ..arrays import Floats, Integers
from .frame import Frame
from .kinematics import divergence, horizontal_advection
from .planes import COEFFICIENTS, D_DX, D_DY, FIELDS, MEAN, Q, T, U, V
from .rain import FROM_HEAT, FROM_MOISTURE, RAINS
from .terms import (
    DIVERGENCE,
    HUMIDITY,
    MEANS,
    OMEGA,
    Q_HORIZONTAL_ADVECTION,
    Q_STORAGE,
    T_HORIZONTAL_ADVECTION,
    T_STORAGE,
    TEMPERATURE,
    TERMS,
    column_terms,
)

#: The terms whose spread is kept: ω, the divergence, Q1 and Q2, which lie side by side.
SPREADS = TERMS[TERMS.index("omega") : TERMS.index("q2") + 1]

# Where each field's plane starts in a cell's row of coefficients.
_U_PLANE = U * COEFFICIENTS
_V_PLANE = V * COEFFICIENTS
_T_PLANE = T * COEFFICIENTS
_Q_PLANE = Q * COEFFICIENTS


class Differences(NamedTuple):
    """For each cell: the two cells whose difference gives its ∂/∂t, and 1 / Δt (1/s) between them."""

    earlier: Integers
    later: Integers
    per_second: Floats


class Ensemble(NamedTuple):
    """What all members share."""

    #: By (cell, field × coefficient): the planes through the observed values.
    planes: Floats
    #: By (cell, station, field × coefficient): what an error of one standard deviation adds to those.
    gains: Floats
    #: For each level, the correlation of a sonde's error with its error at the level below.
    autocorrelation: Floats
    #: For each time, tan φ / a (1/m).
    curvature: Floats
    t_differences: Differences
    q_differences: Differences
    #: By (cell, spread): the `SPREADS` without errors.
    observed: Floats
    #: Selects the stream of random numbers.
    key: int


@kernel
def _perturb_means(ensemble: Ensemble, block: int, errors: Floats, means: Floats) -> None:
    """Draw every sonde's errors for a block of eight members, and fill all their means but the storage.

    Notes
    -----
    Each field's error e, in standard deviations, is a first-order autoregression up the sounding. With the
    autocorrelation ρ, and uniform noise n of variance 1::

        e = ρ e_below + √(1 − ρ²) n

    `errors`, by (station, field × lane), carries e from one level to the next.
    """
    cells, stations, _ = ensemble.gains.shape
    levels = ensemble.autocorrelation.size
    for time in range(ensemble.curvature.size):
        for level in range(levels):
            cell = time * levels + level
            rho = ensemble.autocorrelation[level]
            noise_size = math.sqrt(1 - rho * rho)
            plane = ensemble.planes[cell]
            u = repeat(plane[_U_PLANE + MEAN])
            du_dx = repeat(plane[_U_PLANE + D_DX])
            v = repeat(plane[_V_PLANE + MEAN])
            dv_dy = repeat(plane[_V_PLANE + D_DY])
            t = repeat(plane[_T_PLANE + MEAN])
            dt_dx = repeat(plane[_T_PLANE + D_DX])
            dt_dy = repeat(plane[_T_PLANE + D_DY])
            q = repeat(plane[_Q_PLANE + MEAN])
            dq_dx = repeat(plane[_Q_PLANE + D_DX])
            dq_dy = repeat(plane[_Q_PLANE + D_DY])
            for station in range(stations):
                gain = ensemble.gains[cell, station]
                draw = (block * cells + cell) * stations + station
                u_noise, v_noise, t_noise, q_noise = noise(ensemble.key, draw)
                u_error = noise_size * u_noise + rho * load(errors, station, U * WIDTH)
                v_error = noise_size * v_noise + rho * load(errors, station, V * WIDTH)
                t_error = noise_size * t_noise + rho * load(errors, station, T * WIDTH)
                q_error = noise_size * q_noise + rho * load(errors, station, Q * WIDTH)
                store(errors, station, U * WIDTH, u_error)
                store(errors, station, V * WIDTH, v_error)
                store(errors, station, T * WIDTH, t_error)
                store(errors, station, Q * WIDTH, q_error)
                u += u_error * gain[_U_PLANE + MEAN]
                du_dx += u_error * gain[_U_PLANE + D_DX]
                v += v_error * gain[_V_PLANE + MEAN]
                dv_dy += v_error * gain[_V_PLANE + D_DY]
                t += t_error * gain[_T_PLANE + MEAN]
                dt_dx += t_error * gain[_T_PLANE + D_DX]
                dt_dy += t_error * gain[_T_PLANE + D_DY]
                q += q_error * gain[_Q_PLANE + MEAN]
                dq_dx += q_error * gain[_Q_PLANE + D_DX]
                dq_dy += q_error * gain[_Q_PLANE + D_DY]
            store(means, cell, TEMPERATURE, t)
            store(means, cell, HUMIDITY, q)
            store(means, cell, DIVERGENCE, divergence(du_dx, dv_dy, v, ensemble.curvature[time]))
            store(means, cell, T_HORIZONTAL_ADVECTION, horizontal_advection(u, v, dt_dx, dt_dy))
            store(means, cell, Q_HORIZONTAL_ADVECTION, horizontal_advection(u, v, dq_dx, dq_dy))


@kernel
def _fill_storage(
    means: Floats, field: int, storage: int, differences: Differences, first_cell: int, end_cell: int
) -> None:
    """Fill the means' `storage` with the ∂/∂t of their `field`, in a range of cells."""
    for cell in range(first_cell, end_cell):
        change = load(means, differences.later[cell], field) - load(means, differences.earlier[cell], field)
        store(means, cell, storage, change * differences.per_second[cell])


@allocating_kernel
def run_members(frame: Frame, ensemble: Ensemble, first_member: int, integrals: Floats) -> Floats:
    """Work out the budgets of some members.

    Parameters
    ----------
    first_member
        A multiple of eight. A member's errors depend only on its number and the ensemble's key.
    integrals
        Receives what `budget_terms` gives under that name, by (member, rain, time).

    Returns
    -------
    numpy.ndarray
        The members' summed squares of departures from the observed terms, by (cell, spread).
    """
    cells, stations, _ = ensemble.gains.shape
    levels = frame.pressure.size
    members = len(integrals)
    means = np.empty((cells, len(MEANS) * WIDTH))
    terms = np.empty((levels, len(TERMS) * WIDTH))
    squares = np.zeros((cells, len(SPREADS) * WIDTH))
    errors = np.zeros((stations, len(FIELDS) * WIDTH))
    lane_numbers = np.arange(float(WIDTH)).reshape(1, WIDTH)
    lane_integrals = np.empty((RAINS, WIDTH))
    for member in range(0, members, WIDTH):
        _perturb_means(ensemble, (first_member + member) // WIDTH, errors, means)
        # The last block may have fewer members than lanes.
        is_member = where(load(lane_numbers, 0, 0) < members - member, 1.0, 0.0)
        for time in range(frame.first.size):
            if frame.end[time] <= frame.first[time]:
                continue
            lowest_cell = time * levels
            first_cell = lowest_cell + frame.first[time]
            end_cell = lowest_cell + frame.end[time]
            _fill_storage(means, TEMPERATURE, T_STORAGE, ensemble.t_differences, first_cell, end_cell)
            _fill_storage(means, HUMIDITY, Q_STORAGE, ensemble.q_differences, first_cell, end_cell)
            column_q2, column_q1 = column_terms(frame, time, means[lowest_cell : lowest_cell + levels], terms)

            for level in range(frame.first[time], frame.end[time]):
                cell = lowest_cell + level
                for spread in range(len(SPREADS)):
                    place = spread * WIDTH
                    departure = load(terms, level, OMEGA + place) - ensemble.observed[cell, spread]
                    store(
                        squares, cell, place, load(squares, cell, place) + is_member * departure * departure
                    )
            store(lane_integrals, FROM_MOISTURE, 0, column_q2)
            store(lane_integrals, FROM_HEAT, 0, column_q1)
            for lane in range(min(WIDTH, members - member)):
                integrals[member + lane, FROM_MOISTURE, time] = lane_integrals[FROM_MOISTURE, lane]
                integrals[member + lane, FROM_HEAT, time] = lane_integrals[FROM_HEAT, lane]
    return squares.reshape(cells, len(SPREADS), WIDTH).sum(axis=2)
