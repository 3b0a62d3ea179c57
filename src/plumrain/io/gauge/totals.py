"""Turn running totals, and sums that were carried into a later hour, into each step's own rain."""

import numpy as np

from plumrain_kernels.arrays import Flags, Floats, Integers

from ..meanings import option
from ..table.accounts import reinterpret
from ..table.columns import Table
from ..table.headings import STATED
from .columns import CARRIED

#: Rain seldom repeats a depth of this much (mm) from step to step; a total does so whenever it is dry.
_LEAST_PLATEAU = 5.0
#: A total that falls by less than this share of itself has not been reset: a weighing gauge drifts.
_MOST_DRIFT = 0.1
#: Rain does not go so many steps without once slackening.
_LONGEST_RISE = 12


def _is_running_total(values: Floats) -> bool:
    """Tell a total: it rises, stands still while high, and hardly ever falls but to start again."""
    values = values[values >= 0]
    before, after = values[:-1], values[1:]
    rises = (after > before).sum()
    stands = ((after == before) & (after >= _LEAST_PLATEAU)).sum()
    # A total that is reset in the rain falls to that step's depth, at most once a day.
    falls = ((after < before) & (after > 0)).sum()
    return bool(rises >= 3 and stands >= 3 and 20 * falls <= rises + stands)


def _never_falls(values: Floats) -> bool:
    """Tell what may be a total that is too small, or too wet, to stand still while high."""
    steps = np.diff(values[values >= 0])
    return bool(steps.size >= _LONGEST_RISE and (steps > 0).sum() >= 3 and (steps >= 0).all())


def _differences(total: Floats, follows: Flags) -> Floats:
    """Give each step's rain. After a reset it is the total itself; after a gap, unknown unless none fell."""
    total = np.where(total >= 0, total, np.nan)
    rise = np.diff(total, prepend=np.nan).round(9)
    rain = np.where(-rise > _MOST_DRIFT * (total - rise), total, rise.clip(0))
    return np.where(total == 0, 0.0, np.where(follows | (rise == 0), rain, np.nan))


def _shared(rain: Floats, follows: Flags) -> tuple[Floats, int]:
    """Share each carried sum evenly among its steps. Give the rain, and the number of such sums."""
    rain = rain.copy()
    is_carried = rain == CARRIED
    ends = np.flatnonzero(is_carried[:-1] & ~is_carried[1:] & follows[1:]) + 1
    for end in ends:
        start = end
        while start and is_carried[start - 1] and follows[start]:
            start -= 1
        rain[start : end + 1] = rain[end] / (end + 1 - start)
    return rain, ends.size


def by_step(
    table: Table, column: int, rain: Floats, time: Floats, gauges: list[Integers], step: float
) -> Floats:
    """Give the rain of each step (s) in a column. `gauges` holds each one's rows, in order of time."""
    heading = table.headings[column]
    rain = rain.copy()
    if heading.meaning == "rain" and heading.rank != STATED:
        # One column has one meaning, so it takes most of the gauges that had much rain.
        wet = [rain[rows] for rows in gauges if (rain[rows] >= _LEAST_PLATEAU).any()]
        if 2 * sum(map(_is_running_total, wet)) > len(wet):
            reinterpret(table, column, "it rises and stands, and seldom falls", "running_total")
            cause = f"{heading.text!r} is a running total by its values, so its rises are taken as the rain"
            table.note(table.header_line, f"{cause}; if it is not, give {option(heading.text, 'rain')}")
        elif any(_never_falls(rain[rows]) for rows in gauges):
            cause = f"{heading.text!r} never falls, but is taken as each step's own rain"
            table.note(
                table.header_line, f"{cause}; for a total, give {option(heading.text, 'running_total')}"
            )
    sums = 0
    for rows in gauges:
        follows = np.diff(time[rows], prepend=np.nan) == step
        if table.headings[column].meaning == "running_total":
            rain[rows] = _differences(rain[rows], follows)
        elif (rain[rows] == CARRIED).any():
            rain[rows], count = _shared(rain[rows], follows)
            sums += count
    if sums:
        table.note(
            None, f"{sums:,} sums were carried into a later hour; each is shared evenly among its hours"
        )
    return rain
