"""Tables that people type or save: find the separator and the header, and read columns by meaning."""

import csv
import io
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from plumrain_kernels.arrays import Floats

from .._core.numbers import MISSING, NumberParser, clean, one_spelling, unit_key
from .._core.times import day_comes_first, parse_time, zone_offset
from ._text import decodings
from .problems import Log, UnreadableError
from .sources import Document

_SEPARATORS = (",", ";", "\t", "|", " ")
_LATEST_HEADER_LINE = 60
_DATE = re.compile(r"\s*\d{1,4}([-/.])\d\d?\1\d")
_ZONES = ("utc", "gmt", "z", "ut", "local", "lst", "lt")
#: What may follow a time's heading without being a zone: nothing, a format or a unit.
_PLAIN_TIME_UNIT = re.compile(
    r"[-:ymdhst]*[ymd]{2}[-:ymdhst]*|iso\d*|h|hh|hr|hours?|min|days?|month|year|date|time|"
)
TIME_NAMES = {
    "stamp": (
        *("datetime", "isotime", "timestamp", "dateandtime", "validtime", "obstime", "dtg", "yyyymmddhh"),
        "valid",
        *("日期時間", "日期时间", "觀測時間", "观测时间", "日時"),
    ),
    "date": ("date", "yyyymmdd", "日期"),
    "time": ("time", "hhmm", "utc", "時間", "时间", "時刻"),
    "year": ("year", "yyyy", "yr", "年"),
    "month": ("month", "mon", "mo", "月"),
    "day": ("day", "dd", "dy", "日"),
    "hour": ("hour", "hh", "hr", "時", "时"),
    "minute": ("minute", "min", "分"),
}


class Heading(NamedTuple):
    """A column's heading: as written, what it means ("" if nothing known), and its `unit_key`."""

    text: str
    meaning: str
    unit: str
    #: Its name's place among those of the meaning. Of two columns, the earlier name wins.
    rank: int = 0


class Vocabulary:
    """The names that a kind of table uses for each meaning, and the units that may end a name.

    `codes` are whole headings, such as ``tmpc``, that stand for both a meaning and a unit.
    """

    def __init__(
        self,
        names: Mapping[str, Sequence[str]],
        units: Collection[str],
        codes: Mapping[str, tuple[str, str]] | None = None,
    ) -> None:
        self._codes = codes or {}
        self._meanings = {
            name: (meaning, rank)
            for meaning, own in {**TIME_NAMES, **names}.items()
            for rank, name in enumerate(own)
        }
        self._units = {*units, *_ZONES, ""}

    def heading(self, cell: str) -> Heading:
        """Understand ``Wind (m/s)``, ``wind_kt`` or ``Lat °N``."""
        text = cell.strip().lstrip("#").strip()
        if code := self._codes.get(clean(text)):
            return Heading(text, *code)
        name, *bracketed = re.split(r"[(\[]", clean(text), maxsplit=1)
        words = re.split(r"[\s_.,/°]+|-(?=[a-z])", name)
        for cut in range(len(words), max(len(words) - 4, 0), -1):
            known, suffix = self._meanings.get("".join(words[:cut])), unit_key("".join(words[cut:]))
            if known and (suffix in self._units or zone_offset(suffix) is not None):
                return Heading(text, known[0], suffix or unit_key("".join(bracketed).rstrip(")] ")), known[1])
        return Heading(text, "", unit_key("".join(bracketed).rstrip(")] ")))


def fill_down(labels: Sequence[str]) -> list[str]:
    """Carry a label down over blanks, as merged cells are saved."""
    filled = list(labels)
    for row in range(1, len(filled)):
        filled[row] = filled[row] or filled[row - 1]
    return filled


def has_time(headings: Sequence[Heading]) -> bool:
    """Tell whether some columns make up a date."""
    meanings = {heading.meaning for heading in headings}
    return bool(meanings & {"stamp", "date", "time"}) or meanings >= {"year", "month", "day"}


def _are_units(cells: Sequence[str]) -> bool:
    """Tell a row of units, in which the only bare number is a ratio's 1, from one of small numbers."""
    filled = [cell.strip() for cell in cells if cell.strip() not in ("", "1")]
    return bool(filled) and not any(
        re.search(r"\d\d|^[-+]?[.,]?\d([.,]\d?)?°?[NSEW]?$", cell) for cell in filled
    )


def _are_values(cells: Sequence[str], headings: Sequence[Heading]) -> bool:
    """Tell a row that fits its headings, with figures under most of the known ones."""
    known = [bool(re.search(r"\d", cell)) for cell, own in zip(cells, headings, strict=False) if own.meaning]
    return len(cells) == len(headings) and 2 * sum(known) > len(known)


def _holds_a_row(cell: str, separator: str) -> bool:
    return any(separator in line and re.search(r"\d\d:?\d\d", line) for line in cell.split("\n")[1:])


