"""ATCF forecasts (a-decks): a track for each technique and starting time."""

import math
import re

import numpy as np

from plumrain_kernels.constants import HOUR, NAUTICAL_MILE
from plumrain_kernels.text.atcf import PRESSURE_FIELD, RADIUS_FIELD, RMW_FIELD, THRESHOLD_FIELD

from ..._core.times import parse_time
from ..problems import Log, UnreadableError
from ..sources import Document
from .storms import STORM_GAP, Storm, mean_radius, run_label, season_of

#: These techniques are no forecast: at each time they give the storm's present position and its past day.
_ANALYSES = ("CARQ", "WRNG")
_TENTHS = re.compile(r"(\d{1,4})([NSEW])")


def _degrees(field: str, hemispheres: str) -> float:
    if field == "0":
        return 0.0
    match = _TENTHS.fullmatch(field)
    if not match or match[2] not in hemispheres:
        raise ValueError(field)
    return int(match[1]) / (10 if match[2] == hemispheres[0] else -10)


def _size(fields: list[str]) -> tuple[float, float, float]:
    """Give the pressure (hPa), and the radii (km) of maximum wind and of 34 kt."""
    values = [float(field) if field.isdecimal() else math.nan for field in [*fields, *[""] * RMW_FIELD]]
    gale = (
        mean_radius(values[RADIUS_FIELD : RADIUS_FIELD + 4])
        if values[THRESHOLD_FIELD] in (34, 35)
        else math.nan
    )
    return values[PRESSURE_FIELD], values[RMW_FIELD] * NAUTICAL_MILE / 1000, gale * NAUTICAL_MILE / 1000


def read(document: Document, data: bytes, log: Log) -> list[Storm]:
    """Read the forecasts. The analyses of each storm make one track, of the first fix given for each time."""
    runs: dict[tuple[str, str, float], dict[float, tuple[float, ...]]] = {}
    first_times: dict[tuple[str, int], float] = {}
    for line, text in enumerate(data.decode().upper().replace('"', "").split("\n"), 1):
        fields = [field.strip() for field in text.split(",")]
        if not any(fields):
            continue
        try:
            basin, number, date, _, technique, lead_h, lat, lon, wind, *_ = [*fields, ""]
            issued = parse_time(date)
            if not -24 <= int(lead_h) <= 1000:
                raise ValueError(lead_h)
            fix = (
                line,
                issued + HOUR * int(lead_h),
                _degrees(lat, "NS"),
                _degrees(lon, "EW"),
                int(wind or 0),
                *_size(fields),
            )
            if not 0 <= int(number) < 100:
                raise ValueError(number)
        except ValueError:
            log.note(document.source, line, f"{text[:60]!r} is not a valid fix; row left out")
            continue
        # A storm that lives into the new year keeps the season in which it was first met.
        first_met = first_times.setdefault((basin, int(number)), issued)
        began = first_met if abs(issued - first_met) <= STORM_GAP else issued
        first_times[basin, int(number)] = began
        season = season_of(began, int(number), southern=basin == "SH")
        key = (f"{basin}{int(number):02}{season}", technique, 0.0 if technique in _ANALYSES else issued)
        if fix[2] or fix[3]:  # a model that has lost the storm, or gives only its strength, has 0N 0W
            runs.setdefault(key, {}).setdefault(fix[1], fix)
    if not runs:
        raise UnreadableError("has no valid fix")
    return [
        Storm(
            run_label(*key),
            "",
            int(key[0][-4:]),
            document.source,
            np.array(list(fixes.values()), np.float64),
            1.0,
            key[2] or math.nan,
        )
        for key, fixes in runs.items()
    ]
