"""Hourly rain gauges, in long or wide tables."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import HOUR

from .._core.numbers import clean, one_spelling
from .._core.times import commonest_step
from .._core.units import factors_to
from ..errors import InputError
from ._names import STATION_NAMES
from ._table import Heading, Table, Vocabulary, find_table, has_time
from ._text import check_encoding
from .problems import Log, OnProblem, UnreadableError
from .sources import Document, Paths, UnknownFormatError, read_each, read_one
from .track.frames import frame_document

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

#: The most hours times gauges: 1.6 GB.
MOST_VALUES = 200_000_000
_DEPTHS = factors_to("mm")
#: An hour's depth may be given as a rate, and in tenths of a millimetre.
_UNITS = {depth + per: size for depth, size in _DEPTHS.items() for per in ("", "h", "hr", "hour")}
_UNITS |= {"": 1.0, "01mm": 0.1}
_TRACE = {"t": 0.0, "tr": 0.0, "trace": 0.0}
_VOCABULARY = Vocabulary(
    {
        "gauge": (*STATION_NAMES, "gaugeid", "gauge", "gage"),
        "rain": (
            *("rain", "rainfall", "precipitation", "precip", "prcp", "hourlyrain", "rain1h", "rr", "pr"),
            *("depth", "value", "雨量", "時雨量", "降水量", "降雨量", "小时雨量"),
        ),
        # Iowa State's names for an airport's rain since its last routine report.
        "metar": ("p01m", "p01i"),
        "other": (
            "total",
            "sum",
            "mean",
            "average",
            "index",
            "no",
            "row",
            "note",
            "notes",
            "comment",
            "remarks",
        ),
    },
    _UNITS,
)


class _Readings(NamedTuple):
    source: str
    line: NDArray[np.int64]
    gauge: NDArray[np.str_]
    time: Floats
    rain: Floats


def _is_header(headings: list[Heading]) -> bool:
    others = (heading for heading in headings if heading.meaning in ("", "rain", "metar") and heading.text)
    return has_time(headings) and any(others)


def _check_hourly(table: Table, time: Floats) -> None:
    """Refuse another interval: daily or ten-minute depths would pass for hourly ones."""
    if (usual := commonest_step(time[~np.isnan(time)])) not in (None, HOUR):
        raise UnreadableError(f"its times are mostly {usual / HOUR:.3g} h apart; hourly depths are needed")


def _columns(table: Table, stem: str) -> list[tuple[list[str] | str, int]]:
    """Give the columns that hold rain, each with its gauge's name or a name for each row."""
    rain = table.find("rain")
    names = table.labels("gauge")
    if rain is not None:
        numbers_rows = names and len(set(names)) == len(names) > 1 and all(map(str.isdigit, names))
        return [(stem if numbers_rows or not names else names, rain)]
    if names and len(set(names)) < len(names):
        raise UnreadableError("has a column of stations but none named like rain_mm", table.header_line)
    return [
        (heading.text, column)
        for column, heading in enumerate(table.headings)
        if heading.text
        and not heading.meaning
        and not heading.text.startswith("Unnamed:")
        and any(re.match(r"[-+.,]?\d", clean(cell)) for cell in set(table.cells(column)))
    ]


