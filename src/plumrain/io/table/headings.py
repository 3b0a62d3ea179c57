"""What a column's heading means: by the user's word, or else by its name."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar, NamedTuple

from ..._core.numbers import clean, unit_key
from ..._core.times import zone_offset
from ..meanings import UNUSED, Words, unknown_meaning
from .names import ASIDE_NAMES

_ZONES = ("utc", "gmt", "z", "ut", "local", "lst", "lt")
TIME_NAMES = {
    "stamp": (
        *("datetime", "isotime", "timestamp", "dateandtime", "validtime", "obstime", "dtg", "yyyymmddhh"),
        *("valid", "observationtime", "日期時間", "日期时间", "觀測時間", "观测时间", "日時", "年月日時"),
    ),
    "date": ("date", "yyyymmdd", "日期"),
    "time": ("time", "hhmm", "utc", "時間", "时间", "時刻"),
    "year": ("year", "yyyy", "yr", "年"),
    "month": ("month", "mon", "mo", "月"),
    "day": ("day", "dd", "dy", "日"),
    "hour": ("hour", "hh", "hr", "時", "时"),
    "minute": ("minute", "min", "分"),
}
#: The meaning of a column that is known by its name, and of no use.
NOT_NEEDED = "not_needed"
#: The same for what a station measures beside rain, which shows that its other columns are no gauges.
OTHER_WEATHER = "weather"
#: The rank of a meaning that the user stated.
STATED = -1
#: A heading in English, before the same in other scripts: ``Year/年/年``.
_TRANSLATED = re.compile(r"([^/(]+(?:\([^)]*\))?)\s*/[^/]*[^\x00-\x7f].*")


class Heading(NamedTuple):
    """A column's heading: as written, what it means ("" if nothing known), and its `unit_key`."""

    text: str
    meaning: str
    unit: str
    #: Its name's place among those of the meaning. Of two columns, the earlier name wins.
    rank: int = 0

    @property
    def is_used(self) -> bool:
        """Whether a reader has a use for such a column."""
        return self.meaning not in ("", NOT_NEEDED, OTHER_WEATHER, UNUSED)


class Vocabulary:
    """The names that a kind of table uses for each meaning, and the units that may end a name.

    `codes` are whole headings, such as ``tmpc``, that stand for both a meaning and a unit.
    """

    #: The meanings of all kinds. One run may read several, and the user's word may be for another.
    _of_any_kind: ClassVar[set[str]] = set()

    def __init__(
        self,
        names: Mapping[str, Sequence[str]],
        units: Collection[str],
        codes: Mapping[str, tuple[str, str]] | None = None,
    ) -> None:
        self._codes = codes or {}
        tables = ({NOT_NEEDED: ASIDE_NAMES}, TIME_NAMES, names)
        self._names = {
            name: (meaning, rank)
            for table in tables
            for meaning, own in table.items()
            for rank, name in enumerate(own)
        }
        self._meanings = [
            one for one in {**names, **TIME_NAMES} if one not in (NOT_NEEDED, OTHER_WEATHER, "stamp")
        ]
        self._units = {*units, *_ZONES, ""}
        self._of_any_kind.update(self._meanings)

    def heading(self, cell: str, words: Words | None = None) -> Heading:
        """Understand ``Wind (m/s)``, ``wind_kt`` or ``Lat °N``. The user may name it without its brackets."""
        heading = self._by_name(cell.strip().lstrip("#").strip())
        if not words or not words.stated:
            return heading
        names = (heading.text, re.split(r"[(\[]", heading.text)[0])
        meaning, unit = next(filter(any, map(words.of, names)), ("", ""))
        if meaning in (*self._meanings, UNUSED):
            heading = heading._replace(meaning=meaning, rank=STATED)
        elif known := self._names.get(meaning.replace("_", "")):
            heading = heading._replace(meaning=known[0], rank=STATED)
        elif meaning and meaning not in self._of_any_kind:
            raise unknown_meaning(heading.text, meaning, self._meanings)
        return heading._replace(unit=unit_key(unit)) if unit else heading

    def _by_name(self, text: str) -> Heading:
        english = _TRANSLATED.fullmatch(text)
        text = english[1].strip() if english and english[1].isascii() and len(english[1]) > 2 else text
        if code := self._codes.get(clean(text)):
            return Heading(text, *code)
        name, *bracketed = re.split(r"[(\[]", clean(text), maxsplit=1)
        unit = unit_key("".join(bracketed).rstrip(")] "))
        words = re.split(r"[\s_.,/°]+|-(?=[a-z])", name)
        for cut in range(len(words), max(len(words) - 4, 0), -1):
            known, suffix = self._names.get("".join(words[:cut])), unit_key("".join(words[cut:]))
            if known and (suffix in self._units or zone_offset(suffix) is not None):
                return Heading(text, known[0], suffix or unit, known[1])
        return Heading(text, "", unit)


def has_time(headings: Sequence[Heading]) -> bool:
    """Tell whether some columns make up a date."""
    meanings = {heading.meaning for heading in headings}
    return bool(meanings & {"stamp", "date", "time"}) or meanings >= {"year", "month", "day"}
