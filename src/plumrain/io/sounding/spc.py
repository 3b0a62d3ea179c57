"""The Storm Prediction Center's text soundings, which SHARPpy also reads and writes."""

import math
import re
from collections.abc import Iterator

import numpy as np

from plumrain_kernels.constants import KNOT, ZERO_CELSIUS

from ..._core.times import epoch_seconds
from ..problems import Log
from ..sources import Document
from .reports import Reports, one_report, wind_components

SIGNATURE = re.compile(r"^\s*%RAW%", re.M | re.I)
_TITLE = re.compile(r"\s*(\S+)\s+(\d\d)(\d\d)(\d\d)/(\d\d)(\d\d)(?:\s+(-?[\d.]+\d)\s*,\s*(-?[\d.]+\d))?")


def _report(document: Document, title: tuple[int, str], rows: list[list[float]], log: Log) -> Reports:
    values = np.reshape(rows, (-1, 6))
    pressure, height, temperature, dewpoint, direction, speed = np.where(values <= -999, math.nan, values).T
    winds = wind_components(direction, KNOT * speed)
    levels = np.column_stack(
        [100 * pressure, height, temperature + ZERO_CELSIUS, dewpoint + ZERO_CELSIUS, *winds]
    )
    try:
        if not (match := _TITLE.match(title[1])):
            raise ValueError
        year, *rest = map(int, match.groups()[1:6])
        time = epoch_seconds(year + (1900 if year >= 45 else 2000), *rest)  # the network dates from the 1940s
        place = float(match[7] or "nan"), float(match[8] or "nan"), math.nan
    except ValueError:
        log.note(document.source, title[0], "has no title like 'OAX 140616/1900', so no time")
        return one_report(document.source, document.stem, levels)
    return one_report(document.source, match[1], levels, time, place)


def read(document: Document, text: str, log: Log) -> Iterator[Reports]:
    """Yield each sounding between %RAW% and %END%."""
    title, rows, section = (1, ""), list[list[float]](), ""
    for number, line in enumerate([*text.split("\n"), "%EOF%"], 1):
        if (word := line.strip().upper()) in ("%TITLE%", "%RAW%", "%END%", "%EOF%"):
            if section == "%RAW%":
                if word != "%END%":
                    log.note(
                        document.source,
                        number - 1,
                        "the sounding stops without %END%, so it may be cut short",
                    )
                yield _report(document, title, rows if word == "%END%" else rows[:-1], log)
                title = (number, "")
            section, rows = word, []
        elif word and section == "%TITLE%":
            title, section = (number, line), ""
        elif word and section == "%RAW%":
            try:
                row = [
                    float(cell) for cell in (line.rstrip(" ,").split(",") if "," in line else line.split())
                ]
            except ValueError:
                row = []
            if len(row) in (6, 7):  # model soundings add ω
                rows.append(row[:6])
            else:
                log.note(document.source, number, "is not six numbers; row left out")
