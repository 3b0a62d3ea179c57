"""STORM's synthetic years (Bloemendaal et al. 2020): rows of 13 numbers with no header."""

import io
import re

import numpy as np

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import HOUR, KNOT

from ..meanings import Words
from ..problems import Log, UnreadableError
from ..sources import Document
from ..table.accounts import accounting, changes
from ..table.header import headless_table
from ..table.headings import NOT_NEEDED, Vocabulary
from ..table.names import KNOTS_IN, LAT_UNITS, LON_UNITS
from ..table.times import times_of
from .storms import Storm

_WHOLE = rb" *\d+(?:\.0*)?,"
#: Some copies have a date after the month.
SIGNATURE = re.compile(
    rb"\A\s*"
    + _WHOLE * 2
    + rb"( *\d{4}-\d\d-\d\d [\d:]+,)?"
    + _WHOLE * 3
    + rb"(?: *-?[\d.e-]+,){7} *[\d.e-]+ *\n"
)
_HEADER = (
    "year,month,{}number,step,basin,lat,lon,pressure (hPa),wind (m/s),rmw (km),category,landfall,distance"
)
_VOCABULARY = Vocabulary(
    {
        **{name: (name,) for name in ("number", "step", "lat", "lon", "wind", "pressure", "rmw")},
        NOT_NEEDED: ("basin", "category", "landfall", "distance"),
    },
    (),
)
#: Each file counts its years from 0, and its name tells how many came in the files before it.
_FILE_NAME = re.compile(r"_(\d+)_YEARS_(\d+)", re.I)
_STEP = 3 * HOUR
_UNITS = {
    **{name: {"": 1.0} for name in ("year", "month", "number", "step")},
    **{"lat": LAT_UNITS, "lon": LON_UNITS, "wind": KNOTS_IN, "pressure": {"hpa": 1.0}, "rmw": {"km": 1.0}},
}


def _plain_columns(data: bytes, words: Words) -> dict[str, Floats] | None:
    """Read a file of nothing but numbers at once, in far less time and memory; or give None."""
    names = [heading.partition(" ")[0] for heading in _HEADER.format("").split(",")]
    if any(any(words.of(name)) for name in names):
        return None
    try:
        values = np.loadtxt(
            io.BytesIO(data), delimiter=",", usecols=list(map(names.index, _UNITS)), comments=None, ndmin=2
        )
    except ValueError:
        return None
    is_regular = len(values) == data.rstrip().count(b"\n") + 1 == data.count(b",") / (len(names) - 1)
    if not is_regular or not np.isfinite(values).all():
        return None
    columns = dict(zip(_UNITS, values.T, strict=True))
    return columns | {"line": np.arange(1.0, len(values) + 1), "wind": columns["wind"] / KNOT}


def _table_columns(document: Document, data: bytes, is_dated: bool, log: Log) -> dict[str, Floats]:
    table = headless_table(document, data.decode(), _HEADER.format("datetime," * is_dated), _VOCABULARY, log)
    with accounting(table):
        table.load()
        columns = {name: table.optional(name, units) for name, units in _UNITS.items()}
        return (
            columns
            | {"line": np.array(table.lines, float)}
            | ({"time": times_of(table, None)} if is_dated else {})
        )


def read(document: Document, data: bytes, log: Log) -> list[Storm]:
    """Read the storms. A season is the synthetic year; with no dates, each starts its month in 2001."""
    match = SIGNATURE.match(data)
    is_dated = bool(match and match[1])
    columns = None if is_dated else _plain_columns(data, log.words)
    if columns is None:
        columns = _table_columns(document, data, is_dated, log)
    else:
        log.fixed_format(document.source, "tracks", "STORM")
    year, month, number, step, lat, lon, wind, pressure, rmw = (columns[name] for name in _UNITS)
    sound = (month >= 1) & (month <= 12) & (step >= 0) & (step < 1e4) & (year >= 0) & (year < 1e7)
    sound &= (number >= 0) & (number < 1000)
    if is_dated:
        time = columns["time"]
    else:
        first_day = np.datetime64("2001-01") + (np.where(sound, month, 1).astype(np.int64) - 1)
        time = first_day.astype("datetime64[s]").astype(np.int64) + _STEP * step
        log.note(
            document.source, None, "STORM has months and no days, so each storm starts on the 1st, in 2001"
        )
    sound &= ~np.isnan(time + lat + lon)
    for line in columns["line"][~sound]:
        log.note(document.source, int(line), "is not a valid fix; row left out")
    if not sound.any():
        raise UnreadableError("has no valid fix")

    part = _FILE_NAME.search(document.file_name)
    season = year[sound].astype(np.int64) + (int(part[1]) * int(part[2]) if part else 0)
    serial = number[sound].astype(np.int64)
    starts = np.append(0, np.flatnonzero(changes(season) | changes(serial)))
    # The longitude runs on past Greenwich.
    fixes = np.column_stack([columns["line"], time, lat, lon % 360, wind, pressure, rmw])[sound]
    return [
        Storm(
            f"STORM{season[first]:04}-{serial[first]:02}", "", int(season[first]), document.source, own, 10.0
        )
        for first, own in zip(starts, np.split(fixes, starts[1:]), strict=True)
    ]
