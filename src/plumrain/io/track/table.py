"""Tracks in a table with headings: IBTrACS's, Hong Kong's, Australia's, or anybody's."""

import re
from collections import Counter

import numpy as np

from plumrain_kernels.arrays import Flags, Floats
from plumrain_kernels.constants import HOUR
from plumrain_kernels.text.atcf import LAT, LINE, LON, TIME

from ..meanings import option
from ..problems import Log, UnreadableError
from ..sources import Document
from ..table.accounts import accounting, note_lacking, reinterpret, unknown_format
from ..table.columns import Table, fill_down
from ..table.header import find_table
from ..table.headings import TIME_NAMES
from ..table.names import KNOTS_IN, LAT_UNITS, LON_UNITS
from ..table.times import lacks_hour, times_of
from .headings import HECTOPASCALS_IN, HOURS_IN, KILOMETRES_IN, VOCABULARY, is_header
from .parting import Parting
from .storms import Storm, run_label, season_of

_PERIODS = {"USA_WIND": 1.0, "HKO CODE": 10.0, "DISTURBANCE_ID": 10.0}


def _wind(table: Table, flags: list[str]) -> Floats:
    """Prefer IBTrACS's US wind, whose 1-minute mean is what the shipped models were fitted on."""
    wind = np.full(len(table.lines), np.nan)
    columns = [column for meaning in ("wind", "wmo_wind") if (column := table.find(meaning)) is not None]
    is_interpolated = np.zeros(wind.size, bool)
    is_australian = any(heading.text.upper() == "DISTURBANCE_ID" for heading in table.headings)
    for column in columns:
        if is_australian:
            reinterpret(table, column, "the format of the Bureau of Meteorology", unit="ms")
        own, heading = table.numbers(column, KNOTS_IN), table.headings[column]
        wind = np.where(wind > 0, wind, own)
        if heading.meaning == "wind":
            # The first flag is the US agency's: P or I marks a wind that IBTrACS made from the next fix.
            is_interpolated = np.isin([flag[:1] for flag in flags], ("P", "I")) & (own > 0)
        if not heading.unit and not any(
            re.search(r"\d\s*[a-zA-Z]", cell) for cell in table.cells(column)[:20]
        ):
            advice = f"or name it wind_m_s, or give {option(heading.text, ':m/s')}"
            table.note(table.header_line, f"{heading.text!r} has no unit, so knots are assumed; {advice}")
    if not columns:
        table.note(table.header_line, "no column is named like wind_kt, so the wind is missing")
    return np.where(is_interpolated, np.nan, wind)


def _size(table: Table) -> list[Floats]:
    """Give the pressure (hPa), and the radii (km) of maximum wind, of 34 kt and of 70 %."""

    def read(meaning: str, units: dict[str, float]) -> list[Floats]:
        found = [np.full(len(table.lines), np.nan)]
        for column in sorted(range(len(table.headings)), key=lambda column: table.headings[column].rank):
            heading = table.headings[column]
            if heading.meaning == meaning and (meaning == "r34_quadrant" or len(found) == 1):
                try:
                    found.append(table.numbers(column, units))
                except UnreadableError as error:  # the track is of use without it
                    table.note(error.line, f"{error.cause}; that column is left out")
        return found

    pressure = read("pressure", HECTOPASCALS_IN)[-1]
    quadrants = np.nan_to_num(read("r34_quadrant", KILOMETRES_IN)).clip(0)
    gale = np.fmax(
        read("r34", KILOMETRES_IN)[-1], quadrants.sum(axis=0) / (quadrants > 0).sum(axis=0).clip(1)
    )
    pressure = np.where(pressure > 50_000, pressure / 100, pressure)  # pascals with no unit
    return [pressure, read("rmw", KILOMETRES_IN)[-1], gale, read("circle", KILOMETRES_IN)[-1]]


def _wind_period(table: Table) -> float:
    """Give the minutes over which the wind is averaged, where the headings show whose table it is."""
    names = " ".join(heading.text.upper() for heading in table.headings)
    return next((minutes for mark, minutes in _PERIODS.items() if mark in names), np.nan)


def _reported(flags: list[str]) -> Flags:
    """Tell agencies' fixes from the rows that IBTrACS interpolates between them, which see the future."""
    return np.array([set(flag) - {"_"} != {"P"} for flag in flags])


