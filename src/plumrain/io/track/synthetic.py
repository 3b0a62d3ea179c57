"""STORM's synthetic years (Bloemendaal et al. 2020): rows of 13 numbers with no header."""

import re

import numpy as np

from plumrain_kernels.constants import HOUR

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
        **{name: (name,) for name in ("number", "step", "lat", "lon", "wind")},
        NOT_NEEDED: ("basin", "pressure", "rmw", "category", "landfall", "distance"),
    },
    (),
)
#: Each file counts its years from 0, and its name tells how many came in the files before it.
_FILE_NAME = re.compile(r"_(\d+)_YEARS_(\d+)", re.I)
_STEP = 3 * HOUR
_PLAIN = {"": 1.0}


def read(document: Document, data: bytes, log: Log) -> list[Storm]:
    """Read the storms. A season is the synthetic year; with no dates, each starts its month in 2001."""
    match = SIGNATURE.match(data)
    is_dated = bool(match and match[1])
    table = headless_table(document, data.decode(), _HEADER.format("datetime," * is_dated), _VOCABULARY, log)
    with accounting(table):
        table.load()
        year, month, number, step = (
            table.optional(name, _PLAIN) for name in ("year", "month", "number", "step")
        )
        lat, lon = (
            table.optional("lat", LAT_UNITS),
            table.optional("lon", LON_UNITS) % 360,
        )  # it runs on past Greenwich
        wind = table.optional("wind", KNOTS_IN)
        sound = (month >= 1) & (month <= 12) & (step >= 0) & (step < 1e4) & (year >= 0) & (year < 1e7)
        sound &= (number >= 0) & (number < 1000)
        if is_dated:
            time = times_of(table, None)
        else:
            first_day = np.datetime64("2001-01") + (np.where(sound, month, 1).astype(np.int64) - 1)
            time = first_day.astype("datetime64[s]").astype(np.int64) + _STEP * step
            table.note(None, "STORM has months and no days, so each storm starts on the 1st, in 2001")
    sound &= ~np.isnan(time + lat + lon)
    for line in np.array(table.lines)[~sound]:
        table.note(int(line), "is not a valid fix; row left out")
    if not sound.any():
        raise UnreadableError("has no valid fix")

    part = _FILE_NAME.search(document.file_name)
    season = year[sound].astype(np.int64) + (int(part[1]) * int(part[2]) if part else 0)
    serial = number[sound].astype(np.int64)
    starts = np.append(0, np.flatnonzero(changes(season) | changes(serial)))
    fixes = np.column_stack([table.lines, time, lat, lon, wind])[sound]
    return [
        Storm(f"STORM{season[first]:04}-{serial[first]:02}", "", int(season[first]), document.source, own)
        for first, own in zip(starts, np.split(fixes, starts[1:]), strict=True)
    ]
