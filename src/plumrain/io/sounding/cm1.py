"""The ``input_sounding`` of CM1, which WRF's idealised cases share."""

import math
import re
from collections.abc import Iterator

import numpy as np

from plumrain_kernels.constants import DRY_HEAT_CAPACITY, GRAVITY, REFERENCE_PRESSURE
from plumrain_kernels.thermodynamics import EPSILON, KAPPA

from ..problems import Log, UnreadableError
from ..sources import Document
from .reports import Reports, dewpoint_from, one_report

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?"
SIGNATURE = re.compile(
    r"\A(?:[^\d\n].*\n|\n){0,3}?"  # perhaps a title, then a line of three numbers and one of five
    rf"[ \t]*{_NUMBER}(?:[ \t]+{_NUMBER}){{2}}[ \t]*\n\s*{_NUMBER}(?:[ \t]+{_NUMBER}){{4}}[ \t]*$",
    re.I | re.M,
)


def read(document: Document, text: str, log: Log) -> Iterator[Reports]:
    """Read a surface line (hPa, K, g/kg) and levels (m, K, g/kg, m/s, m/s); pressure is hydrostatic."""
    rows: list[list[float]] = []
    for number, line in enumerate(text.lower().replace("d", "e").split("\n"), 1):
        cells = line.split()
        if len(cells) == (5 if rows else 3) and all(re.fullmatch(_NUMBER, cell) for cell in cells):
            rows.append([float(cell) for cell in cells])
        elif cells and rows:
            log.note(document.source, number, "is not five numbers; row left out")
    if len(rows) < 2 or not (
        500 <= rows[0][0] <= 1100 and 200 <= rows[0][1] <= 400 and 0 <= rows[0][2] < 100
    ):
        raise UnreadableError("looks like a CM1 sounding, but does not start with hPa, θ in K and g/kg", 1)
    aloft = sorted(row for row in rows[1:] if 0 <= row[0] < 1e5 and 100 < row[1] < 1e4 and 0 <= row[2] < 100)
    if len(aloft) < len(rows) - 1:
        log.note(document.source, None, f"{len(rows) - 1 - len(aloft)} rows have impossible values; left out")
    height, theta, grams, eastward, northward = np.array([[0.0, *rows[0][1:], math.nan, math.nan], *aloft]).T
    ratio = grams / 1000
    inverse = (1 + ratio) / (theta * (1 + ratio / EPSILON))
    fall = GRAVITY / DRY_HEAT_CAPACITY * np.cumsum(np.diff(height) * (inverse[1:] + inverse[:-1]) / 2)
    exner = np.maximum((100 * rows[0][0] / REFERENCE_PRESSURE) ** KAPPA - np.append(0, fall), 0)
    pressure, temperature = REFERENCE_PRESSURE * exner ** (1 / KAPPA), theta * exner
    dewpoint = dewpoint_from("mixing_ratio", ratio, pressure, temperature)
    yield one_report(
        document.source,
        document.stem,
        np.column_stack([pressure, height, temperature, dewpoint, eastward, northward]),
    )
