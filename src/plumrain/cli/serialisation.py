"""How numbers, times and text are spelled in CSV and JSON."""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from plumrain_kernels.text import rows
from plumrain_kernels.threads import map_chunks

from .._core.calendars import iso
from .._core.model_file import plain

#: Eleven metres of latitude, and far below any error of a depth or a distance.
DECIMALS = 4
#: For the quantities that are small in SI, by a word in their names.
_MORE_DECIMALS = {"divergence": 10, "vorticity": 10, "omega": 6, "per": 6, "area": 6}
#: Columns whose size depends on the input keep eight significant digits instead.
OF_ANY_SIZE = ("coefficient", "predictor_mean", "predictor_spread")
#: A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _decimals(name: str) -> int:
    return max(_MORE_DECIMALS.get(word, DECIMALS) for word in name.split("_"))


def rounded(value: Any, decimals: int = DECIMALS) -> Any:
    """Give nested plain data with every float rounded, and None for NaN."""
    value = plain(value)
    if isinstance(value, dict):
        return {key: rounded(item, _decimals(str(key))) for key, item in value.items()}
    if isinstance(value, list):
        return [rounded(item, decimals) for item in value]
    return round(value, decimals) if isinstance(value, float) else value


def _csv_cell(cell: Any) -> str:
    if not isinstance(cell, str):
        return str(cell)
    cell = f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
    return '"' + cell.replace('"', '""') + '"' if any(mark in cell for mark in ',"\n\r') else cell


def _json_cell(cell: Any) -> str:
    return "null" if isinstance(cell, float) and not math.isfinite(cell) else json.dumps(cell)


def _text(table: pd.DataFrame, words: list[str], spell: Callable[[Any], str], quote: str) -> Iterator[Any]:
    """Yield the rows as bytes. `words` are as in ``rows.Words``, and each distinct text is added once."""
    cells, decimals = np.empty(table.shape[::-1]), np.full(table.shape[1], rows.WORD)
    width = sum(len(word.encode()) for word in words)
    for place, (name, column) in enumerate(table.items()):
        kind, values = column.dtype.kind, column.array if column.dtype.kind == "O" else column.to_numpy()
        digits = max(_decimals(name), table.attrs.get("decimals", 0)) if kind == "f" else rows.WHOLE
        if kind in "fiu" and name not in OF_ANY_SIZE:
            cells[place] = values
            if np.fmax.reduce(np.abs(cells[place]), initial=0) < rows.LARGEST / 10 ** max(digits, 0):
                decimals[place], width = digits, width + rows.WIDEST
                continue
        codes, distinct = pd.factorize(values)
        if kind == "M":
            spelled = [f"{quote}{time}{quote}" for time in iso(distinct)]
        elif kind == "f":
            style = ".8g" if name in OF_ANY_SIZE else f".{digits}f"
            spelled = [spell(float(format(number, style))) for number in distinct.tolist()]
        else:
            spelled = [spell(cell) for cell in distinct.tolist()]
        cells[place] = np.where(codes < 0, np.nan, codes + len(words))
        words, width = words + spelled, width + 4 * max(map(len, spelled), default=1)
    encoded = [word.encode(errors="replace") for word in words]
    known = rows.Words(np.frombuffer(b"".join(encoded), np.uint8), np.cumsum([0, *map(len, encoded)]))
    scales = 10.0 ** np.maximum(decimals, 0)

    def work(some: slice) -> Any:
        out = np.empty((some.stop - some.start) * (width + 4 * len(cells)), np.uint8)
        return out[: rows.write_rows(np.ascontiguousarray(cells[:, some]), decimals, scales, known, out)]

    return map_chunks(work, len(table), max(1, 2**22 // width), 2e-8 * len(cells))


def as_csv(tables: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """Yield tables as one CSV, with the first one's columns, in which text stays text."""
    names = None
    for table in tables:
        if names is None:
            names = list(table)
            yield (",".join(_csv_cell(str(name)) for name in names) + "\n").encode(errors="replace")
        table = table if list(table) == names else table.reindex(columns=names)
        yield from _text(table, ["", *[","] * (len(names) - 1), "\n", ""], _csv_cell, "")


def as_objects(tables: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """Yield tables as one JSON list, with an object to a line."""
    opening = b"["
    for table in tables:
        keys = [("," if place else ",\n{") + f"{json.dumps(str(name))}:" for place, name in enumerate(table)]
        for text in _text(table, [*keys, "}", "null"], _json_cell, '"'):
            yield opening + text[2 if opening else 0 :].tobytes()
            opening = b""
    yield opening + b"]\n"