def _records(text: str, separator: str, first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Yield the first line number and the cells of each record that has content."""
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (re.sub(r"^#\s+", "#", line.strip()).replace("\t", " ") + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), first_line
    try:
        for cells in reader:
            if reader.line_num + first_line > line + 1 and any(
                _holds_a_row(cell, separator) for cell in cells
            ):
                raise UnreadableError("has a quote that runs over the rows below it", line)
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + first_line
    except csv.Error as error:
        raise UnreadableError(f"has a quote that is never closed ({error})", line) from None


def _layout(headings: Sequence[Heading]) -> dict[int, tuple[str, str]]:
    """Give what each named column holds, however its heading is spelled."""
    return {
        place: (one.meaning or clean(one.text), one.unit) for place, one in enumerate(headings) if one.text
    }


class Table:
    """The rows under a header, a column at a time. A cell that cannot be read is logged, and NaN."""

    def __init__(
        self,
        source: str,
        text: str,
        separator: str,
        header_line: int,
        headings: list[Heading],
        as_header: Callable[[list[str]], list[Heading] | None],
        log: Log,
    ) -> None:
        self.source, self.header_line, self.headings = source, header_line, headings
        self._text, self._separator, self._as_header, self._log = text, separator, as_header, log
        self.lines: list[int] = []
        self._columns: dict[int, list[str]] = {}

    def load(self, every_column: bool = False) -> None:
        """Read the rows, keeping only the columns that have a meaning unless told otherwise."""
        kept = [index for index, heading in enumerate(self.headings) if every_column or heading.meaning]
        width, columns = len(self.headings), {index: list[str]() for index in kept}
        for line, cells in self._rows():
            # Between spaces there is no telling which cell is absent.
            if len(cells) != width and (self._separator == " " or "".join(cells[width:]).strip()):
                self.note(line, f"has {len(cells)} cells under {width} headings; row left out")
            else:
                cells += [""] * (width - len(cells))
                for index, column in columns.items():
                    column.append(cells[index])
                self.lines.append(line)
        if not self.lines:
            raise UnreadableError("has a header but no rows that fit it", self.header_line)
        self._columns = columns

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the rows of data. Files that were joined repeat the header, which must then mean the same."""
        body = self._text.split("\n", self.header_line - 1)[-1]
        records = _records(body, self._separator, self.header_line)
        words = {cell for cell, own in zip(next(records)[1], self.headings, strict=False) if own.meaning}
        width, pending, start = len(self.headings), list(self.headings), self.header_line
        bare = _layout(self.headings)
        for line, cells in records:
            if (
                (not words.isdisjoint(cells) or not any(cell[:1].isdigit() for cell in cells))
                and (len(cells) == width or not (self._separator == " " or cells[0].startswith("#")))
                and (headings := self._as_header(cells))
                and (not pending or _layout(headings) == _layout(pending))  # or else it is the units
            ):
                pending, start = headings, start if pending else line
            elif cells[0].startswith("#"):
                continue
            elif not pending:
                yield line, cells
            else:
                units = cells if _are_units(cells) else []
                for index, (heading, cell) in enumerate(zip(pending, units, strict=False)):
                    pending[index] = heading._replace(unit=heading.unit or unit_key(cell))
                if start == self.header_line:
                    self.headings = pending
                elif _layout(pending) not in (bare, _layout(self.headings)):
                    cause = "starts another table, with other columns or units; save each as its own file"
                    raise UnreadableError(cause, start)
                pending = []
                if not units:
                    yield line, cells

    def note(self, line: int | None, cause: str) -> None:
        """Log something about this file."""
        self._log.note(self.source, line, cause)

    def find(self, meaning: str) -> int | None:
        """Give the column that has a meaning, or None."""
        found = sorted((h.rank, index) for index, h in enumerate(self.headings) if h.meaning == meaning)
        for rank, index in found[1:]:
            best, other = self.headings[found[0][1]], self.headings[index]
            if rank == best.rank and other.unit == best.unit and self.cells(index) != self.cells(found[0][1]):
                raise UnreadableError(f"has two columns named {best.text!r}; remove one", self.header_line)
        return found[0][1] if found else None

    def cells(self, column: int) -> Sequence[str]:
        """Give a column as written."""
        return self._columns[column]

    def labels(self, meaning: str) -> list[str] | None:
        """Give a column of names, trimmed, or None if there is none."""
        column = self.find(meaning)
        return None if column is None else one_spelling(self.cells(column))

    def _convert(self, cells: Sequence[str], label: str, parse: Callable[[str], float]) -> Floats:
        values, faults = {}, {}
        for cell in set(cells):
            try:
                values[cell] = parse(cell)
            except ValueError as error:
                values[cell], faults[cell] = math.nan, f"{label} {cell.strip()[:40]!r} {error}"
        if faults and len(faults) == len(values):
            raise UnreadableError(faults[cells[0]], self.lines[0])
        if faults:
            for line, cell in zip(self.lines, cells, strict=True):
                if cell in faults:
                    self.note(line, f"{faults[cell]}; left out")
        return np.fromiter(map(values.__getitem__, cells), np.float64, len(cells))

    def numbers(
        self, column: int, units: Mapping[str, float], words: Mapping[str, float] | None = None
    ) -> Floats:
        """Read numbers, scaled by the factor in `units` for each cell's unit or else the heading's."""
        heading, cells = self.headings[column], self.cells(column)
        if heading.unit not in units:
            known = ", ".join(sorted(unit for unit in units if unit and unit.isascii()))
            raise UnreadableError(
                f"{heading.text!r} has the unit {heading.unit!r}, not one of {known}", self.header_line
            )
        parse = NumberParser(set(cells), {**units, "": units[heading.unit]}, self._separator == ";")
        special = words or {}
        return self._convert(
            cells, heading.text, lambda cell: special[clean(cell)] if clean(cell) in special else parse(cell)
        )

    def optional(self, meaning: str, units: Mapping[str, float]) -> Floats:
        """Read the numbers of the column that has a meaning, or NaN if there is none."""
        column = self.find(meaning)
        return np.full(len(self.lines), np.nan) if column is None else self.numbers(column, units)

    def times(self, offset: float | None, continuous: bool = True) -> Floats:
        """Read the time (s since 1970 UTC) from one column or several.

        A zone in a cell or heading wins over `offset` (s ahead of UTC). With neither, times are UTC.
        Only in a `continuous` series does a run of days show whether the day or the month comes first.
        """
        columns = self._time_columns()
        for heading in (self.headings[column] for column in columns):
            if (own := zone_offset(heading.unit)) is not None:
                offset = own
            elif re.search("utc|gmt", heading.unit) or (
                offset is None and not _PLAIN_TIME_UNIT.fullmatch(heading.unit)
            ):
                cause = f"the zone of {heading.text!r} is not understood; name it like 'time (UTC+08:00)'"
                raise UnreadableError(cause, self.header_line)
        meanings = [self.headings[column].meaning for column in columns]
        cells = self.cells(columns[0])
        if len(columns) > 1:
            texts = [
                _padded_clock(self.cells(column))
                if self.headings[column].meaning in ("time", "hour")
                else self.cells(column)
                for column in columns
            ]
            parts = list(zip(*texts, strict=True))
            joined = {part: _join_time(meanings, part) for part in set(parts)}
            cells = [joined[part] for part in parts]
        day_first = day_comes_first(set(cells), continuous)
        return self._convert(cells, "the time", lambda cell: parse_time(cell, offset or 0.0, day_first))

    def _time_columns(self) -> list[int]:
        found = {meaning: column for meaning in TIME_NAMES if (column := self.find(meaning)) is not None}

        def holds(meaning: str, pattern: str) -> bool:
            cells = self.cells(found[meaning])[:20] if meaning in found else ()
            return any(re.search(pattern, clean(cell)) for cell in cells)

        clock = ["time"] if "time" in found else ["hour", "minute"] if "hour" in found else []
        if "stamp" in found:
            wanted = ["stamp"]
        elif holds("time", r"\d{8}|\d+\D+\d+\D+\d{4}|\d{4}\D+\d+\D+\d"):
            wanted = ["time"]
        elif "date" in found:
            wanted = ["date", *clock]
        else:
            wanted = (
                ["year", "month", "day", *clock] if found.keys() >= {"year", "month", "day"} else ["time"]
            )
        return [found[meaning] for meaning in wanted if meaning in found]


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


def find_table(
    document: Document,
    encoding: str | None,
    vocabulary: Vocabulary,
    is_header: Callable[[list[Heading]], bool],
    log: Log,
) -> Table | None:
    """Find the header among the first lines, under whichever separator and code page make most of it."""

    def as_header(cells: list[str]) -> list[Heading] | None:
        headings = [vocabulary.heading(cell[:200]) for cell in cells]
        titled = any(_DATE.match(cell) for cell in cells)  # like "Date,2024-07-01"
        return headings if is_header(headings) and not titled else None

    best, best_score, best_guess = None, 0, None
    for text, guess in decodings(document.whole().head, encoding):
        head = [line for line in enumerate(text[:200_000].split("\n"), 1) if line[1].strip(' \t,;"')]
        head, begun = head[:_LATEST_HEADER_LINE], set()
        for separator, (place, (line, content)) in itertools.product(_SEPARATORS, enumerate(head)):
            cells = next(_records(content[:100_000], separator), (0, []))[1]
            if separator in begun or not (headings := as_header(cells)):
                continue
            # A title can hold the right words; a header also has rows of its own width below it.
            below = [
                next(_records(row[:100_000], separator), (0, []))[1] for _, row in head[place + 1 : place + 4]
            ]
            fitting = sum(abs(len(row) - len(cells)) <= (separator != " ") for row in below)
            if below and _are_values(below[0], headings):  # a fuller header further down must not hide these
                begun.add(separator)
            score = sum(bool(heading.meaning) for heading in headings) + 2 * fitting + (separator != " ")
            if score > best_score:
                best, best_score, best_guess = (
                    Table(document.source, text, separator, line, headings, as_header, log),
                    score,
                    guess,
                )
    if best and best_guess:
        best.note(
            None,
            f"is not valid Unicode, and was read as {best_guess}; if names look wrong, give the encoding",
        )
    return best
