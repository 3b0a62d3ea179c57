"""Bulletins of WMO TEMP reports, with the parts of each ascent merged."""

import bisect
import math
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from plumrain_kernels.constants import KNOT

from ..._core.times import epoch_seconds
from ..problems import Log, UnreadableError
from ..sources import Document
from .reports import Reports, one_report, wind_components
from .temp_code import GarbledError, levels_of

SIGNATURE = re.compile(r"\b(?:TT|PP)(AA|BB|CC|DD)\s+[\d/]{5}\s+(?:\d{5}|NIL)\b", re.I)
#: A report runs to its "=", or failing that to the next report or the bulletin's end.
_REPORT = re.compile(r"\bTT(AA|BB|CC|DD)\s(.*?)(?==|\x03|\x01|\bNNNN\b|\b(?:TT|PP)[A-D]{2}\s|\Z)", re.S)
#: A bulletin's heading, such as ``USUS01 KWBC 200000 CCA``, which ends in CCx or COR if it corrects another.
_HEADING = re.compile(r"\b[A-Z]{4}\d\d +[A-Z]{4} +\d{6}(?: +(CC[A-Z]|COR)\b)?|\bNNNN\b|\x03")
#: Within one month, no station's next report is so many days earlier.
_MONTH_TURN = 20
#: A station, the months since the first report, the day and the hour.
_Key: TypeAlias = tuple[str, int, int, int]


class _Part(NamedTuple):
    station: str
    day: int
    hour: int
    letter: str
    levels: list[tuple[float, ...]]
    is_whole: bool
    is_correction: bool

    @property
    def merit(self) -> tuple[bool, bool, int]:
        """What decides between two copies: a correction, then one that is not garbled, then more values."""
        return self.is_correction, self.is_whole, int(np.isfinite(self.levels).sum())


def _parts(source: str, text: str, log: Log) -> list[_Part]:
    """Decode each report that has levels."""
    parts = []
    headings = list(_HEADING.finditer(text))
    starts = [heading.start() for heading in headings]
    nil, line, seen = 0, 1, 0
    for report in _REPORT.finditer(text):
        line, seen = line + text.count("\n", seen, report.start()), report.start()
        part, groups = report[1][0], report[2].split()
        if "NIL" in groups[:3] or groups[2:3] == ["51515"]:  # or only a code for why there is none
            nil += 1
            continue
        if len(groups) < 3 or not re.fullmatch(r"[0-9]{4}[0-9/] [0-9]{5}", f"{groups[0]} {groups[1]}"):
            log.note(source, line, f"a TT{part * 2} report has no date and station, or no levels; left out")
            continue
        day, hour, levels = int(groups[0][:2]), int(groups[0][2:4]), []
        unit = KNOT if day > 50 else 1.0  # 50 added to the day means knots
        is_whole = True
        try:
            for *values, speed in levels_of(part, groups[0][4], groups[2:]):
                levels.append((*values, unit * speed))
        except GarbledError as error:
            log.note(source, line, f"TT{part * 2} of {groups[1]} {error}; the rest of it is left out")
            is_whole = False
            del levels[-1:]  # a lost group would have shifted this level's values
        if levels:
            bulletin = bisect.bisect(starts, report.start())
            is_correction = bool(bulletin and headings[bulletin - 1][1])
            parts.append(_Part(groups[1], day % 50, hour, part, levels, is_whole, is_correction))
    if not parts:
        raise UnreadableError(
            f"has no TEMP report with levels; {nil:,} are NIL, which means that no ascent was made"
        )
    if nil:
        log.note(source, None, f"{nil:,} reports are NIL, and hold no ascent")
    return parts


def _ascents(parts: list[_Part]) -> dict[_Key, dict[str, _Part]]:
    """Keep the sounder copy of each part, or the later of two as sound. Day 01 after day 31 is a month on."""
    # In a file of a few days all reports count as one series. A month's may be sorted by station.
    is_short = not any(7 < part.day < 24 for part in parts)
    latest: dict[object, tuple[int, int]] = {}
    ascents: dict[_Key, dict[str, _Part]] = {}
    for part in parts:
        series = None if is_short else (part.station, part.letter)
        months, day = latest.get(series, (0, part.day))
        if part.day < day - _MONTH_TURN:
            months += 1
        elif part.day > day + _MONTH_TURN and months:  # a late report
            months -= 1
        latest[series] = months, part.day
        kept = ascents.setdefault((part.station, months, part.day, part.hour), {})
        if part.letter not in kept or part.merit >= kept[part.letter].merit:
            kept[part.letter] = part
    return ascents


def read(document: Document, text: str, month: tuple[int, int] | None, log: Log) -> Iterator[Reports]:
    """Yield each ascent. The code has only the day and hour, so the year and month must be given."""
    ascents = _ascents(_parts(document.source, text.upper(), log))
    if month is None:
        log.note(document.source, None, "TEMP reports have no year and month, so no time; give the month")
    elif any(months for _, months, _, _ in ascents):
        log.note(document.source, None, "the days start again, so the later reports are of the next month")
    for (station, months, day, hour), parts in ascents.items():
        time = math.nan
        try:
            if month:
                years, own_month = divmod(month[1] - 1 + months, 12)
                time = epoch_seconds(month[0] + years, own_month + 1, day, hour)
        except ValueError:
            log.note(
                document.source, None, f"{station} reports day {day}, hour {hour}, which that month lacks"
            )
        rows = [level for part in sorted(parts) for level in parts[part].levels]
        pressure, height, temperature, dewpoint, direction, speed = np.array(rows).T
        levels = np.column_stack(
            [100 * pressure, height, temperature, dewpoint, *wind_components(direction, speed)]
        )
        ground = levels[0, 0] if "A" in parts else math.nan
        yield one_report(document.source, station, levels, time, ground=ground)
