"""The time of each row of a table, from one column or several."""

import re
from collections.abc import Sequence

import numpy as np

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import DAY, HOUR

from ..._core.numbers import MISSING, clean
from ..._core.times import day_comes_first, parse_time, zone_offset
from ...errors import InputError
from ..meanings import option
from ..problems import UnreadableError
from .columns import Table
from .headings import STATED, TIME_NAMES

#: What may follow a time's heading without being a zone: nothing, a format or a unit.
_PLAIN_TIME_UNIT = re.compile(
    r"[-:ymdhst]*[ymd]{2}[-:ymdhst]*|iso\d*|h|hh|hr|hours?|min|days?|month|year|date|time|"
)
#: Matches a cell that holds a whole date.
DATED = r"\d{8}|\d+\D+\d+\D+\d{4}|\d{4}\D+\d+\D+\d"


def checked_offset(utc_offset_h: float | None) -> float | None:
    """Give the seconds by which a clock is ahead of UTC, or None if that is not stated."""
    if utc_offset_h is not None and not -12 <= utc_offset_h <= 14:
        raise InputError(f"the UTC offset is {utc_offset_h} h; it must be from -12 to 14")
    return None if utc_offset_h is None else utc_offset_h * HOUR


def _padded_clock(cells: Sequence[str]) -> Sequence[str]:
    """Restore the zeros that a spreadsheet strips from clocks like 0015 and 0600."""
    if not any(re.fullmatch(r"\s*\d{3,4}\s*", cell) for cell in set(cells)):
        return cells
    return [cell.strip().zfill(4) if cell.strip().isdigit() else cell for cell in cells]


def _join_time(meanings: Sequence[str], cells: Sequence[str]) -> str:
    """Write the parts of a time that stood in several columns as one text."""
    part = {
        meaning: re.sub(r"^(\d+)[.,]0+$", r"\1", clean(cell))
        for meaning, cell in zip(meanings, cells, strict=True)
    }
    date = part["date"] if "date" in part else f"{part['year']}-{part['month']}-{part['day']}"
    date = re.sub(r"[t ]0?0:00(:00)?$", "", date)  # spreadsheets give a bare date a midnight
    clock = part.get("time", part.get("hour", "0"))
    if clock in MISSING or re.fullmatch(r"\d+[.,]\d+", clock):  # neither a blank nor 6.5 may pass for a clock
        return f"{date} ?{clock}"
    if "minute" in part:
        return f"{date} {clock}:{part['minute']:0>2}"
    return f"{date} {clock}"


def _time_columns(table: Table) -> dict[str, int]:
    """Give the columns that make up the time, by the part that each plays."""
    found = {meaning: column for meaning in TIME_NAMES if (column := table.find(meaning)) is not None}

    def holds(meaning: str, pattern: str) -> bool:
        cells = table.cells(found[meaning])[:20] if meaning in found else ()
        return any(re.search(pattern, clean(cell)) for cell in cells)

    if "date" in found and holds("stamp", r"^\d\d?(:\d\d){0,2}$"):  # as CODiS's ObsTime, which is the hour
        found["time"] = found.pop("stamp")
    clock = ["time"] if "time" in found else ["hour", "minute"] if "hour" in found else []
    if holds("time", DATED) and ("stamp" not in found or table.headings[found["time"]].rank == STATED):
        wanted = ["time"]
    elif "stamp" in found:
        wanted = ["stamp"]
    elif "date" in found:
        wanted = ["date", *clock]
    else:
        wanted = ["year", "month", "day", *clock] if found.keys() >= {"year", "month", "day"} else ["time"]
    return {meaning: found[meaning] for meaning in wanted if meaning in found}


def lacks_hour(table: Table, time: Floats) -> bool:
    """Tell whether a table's times are dates alone."""
    return (
        table.meanings.isdisjoint({"stamp", "time", "hour"})
        and np.unique(time[~np.isnan(time)] % DAY).size < 2
    )


def times_of(table: Table, offset: float | None, continuous: bool = True) -> Floats:
    """Read the time (s since 1970 UTC).

    A zone in a cell or heading wins over `offset` (s ahead of UTC). With neither, times are UTC.
    Only in a `continuous` series does a run of days show whether the day or the month comes first.
    """
    columns = _time_columns(table)
    table.used.update(columns.values())
    for heading in (table.headings[column] for column in columns.values()):
        if (own := zone_offset(heading.unit)) is not None:
            offset = own
        elif re.search("utc|gmt", heading.unit) or (
            offset is None and not _PLAIN_TIME_UNIT.fullmatch(heading.unit)
        ):
            advice = f"name it like 'time (UTC+08:00)', or give {option(heading.text, ':UTC+8')}"
            raise UnreadableError(
                f"the zone of {heading.text!r} is not understood; {advice}", table.header_line
            )
    texts = [
        _padded_clock(table.cells(column)) if meaning in ("time", "hour") else table.cells(column)
        for meaning, column in columns.items()
    ]
    cells = table.cells(next(iter(columns.values())))
    if len(columns) > 1:
        parts = list(zip(*texts, strict=True))
        joined = {part: _join_time(list(columns), part) for part in set(parts)}
        cells = [joined[part] for part in parts]
    day_first = day_comes_first(set(cells), continuous)
    return table.convert(cells, "the time", lambda cell: parse_time(cell, offset or 0.0, day_first))
