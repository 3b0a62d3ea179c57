"""The budget under instrument errors, eight members at a time.

A plane is linear in the stations' values, so a member only adds its errors' plane to the observed one.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import WIDTH, if_less, load, repeat, store
from .._runtime.noise import noise
from .._types import Floats, Integers
from .terms import (
    DIVERGENCE,
    HEAT_STORAGE,
    HEAT_TRANSPORT,
    HUMIDITY,
    MEANS,
    OMEGA,
    TEMPERATURE,
    TERMS,
    WATER_TRANSPORT,
    Frame,
    column_terms,
)

#: The terms whose spread is kept. They lie side by side in `TERMS`.
SPREADS = TERMS[1:5]


class Ensemble(NamedTuple):
    """What all members share. A cell is a time and a level; the fields are u, v, T and q."""

    #: By (cell, field × 3): each field's mean and its gradients east and north.
    planes: Floats
    #: By (cell, station, field × 3): what an error of one standard deviation adds to those.
    gains: Floats
    #: For each level, the correlation of a sonde's error with that at the level below.
    memory: Floats
    #: For each time, tan(latitude) over the Earth's radius.
    curvature: Floats
    #: By (T or q, cell): the two cells whose difference gives the storage, and one over their interval.
    earlier: Integers
    later: Integers
    per_second: Floats
    #: By (cell, spread): the terms without errors.
    observed: Floats
    key: int


@kernel
def _perturb(ensemble: Ensemble, block: int, errors: Floats, means: Floats) -> None:
    """Draw every sonde's errors for eight members, and fill their means in every cell."""
    cells, stations, _ = ensemble.gains.shape
    levels = ensemble.memory.size
    for time in range(ensemble.curvature.size):
        for level in range(levels):
            cell, kept = time * levels + level, ensemble.memory[level]
            fresh, plane = math.sqrt(1 - kept * kept), ensemble.planes[cell]
            u, u_x, v, v_y = repeat(plane[0]), repeat(plane[1]), repeat(plane[3]), repeat(plane[5])
            t, t_x, t_y = repeat(plane[6]), repeat(plane[7]), repeat(plane[8])
            q, q_x, q_y = repeat(plane[9]), repeat(plane[10]), repeat(plane[11])
            for station in range(stations):
                gain = ensemble.gains[cell, station]
                a, b, c, d = noise(ensemble.key, (block * cells + cell) * stations + station)
                a = fresh * a + kept * load(errors, station, 0)
                b = fresh * b + kept * load(errors, station, WIDTH)
                c = fresh * c + kept * load(errors, station, 2 * WIDTH)
                d = fresh * d + kept * load(errors, station, 3 * WIDTH)
                store(errors, station, 0, a)
                store(errors, station, WIDTH, b)
                store(errors, station, 2 * WIDTH, c)
                store(errors, station, 3 * WIDTH, d)
                u, u_x, v, v_y = u + a * gain[0], u_x + a * gain[1], v + b * gain[3], v_y + b * gain[5]
                t, t_x, t_y = t + c * gain[6], t_x + c * gain[7], t_y + c * gain[8]
                q, q_x, q_y = q + d * gain[9], q_x + d * gain[10], q_y + d * gain[11]
            store(means, cell, TEMPERATURE, t)
            store(means, cell, HUMIDITY, q)
            store(means, cell, DIVERGENCE, u_x + v_y - v * ensemble.curvature[time])
            store(means, cell, HEAT_TRANSPORT, u * t_x + v * t_y)
            store(means, cell, WATER_TRANSPORT, u * q_x + v * q_y)


@allocating_kernel
def run_members(frame: Frame, ensemble: Ensemble, start: int, rain: Floats) -> Floats:
    """Run members from `start`, a multiple of eight, filling `rain` (member, 2, time) as `budget_terms` does.

    Give their summed squares of departures from the observed terms, by (cell, spread).
    """
    cells, levels, members = len(ensemble.planes), frame.pressure.size, len(rain)
    means, out = np.empty((cells, len(MEANS) * WIDTH)), np.empty((levels, len(TERMS) * WIDTH))
    squares, errors = np.zeros((cells, len(SPREADS) * WIDTH)), np.zeros((ensemble.gains.shape[1], 4 * WIDTH))
    lanes, rains = np.arange(float(WIDTH)).reshape(1, WIDTH), np.empty((2, WIDTH))
    for member in range(0, members, WIDTH):
        _perturb(ensemble, (start + member) // WIDTH, errors, means)
        counts = if_less(load(lanes, 0, 0), members - member, 1.0, 0.0)
        for time in range(frame.first.size):
            if frame.end[time] <= frame.first[time]:
                continue
            ground = time * levels
            for field in range(2):
                for cell in range(ground + frame.first[time], ground + frame.end[time]):
                    change = load(means, ensemble.later[field, cell], field * WIDTH)
                    change -= load(means, ensemble.earlier[field, cell], field * WIDTH)
                    store(
                        means, cell, HEAT_STORAGE + field * WIDTH, change * ensemble.per_second[field, cell]
                    )
            drying, heating = column_terms(frame, time, means[ground : ground + levels], out)
            for level in range(frame.first[time], frame.end[time]):
                for spread in range(len(SPREADS)):
                    cell, place = ground + level, spread * WIDTH
                    departure = load(out, level, OMEGA + place) - ensemble.observed[cell, spread]
                    store(squares, cell, place, load(squares, cell, place) + counts * departure * departure)
            store(rains, 0, 0, drying)
            store(rains, 1, 0, heating)
            for lane in range(min(WIDTH, members - member)):
                rain[member + lane, 0, time], rain[member + lane, 1, time] = rains[0, lane], rains[1, lane]
    return squares.reshape(cells, len(SPREADS), WIDTH).sum(axis=2)
