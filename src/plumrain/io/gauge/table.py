"""The readings in one table of gauges."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.arrays import Floats, Integers
from plumrain_kernels.constants import HOUR

from ..._core.times import commonest_step
from ...errors import InputError
from ..problems import Log, UnreadableError
from ..sources import Document
from ..table.accounts import accounting, ask_about, changes, groupings, note_lacking, unknown_format
from ..table.columns import Table
from ..table.header import find_table
from ..table.times import lacks_hour, times_of
from .columns import DEPTHS, RAIN_MEANINGS, UNITS, VOCABULARY, WORDS, is_header, rain_columns
from .totals import by_step


class Readings(NamedTuple):
    """Depths (mm) as a file gives them, by time (s since 1970 UTC)."""

    source: str
    line: NDArray[np.int64]
    gauge: NDArray[np.str_]
    time: Floats
    rain: Floats


def _check_hourly(table: Table, time: Floats) -> None:
    """Refuse another interval: daily or ten-minute depths would pass for hourly ones."""
    if (usual := commonest_step(time[~np.isnan(time)])) not in (None, HOUR):
        raise UnreadableError(f"its times are mostly {usual / HOUR:.3g} h apart; hourly depths are needed")


def _metar(table: Table, time: Floats, document: Document, log: Log) -> list[Readings]:
    """Keep each airport's routine reports, which hold the whole hour's rain, at the nearest full hour."""
    column = next(place for place, heading in enumerate(table.headings) if heading.meaning == "metar")
    rain = table.numbers(column, UNITS, WORDS) * (
        DEPTHS["inch"] if "p01i" in table.headings[column].text.lower() else 1
    )
    gauges = np.broadcast_to(table.labels("gauge") or document.stem, time.shape)
    routine = np.zeros(time.size, bool)
    for gauge in np.unique(gauges[~np.isnan(time)]):
        rows = (gauges == gauge) & ~np.isnan(time)
        # Five-minute reports are as frequent as routine ones, but state no rain or less of it.
        minutes = (time[rows] % HOUR // 60).astype(int)
        counts = np.bincount(minutes, minlength=60)
        depths = np.bincount(minutes, np.nan_to_num(rain[rows]), 60)
        routine[rows] = minutes == np.where(2 * counts > counts.max(), depths + 1e-6 * counts, -1).argmax()
        blank_repeat = np.isnan(rain[rows]) & np.isin(time[rows], time[rows & ~np.isnan(rain)])
        routine[rows] &= ~blank_repeat
    log.note(document.source, None, "is of airport reports; a routine one with no rain is taken as dry")
    hours = (time[routine] + HOUR / 2) // HOUR * HOUR
    return [
        Readings(
            document.source,
            np.array(table.lines)[routine],
            gauges[routine],
            hours,
            np.nan_to_num(rain[routine]),
        )
    ]


def _times(table: Table, source: str, offset: float | None) -> Floats:
    """Read the times (s since 1970 UTC). With no offset, every one must state its zone."""
    if offset is not None:
        return times_of(table, offset)
    time = times_of(table, 0.0)
    # A time that states its zone reads the same whatever offset is assumed.
    if not np.array_equal(time, times_of(table, HOUR), equal_nan=True):
        raise InputError(
            f"{source}: the gauges' times state no zone; give utc_offset_h, the hours by which their "
            "clock is ahead of UTC: 8 for Taiwan, 0 for UTC"
        )
    return time


def _rows_by_gauge(gauge: list[str] | str, time: Floats) -> list[Integers]:
    """List each gauge's rows in order of time."""
    codes = (
        np.zeros(time.size, np.int64) if isinstance(gauge, str) else np.unique(gauge, return_inverse=True)[1]
    )
    order = np.lexsort((time, codes))
    order = order[~np.isnan(time[order])]
    return np.split(order, np.flatnonzero(changes(codes[order])))


def _check_one_gauge(table: Table, time: Floats, gauges: list[Integers]) -> None:
    """Ask about an unknown column within whose values the times no longer repeat."""
    repeats = sum(int((np.diff(time[rows]) == 0).sum()) for rows in gauges)
    if 10 * repeats > time.size:
        for column, codes in groupings(table).items():
            distinct = sum(len(set(zip(time[rows], codes[rows], strict=True))) for rows in gauges)
            if 10 * (sum(map(len, gauges)) - distinct) < repeats:
                raise ask_about(table, column, "gauges", "gauge")
        note_lacking(table, ["hour"] * lacks_hour(table, time), ())


def _readings(table: Table, time: Floats, stem: str) -> list[Readings]:
    timed = ~np.isnan(time)
    step = commonest_step(time[timed]) or HOUR
    lines = np.array(table.lines)
    readings = []
    for column, gauge, rain in rain_columns(table, stem):
        gauges = _rows_by_gauge(gauge, time)
        _check_one_gauge(table, time, gauges)
        rain = by_step(table, column, rain, time, gauges, step)
        names = np.broadcast_to(gauge, time.shape)
        readings.append(Readings(table.source, lines[timed], names[timed], time[timed], rain[timed]))
        if gauge == stem:
            note_lacking(table, (), ["station"])
    if not readings:
        raise UnreadableError("has no column of rain", table.header_line)
    return readings


def read(
    document: Document, offset: float | None, hourly: bool, encoding: str | None, log: Log
) -> list[Readings]:
    """Read a table whose clock is `offset` (s) ahead of UTC."""
    table = find_table(document, encoding, VOCABULARY, is_header, log)
    if table is None:
        cause = "is not a table with a time column and rain, like station,time,rain_mm"
        raise unknown_format(document, encoding, VOCABULARY, cause, log)
    with accounting(table):
        table.load(every_column=table.meanings.isdisjoint(RAIN_MEANINGS))
        time = _times(table, document.source, offset)
        if "metar" in table.meanings:
            return _metar(table, time, document, log)
        if hourly:
            _check_hourly(table, time)
        return _readings(table, time, document.stem)
