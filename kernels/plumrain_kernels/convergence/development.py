"""Follow any number of parcels through a pulse or a series of geostrophic vorticity, eight at a time."""

import enum
import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import WIDTH
from .._runtime.pointers import array_at, codes_at, floats_at, on_stack
from .._types import Codes, Floats
from . import state as row
from .area import advance_area
from .corrector import advance_corrector

#: The rows of the input. The amplitude is 2K, cyclonic if positive; the vorticity is relative.
PARCEL = ("coriolis", "friction", "period", "amplitude", "divergence", "vorticity")
SUMMARY = ("peak_convergence", "peak_time", "collapse_time", "final_convergence")
SERIES = ("divergence", "vorticity", "area")


class ConvergenceStatus(enum.IntEnum):
    """What became of a parcel."""

    OK = 0
    #: Its area reached zero, so it has a time of collapse and no peak.
    COLLAPSE = 1
    #: It never converged, so the peak is zero.
    NO_CONVERGENCE = 2
    #: Its convergence was greatest as the run ended.
    STILL_GROWING = 3
    #: An input is NaN.
    BAD_INPUT = 4


class Run(NamedTuple):
    """What all parcels share."""

    #: Rising from 0 to the end. The series, in and out, are at these times.
    times: Floats
    #: Whether to use the predictor–corrector instead of the area form.
    corrector: bool
    #: The longest step; infinity leaves it to the method.
    longest_step: float
    #: Whether the summary ends when convergence first turns to divergence.
    first_episode: bool


@kernel
def _start(parcels: Floats, geostrophic: Floats, case: int, lane: int, state: Floats) -> None:
    check = 0.0
    for given in range(len(PARCEL)):
        state[given, lane] = parcels[given, case]
        check += parcels[given, case]
    for time in range(geostrophic.shape[1]):
        check += geostrophic[case if len(geostrophic) > 1 else 0, time]
    sound = math.isfinite(check) and state[row.PERIOD, lane] > 0 and state[row.FRICTION, lane] >= 0
    state[row.VORTICITY, lane] += state[row.CORIOLIS, lane]
    state[row.TIME, lane] = state[row.SINE, lane] = state[row.OFFSET, lane] = state[row.SLOPE, lane] = 0.0
    state[row.AREA, lane] = state[row.COSINE, lane] = 1.0
    state[row.ALIVE, lane] = state[row.WATCHED, lane] = sound
    state[row.PEAK, lane] = max(-state[row.DIVERGENCE, lane], 0.0) + 0.0 if sound else math.nan
    state[row.PEAK_TIME, lane], state[row.COLLAPSE_TIME, lane] = 0.0, math.nan


@kernel
def _finish(state: Floats, lane: int, end: float, summary: Floats, case: int) -> int:
    peak, time, collapse = state[row.PEAK, lane], state[row.PEAK_TIME, lane], state[row.COLLAPSE_TIME, lane]
    final = 0.0 - state[row.DIVERGENCE, lane] if state[row.WATCHED, lane] else 0.0
    status = ConvergenceStatus.OK.value
    if math.isnan(peak) or not math.isnan(collapse):
        status = ConvergenceStatus.BAD_INPUT.value if math.isnan(peak) else ConvergenceStatus.COLLAPSE.value
        peak = time = final = math.nan
    elif peak == 0:
        status, time = ConvergenceStatus.NO_CONVERGENCE.value, math.nan
    elif state[row.WATCHED, lane] and final >= peak * (1 - 1e-12):
        status, time = ConvergenceStatus.STILL_GROWING.value, end
    summary[0, case], summary[1, case], summary[2, case], summary[3, case] = peak, time, collapse, final
    return status


@allocating_kernel
def develop_parcels(
    parcels: Floats, geostrophic: Floats, run: Run, status: Codes, summary: Floats, series: Floats
) -> None:
    """Integrate each parcel's divergence and vorticity.

    Parameters
    ----------
    parcels
        Shape (`PARCEL`, case).
    geostrophic
        Relative geostrophic vorticity that adds to the pulse, by (case, time), linear between the times. It
        may have one case for all, or no times if there is none.
    run
        The times and the method.
    status, summary, series
        Filled, with shapes (case,), (`SUMMARY`, case) and (case, `SERIES`, time). A series is NaN after a
        collapse. Give `series` no cases if it is not wanted.
    """
    _develop(parcels, geostrophic, run, convergence_workspace(), status, summary, series)


@allocating_kernel
def convergence_workspace() -> Floats:
    """Allocate the workspace of `develop_one`."""
    return np.zeros((row.ROWS, WIDTH))


@kernel
def develop_one(parcel: Floats, geostrophic: Floats, run: Run, workspace: Floats, summary: Floats) -> int:
    """Integrate one parcel, with no allocation. `develop_parcels` does eight in the same time.

    Parameters
    ----------
    parcel
        The `PARCEL`.
    geostrophic
        Relative geostrophic vorticity at the run's times, which adds to the pulse; or an empty array.
    run, workspace
        The times and the method, and what `convergence_workspace` gives.
    summary
        Receives the `SUMMARY`.

    Returns
    -------
    int
        A `ConvergenceStatus`.
    """
    spare = on_stack()
    status = array_at(codes_at(spare, 0), 1)
    _develop(
        array_at(floats_at(parcel, 0), (len(PARCEL), 1)),
        array_at(floats_at(geostrophic, 0), (1, geostrophic.size)),
        run,
        workspace,
        status,
        array_at(floats_at(summary, 0), (len(SUMMARY), 1)),
        array_at(spare, (0, 0, 0)),
    )
    return status[0]


@kernel
def _develop(
    parcels: Floats,
    geostrophic: Floats,
    run: Run,
    state: Floats,
    status: Codes,
    summary: Floats,
    series: Floats,
) -> None:
    cases, times = status.size, run.times
    going = row.ALIVE if len(series) else row.WATCHED
    for first in range(0, cases, WIDTH):
        lanes = min(WIDTH, cases - first)
        for lane in range(WIDTH):
            _start(parcels, geostrophic, min(first + lane, cases - 1), lane, state)
        for time in range(times.size):
            for lane in range(lanes if time and geostrophic.shape[1] else 0):
                own = first + lane if len(geostrophic) > 1 else 0
                slope = (geostrophic[own, time] - geostrophic[own, time - 1]) / (
                    times[time] - times[time - 1]
                )
                state[row.OFFSET, lane], state[row.SLOPE, lane] = (
                    geostrophic[own, time] - slope * times[time],
                    slope,
                )
            if time and run.corrector:
                advance_corrector(state, times[time], run.longest_step, run.first_episode, going)
            elif time:
                advance_area(state, times[time], run.longest_step, run.first_episode, going)
            for lane in range(lanes if len(series) else 0):
                blank = 0.0 if state[row.ALIVE, lane] else math.nan
                series[first + lane, 0, time] = blank + state[row.DIVERGENCE, lane]
                series[first + lane, 1, time] = blank + state[row.VORTICITY, lane] - state[row.CORIOLIS, lane]
                series[first + lane, 2, time] = blank + state[row.AREA, lane]
        for lane in range(lanes):
            status[first + lane] = _finish(state, lane, times[-1], summary, first + lane)
