"""What the lines above a table of soundings state: Vaisala's, NCAR's, RAOB's, BUFKIT's and PECAN's."""

import contextlib
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from ..._core.numbers import NumberParser, unit_key
from ..._core.times import parse_time
from ..sources import Document
from ..table.accounts import reinterpret, set_aside
from ..table.columns import Table
from ..table.names import LAT_UNITS, LON_UNITS, METRES_IN

BUFKIT = re.compile(r"^SNPARM *=", re.M)
_AFTER_KEY = r" *[:=,;\t][\s,;]*"
_LAUNCH = r"(?:balloon )?(?:release|launch)"
#: For each fact, the lines that state it; the first that matches wins. A bare "date" or "time" is not among
#: them, since that is as often when the file was saved.
_STATEMENTS = {
    meaning: [re.compile(pattern, re.I | re.M) for pattern in patterns]
    for meaning, patterns in {
        "station": [
            r"\bSTID *= *(?!STNM)([^\s=]+)",
            r"\bSTNM *= *(\d+)",
            r"^Release Site Type/Site ID:.*?([^/\s][^/\n]*)$",
            rf"^\W*station[ _]?(?:name|id|number){_AFTER_KEY}([^,;\t\n]+)",
        ],
        "member": [r"^MEM *= *(\S+)"],
        "time": [
            r"\bTIME *= *(\d{6}/\d{4})",
            r"^UTC (?:Release|Launch) Time \(y,m,d,h,m,s\): *(.+)",
            rf"^\W*(?:{_LAUNCH}[ _](?:date and )?time|DTG){_AFTER_KEY}([^,;\t\n]+)",
        ],
        "lat": [
            r"\bSLAT *= *(\S+)",
            r"^(?:Release|Launch) Location \(lon,lat,alt\):.*, *(\S+), *\S+ *$",
            rf"^\W*(?:{_LAUNCH} point |station )?lat(?:itude)?{_AFTER_KEY}([-+]?\d.*)",
        ],
        "lon": [
            r"\bSLON *= *(\S+)",
            r"^(?:Release|Launch) Location \(lon,lat,alt\):.*, *(\S+), *\S+, *\S+ *$",
            rf"^\W*(?:{_LAUNCH} point |station )?lon(?:gitude)?{_AFTER_KEY}([-+]?\d.*)",
        ],
        "elevation": [
            r"\b(?:SELV|MALT) *= *(\S+)",
            r"^(?:Release|Launch) Location \(lon,lat,alt\):.*, *(\S+) *$",
            rf"^{_LAUNCH} point height from sea level{_AFTER_KEY}([-+]?\d.*)",
            rf"^\W*(?:station )?elev(?:ation)?{_AFTER_KEY}([-+]?\d.*)",
        ],
    }.items()
}
_UNITS = {"lat": LAT_UNITS, "lon": LON_UNITS, "elevation": METRES_IN | {"f": METRES_IN["ft"]}}


def unwrapped(document: Document, text: str) -> Document:
    """Join the lines over which BUFKIT wraps each row, and drop the surface series at its end.

    Blank lines take the place of those joined, so that messages name the file's own lines.
    """
    lines = re.split(r"^STN +YYMMDD", text, maxsplit=1, flags=re.M)[0].split("\n")
    width = next(line for line in lines if BUFKIT.match(line)).strip(" ;").count(";") + 1
    start = None  # of a row that is not yet whole
    for number, line in enumerate(lines):
        if "=" in line or not line.strip():
            start = None
            continue
        if start is None or len(lines[start].split()) + len(line.split()) > width:
            start = number
        else:
            lines[start] += f" {line}"
            lines[number] = ""
    return document._replace(head="\n".join(lines).encode(), rest=None)


def _time(text: str) -> float:
    if short := re.fullmatch(r"(\d\d)(\d{4})/(\d{4})", text):  # GEMPAK's; soundings begin in 1945
        text = f"{19 if int(short[1]) >= 45 else 20}{short[1]}{short[2]}{short[3]}"
    return parse_time(re.sub(r"^(\d{4}), *(\d+), *(\d+),", r"\1-\2-\3", text))


def _facts(table: Table, line: int, preamble: list[str]) -> dict[str, Any]:
    text = "\n".join(preamble)
    facts: dict[str, Any] = {}
    for meaning, patterns in _STATEMENTS.items():
        if not (match := next(filter(None, (pattern.search(text) for pattern in patterns)), None)):
            continue
        stated = match[1].strip(" ,;\t")
        try:
            if meaning in _UNITS:
                cell = re.sub(r"[,;\t] *(?=[a-zA-Z])", " ", stated)  # RAOB has "97.0, W"
                value = NumberParser([cell], _UNITS[meaning], False)(cell)
                facts[meaning] = value if -888 < value < 8888 else math.nan
            else:
                facts[meaning] = _time(stated) if meaning == "time" else stated
        except ValueError as error:
            table.note(line, f"the {meaning} above this header, {stated[:40]!r}, {error}; left out")
    return facts


def stated_above(table: Table) -> pd.DataFrame:
    """Give each row the facts of its block's preamble, and the number of the last ``block`` that had any."""
    blocks = table.rows.blocks
    facts = pd.DataFrame([_facts(table, *block) for block in blocks], range(len(blocks)), list(_STATEMENTS))
    facts["block"] = facts.notna().any(axis=1).cumsum()
    for name in ("station", "member"):
        facts[name] = [value if isinstance(value, str) else "" for value in facts[name]]
    block_of_row = np.searchsorted([block.line for block in blocks], table.lines) - 1
    return facts.iloc[block_of_row].reset_index(drop=True)


def apply_conventions(table: Table) -> None:
    """Give columns the meanings and units that a known preamble implies."""
    text = "\n".join(table.rows.blocks[0].preamble).upper()
    columns = {heading.text.upper(): column for column, heading in enumerate(table.headings)}

    def settle(name: str, why: str, meaning: str = "", unit: str = "") -> None:
        with contextlib.suppress(KeyError):
            reinterpret(table, columns[name], why, meaning, unit)

    def raob_unit(key: str) -> str:
        match = re.search(rf"^{key} *[,;] *([^,;\n]+)", text, re.M)
        return unit_key(match[1]) if match else ""

    if "RAOB/DATA" in text:
        why = "RAOB's preamble"
        settle("WIND", why, "direction")
        for name in ("SPEED", "UU", "VV"):
            settle(name, why, unit=raob_unit("WIND"))
        for name in ("TEMP", "TD"):
            settle(name, why, unit=raob_unit("TEMPERATURE"))
        settle("GPM", why, unit="ft" if re.search(r"^GPM.*[,;] *F\b", text, re.M) else "")
    elif re.search(r"^MEM *=", text, re.M):
        for name in ("UWIN", "VWIN"):
            settle(name, "the format of PECAN", unit="ms")
    if "QV" in columns and table.headings[columns["QV"]].unit == "code":
        set_aside(table, columns["QV"], "NCAR's flag of quality")