def _metar(table: Table, time: Floats, document: Document, log: Log) -> list[_Readings]:
    """Keep each airport's routine reports, which hold the whole hour's rain, at the nearest full hour."""
    column = next(place for place, heading in enumerate(table.headings) if heading.meaning == "metar")
    rain = table.numbers(column, _UNITS, _TRACE) * (
        _DEPTHS["inch"] if "p01i" in table.headings[column].text.lower() else 1
    )
    gauges = np.broadcast_to(table.labels("gauge") or document.stem, time.shape)
    routine = np.zeros(time.size, bool)
    for gauge in np.unique(gauges[~np.isnan(time)]):
        rows = (gauges == gauge) & ~np.isnan(time)
        # Five-minute reports are as frequent as routine ones, but state no rain or less of it.
        minutes = (time[rows] % HOUR // 60).astype(int)
        counts = np.bincount(minutes, minlength=60)
        depths = np.bincount(minutes, np.nan_to_num(rain[rows]), 60)
        routine[rows] = minutes == np.where(2 * counts > counts.max(), depths + 1e-6 * counts, -1).argmax()
        blank_repeat = np.isnan(rain[rows]) & np.isin(time[rows], time[rows & ~np.isnan(rain)])
        routine[rows] &= ~blank_repeat
    log.note(document.source, None, "is of airport reports; a routine one with no rain is taken as dry")
    hours = (time[routine] + HOUR / 2) // HOUR * HOUR
    return [
        _Readings(
            document.source,
            np.array(table.lines)[routine],
            gauges[routine],
            hours,
            np.nan_to_num(rain[routine]),
        )
    ]


def _times(table: Table, source: str, utc_offset_h: float | None) -> Floats:
    """Read the times (s since 1970 UTC). With no offset, every one must state its zone."""
    if utc_offset_h is not None:
        return table.times(utc_offset_h * HOUR)
    time = table.times(0.0)
    # A time that states its zone reads the same whatever offset is assumed.
    if not np.array_equal(time, table.times(HOUR), equal_nan=True):
        raise InputError(
            f"{source}: the gauges' times state no zone; give utc_offset_h, the hours by which their "
            "clock is ahead of UTC: 8 for Taiwan, 0 for UTC"
        )
    return time


def _read(
    document: Document, utc_offset_h: float | None, hourly: bool, encoding: str | None, log: Log
) -> list[_Readings]:
    table = find_table(document, encoding, _VOCABULARY, _is_header, log)
    if table is None:
        raise UnknownFormatError("is not a table with a time column and rain, like station,time,rain_mm")
    meanings = {heading.meaning for heading in table.headings}
    table.load(every_column=not meanings & {"rain", "metar"})
    time = _times(table, document.source, utc_offset_h)
    if "metar" in meanings:
        return _metar(table, time, document, log)
    if hourly:
        _check_hourly(table, time)
    timed = ~np.isnan(time)
    lines = np.array(table.lines)
    readings = []
    for names, column in _columns(table, document.stem):
        heading = table.headings[column]
        if not heading.meaning:  # a gauge's name: "Baling_in" states a unit, and "Baling (S04)" does not
            suffix = clean(heading.text).rpartition("_")[2] if "_" in heading.text else ""
            table.headings[column] = heading._replace(
                unit=next(u for u in (heading.unit or suffix, "") if u in _UNITS)
            )
        gauge = np.broadcast_to(names, time.shape)
        rain = table.numbers(column, _UNITS, _TRACE)
        readings.append(_Readings(document.source, lines[timed], gauge[timed], time[timed], rain[timed]))
    if not readings:
        raise UnreadableError("has no column of rain", table.header_line)
    return readings


def read_gauges(
    paths: "Paths | pd.DataFrame",
    *,
    utc_offset_h: float | None,
    hourly: bool = True,
    encoding: str | None = None,
    on_problem: OnProblem | None = None,
) -> "xr.DataArray":
    """Read hourly rain: a row for each gauge and hour, or a column for each gauge.

    Parameters
    ----------
    paths
        One or more files, folders, ``.gz`` or ``.zip``; or a DataFrame, which is read as its CSV would be.
    utc_offset_h
        How far the files' clock is ahead of UTC (h): 8 for Taiwan. A zone in a cell or heading wins.
        With None, every time must state its zone. Each depth must be stamped at the end of its hour.
    hourly
        Whether to refuse depths of any other interval.
    encoding, on_problem
        As for `read_tracks`.

    Returns
    -------
    xarray.DataArray
        Rain (mm) by ``time`` (UTC) and ``gauge``. Blanks and negative codes are NaN. Faulty values are
        still there; ``typhoon.screen_gauges`` removes them.
    """
    import pandas as pd
    import xarray as xr

    if utc_offset_h is not None and not -12 <= utc_offset_h <= 14:
        raise InputError(f"the UTC offset is {utc_offset_h} h; it must be from -12 to 14")
    check_encoding(encoding)
    log = Log()

    def read(document: Document) -> list[_Readings]:
        return _read(document, utc_offset_h, hourly, encoding, log)

    if isinstance(paths, pd.DataFrame):
        parts = list(read_one(frame_document(paths, _VOCABULARY), read, log))
    else:
        parts = list(read_each(paths, read, log))
    if not parts:
        log.deliver(on_problem, False, "gauge")
    line = np.concatenate([readings.line for readings in parts])
    gauge = np.concatenate([readings.gauge for readings in parts])
    time = np.concatenate([readings.time for readings in parts])
    rain = np.concatenate([readings.rain for readings in parts])
    part = np.repeat(np.arange(len(parts)), [readings.line.size for readings in parts])
    names, column = np.unique(one_spelling(gauge.tolist()), return_inverse=True)
    times, row = np.unique(time, return_inverse=True)
    if names.size * times.size > MOST_VALUES:
        raise InputError(
            f"{names.size:,} gauges by {times.size:,} hours is over the limit of {MOST_VALUES:,} values"
        )

    depths = np.full((times.size, names.size), np.nan)
    valid = np.flatnonzero(rain >= 0)
    depths[row[valid], column[valid]] = rain[valid]
    for clash in valid[depths[row[valid], column[valid]] != rain[valid]]:
        cause = f"{gauge[clash]} has two different depths for this hour; both left out"
        log.note(parts[part[clash]].source, int(line[clash]), cause)
        depths[row[clash], column[clash]] = np.nan
    log.deliver(on_problem, True, "gauge")
    coordinates = {"time": times.astype(np.int64).astype("datetime64[s]"), "gauge": names}
    attributes = {"units": "mm", "standard_name": "lwe_thickness_of_precipitation_amount"}
    return xr.DataArray(depths, coordinates, ("time", "gauge"), "rain_mm", attributes)
