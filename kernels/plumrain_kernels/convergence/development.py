"""Follow any number of parcels through a pulse or a series of geostrophic vorticity, eight at a time.

Along a parcel's path, the divergence D and the absolute vorticity η obey

    dD/dt = −D² + f (η − ηg) − k D
    dη/dt = −η D − k (η − f)

where f is the Coriolis parameter, ηg the absolute vorticity of the geostrophic wind, and k a linear
friction. Rates and times may be in any one unit. Without friction these are the "non-Jacobian" equations
(7) and (13) of Chiang, whose (19) adds friction to the first. The signs in our scan of the paper are
unreliable, so they are taken from the equations of motion.

References
----------
Chiang, Chih-tsai. Quantitative Precipitation Forecasting on Physical and Empirical Bases. In Chinese.
"""

import enum
import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import WIDTH
from .._runtime.pointers import array_at, codes_at, floats_at, on_stack
from ..arrays import Codes, Floats
from . import state as row
from .area import advance_area
from .corrector import advance_corrector
from .state import PARCEL

#: The rows of the summary.
SUMMARY = ("peak_convergence", "peak_time", "collapse_time", "final_convergence")
_SUMMARY_PEAK_CONVERGENCE = SUMMARY.index("peak_convergence")
_SUMMARY_PEAK_TIME = SUMMARY.index("peak_time")
_SUMMARY_COLLAPSE_TIME = SUMMARY.index("collapse_time")
_SUMMARY_FINAL_CONVERGENCE = SUMMARY.index("final_convergence")

#: The rows of a parcel's series. The vorticity is relative, and the area a share of the first.
SERIES = ("divergence", "vorticity", "area")
_SERIES_DIVERGENCE = SERIES.index("divergence")
_SERIES_VORTICITY = SERIES.index("vorticity")
_SERIES_AREA = SERIES.index("area")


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


