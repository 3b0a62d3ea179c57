"""The typhoon bulletin of Taiwan's Central Weather Administration in JSON (open data W-C0034-005)."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from plumrain_kernels.constants import HOUR, KNOT

from ..._core.times import parse_time
from ..problems import Log, UnreadableError
from ..sources import Document
from .storms import Storm, run_label, season_of

SIGNATURE = re.compile(rb'\A\s*\{.*?"tropical_?cyclones?"', re.I | re.S)
#: For a time that states no zone.
_TAIWAN = 8 * HOUR


def _one_spelling(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Fold the keys, which have been in snake and camel case, and had ``cwb`` for ``cwa``."""
    return {key.lower().replace("_", "").replace("cwb", "cwa"): value for key, value in pairs}


def _under(node: Any, key: str) -> Iterator[dict[str, Any]]:
    """Yield the objects under a key at any depth. A list of one is sometimes written as the object alone."""
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for name, child in children:
        if name == key:
            yield from (
                one for one in (child if isinstance(child, list) else [child]) if isinstance(one, dict)
            )
        else:
            yield from _under(child, key)


def _number(value: Any) -> float:
    value = value.get("radius") if isinstance(value, dict) else value
    return math.nan if value in (None, "") else float(value)


def _fix(entry: dict[str, Any]) -> tuple[float, tuple[float, ...]]:
    """Give a forecast's start or 0, and the fix. The radius of 15 m/s stands for that of 34 kt."""
    start = entry.get("inittime", entry.get("initialtime"))
    issued = parse_time(start, _TAIWAN) if start else 0.0
    lead_h = _number(entry.get("tau", entry.get("forecasthour")))
    time = issued + HOUR * lead_h if start else parse_time(entry.get("fixtime") or entry["datetime"], _TAIWAN)
    place = entry["coordinate"].split(",") if "coordinate" in entry else None
    lon, lat = map(float, place or (entry["coordinatelongitude"], entry["coordinatelatitude"]))
    if not abs(time - (issued or time)) <= 1000 * HOUR:
        raise ValueError("its lead is out of range")
    size = (
        _number(entry.get("pressure")),
        math.nan,
        _number(entry.get("circleof15ms", entry.get("circle15ms"))),
    )
    circle = _number(entry.get("radiusof70percentprobability", entry.get("radius70percentprobability")))
    return issued, (0, time, lat, lon, _number(entry.get("maxwindspeed")) / KNOT, *size, circle)


def read(document: Document, data: bytes, log: Log) -> list[Storm]:
    """Read each cyclone's past as one track, and its forecast as another."""
    try:
        cyclones = list(_under(json.loads(data, object_pairs_hook=_one_spelling), "tropicalcyclone"))
    except (ValueError, RecursionError) as error:
        raise UnreadableError(f"is not valid JSON: {error}", getattr(error, "lineno", None)) from None
    storms = []
    for place, cyclone in enumerate(cyclones, 1):
        runs: dict[float, list[tuple[float, ...]]] = {}
        for number, entry in enumerate(_under(cyclone, "fix"), 1):
            try:
                issued, fix = _fix(entry)
            except (ValueError, KeyError, TypeError, AttributeError) as error:
                log.note(
                    document.source, None, f"fix {number} of cyclone {place} is not valid ({error}); left out"
                )
            else:
                runs.setdefault(issued, []).append(fix)
        for issued, fixes in runs.items():
            season = season_of(next(iter(runs.values()))[0][1])
            serial = cyclone.get("cwatyno") or f"TD{cyclone.get('cwatdno') or place}"
            label = run_label(f"CWA{season}{serial:0>2}", "CWA" if issued else "", issued)
            # A forecast's own fixes begin at its first lead, so the analysis that it starts from is added.
            start = [fix for fix in runs.get(0.0, ()) if fix[1] == issued]
            name = str(cyclone.get("typhoonname") or "")
            storms.append(
                Storm(label, name, season, document.source, np.array(start + fixes), 10.0, issued or math.nan)
            )
    if not storms:
        raise UnreadableError("is CWA's bulletin, but has no cyclone with a valid fix")
    return storms
