"""ATCF best tracks (b-decks), as JTWC and NHC publish them."""

import re

import numpy as np

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import DAY
from plumrain_kernels.text import atcf
from plumrain_kernels.text.atcf import FAULT, LINE, NAME_END, NAME_START, R34, STORM, TIME

from ..problems import Log, UnreadableError
from ..sources import Document
from . import adeck
from .storms import Storm, season_of, split_at_gaps

SIGNATURE = re.compile(
    rb'^[ "]*[a-z]{2}[ "]*([,;\t])[ "]*\d\d?[ "]*\1[ "]*\d{10}[ "]*\1'  # basin, number, time
    rb'[\d "]*\1[ "]*[a-z]\w{1,3}[ "]*\1[ "]*-?\d+[ "]*\1[ "]*[\d.]+[ns]?[ "]*\1',  # up to the latitude
    re.I | re.M,
)
_BEST = re.compile(rb',[ "]*BEST[ "]*,', re.I)
_FILE_NAME = re.compile(r"b([a-z]{2}\d\d(\d{4}))\b", re.I)
#: A row that lost the line end before it, as when files without a last one are joined.
_GLUED_ROW = re.compile(rb"(?<=[^\n\"])(?<!\n )(?=[A-Z]{2}, *\d\d?, *\d{10},)")
_FIELDS = {
    atcf.BASIN_FIELD: "a basin",
    atcf.NUMBER_FIELD: "a storm number",
    atcf.DATE_FIELD: "a date and hour",
    atcf.MINUTE_FIELD: "a number of minutes",
    atcf.TECHNIQUE_FIELD: "BEST, so this is no best track",
    atcf.LAT_FIELD: "a latitude",
    atcf.LON_FIELD: "a longitude",
    atcf.WIND_FIELD: "a wind",
}


def read(document: Document, data: bytes, log: Log) -> list[Storm]:
    """Read one storm, or several that were joined into one file."""
    if b"," not in data[:4096]:
        data = data.replace(b";", b",").replace(b"\t", b",")
    if not _BEST.search(data):
        return adeck.read(document, data, log)
    rows, tidy = atcf.parse_b_deck(np.frombuffer(data, np.uint8))
    if not tidy:
        data = _GLUED_ROW.sub(b"\n", data)
        rows = _sound_rows(document.source, data, log)

    # Some files' rows carry another storm's number, so an official file name has the last word.
    official = _FILE_NAME.match(document.file_name)
    if official and (tidy or _is_one_storm(rows)):
        return [_storm(official[1].upper(), int(official[2]), document.source, data, rows)]
    storms = []
    for key in dict.fromkeys(rows[:, STORM].astype(int).tolist()):
        packed_basin, number = divmod(key, atcf.STORMS_IN_BASIN)
        basin = packed_basin.to_bytes(2).decode()
        for fixes in split_at_gaps(rows[rows[:, STORM] == key]):
            season = season_of(fixes[0, TIME], number, southern=basin == "SH")
            storms.append(_storm(f"{basin}{number:02}{season}", season, document.source, data, fixes))
    return storms


def _storm(identifier: str, season: int, source: str, data: bytes, rows: Floats) -> Storm:
    name = data[int(rows[-1, NAME_START]) : int(rows[-1, NAME_END])].decode(errors="replace")
    return Storm(identifier, name, season, source, rows[:, : R34 + 1], 1.0)


def _is_one_storm(rows: Floats) -> bool:
    """Tell whether the track runs on wherever its number changes, as when an invest is renumbered."""
    steps = np.diff(rows[:, TIME])[np.diff(rows[:, STORM]) != 0]
    return bool(((steps >= 0) & (steps <= DAY / 4)).all())


def _sound_rows(source: str, data: bytes, log: Log) -> Floats:
    rows, _ = atcf.parse_b_deck(np.frombuffer(data, np.uint8))
    sound = rows[:, FAULT] == atcf.NO_FAULT
    lines = data.split(b"\n")
    for line, fault in rows[~sound][:, [LINE, FAULT]].astype(int).tolist():
        if fault == atcf.TOO_SHORT:
            cause = "has fewer than the 8 fields of a fix"
        else:
            field = lines[line - 1].split(b",")[fault].decode(errors="replace").strip()
            cause = f"{field[:40]!r} is not {_FIELDS[fault]}"
        if not sound.any() and fault > atcf.BASIN_FIELD:
            raise UnreadableError(cause, line)
        log.note(source, line, f"{cause}; row left out")
    if not sound.any():
        raise UnreadableError("has no valid fix")
    return rows[sound]