def _storm_labels(table: Table) -> list[str] | None:
    labels = table.labels("storm")
    # A column "id" that never repeats numbers the rows, not the storms.
    if labels and len(set(labels)) == len(labels) > 1 and all(label.isdigit() for label in labels):
        labels = None
    return labels or table.labels("name")


def _times(table: Table, offset: float | None) -> tuple[Floats, Floats]:
    """Give each row's time and its forecast's start, or 0 for none. A lead counts from the start."""
    time = times_of(table, offset)
    for heading in table.headings:
        if offset is None and heading.meaning in TIME_NAMES and not heading.text.isascii():
            if np.array_equal(time, times_of(table, HOUR), equal_nan=True):  # the zone is stated
                break
            cause = f"{heading.text!r} states no zone, and is taken as UTC"
            table.note(table.header_line, f"{cause}; for local time give --utc-offset")
            break
    lead = HOUR * np.nan_to_num(table.optional("lead", HOURS_IN))
    if not lead.any():
        return time, np.zeros(time.size)
    # The time is the start if it stands still as the lead grows, and otherwise the time of the fix.
    grows = np.diff(lead) != 0
    if (np.diff(time)[grows] == 0).sum() > (np.diff(time - lead)[grows] == 0).sum():
        return time + lead, time
    is_forecast = 2 * (np.diff(time - lead)[grows] == 0).sum() >= grows.sum()
    return time, time - lead if is_forecast else np.zeros(time.size)


def _storms(table: Table, stem: str, offset: float | None) -> list[Storm]:
    time, start = _times(table, offset)
    blank = [""] * time.size
    flags = [flag.upper() for flag in table.labels("interpolation") or blank]
    lat = table.optional("lat", LAT_UNITS)
    lon = table.optional("lon", LON_UNITS)
    fixes = np.column_stack([table.lines, time, lat, lon, _wind(table, flags), *_size(table)])
    placed = ~np.isnan(fixes[:, LAT] + fixes[:, LON])
    for line in fixes[~placed & ~np.isnan(time), LINE]:
        table.note(int(line), "has no position; row left out")
    lacking = {"wind": table.meanings.isdisjoint({"wind", "wmo_wind"}), "hour": lacks_hour(table, time)}
    note_lacking(table, [name for name, is_lacking in lacking.items() if is_lacking], ())

    stated = _storm_labels(table)
    labels = fill_down(stated or blank)
    members = fill_down(table.labels("member") or blank)
    names = table.labels("name") or blank
    seasons = table.labels("season") or blank
    rows_of: dict[tuple[str, str, float], list[int]] = {}
    for row in np.flatnonzero(placed & ~np.isnan(time) & _reported(flags)).tolist():
        rows_of.setdefault((labels[row], members[row], start[row]), []).append(row)
    has_members, has_starts = (len({key[part] for key in rows_of}) > 1 for part in (1, 2))

    period = _wind_period(table)
    parting = Parting(table, fixes, stated is not None)
    storms = []
    for (label, member, issued), rows in rows_of.items():
        parts = parting.storms(np.array(rows))
        so_far: Counter[int] = Counter()
        for part in parts:
            first = part[0]
            is_stated = re.fullmatch(r"[12][0-9]{3}", seasons[first])
            season = int(seasons[first]) if is_stated else season_of(fixes[first, TIME])
            so_far[season] += 1
            suffix = f"-{season}" * (len(parts) > 1) + f"-{so_far[season]}" * (so_far[season] > 1)
            identifier = run_label((label or stem) + suffix, member * has_members, issued * has_starts)
            storms.append(
                Storm(identifier, names[first], season, table.source, fixes[part], period, issued or np.nan)
            )
    return storms


def read(document: Document, encoding: str | None, offset: float | None, log: Log) -> list[Storm]:
    """Read the storms, whose clock is `offset` (s) ahead of UTC. Unnamed ones are named after the file."""
    table = find_table(document, encoding, VOCABULARY, is_header, log)
    if table is None:
        cause = "is not ATCF, CMA, JMA, HURDAT2 or IBTrACS, nor a table with the headings time, lat and lon"
        raise unknown_format(document, encoding, VOCABULARY, cause, log)
    with accounting(table):
        table.load()
        if not (storms := _storms(table, document.stem, offset)):
            raise UnreadableError("has no row with both a time and a position")
    return storms
