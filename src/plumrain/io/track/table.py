"""Tracks in a table with headings: IBTrACS's CSV, or anybody's."""

import re

import numpy as np

from plumrain_kernels.arrays import Flags, Floats
from plumrain_kernels.text.atcf import LAT, LINE, LON, TIME

from .._names import KNOTS_IN, LAT_UNITS, LON_UNITS, POSITION_NAMES
from .._table import Heading, Table, Vocabulary, fill_down, find_table, has_time
from ..problems import Log
from ..sources import Document, UnknownFormatError
from .storms import Storm, season_of, split_at_gaps

VOCABULARY = Vocabulary(
    {
        "storm": (
            *("sid", "storm", "stormid", "atcfid", "trackid", "cyclone", "typhoon", "stormnumber", "id"),
            *("編號", "编号", "颱風編號", "台风编号", "颱風", "台风"),
        ),
        "name": ("name", "stormname", "typhoonname", "名稱", "名称", "颱風名稱", "台风名称"),
        "season": ("season",),
        **POSITION_NAMES,
        "wind": (
            *("usawind", "maxwind", "maximumwind", "vmax", "maxsustainedwind", "maximumsustainedwind"),
            *("maxwindspeed", "sustainedwind", "msw", "wind", "winds", "windspeed", "wnd", "intensity"),
            *("最大風速", "最大风速", "近中心最大風速", "風速", "风速"),
        ),
        "wmo_wind": ("wmowind",),
        "interpolation": ("iflag",),
    },
    {*LAT_UNITS, *LON_UNITS, *KNOTS_IN},
)


def _is_header(headings: list[Heading]) -> bool:
    return has_time(headings) and {"lat", "lon"} <= {heading.meaning for heading in headings}


def _wind(table: Table) -> Floats:
    """Prefer IBTrACS's US wind, whose 1-minute mean is what the shipped models were fitted on."""
    wind = np.full(len(table.lines), np.nan)
    columns = [column for meaning in ("wind", "wmo_wind") if (column := table.find(meaning)) is not None]
    for column in columns:
        wind = np.where(wind > 0, wind, table.numbers(column, KNOTS_IN))
        heading = table.headings[column]
        if not heading.unit and not any(
            re.search(r"\d\s*[a-zA-Z]", cell) for cell in table.cells(column)[:20]
        ):
            table.note(
                table.header_line, f"{heading.text!r} has no unit, so knots are assumed; or name it wind_m_s"
            )
    if not columns:
        table.note(table.header_line, "no column is named like wind_kt, so the wind is missing")
    return wind


def _reported(table: Table) -> Flags:
    """Tell agencies' fixes from the rows that IBTrACS interpolates between them, which see the future."""
    flags = table.labels("interpolation") or [""] * len(table.lines)
    return np.array([set(flag.upper()) - {"_"} != {"P"} for flag in flags])


def _storm_labels(table: Table) -> list[str] | None:
    labels = table.labels("storm")
    # A column "id" that never repeats numbers the rows, not the storms.
    if labels and len(set(labels)) == len(labels) > 1 and all(label.isdigit() for label in labels):
        labels = None
    return labels or table.labels("name")


def read(document: Document, encoding: str | None, log: Log) -> list[Storm]:
    """Read the storms. Without a column that names them, the file is one storm, named after it."""
    table = find_table(document, encoding, VOCABULARY, _is_header, log)
    if table is None:
        raise UnknownFormatError(
            "is not ATCF, CMA, JMA, HURDAT2 or IBTrACS, nor a table with the headings time, lat and lon"
        )
    table.load()
    time = table.times(None)
    lat = table.optional("lat", LAT_UNITS)
    lon = table.optional("lon", LON_UNITS)
    # The last column keeps each fix's row, to find its name and season after sorting.
    fixes = np.column_stack([table.lines, time, lat, lon, _wind(table), np.arange(time.size)])
    placed = ~np.isnan(fixes[:, LAT] + fixes[:, LON])
    for line in fixes[~placed & ~np.isnan(time), LINE]:
        table.note(int(line), "has no position; row left out")

    labels = fill_down(_storm_labels(table) or [""] * time.size)
    names = table.labels("name")
    seasons = table.labels("season")
    rows_of: dict[str, list[int]] = {}
    for row in np.flatnonzero(placed & ~np.isnan(time) & _reported(table)).tolist():
        rows_of.setdefault(labels[row], []).append(row)
    storms = []
    for rows in rows_of.values():
        parts = split_at_gaps(fixes[rows])
        for part in parts:
            first = int(part[0, -1])
            stated = seasons[first] if seasons else ""
            season = int(stated) if re.fullmatch(r"[12][0-9]{3}", stated) else season_of(part[0, TIME])
            identifier = (labels[first] or document.stem) + (f"-{season}" if len(parts) > 1 else "")
            storms.append(
                Storm(identifier, names[first] if names else "", season, document.source, part[:, :-1])
            )
    return storms
