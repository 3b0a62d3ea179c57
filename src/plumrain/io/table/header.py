"""Find a table's header, its separator and its code page."""

import itertools
import re
from collections.abc import Callable, Sequence

from .._text import decodings
from ..problems import Log
from ..sources import Document
from .columns import Table
from .headings import Heading, Vocabulary
from .rows import Rows, records

_SEPARATORS = (",", ";", "\t", "|", " ")
_LATEST_HEADER_LINE = 60
_DATE = re.compile(r"\s*\d{1,4}([-/.])\d\d?\1\d")


def _are_values(cells: Sequence[str], headings: Sequence[Heading]) -> bool:
    """Tell a row that fits its headings, with figures under most of the known ones."""
    known = [bool(re.search(r"\d", cell)) for cell, own in zip(cells, headings, strict=False) if own.is_used]
    return len(cells) == len(headings) and 2 * sum(known) > len(known)


def _cells(line: str, separator: str) -> list[str]:
    return next(records(line[:100_000], separator), (0, []))[1]


def _quoted_by_alignment(header: str, row: str) -> str:
    """Quote headings of several words, like ``Elapsed time``, if each ends where the row's cell does."""
    ends = [cell.end() for cell in re.finditer(r"\S+", row)]
    word_ends = [word.end() for word in re.finditer(r"\S+", header)]
    if len(word_ends) <= len(ends) or word_ends[-1:] != ends[-1:] or set(ends) - set(word_ends):
        return header
    return " ".join(f'"{header[start:end].strip()}"' for start, end in itertools.pairwise([0, *ends]))


def find_table(
    document: Document,
    encoding: str | None,
    vocabulary: Vocabulary,
    is_header: Callable[[list[Heading]], bool],
    log: Log,
) -> Table | None:
    """Find the header among the first lines, under whichever separator and code page make most of it."""

    def as_header(cells: list[str]) -> list[Heading] | None:
        headings = [vocabulary.heading(cell[:200], log.words) for cell in cells]
        titled = any(_DATE.match(cell) for cell in cells)  # like "Date,2024-07-01"
        return headings if is_header(headings) and not titled else None

    best, best_score, best_guess = None, 0, None
    for text, guess in decodings(document.whole().head, encoding):
        head = [line for line in enumerate(text[:200_000].split("\n"), 1) if line[1].strip(' \t,;"')]
        head, begun = head[:_LATEST_HEADER_LINE], set()
        for separator, (place, (line, content)) in itertools.product(_SEPARATORS, enumerate(head)):
            if separator in begun:
                continue
            following = [row for _, row in head[place + 1 : place + 4]]
            header = (
                _quoted_by_alignment(content, following[-1]) if separator == " " and following else content
            )
            cells = _cells(header, separator)
            if not (headings := as_header(cells)):
                continue
            # A title can hold the right words; a header also has rows of its own width below it.
            below = [_cells(row, separator) for row in following]
            fitting = sum(abs(len(row) - len(cells)) <= (separator != " ") for row in below)
            if below and _are_values(below[0], headings):  # a fuller header further down must not hide these
                begun.add(separator)
            score = sum(heading.is_used for heading in headings) + 2 * fitting + (separator != " ")
            if score > best_score:
                whole = text if header == content else text.replace(content, header)
                best = Table(document.source, Rows(whole, separator, line, headings, as_header), log)
                best_score, best_guess = score, guess
    if best and best_guess:
        best.note(
            None,
            f"is not valid Unicode, and was read as {best_guess}; if names look wrong, give the encoding",
        )
    return best


def headless_table(document: Document, text: str, header: str, vocabulary: Vocabulary, log: Log) -> Table:
    """Give the table of a format with commas that has no header, under the one that its makers describe."""
    headings = [vocabulary.heading(cell, log.words) for cell in header.split(",")]
    return Table(document.source, Rows(f"{header}\n{text}", ",", 0, headings, lambda _: None), log)
