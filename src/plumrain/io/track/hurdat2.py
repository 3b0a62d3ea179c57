"""The National Hurricane Center's HURDAT2."""

import math
import re

from plumrain_kernels.constants import NAUTICAL_MILE

from ..._core.times import epoch_seconds
from ..problems import Log
from ..sources import Document
from .storms import Fix, Storm, mean_radius, read_blocks

SIGNATURE = re.compile(rb'^[ "]*[a-z]{2}\d{6}[ "]*[,;\t].*\n[\s",;]*\d{8}[ "]*[,;\t]', re.I | re.M)
_IDENTIFIER = re.compile(r"[a-z]{2}\d{6}", re.I | re.ASCII)
_PRESSURE = 7
_R34 = range(8, 12)
_RMW = 20


def _optional(fields: list[str], field: int) -> float:
    return float(fields[field]) if field < len(fields) and fields[field].isdecimal() else math.nan


def _stated_rows(fields: list[str]) -> int | None:
    is_header = _IDENTIFIER.fullmatch(fields[0]) and len(fields) > 2 and fields[2].isdecimal()
    return int(fields[2]) if is_header else None


def _read_fix(fields: list[str]) -> Fix:
    date = int(fields[0])
    lat = fields[4].upper()
    lon = fields[5].upper()
    return (
        epoch_seconds(date // 10**4, date // 100 % 100, date % 100, *divmod(int(fields[1]), 100)),
        float(lat[:-1]) * {"N": 1, "S": -1}[lat[-1]],
        float(lon[:-1]) * {"E": 1, "W": -1}[lon[-1]],
        float(fields[6] or "nan"),
        _optional(fields, _PRESSURE),
        _optional(fields, _RMW) * NAUTICAL_MILE / 1000,
        mean_radius([_optional(fields, field) for field in _R34]) * NAUTICAL_MILE / 1000,
    )


def read(document: Document, data: bytes, log: Log) -> list[Storm]:
    """Read the storms, with their landfall rows between the synoptic hours."""
    lines = [[field.strip(' "') for field in re.split(r"[,;\t]", line)] for line in data.decode().split("\n")]
    return [
        Storm(header[0].upper(), header[1], int(header[0][4:]), document.source, fixes, 1.0)
        for header, fixes in read_blocks(document.source, lines, _stated_rows, _read_fix, log)
    ]
