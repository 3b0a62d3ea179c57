"""Dates and times as people and spreadsheets write them."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.text.calendar import FIRST_YEAR, LAST_YEAR

from .numbers import clean

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_DATES = [
    re.compile(pattern + r"(?P<rest>.*)", re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<year>\d{4})\s*[-/.年 ]\s*(?P<month>\d\d?|[a-z]{3,9})\s*[-/.月 ]\s*(?P<day>\d\d?)(?!\d)日?",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]*(?P<month>[a-z]{3,9})[-/., ]*(?P<year>\d{4}|\d\d)(?!\d)",
        r"(?P<month>[a-z]{3,9})[-/. ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4}|\d\d)(?!\d)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)(?!\d)",
        r"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/](?P<year>\d{4}|\d\d)(?!\d)",
    )
]
_CLOCK = re.compile(
    r"[t_,:\s-]*(?P<before>上午|下午)?\s*(?:(?P<hour>\d\d?)(?:[:.h時时]?(?P<minute>\d\d)"
    r"(?:[:分]?(?P<second>\d\d(?:[.,]\d+)?))?)?[h時时分秒]?)?\s*(?P<after>[ap]\.?m\.?)?\s*(?P<zone>.*)",
    re.ASCII,
)
_ZONE = re.compile(r"(?:z|utc?|gmt)?\s*(?:([+-])(\d\d?)(?::?(\d\d))?)?", re.ASCII)


def zone_offset(text: str) -> float | None:
    """Give the seconds ahead of UTC of ``z``, ``utc+8`` or ``-03:30``; None for anything else."""
    match = _ZONE.fullmatch(text) if text else None
    if not match or int(match[2] or 0) > 14:
        return None
    return (-60.0 if match[1] == "-" else 60.0) * (60 * int(match[2] or 0) + int(match[3] or 0))


def _match_date(cell: str) -> re.Match[str] | None:
    text = _WEEKDAY.sub("", clean(cell))
    return next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)


def _day_number(year: int, month: int, day: int) -> int:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"is not between the years {FIRST_YEAR} and {LAST_YEAR}")
    try:
        return datetime.date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        raise ValueError("is not a day of the calendar") from None


def epoch_seconds(year: int, month: int, day: int, hour: int, minute: int = 0) -> float:
    """Give the seconds since 1970. Hour 24 is the end of the day. Raise ValueError for no such time."""
    if not ((0 <= hour < 24 and 0 <= minute < 60) or (hour, minute) == (24, 0)):
        raise ValueError("is not a time of day")
    return 86400.0 * _day_number(year, month, day) + 3600.0 * hour + 60.0 * minute


def day_comes_first(cells: Iterable[str], continuous: bool) -> bool | None:
    """Tell whether a series' dates like 01/02/2024 have the day first; None if they do not show it.

    A number over 12 shows it. In a `continuous` series, so do days that follow each other in one
    reading, and lie a month apart in the other.
    """
    matches = (_match_date(cell) for cell in cells if not cell[:4].isdigit())
    pairs = {
        (int(match["year"]), int(match["first"]), int(match["second"]))
        for match in matches
        if match and "first" in match.groupdict()
    }
    for_day = [any(first > 12 for _, first, _ in pairs), any(second > 12 for _, _, second in pairs)]
    if continuous and not any(for_day):
        for_day = [
            any((year, first + 1, second) in pairs for year, first, second in pairs),
            any((year, first, second + 1) in pairs for year, first, second in pairs),
        ]
    return for_day[0] if for_day[0] != for_day[1] else None


def parse_time(cell: str, offset: float = 0.0, day_first: bool | None = None) -> float:
    """Give the seconds since 1970 UTC. `offset` (s ahead of UTC) applies unless the cell has its own.

    Raises
    ------
    ValueError
        Its text continues a sentence that starts with the cell.
    """
    date = _match_date(cell)
    clock = _CLOCK.fullmatch(date["rest"]) if date else None
    if not date and re.fullmatch(r"\d{5}([.,]\d+)?", clean(cell)):
        raise ValueError("looks like a spreadsheet's day number; format it like 1971-09-21 00:00")
    if not date or not clock:
        raise ValueError("is not a date and time; write it like 1971-09-21 00:00")
    if len(date["year"]) == 2:
        raise ValueError("has a year of two digits; write it like 1971-09-21 00:00")
    if "first" in date.groupdict():
        day, month = int(date["first"]), int(date["second"])
        if day_first is None and day != month and max(day, month) <= 12:
            raise ValueError("could be day/month or month/day; write it like 1971-09-21 00:00")
        if day_first is False or (day_first is None and month > 12):
            day, month = month, day
    else:
        named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(date["month"])]
        day, month = (
            int(date["day"]),
            int(date["month"]) if date["month"].isdigit() else max(named, default=0),
        )

    hour, half = int(clock["hour"] or 0), clock["after"] or clock["before"]
    if half:
        if hour > 12:
            raise ValueError("is not a time of day")
        hour = hour % 12 + (12 if half[0] in "p下" else 0)
    own = zone_offset(clock["zone"])
    second = float((clock["second"] or "0").replace(",", "."))
    if (clock["zone"] and own is None) or second >= 61:
        raise ValueError("has a time or zone that is not understood; write it like 1971-09-21 08:00+08:00")
    local = epoch_seconds(int(date["year"]), month, day, hour, int(clock["minute"] or 0)) + round(second)
    return local - (offset if own is None else own)


def commonest_step(times: NDArray[Any]) -> Any:
    """Give the commonest step between distinct times, in their own type; None if there is only one."""
    steps, counts = np.unique(np.diff(np.unique(times)), return_counts=True)
    return steps[counts.argmax()] if steps.size else None
