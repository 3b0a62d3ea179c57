"""NCEP's TCVitals: a line for each storm and time, with its motion."""

import math
import re

import numpy as np

from plumrain_kernels.constants import DAY, DEGREE, HOUR, KNOT
from plumrain_kernels.text.atcf import LINE, TIME

from ..._core.times import parse_time
from ..problems import Log, UnreadableError
from ..sources import Document
from .storms import Storm, mean_radius, season_of, split_at_gaps

_LINE = (
    r"^ *\w{3,4} +(?P<number>\d\d)(?P<basin>[A-Z]) +(?P<name>\S+) +(?P<date>\d{8} \d{4}) +"
    r"(?P<lat>\d{1,3})(?P<north>[NS]) +(?P<lon>\d{1,4})(?P<east>[EW])(?P<rest>(?: +-?\d{1,4}\b){11})"
)
SIGNATURE = re.compile(_LINE.encode(), re.M)
_BASINS = {"L": "AL", "E": "EP", "C": "CP", "W": "WP", "A": "IO", "B": "IO", "S": "SH", "P": "SH", "U": "SH"}
_PAST = 6 * HOUR


def _earlier(fix: list[float], heading: float, speed: float) -> list[float]:
    """Give the fix of 6 h before, by a heading (degrees) and a speed (m/s)."""
    line, time, lat, lon, *rest = fix
    north = speed * _PAST * math.cos(math.radians(heading)) / DEGREE
    east = speed * _PAST * math.sin(math.radians(heading)) / DEGREE / math.cos(math.radians(lat - north / 2))
    return [line, time - _PAST, lat - north, lon - east, *rest]


def read(document: Document, data: bytes, log: Log) -> list[Storm]:
    """Read the storms. One with a single line gets a fix 6 h before it, so that a forecast has its motion."""
    rows: dict[str, list[list[float]]] = {}
    names: dict[int, str] = {}
    motions: dict[int, tuple[float, float]] = {}
    for line, text in enumerate(data.decode().split("\n"), 1):
        try:
            if not (match := re.match(_LINE, text)):
                raise ValueError
            time = parse_time(match["date"])
        except ValueError:
            if text.strip():
                log.note(document.source, line, f"{text[:60]!r} is not a valid fix; row left out")
            continue
        heading, tenths, pressure, _, _, wind, rmw, *gale = map(float, match["rest"].split())
        lat = int(match["lat"]) / (10 if match["north"] == "N" else -10)
        lon = int(match["lon"]) / (10 if match["east"] == "E" else -10)
        fix = [line, time, lat, lon, wind / KNOT, pressure, rmw, mean_radius(gale)]
        rows.setdefault(_BASINS.get(match["basin"], match["basin"] * 2) + match["number"], []).append(fix)
        names[line], motions[line] = match["name"], (heading, tenths / 10)
    storms = []
    for label, own in rows.items():
        for fixes in split_at_gaps(np.array(own)):
            line = fixes[-1, LINE]
            if np.ptp(fixes[:, TIME]) < DAY / 4 and min(motions[int(line)]) >= 0:
                fixes = np.vstack([_earlier(list(fixes[-1]), *motions[int(line)]), fixes])
                log.note(
                    document.source, int(line), "has no past, so a fix 6 h before is made from its motion"
                )
            season = season_of(fixes[0, TIME], int(label[2:]), southern=label.startswith("SH"))
            storms.append(Storm(f"{label}{season}", names[int(line)], season, document.source, fixes, 1.0))
    if not storms:
        raise UnreadableError("has no valid fix")
    return storms
