"""Take gridded rain, whatever period each value covers, to the depth in each step."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.arrays import Flags, Floats, Integers
from plumrain_kernels.constants import DAY, HOUR

from ..._core import calendars
from ..._core.times import commonest_step
from ...errors import InputError
from ..meanings import option
from .fields import Period
from .rain_fields import advice

Say: TypeAlias = Callable[[str], None]

#: Models empty their sums at these intervals (s).
_CYCLES = (6 * 3600, 12 * 3600, 24 * 3600)
#: Packing can make a running total fall by this share of its largest value.
_PACKING_NOISE = 1e-3
#: Values that never fall are a running total if they rise in so many steps, or by so many different amounts.
_TELLING_STEPS = 4
_TELLING_RISES = 200
#: A running total's first value is one step's if it is no more than so many times the wettest step's.
_FIRST_STEP_RATIO = 3


class Series(NamedTuple):
    """One run of rain. Times are seconds in its calendar, and NaN where they are not known."""

    name: str
    #: In mm or mm/s, by time and then anything.
    values: NDArray[Any]
    is_rate: bool
    times: Integers
    calendar: str
    period: Period
    runs: Floats
    starts: Floats
    ends: Floats
    has_members: bool


def _step_lengths(series: Series) -> tuple[Floats, bool]:
    """Give the time (s) that each stamp stands for: its month or the usual step. Tell if by months."""
    step = commonest_step(series.times)
    if step is None:
        return np.full(1, np.nan), False
    if not 28 * DAY <= step <= 31 * DAY:
        return np.full(series.times.size, float(step)), False
    stamps = series.times
    if series.period.kind == "bounds":  # a month may be stamped at its end
        stamps = np.where(np.isnan(series.starts), stamps, series.starts).astype(np.int64)
    dates = calendars.iso(calendars.dates_at(stamps, series.calendar))
    months = [12 * int(date[:4]) + int(date[5:7]) - 1 for date in dates]
    firsts = [
        [
            calendars.in_calendar(f"{one // 12:04}-{one % 12 + 1:02}-01", series.calendar, "time")
            for one in (month, month + 1)
        ]
        for month in months
    ]
    return np.diff(calendars.seconds_of(np.array(firsts)))[:, 0].astype(np.float64), True


def _since_cycle(times: Integers, cycle: int, phase: int = 0) -> Floats:
    """Give the last time before each at which a sum was emptied."""
    return (times - 1 - (times - 1 - phase) % cycle).astype(np.float64)


def _since_start(series: Series, steps: Floats) -> Floats:
    """Give the start of a running total. If the file has none, it is a step before the first time."""
    if not np.isnan(series.runs).any():
        return series.runs
    means = np.array([np.nanmean(one) if np.isfinite(one).any() else np.nan for one in series.values])
    is_one_step = not means[0] > _FIRST_STEP_RATIO * np.fmax.reduce(np.diff(means), initial=0)
    # Otherwise the file begins well into the forecast, and its first value has no known period.
    return np.full(series.times.size, series.times[0] - steps[0] if is_one_step else -np.inf)


def _cycle(times: Integers, step: float, falls: Flags, rises: Flags) -> tuple[Floats, str] | None:
    """Find the longest cycle at whose starts alone values fall. Give each value's start, and its words."""
    for cycle in (cycle for cycle in _CYCLES[::-1] if cycle > step):
        # A sum is emptied at 00 UTC and at each cycle from then, or else just before the first fall.
        for phase in (0, times[falls.argmax() - 1] % cycle):
            starts = _since_cycle(times, cycle, phase)
            is_emptied = np.diff(starts, prepend=-np.inf) > 0
            if is_emptied[falls].all() and (rises & ~is_emptied).sum() >= _TELLING_STEPS:
                return starts, f"that is emptied every {cycle / HOUR:g} h"
    return None


