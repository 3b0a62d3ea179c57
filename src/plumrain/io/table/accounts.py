"""Account for every column: its fate, and whether one that is not understood may have mattered."""

import contextlib
import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from plumrain_kernels.arrays import Flags, Integers

from ..._core.numbers import MISSING, clean
from ..meanings import BY_USER, UNUSED, option
from ..problems import Fate, Log, UnreadableError
from ..sources import Document, UnknownFormatError
from .columns import Table, fill_down
from .header import find_table
from .headings import NOT_NEEDED, STATED, Heading, Vocabulary
from .times import DATED

_MOST_NAMED = 8
#: In a larger table, the columns that are not understood are named without being looked into.
_MOST_CELLS_EXAMINED = 20_000_000
#: Of two columns for one of these, the reader's choice changes the numbers, so it is noted.
_MEASURED = ("rain", "temperature", "dewpoint", "lat", "lon")


def unknown_columns(table: Table) -> list[int]:
    """List the columns that are not understood, but for the index that pandas writes."""
    return [
        column
        for column, heading in enumerate(table.headings)
        if heading.text and not heading.meaning and not heading.text.startswith("Unnamed:")
    ]


def named(table: Table, columns: Sequence[int]) -> str:
    """Name some columns, for a message."""
    more = f" and {len(columns) - _MOST_NAMED} more" * (len(columns) > _MOST_NAMED)
    return ", ".join(repr(table.headings[column].text[:40]) for column in columns[:_MOST_NAMED]) + more


def _advice(table: Table, columns: Sequence[int], meaning: str = "MEANING:UNIT") -> str:
    name = table.headings[columns[0]].text[:40] if len(columns) == 1 else "NAME"
    verb = "is" if len(columns) == 1 else "are"
    return f"{named(table, columns)} {verb} not understood: see {option(name, meaning)}"


def _fate(table: Table, column: int) -> Fate:
    heading = table.headings[column]
    meaning = "time" if heading.meaning == "stamp" else heading.meaning
    why = table.reasons.get(column, BY_USER if heading.rank == STATED else "")
    if heading.is_used and (column in table.used or not table.used):
        cells = table.cells(column) if table.lines else ("", "")
        extent = f"{cells[0].strip()[:20]} ... {cells[-1].strip()[:20]}" if table.lines else ""
        return Fate(table.source, heading.text, meaning, heading.unit, why or "its name", extent)
    rivals = [one for one in table.used if table.headings[one].meaning == heading.meaning]
    if heading.is_used and rivals:
        why = f"{named(table, rivals[:1])} is taken for {meaning}"
    why = why or ("not needed" if heading.meaning else "its name is not known")
    return Fate(table.source, heading.text or f"column {column + 1}", "", heading.unit, why)


def _note_rivals(table: Table) -> None:
    """Say which of two different columns for one quantity was taken."""
    for column, heading in enumerate(table.headings):
        if heading.meaning in _MEASURED and column not in table.used and column not in table.reasons:
            for taken in table.used:
                other = table.headings[taken]
                is_rival = other.meaning == heading.meaning and other.rank not in (heading.rank, STATED)
                if is_rival and table.cells(taken) != table.cells(column):
                    cause = f"{other.text!r} is taken for {other.meaning}, and not {heading.text!r}"
                    table.note(table.header_line, f"{cause}; to choose, give {option(other.text, UNUSED)}")


@contextlib.contextmanager
def accounting(table: Table) -> Iterator[None]:
    """Tell each column's fate once a table is read. If it is refused, name those that may be the cause."""
    try:
        yield
        _note_rivals(table)
    except UnreadableError as error:
        unknown = unknown_columns(table)
        if unknown and "--meaning" not in error.cause:
            error.cause += f". {_advice(table, unknown)}"
        table.used.clear()
        raise
    finally:
        for column in range(len(table.headings)):
            table.log.described(_fate(table, column))