@allocating_kernel
def develop_parcels(
    parcels: Floats, geostrophic: Floats, run: Run, status: Codes, summary: Floats, series: Floats
) -> None:
    """Integrate each parcel's divergence D and absolute vorticity η.

        dD/dt = −D² + f (η − ηg) − k D
        dη/dt = −η D − k (η − f)

    ηg is f, plus the pulse K (1 − cos 2πt/T) until t = T, plus `geostrophic`. Rates and times may be in any
    one unit. After Chiang, Quantitative Precipitation Forecasting on Physical and Empirical Bases.

    Parameters
    ----------
    parcels
        Shape (`PARCEL`, case): f, k, T, 2K, and the divergence and relative vorticity at the start.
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
    # View the arguments as a batch of one parcel.
    stack = on_stack()
    status = array_at(codes_at(stack, 0), 1)
    no_series = array_at(stack, (0, 0, 0))
    parcels = array_at(floats_at(parcel, 0), (len(PARCEL), 1))
    forcings = array_at(floats_at(geostrophic, 0), (1, geostrophic.size))
    summaries = array_at(floats_at(summary, 0), (len(SUMMARY), 1))
    _develop(parcels, forcings, run, workspace, status, summaries, no_series)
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
    """Do the work of `develop_parcels`, in a state that the caller has allocated."""
    cases = status.size
    times = run.times
    has_forcing = geostrophic.shape[1] > 0
    series_wanted = len(series) > 0
    for first_case in range(0, cases, WIDTH):
        lanes_used = min(WIDTH, cases - first_case)
        for lane in range(WIDTH):
            # Spare lanes repeat the last parcel, so that they hold sensible numbers.
            _start_parcel(parcels, geostrophic, min(first_case + lane, cases - 1), state, lane)

        for index in range(times.size):
            if index > 0:
                if has_forcing:
                    for lane in range(lanes_used):
                        _set_forcing(geostrophic, first_case + lane, times, index, state, lane)
                if run.corrector:
                    advance_corrector(state, times[index], run.longest_step, run.first_episode, series_wanted)
                else:
                    advance_area(state, times[index], run.longest_step, run.first_episode, series_wanted)
            if series_wanted:
                for lane in range(lanes_used):
                    _record_series(state, lane, series, first_case + lane, index)

        for lane in range(lanes_used):
            status[first_case + lane] = _record_summary(state, lane, times[-1], summary, first_case + lane)


@kernel
def _start_parcel(parcels: Floats, geostrophic: Floats, case: int, state: Floats, lane: int) -> None:
    """Put a parcel at time 0 into a lane. One with bad input never moves, and has a peak of NaN."""
    sum_of_inputs = 0.0  # finite only if every input is
    for quantity in range(len(PARCEL)):
        state[quantity, lane] = parcels[quantity, case]
        sum_of_inputs += parcels[quantity, case]
    for index in range(geostrophic.shape[1]):
        sum_of_inputs += geostrophic[case if len(geostrophic) > 1 else 0, index]
    is_valid = math.isfinite(sum_of_inputs) and state[row.PERIOD, lane] > 0 and state[row.FRICTION, lane] >= 0

    state[row.VORTICITY, lane] += state[row.CORIOLIS, lane]
    state[row.TIME, lane] = 0.0
    state[row.AREA, lane] = 1.0
    state[row.PHASE_COSINE, lane] = 1.0
    state[row.PHASE_SINE, lane] = 0.0
    state[row.FORCING_OFFSET, lane] = 0.0
    state[row.FORCING_SLOPE, lane] = 0.0
    state[row.ALIVE, lane] = is_valid
    state[row.SUMMARY_OPEN, lane] = is_valid
    convergence = max(-state[row.DIVERGENCE, lane], 0.0) + 0.0  # adding zero turns −0 into 0
    state[row.PEAK_CONVERGENCE, lane] = convergence if is_valid else math.nan
    state[row.PEAK_TIME, lane] = 0.0
    state[row.COLLAPSE_TIME, lane] = math.nan


@kernel
def _set_forcing(geostrophic: Floats, case: int, times: Floats, index: int, state: Floats, lane: int) -> None:
    """Give a lane the straight line that its geostrophic vorticity follows up to ``times[index]``."""
    forcing = case if len(geostrophic) > 1 else 0
    rise = geostrophic[forcing, index] - geostrophic[forcing, index - 1]
    slope = rise / (times[index] - times[index - 1])
    state[row.FORCING_OFFSET, lane] = geostrophic[forcing, index] - slope * times[index]
    state[row.FORCING_SLOPE, lane] = slope


@kernel
def _record_series(state: Floats, lane: int, series: Floats, case: int, index: int) -> None:
    """Write a lane's `SERIES` at one time."""
    nan_if_gone = 0.0 if state[row.ALIVE, lane] else math.nan
    relative_vorticity = state[row.VORTICITY, lane] - state[row.CORIOLIS, lane]
    series[case, _SERIES_DIVERGENCE, index] = nan_if_gone + state[row.DIVERGENCE, lane]
    series[case, _SERIES_VORTICITY, index] = nan_if_gone + relative_vorticity
    series[case, _SERIES_AREA, index] = nan_if_gone + state[row.AREA, lane]


@kernel
def _record_summary(state: Floats, lane: int, end: float, summary: Floats, case: int) -> int:
    """Write a lane's `SUMMARY` at the end of the run, and give its `ConvergenceStatus`."""
    peak = state[row.PEAK_CONVERGENCE, lane]
    peak_time = state[row.PEAK_TIME, lane]
    collapse_time = state[row.COLLAPSE_TIME, lane]
    still_open = state[row.SUMMARY_OPEN, lane] != 0.0
    # An episode that has ended did so at zero convergence. Subtracting from zero avoids −0.
    final_convergence = 0.0 - state[row.DIVERGENCE, lane] if still_open else 0.0

    status = ConvergenceStatus.OK.value
    if math.isnan(peak) or not math.isnan(collapse_time):
        status = ConvergenceStatus.BAD_INPUT.value if math.isnan(peak) else ConvergenceStatus.COLLAPSE.value
        peak = math.nan
        peak_time = math.nan
        final_convergence = math.nan
    elif peak == 0:
        status = ConvergenceStatus.NO_CONVERGENCE.value
        peak_time = math.nan
    elif still_open and final_convergence >= peak * (1 - 1e-12):
        status = ConvergenceStatus.STILL_GROWING.value
        peak_time = end

    summary[_SUMMARY_PEAK_CONVERGENCE, case] = peak
    summary[_SUMMARY_PEAK_TIME, case] = peak_time
    summary[_SUMMARY_COLLAPSE_TIME, case] = collapse_time
    summary[_SUMMARY_FINAL_CONVERGENCE, case] = final_convergence
    return status
