"""Tell a table's rows of data from what lies among them: units, rules, remarks, and the header again."""

import csv
import functools
import io
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from ..._core.numbers import clean, unit_key
from ..problems import UnreadableError
from .headings import Heading

#: Gives a line's headings if it is a header.
AsHeader: TypeAlias = Callable[[list[str]], list[Heading] | None]
Record: TypeAlias = tuple[int, list[str]]
_RULE = re.compile(r"[-=_]{3,}")


class Block(NamedTuple):
    """A header's line, and the lines of text that come before it."""

    line: int
    preamble: list[str]


def _are_units(cells: Sequence[str]) -> bool:
    """Tell a row of units, in which the only bare number is a ratio's 1, from one of small numbers."""
    filled = [cell.strip() for cell in cells if cell.strip() not in ("", "1")]
    return bool(filled) and not any(
        re.search(r"\d\d|^[-+]?[.,]?\d([.,]\d?)?°?[NSEW]?$", cell) for cell in filled
    )


def _holds_a_row(cell: str, separator: str) -> bool:
    return any(separator in line and re.search(r"\d\d:?\d\d", line) for line in cell.split("\n")[1:])


def records(text: str, separator: str, first_line: int = 1) -> Iterator[Record]:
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


class Rows:
    """The rows under a header. Files that were joined repeat the header, which must then mean the same.

    Going through them completes `headings` by the row of units, and lists the `blocks`.
    """

    def __init__(
        self, text: str, separator: str, header_line: int, headings: list[Heading], as_header: AsHeader
    ) -> None:
        self.separator, self.header_line, self.headings = separator, header_line, headings
        self._bare, self._as_header = list(headings), as_header
        *self._above, self._body = text.split("\n", max(header_line - 1, 0))
        self.blocks: list[Block] = []
        #: The cells of the row of units, as written.
        self.below: list[str] = []

    @property
    def above(self) -> list[str]:
        """The cells of the line before the header."""
        return next(records(self._above[-1], self.separator), (0, []))[1] if self._above else []

    @functools.cached_property
    def _lines(self) -> list[str]:
        return self._body.split("\n")

    def _line(self, number: int) -> str:
        return self._lines[number - self.header_line]

    def _is_text(self, cells: list[str]) -> bool:
        """Tell a line such as ``Station: Taipei`` from a row, even a short one."""
        if self.separator == " ":
            return "=" in cells or (len(cells) != len(self._bare) and not re.match(r"[-+.]?\d", cells[0]))
        return 2 * len(cells) <= len(self._bare) and not cells[0][:1].isdigit()

    def _header_in(self, cells: list[str], names: set[str]) -> list[Heading] | None:
        if names.isdisjoint(cells) and any(cell[:1].isdigit() for cell in cells):
            return None
        if len(cells) != len(self._bare) and (self.separator == " " or cells[0].startswith("#")):
            return None
        return self._as_header(cells)

    def _finish_header(self, headings: list[Heading], units: list[str], line: int) -> None:
        headings = list(headings)
        for index, (heading, cell) in enumerate(zip(headings, units, strict=False)):
            headings[index] = heading._replace(unit=heading.unit or unit_key(cell))
        if line == self.header_line:
            self.headings, self.below = headings, units
        elif _layout(headings) not in (_layout(self._bare), _layout(self.headings)):
            cause = "starts another table, with other columns or units; save each as its own file"
            raise UnreadableError(cause, line)

    def __iter__(self) -> Iterator[Record]:
        found = records(self._body, self.separator, self.header_line)
        names = {cell for cell, own in zip(next(found)[1], self._bare, strict=False) if own.meaning}
        self.blocks = [Block(self.header_line, self._above)]
        pending = self._bare  # a header that may yet be followed by its units
        text: list[Record] = []  # the next block's preamble, if a header follows
        for line, cells in found:
            headings = self._header_in(cells, names)
            if headings and (not pending or _layout(headings) == _layout(pending)):  # or else it is the units
                if not pending:
                    self.blocks.append(Block(line, [self._line(number) for number, _ in text]))
                pending, text = headings, []
            elif cells[0].startswith("#") or (
                cells[0][:3] in "---===___" and all(map(_RULE.fullmatch, cells))
            ):
                continue
            elif pending:
                units = cells if _are_units(cells) else []
                self._finish_header(pending, units, self.blocks[-1].line)
                pending = []
                if not units:
                    yield line, cells
            elif self._is_text(cells):
                text.append((line, cells))
            else:
                if text:
                    yield from text
                    text = []
                yield line, cells
        yield from text
