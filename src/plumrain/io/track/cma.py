"""Best tracks of the China Meteorological Administration's Shanghai Typhoon Institute."""

import math
import re

from plumrain_kernels.constants import KNOT
from plumrain_kernels.text.atcf import TIME

from ..._core.times import epoch_seconds
from ..problems import Log
from ..sources import Document
from .storms import Fix, Storm, read_blocks, season_of

SIGNATURE = re.compile(rb"^[ \t]*66666[ \t].*\n\s*\d{10}[ \t]+\d[ \t]", re.M)
_GLUED_HEADER = re.compile(r"(?<=\d)(?=66666[ \t])")
#: 0 means unknown, and 9 "under 10 m/s".
_WIND_CODES = (0, 9)


def _stated_rows(fields: list[str]) -> int | None:
    is_header = fields[0] == "66666" and len(fields) > 6 and (fields[2] + fields[3]).isdecimal()
    return int(fields[2]) if is_header else None


def _read_fix(fields: list[str]) -> Fix:
    stamp = int(fields[0])
    wind = int(fields[5])
    time = epoch_seconds(stamp // 10**6, stamp // 10**4 % 100, stamp // 100 % 100, stamp % 100)
    return (
        time,
        int(fields[2]) / 10,
        int(fields[3]) / 10,
        math.nan if wind in _WIND_CODES else wind / KNOT,
        int(fields[4]),
    )


def read(document: Document, data: bytes, log: Log) -> list[Storm]:
    """Read the storms. They are known by year and serial number, since most have the ID 0000."""
    lines = [line.split() for line in _GLUED_HEADER.sub("\n", data.decode()).split("\n")]
    storms = []
    for header, fixes in read_blocks(document.source, lines, _stated_rows, _read_fix, log):
        number = int(header[3])
        season = season_of(fixes[0, TIME], number)
        name, secondary, centre = " ".join(field for field in header[7:] if not field.isdigit()).partition(
            "(-)"
        )
        identifier = f"CMA{season}{number:02}" + (f"-{centre}" if secondary else "")
        storms.append(Storm(identifier, name, season, document.source, fixes, 2.0))
    return storms
