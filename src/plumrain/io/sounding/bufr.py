"""Soundings in BUFR: WMO's sequences 3 09 052, 053, 056 and 057, and the older 3 09 007."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import GRAVITY

from ..._core.times import epoch_seconds
from ..bufr import Report, reports_in
from ..problems import Log, UnreadableError
from ..sources import Document
from .reports import Reports, one_report, wind_components

#: The bit that marks the surface, in each of the two elements for a level's significance.
_SURFACE_BITS = {"extendedVerticalSoundingSignificance": 131072, "verticalSoundingSignificance": 64}


def _levels(report: Report) -> tuple[Floats, float] | None:
    """Give the levels and the surface pressure, or None for another kind of report."""
    key = next((key for key in _SURFACE_BITS if report.values(key).size), None)
    temperature = report.values("airTemperature")
    if key is None or np.isnan(temperature).all():
        return None
    # The levels come first. Pressures recur after them for wind shear, and any element as a substitute.
    count = min(temperature.size, report.values(key).size, report.values("pressure").size)

    def series(key: str) -> Floats:
        values = report.values(key)[:count]
        return values if values.size == count else np.full(count, math.nan)

    pressure = series("pressure")
    heights = [series("nonCoordinateGeopotentialHeight"), series("geopotentialHeight")]
    height = np.fmax.reduce([*heights, series("nonCoordinateGeopotential") / GRAVITY])
    winds = wind_components(series("windDirection"), series("windSpeed"))
    levels = np.column_stack([pressure, height, temperature[:count], series("dewpointTemperature"), *winds])
    is_surface = np.nan_to_num(series(key)).astype(np.int64) & _SURFACE_BITS[key] > 0
    return levels, next(iter(pressure[is_surface]), math.nan)


def _station(report: Report) -> str:
    number = 1000 * report.first("blockNumber") + report.first("stationNumber")
    if not math.isnan(number):
        return f"{number:05.0f}"
    names = ("shipOrMobileLandStationIdentifier", "wigosLocalIdentifierCharacter", "aircraftFlightNumber")
    return next(filter(None, map(report.text, names)), "")


def _time(report: Report) -> float:
    year, month, day, hour, minute, second = map(
        report.first, ("year", "month", "day", "hour", "minute", "second")
    )
    with contextlib.suppress(ValueError):
        start = epoch_seconds(int(year), int(month), int(day), int(hour))
        return start + float(np.nansum([60 * minute, second]))
    return math.nan


def read(document: Document, log: Log) -> Iterator[Reports]:
    """Yield each ascent. Its reports are merged, since a station sends the part below 100 hPa, then all."""
    ascents: dict[tuple[object, ...], Reports] = {}
    others = 0
    for report in reports_in(document, log):
        if (found := _levels(report)) is None:
            others += 1
            continue
        levels, ground = found
        station, time = _station(report), _time(report)
        elevation = report.first("heightOfStationGroundAboveMeanSeaLevel", "heightOfStation")
        place = (report.first("latitude"), report.first("longitude"), elevation)
        key = (station or place, time)
        if earlier := ascents.get(key):
            levels = np.concatenate([levels, earlier.levels])  # the first value wins, so a correction does
            ground = float(np.fmax(ground, earlier.details[0, -1]))
        ascents[key] = one_report(document.source, station or document.stem, levels, time, place, ground)
    if not ascents:
        raise UnreadableError(f"is BUFR, but none of its {others:,} reports is a sounding with temperatures")
    if others:
        log.note(document.source, None, f"{others:,} reports are no sounding with temperatures; left out")
    yield from ascents.values()