def _running(series: Series, steps: Floats, say: Say) -> Floats | None:
    """Tell a running total by its values, which fall only when it is emptied. Give its starts, or None."""
    values = series.values.reshape(series.times.size, -1)
    noise = _PACKING_NOISE * np.fmax.reduce(values, None, initial=0)
    falls, rises = np.zeros((2, series.times.size), bool)
    for step in range(1, series.times.size):
        change = values[step] - values[step - 1]
        falls[step] = (change < -noise).any()
        rises[step] = (change > noise).any()
    clean = np.flatnonzero(rises & ~falls)
    if not clean.size:
        return None
    amounts = np.unique(values[clean[:_TELLING_STEPS]] - values[clean[:_TELLING_STEPS] - 1]).size
    is_telling = clean.size >= _TELLING_STEPS or amounts >= _TELLING_RISES
    if not falls.any():
        starts, how = _since_start(series, steps), "since the start"
    elif not np.isnan(series.runs).any() and (np.diff(series.runs, prepend=np.nan)[falls] != 0).all():
        starts, how = series.runs, "since the start of each forecast"
    elif emptied := _cycle(series.times, steps[0], falls, rises):
        starts, how = emptied
    else:
        return None
    if is_telling and series.period.may_run:
        say(
            f"{series.name} does not state its period; its values show a running total {how}, "
            "so they are differenced"
        )
        return starts
    if is_telling and amounts >= _TELLING_RISES:
        raise InputError(
            f"{series.name} never falls, as a running total would, but is not labelled so; "
            f"{advice(series.name)}"
        )
    say(
        f"{series.name} could be a running total {how}, but is taken by the step; if it is one, "
        f"{advice(series.name)}"
    )
    return None


def _unstated_starts(series: Series, steps: Floats, monthly: bool, say: Say) -> Floats:
    """Give the start of each value's period, where the labels do not."""
    name = series.name
    if not monthly and series.times.size > 1 and (starts := _running(series, steps, say)) is not None:
        return starts
    ends = series.times.astype(np.float64)
    if not series.period.is_ecmwf or not steps[0] > HOUR:
        return ends - steps
    if monthly:
        say(
            f"{name} is ECMWF's and monthly, so each value is taken as the month's mean day; if not, "
            f"{advice(name)}"
        )
        return ends - DAY
    if steps[0] >= DAY:
        raise InputError(
            f"{name} is ECMWF's, with one value in {steps[0] / HOUR:g} h. "
            "ERA5's would be one hour's rain, ERA5-Land's "
            f"the sum since 00 UTC, and a resampled one the step's; {advice(name)}"
        )
    hours = 3 if series.has_members and steps[0] >= 3 * HOUR else 1
    say(
        f"{name} is taken as ERA5's, where each value covers {hours} h whatever the step; if not, "
        f"{advice(name)}"
    )
    return ends - hours * HOUR


def depths_by_step(series: Series, say: Say) -> tuple[NDArray[Any], Floats]:
    """Give the depth (mm) at each time, and its period (s): the step, or a longer one that is stated."""
    name = series.name
    period = series.period
    steps, monthly = _step_lengths(series)
    ends = series.ends if period.kind == "bounds" else series.times.astype(np.float64)
    if period.kind == "bounds":
        starts = series.starts
    elif period.kind == "fixed":
        starts = ends - period.seconds
    elif period.kind == "day":
        starts = _since_cycle(series.times, _CYCLES[-1])
    elif period.kind == "start":
        starts = _since_start(series, steps)
    elif period.kind == "step" or series.is_rate:
        starts = ends - steps
    else:
        starts = _unstated_starts(series, steps, monthly, say)
    covered = ends - starts
    by_time = (slice(None), *[None] * (series.values.ndim - 1))
    if series.is_rate and np.isnan(covered).any():
        raise InputError(
            f"{name} is a rate at one time, so the period that it stands for is unknown; "
            f"give its hours, as with {option(name, 'rain_0.5h')}"
        )
    depths = series.values * covered[by_time] if series.is_rate else series.values.astype(np.float64)

    # Of two sums from one start, the later holds the earlier.
    continues = np.flatnonzero(starts[1:] == starts[:-1]) + 1
    depths[continues] = np.maximum(depths[continues] - depths[continues - 1], 0)
    covered[continues] = ends[continues] - ends[continues - 1]
    # An unknown start, or the start itself, leaves no period.
    is_void = np.isinf(covered) | (covered == 0) | (covered < 0)
    if period.kind != "bounds" and series.times.size > 1 and covered[0] > steps[0] and continues.size:
        is_void[0] = True
    if (is_void & (covered != 0)).any():
        say(f"the first value of {name} holds rain from before the file begins, and is left blank")
    depths[is_void] = np.nan
    covered[is_void] = steps[is_void]

    is_short = covered < 0.999 * steps
    if is_short.any() and not (period.is_mean or monthly):
        first = is_short.argmax()
        say(
            f"{name} covers {covered[first] / HOUR:g} h of a step of {steps[first] / HOUR:g} h; "
            "it is scaled to the whole step, which gives only an estimate"
        )
    depths[is_short] *= (steps / covered)[is_short][by_time]
    if (is_long := covered > 1.001 * steps).any():
        say(
            f"{is_long.sum():,} maps of {name} cover more than the usual "
            f"step of {steps[0] / HOUR:g} h; see period_h"
        )
    return depths, np.where(is_short, steps, covered)
