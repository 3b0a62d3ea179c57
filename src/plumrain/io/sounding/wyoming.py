"""The University of Wyoming's text listings, bare or inside their HTML page."""

import html
import math
import re
from collections.abc import Iterator

import numpy as np

from plumrain_kernels.constants import KNOT, ZERO_CELSIUS

from ..._core.times import parse_time
from ..problems import Log, UnreadableError
from ..sources import Document
from .reports import Reports, one_report, wind_components

SIGNATURE = re.compile(
    r"^ *PRES +HGHT +TEMP +DWPT |^(?:Can't get|Unable to retrieve the data for) .*", re.M | re.I
)
_TITLE = re.compile(
    r"(?:(\S+) .*Observations|Observations for Station (\S+)) at (\d\d) ?(?:Z|UTC) (\d\d? \w{3} \d{4})", re.I
)
_COLUMNS = ("PRES", "HGHT", "TEMP", "DWPT", "DRCT")


def _row(line: str, edges: dict[int, str]) -> dict[str, float]:
    """Read cells by their right edges, since missing values are blank."""
    cells = list(re.finditer(r"\S+", line))
    if all(cell.end() in edges for cell in cells):
        return {edges[cell.end()]: float(cell[0]) for cell in cells}
    if (
        len(cells) > 2
    ):  # with its spacing lost, only a full row, or the two cells of one below ground, is safe
        return dict(zip(edges.values(), (float(cell[0]) for cell in cells), strict=True))
    return dict(zip(edges.values(), (float(cell[0]) for cell in cells), strict=False))


def _place(text: str) -> list[float]:
    found = (
        re.search(rf"{name}: *(-?\d+\.?\d*)", text, re.I) for name in ("latitude", "longitude", "elevation")
    )
    return [float(match[1]) if match else math.nan for match in found]


def read(document: Document, text: str, log: Log) -> Iterator[Reports]:
    """Yield each sounding of the page."""
    if re.search(r"<pre|<body", text[:4096], re.I):  # line numbers stay those of the file
        text = html.unescape(re.sub(r"<[^<>]*>", lambda tag: "\n" * tag[0].count("\n"), text))
    lines = text.split("\n")
    headers = [number for number, line in enumerate(lines) if line.upper().split()[:2] == ["PRES", "HGHT"]]
    if not headers:
        reply = SIGNATURE.search(text)
        raise UnreadableError(
            f"is the server's reply that it has no sounding: {reply[0][:90] if reply else ''}"
        )
    starts = [
        next(
            (above for above in range(header, max(header - 9, before), -1) if _TITLE.search(lines[above])),
            header,
        )
        for before, header in zip([-1, *headers], headers, strict=False)
    ]
    for start, header, end in zip(starts, headers, [*starts[1:], len(lines)], strict=True):
        edges = {name.end(): name[0].upper() for name in re.finditer(r"\S+", lines[header])}
        rows = []
        for number in range(header + 1, end):
            if re.match(r"\s*\d+\.\d(?!\S*:)", lines[number]):
                try:
                    rows.append(_row(lines[number], edges))
                except ValueError:
                    log.note(document.source, number + 1, "does not fit the columns; row left out")
        columns = [[row.get(name, math.nan) for name in _COLUMNS] for row in rows]
        pressure, height, temperature, dewpoint, direction = np.reshape(columns, (-1, 5)).T
        speed = np.array([KNOT * row["SKNT"] if "SKNT" in row else row.get("SPED", math.nan) for row in rows])
        levels = (
            100 * pressure,
            height,
            temperature + ZERO_CELSIUS,
            dewpoint + ZERO_CELSIUS,
            *wind_components(direction, speed),
        )
        station, time = document.stem, math.nan
        if title := _TITLE.search(lines[start]):
            try:
                station, time = title[1] or title[2], parse_time(f"{title[4]} {title[3]}")
            except ValueError as error:
                log.note(document.source, start + 1, f"the title's time {error}")
        yield one_report(
            document.source, station, np.column_stack(levels), time, _place("\n".join(lines[start:end]))
        )
