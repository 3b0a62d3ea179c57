"""Best tracks of the Japan Meteorological Agency (RSMC Tokyo)."""

import math
import re

from ..._core.times import epoch_seconds
from ..problems import Log
from ..sources import Document
from .storms import Fix, Storm, read_blocks

SIGNATURE = re.compile(rb"^[ \t]*66666[ \t].*\n\s*\d{8}[ \t]+002[ \t]", re.M)


def _year(two_digits: int) -> int:
    """Give the century: the record starts in 1951."""
    return two_digits + (1900 if two_digits > 50 else 2000)


def _stated_rows(fields: list[str]) -> int | None:
    is_header = fields[0] == "66666" and len(fields) > 4 and (fields[1] + fields[2]).isdecimal()
    return int(fields[2]) if is_header else None


def _read_fix(fields: list[str]) -> Fix:
    if len(fields[0]) != 8 or fields[1] != "002" or len(fields) < 6:
        raise ValueError
    stamp = int(fields[0])
    time = epoch_seconds(_year(stamp // 10**6), stamp // 10**4 % 100, stamp // 100 % 100, stamp % 100)
    # Before 1977 the wind is blank, and what follows the pressure is the landfall mark or nothing.
    has_wind = len(fields) > 6 and len(fields[6]) <= 3 and fields[6] != "#"
    wind = int(fields[6]) if has_wind else math.nan
    return time, int(fields[3]) / 10, int(fields[4]) / 10, wind, int(fields[5])


def read(document: Document, data: bytes, log: Log) -> list[Storm]:
    """Read the storms, known by their international number with its year in full."""
    lines = [line.split() for line in data.decode().split("\n")]
    storms = []
    for header, fixes in read_blocks(document.source, lines, _stated_rows, _read_fix, log):
        year, number = divmod(int(header[1]), 100)
        name = " ".join(field for field in header if not field.isdigit())
        storms.append(
            Storm(f"JMA{_year(year % 100)}{number:02}", name, _year(year % 100), document.source, fixes, 10.0)
        )
    return storms
