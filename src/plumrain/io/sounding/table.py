"""Soundings in a table with headings: Wyoming's, Iowa State's, CMA's, a field campaign's, or anybody's."""

import math
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..problems import Log, UnreadableError
from ..sources import CompanionError, Document
from ..table.accounts import accounting, note_lacking, reinterpret, unknown_format
from ..table.columns import Table, fill_down
from ..table.header import find_table
from ..table.headings import has_time
from ..table.names import LAT_UNITS, LON_UNITS, METRES_IN
from ..table.times import lacks_hour, times_of
from .ascents import ascents
from .headings import HUMIDITIES, SECONDS, VOCABULARY, is_header
from .preambles import apply_conventions, stated_above
from .reports import Reports
from .table_levels import levels_in

#: How each source marks the surface: a value of Iowa State's level code, a bit of BUFR's significance.
_SURFACE_CODE, _SURFACE_BIT = 9, 131072


def _check_kind(table: Table) -> None:
    missing = sorted({"pressure", "temperature"} - table.meanings)
    if len(missing) == 2 and {"station", "lat", "lon"} <= table.meanings and not has_time(table.headings):
        raise CompanionError("is a list of stations, and holds no sounding")
    if missing:
        cause = f"is a table with no column of {' or '.join(missing)}, so not of soundings"
        raise UnreadableError(cause, table.header_line)


def _find_elapsed_time(table: Table) -> None:
    """Tell a time that counts from the launch: it is in seconds, or starts small and has no date."""
    for column, heading in enumerate(table.headings):
        if heading.meaning == "time":
            counts = re.fullmatch(r"\s*-?\d{1,3}(\.\d*)?\s*", table.cells(column)[0])
            if heading.unit in SECONDS or (counts and not table.meanings & {"date", "day"}):
                reinterpret(table, column, "it counts from the launch", "elapsed")


def _stations(table: Table, above: pd.DataFrame, stem: str) -> list[str]:
    """Name each row's station, and its member if there are several."""
    names, numbers = table.labels("station"), table.labels("number")
    if names and len(set(names)) == len(names) > 1:  # it numbers the rows
        names = None
    if numbers:
        names = [name or number for name, number in zip(names or numbers, numbers, strict=True)]
    unnamed = re.sub(r"_\d{10}$", "", stem)
    names = [name or unnamed for name in (fill_down(names) if names else above["station"])]
    members = fill_down(table.labels("member") or above["member"].tolist())
    if len(set(members)) > 1:
        return [f"{name}/{member}" for name, member in zip(names, members, strict=True)]
    return names


def _labels(table: Table, stem: str) -> pd.DataFrame:
    """Give each row's station, time and place: from the columns, or else from the preamble."""
    above = stated_above(table)
    lat, lon = table.optional("lat", LAT_UNITS), table.optional("lon", LON_UNITS)
    unplaced = (np.abs(lat) > 90) | (np.abs(lon) > 360)
    by_row = {
        "lat": np.where(unplaced, math.nan, lat),
        "lon": np.where(unplaced, math.nan, lon),
        "elevation": table.optional("elevation", METRES_IN),
    }
    rows = pd.DataFrame(by_row).fillna(above[list(by_row)].astype(float))
    rows["station"] = _stations(table, above, stem)
    rows["block"] = above["block"]
    timed = has_time(table.headings)
    rows["time"] = times_of(table, None, continuous=False) if timed else above["time"].astype(float)

    meanings = table.meanings
    has_wind = {"direction", "speed"} <= meanings or {"eastward", "northward"} <= meanings
    measured = {"humidity": bool(meanings & HUMIDITIES), "wind": has_wind, "height": "height" in meanings}
    measured["whole position"] = len({"lat", "lon"} & meanings) != 1
    labels = {name: rows[name].notna().any() for name in ("time", "lat", "lon", "elevation")}
    labels["station"] = "station" in meanings or any(above["station"])
    measured["whole date"] = timed or meanings.isdisjoint({"year", "month", "day"})
    measured["hour"] = not timed or not lacks_hour(table, rows["time"].to_numpy())
    note_lacking(table, *([name for name, has in own.items() if not has] for own in (measured, labels)))
    return rows[rows["time"].notna()] if timed else rows


def read(document: Document, encoding: str | None, log: Log) -> Iterator[Reports]:
    """Yield the table's soundings."""
    table = find_table(document, encoding, VOCABULARY, is_header, log)
    if table is None:
        cause = "is in no known sounding format, nor a table with the headings pressure and temperature"
        raise unknown_format(document, encoding, VOCABULARY, cause, log)
    with accounting(table):
        _check_kind(table)
        table.load()
        apply_conventions(table)
        _find_elapsed_time(table)
        levels = levels_in(table)
        pressure, _, temperature, *_ = levels.T
        significance = np.nan_to_num(table.optional("significance", {"": 1.0})).clip(0, 2**18)
        is_surface = significance // _SURFACE_BIT == 1
        is_surface |= table.optional("level_code", {"": 1.0}) == _SURFACE_CODE
        air = {
            "pressure": pressure,
            "temperature": temperature,
            "ground": np.where(is_surface, pressure, math.nan),
        }
        rows = ascents(table, _labels(table, document.stem).join(pd.DataFrame(air)))
    rows = rows.sort_values(["ascent", "pressure"], ascending=[True, False], kind="stable")
    by_ascent = rows.groupby("ascent")
    lowest = by_ascent.first()
    details = lowest[["time", "lat", "lon", "elevation", "ground"]].to_numpy()
    sizes = by_ascent.size().to_numpy()
    yield Reports(document.source, lowest["station"].tolist(), details, sizes, levels[rows.index])
