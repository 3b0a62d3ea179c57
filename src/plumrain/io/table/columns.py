"""A table's columns, read by their meaning."""

import contextlib
import math
import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from plumrain_kernels.arrays import Floats

from ..._core.numbers import NumberParser, clean, one_spelling
from ..meanings import option
from ..problems import Log, UnreadableError
from .rows import Rows

#: A unit may be a tenth or a hundredth of another, as in ``0.01 degree N``; its `unit_key` has no point.
_FRACTION = re.compile(r"(0+)1(.*)")


def fill_down(labels: Sequence[str]) -> list[str]:
    """Carry a label down over blanks, as merged cells are saved."""
    filled = list(labels)
    for row in range(1, len(filled)):
        filled[row] = filled[row] or filled[row - 1]
    return filled


class Table:
    """The rows under a header, a column at a time. A cell that cannot be read is logged, and NaN."""

    def __init__(self, source: str, rows: Rows, log: Log) -> None:
        self.source, self.rows, self.log = source, rows, log
        self.header_line, self.headings = rows.header_line, rows.headings
        self.lines: list[int] = []
        #: The columns that have been read, and for others what a reader has found against them.
        self.used: set[int] = set()
        self.reasons: dict[int, str] = {}
        self._columns: dict[int, list[str]] = {}

    def load(self, every_column: bool = False) -> None:
        """Read the rows. Unless told otherwise, columns with no use are left until they are asked for."""
        self.lines, misfits = self._keep([every_column or one.is_used for one in self.headings])
        self.headings = list(self.rows.headings)
        for line, width in misfits:
            self.note(line, f"has {width} cells under {len(self.headings)} headings; row left out")
        if not self.lines:
            raise UnreadableError("has a header but no rows that fit it", self.header_line)

    def _keep(self, wanted: list[bool]) -> tuple[list[int], list[tuple[int, int]]]:
        """Read some columns. Give the lines that fit the header, and the others with their widths."""
        columns = {index: list[str]() for index, is_wanted in enumerate(wanted) if is_wanted}
        width, lines, misfits = len(wanted), [], []
        for line, cells in self.rows:
            # Between spaces there is no telling which cell is absent.
            if len(cells) != width and (self.rows.separator == " " or "".join(cells[width:]).strip()):
                misfits.append((line, len(cells)))
                continue
            cells += [""] * (width - len(cells))
            for index, column in columns.items():
                column.append(cells[index])
            lines.append(line)
        self._columns |= columns
        return lines, misfits

    @property
    def meanings(self) -> set[str]:
        """What the columns mean."""
        return {heading.meaning for heading in self.headings}

    def note(self, line: int | None, cause: str) -> None:
        """Log something about this file."""
        self.log.note(self.source, line, cause)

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
        if column not in self._columns:
            self._keep([index not in self._columns for index in range(len(self.headings))])
        return self._columns[column]

    def labels(self, meaning: str) -> list[str] | None:
        """Give a column of names, trimmed, or None if there is none."""
        if (column := self.find(meaning)) is None:
            return None
        self.used.add(column)
        return one_spelling(self.cells(column))

    def convert(self, cells: Sequence[str], label: str, parse: Callable[[str], float]) -> Floats:
        """Parse each distinct cell once. If none can be, give up on the file."""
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

    def _factor(self, column: int, units: Mapping[str, float]) -> float:
        heading = self.headings[column]
        if heading.unit in units:
            return units[heading.unit]
        if (fraction := _FRACTION.fullmatch(heading.unit)) and units.get(fraction[2]) and len(units) > 2:
            return units[fraction[2]] / 10.0 ** len(fraction[1])
        known = ", ".join(sorted(unit for unit in units if unit and unit.isascii()))
        cause = f"{heading.text!r} has the unit {heading.unit!r}, not one of {known}"
        raise UnreadableError(f"{cause}; see {option(heading.text, ':UNIT')}", self.header_line)

    def numbers(
        self, column: int, units: Mapping[str, float], words: Mapping[str, float] | None = None
    ) -> Floats:
        """Read numbers, scaled by the factor in `units` for each cell's unit or else the heading's."""
        self.used.add(column)
        cells, factor = self.cells(column), self._factor(column, units)
        comma_is_decimal = self.rows.separator == ";"
        if (
            not comma_is_decimal
            and factor > 0
            and "_" not in "".join(cells)
            and set(words or ()).isdisjoint(cells)
        ):
            with contextlib.suppress(ValueError):  # a machine's plain numbers need no more thought
                if np.isfinite(plain := np.array(cells, np.float64)).all():
                    return plain * factor
        parse = NumberParser(set(cells), {**units, "": factor}, comma_is_decimal)
        special = words or {}
        return self.convert(
            cells,
            self.headings[column].text,
            lambda cell: special[clean(cell)] if clean(cell) in special else parse(cell),
        )

    def optional(self, meaning: str, units: Mapping[str, float]) -> Floats:
        """Read the numbers of the column that has a meaning, or NaN if there is none."""
        column = self.find(meaning)
        return np.full(len(self.lines), np.nan) if column is None else self.numbers(column, units)
