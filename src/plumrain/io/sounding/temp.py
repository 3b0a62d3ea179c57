"""Bulletins of WMO TEMP reports, with the parts of each ascent merged."""

import math
import re
from collections.abc import Iterator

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


def _parts(
    source: str, text: str, log: Log
) -> dict[tuple[str, int, int], dict[str, list[tuple[float, ...]]]]:
    """Decode the parts of each station, day and hour. A correction replaces the part before it."""
    ascents: dict[tuple[str, int, int], dict[str, list[tuple[float, ...]]]] = {}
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
        try:
            for *values, speed in levels_of(part, groups[0][4], groups[2:]):
                levels.append((*values, unit * speed))
        except GarbledError as error:
            log.note(source, line, f"TT{part * 2} of {groups[1]} {error}; the rest of it is left out")
            del levels[-1:]  # a lost group would have shifted this level's values
        if levels:
            ascents.setdefault((groups[1], day % 50, hour), {})[part] = levels
    if not ascents:
        raise UnreadableError(
            f"has no TEMP report with levels; {nil:,} are NIL, which means that no ascent was made"
        )
    if nil:
        log.note(source, None, f"{nil:,} reports are NIL, and hold no ascent")
    return ascents


def read(document: Document, text: str, month: tuple[int, int] | None, log: Log) -> Iterator[Reports]:
    """Yield each ascent. The code has only the day and hour, so the year and month must be given."""
    ascents = _parts(document.source, text.upper(), log)
    if month is None:
        log.note(document.source, None, "TEMP reports have no year and month, so no time; give the month")
    for (station, day, hour), parts in ascents.items():
        time = math.nan
        try:
            time = epoch_seconds(*month, day, hour) if month else time
        except ValueError:
            log.note(
                document.source, None, f"{station} reports day {day}, hour {hour}, which that month lacks"
            )
        rows = [level for part in sorted(parts) for level in parts[part]]
        pressure, height, temperature, dewpoint, direction, speed = np.array(rows).T
        levels = np.column_stack(
            [100 * pressure, height, temperature, dewpoint, *wind_components(direction, speed)]
        )
        ground = levels[0, 0] if "A" in parts else math.nan
        yield one_report(document.source, station, levels, time, ground=ground)