def unknown_format(
    document: Document, encoding: str | None, vocabulary: Vocabulary, cause: str, log: Log
) -> UnknownFormatError:
    """Give the error for a file with no header of this kind, naming the columns of one that comes near."""

    def comes_near(headings: list[Heading]) -> bool:
        return len(headings) > 1 and not any(heading.text[:1].isdigit() for heading in headings)

    quiet = Log()
    quiet.words = log.words
    try:
        table = find_table(document, encoding, vocabulary, comes_near, quiet)
        _, row = next(iter(table.rows if table else ()), (0, []))
    except UnreadableError:
        return UnknownFormatError(cause)
    if table is None or not (unknown := unknown_columns(table)):
        return UnknownFormatError(cause)
    # Any prose has words between spaces or commas; a table also has figures under them.
    if len(row) != len(table.headings) or 2 * sum(_may_be_measured([cell]) for cell in row) < len(row):
        return UnknownFormatError(cause)
    for column in range(len(table.headings)):
        log.described(_fate(table, column))
    return UnknownFormatError(f"{cause}. {_advice(table, unknown)}")


def groupings(table: Table) -> dict[int, Integers]:
    """Give codes for each unknown column that could name cases: it has several values, which recur."""
    if len(table.lines) * len(table.headings) > _MOST_CELLS_EXAMINED:
        return {}
    found = {}
    for column in unknown_columns(table):
        codes, values = pd.factorize(np.array(fill_down([cell.strip() for cell in table.cells(column)])))
        if 1 < values.size <= codes.size / 2:
            found[column] = codes
    return found


def changes(codes: Integers) -> Flags:
    """Tell where a value differs from the one before. The first does not."""
    return np.asarray(np.diff(codes, prepend=codes[:1]) != 0)


def ask_about(table: Table, column: int, cases: str, meaning: str) -> UnreadableError:
    """Give the question for an unknown column that seems to tell cases apart."""
    name = table.headings[column].text
    advice = f"give {option(name, meaning)}, or else {option(name, UNUSED)}"
    return UnreadableError(
        f"{name!r} is not understood, and seems to tell {cases} apart; {advice}", table.header_line
    )


def _may_be_measured(cells: Sequence[str]) -> bool:
    return any(re.match(r"[-+.,]?\d", cell.strip()) for cell in cells)


def _may_be_label(cells: Sequence[str]) -> bool:
    """Tell dates, and values that each stand in one run of rows, as a case's name or position does."""
    filled = [cell for cell in map(clean, cells) if cell not in MISSING]
    if not filled or re.search(DATED + r"|\d:\d\d", filled[0]):
        return bool(filled)
    runs = 1 + sum(map(str.__ne__, filled, filled[1:]))
    return 3 * runs <= len(cells) and 3 * len(set(filled)) > runs - 2 * (runs < 8)


def note_lacking(table: Table, measured: Collection[str], labels: Collection[str]) -> None:
    """Where a table lacks something that was `measured`, or `labels`, name the columns that may hold it."""
    unknown = unknown_columns(table)
    is_large = len(table.lines) * len(table.headings) > _MOST_CELLS_EXAMINED
    for lacking, may_be in ((measured, _may_be_measured), (labels, _may_be_label)):
        if lacking and (columns := [one for one in unknown if is_large or may_be(table.cells(one))]):
            table.note(table.header_line, f"has no {' or '.join(lacking)}, and {_advice(table, columns)}")
            unknown = [column for column in unknown if column not in columns]


def set_aside(table: Table, column: int, why: str) -> None:
    """Leave a column out, for a reason that its heading does not show."""
    table.headings[column] = table.headings[column]._replace(meaning=NOT_NEEDED)
    table.reasons[column] = why


def reinterpret(table: Table, column: int, why: str, meaning: str = "", unit: str = "") -> None:
    """Give a column the meaning or the unit that its format or values show, unless one is stated."""
    heading = table.headings[column]
    meaning = heading.meaning if heading.rank == STATED else meaning or heading.meaning
    table.headings[column] = heading._replace(meaning=meaning, unit=heading.unit or unit)
    if table.headings[column] != heading:
        table.reasons[column] = why
