"""Soundings in a table with headings: Wyoming's CSV, Iowa State's, CMA's text, or anybody's."""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from plumrain_kernels.arrays import Floats, Integers

from ..._core.numbers import clean
from ..._core.units import factors_to, in_headings
from .._names import ELEVATION_NAMES, LAT_UNITS, LON_UNITS, METRES_IN, POSITION_NAMES, STATION_NAMES
from .._table import Heading, Table, Vocabulary, fill_down, find_table, has_time
from ..problems import Log, UnreadableError
from ..sources import CompanionError, Document, UnknownFormatError
from .reports import Reports, dewpoint_from, wind_components

_PASCALS_IN = factors_to("Pa")
_SCALES = in_headings("temperature")
_SPEEDS = factors_to("m s-1")
_RATIOS = factors_to("kg kg-1", "g/kg")
_PERCENT = dict.fromkeys(["", *in_headings("ratio", "percent")], 1.0)
_VOCABULARY = Vocabulary(
    {
        "station": STATION_NAMES,
        **POSITION_NAMES,
        "elevation": ELEVATION_NAMES,
        "pressure": ("pressure", "airpressure", "pres", "press", "prs", "p", "level", "氣壓", "气压", "気圧"),
        "height": (
            "geopotentialheight",
            "height",
            "hght",
            "hgt",
            "gph",
            "altitude",
            "alt",
            "z",
            "高度",
            "位势高度",
        ),
        "temperature": (
            "temperature",
            "airtemperature",
            "temp",
            "tdry",
            "tmp",
            "t",
            "溫度",
            "温度",
            "氣溫",
            "气温",
            "気温",
        ),
        "dewpoint": (
            "dewpoint",
            "dewpointtemperature",
            "dewpt",
            "dwpt",
            "dpt",
            "td",
            "dp",
            "露點",
            "露点",
            "露点温度",
        ),
        "depression": ("dewpointdepression", "depression", "dpdp"),
        "relative_humidity": (
            "relativehumidity",
            "relh",
            "rh",
            "humidity",
            "相對濕度",
            "相对湿度",
            "濕度",
            "湿度",
        ),
        "mixing_ratio": ("mixingratio", "mixr", "qv"),
        "specific_humidity": ("specifichumidity", "q"),
        "direction": ("winddirection", "winddir", "wdir", "drct", "direction", "dir", "wd", "風向", "风向"),
        "speed": ("windspeed", "wspd", "speed", "sped", "spd", "ws", "wind", "風速", "风速"),
        "eastward": ("eastwardwind", "uwind", "uwnd", "u"),
        "northward": ("northwardwind", "vwind", "vwnd", "v"),
    },
    {*LAT_UNITS, *LON_UNITS, *METRES_IN, *_PASCALS_IN, *_SCALES, *_SPEEDS, *_RATIOS, *_PERCENT},
    {
        # Iowa State and GEMPAK
        **{"tmpc": ("temperature", "c"), "tmpf": ("temperature", "f"), "tmpk": ("temperature", "k")},
        **{"dwpc": ("dewpoint", "c"), "dwpf": ("dewpoint", "f"), "sknt": ("speed", "kt")},
        **{"validutc": ("stamp", "utc"), "valid": ("stamp", ""), "levelcode": ("level_code", "")},
        "station_number": ("number", ""),
        # The China Meteorological Administration
        **{
            f"{code}_data": (part, "")
            for code, part in (("year", "year"), ("mon", "month"), ("day", "day"), ("hour", "hour"))
        },
        **{"station_id_c": ("station", ""), "prs_hwc": ("pressure", "hpa"), "tem": ("temperature", "c")},
        **{"win_d": ("direction", ""), "win_s": ("speed", "ms"), "evss": ("significance", "")},
    },
)
#: How each source marks the surface: a value of Iowa State's level code, a bit of BUFR's significance.
_SURFACE_CODE, _SURFACE_BIT = 9, 131072


def _is_header(headings: list[Heading]) -> bool:
    meanings = {heading.meaning for heading in headings}
    return len(meanings & {"pressure", "temperature", "dewpoint", "height"}) > 1 or {"lat", "lon"} <= meanings


def _measured(
    table: Table, column: int, units: Mapping[str, float], largest: float = 998.0
) -> tuple[Floats, str]:
    """Read a column as it stands, without the codes for missing, and give its unit if the file states one."""
    heading = table.headings[column]
    suffixes = {re.sub(r"^[^a-z]*|\W", "", clean(cell)) for cell in table.cells(column)[:50]} & (
        units.keys() - {"", "m"}
    )
    unit = heading.unit or (suffixes.pop() if len(suffixes) == 1 else "")
    values = table.numbers(column, dict.fromkeys({"", unit} if unit in {*units, ""} else units, 1.0))
    coded = np.isin(values, (-99, -99.9, -99.99)) & (largest < 1000)
    return np.where((values <= -888) | (values > largest) | coded, math.nan, values), unit


def _highest(values: Floats) -> float:
    """Give a large value, but not a stray one."""
    return (
        float(np.quantile(values[~np.isnan(values)], 0.98, method="lower"))
        if not np.isnan(values).all()
        else math.nan
    )


def _pressure(table: Table, column: int) -> Floats:
    values, unit = _measured(table, column, _PASCALS_IN, 2e5)
    factor = _PASCALS_IN.get(unit) or (1.0 if _highest(values) > 2000 else 100.0)
    if not 12_000 < factor * _highest(values) <= 110_000:
        cause = (
            f"{table.headings[column].text!r} reaches {_highest(values):g}, which is no sounding's pressure"
        )
        raise UnreadableError(
            f"{cause} in {unit or 'hpa or pa'}; name it like pressure_kPa", table.header_line
        )
    return factor * values


def _temperature(table: Table, column: int, usual: str = "") -> tuple[Floats, str]:
    values, unit = _measured(table, column, dict.fromkeys(_SCALES, 1.0))
    unit = unit or usual or ("k" if _highest(values) > 150 else "c")
    size, _, zero = _SCALES[unit]
    if not 150 < _highest(kelvins := size * values + zero) < 330 and not np.isnan(values).all():
        cause = (
            f"{table.headings[column].text!r} reaches {_highest(values):g}, which cannot be {unit.upper()}"
        )
        raise UnreadableError(f"{cause}; name its unit, like temperature_F", table.header_line)
    return kelvins, unit


def _dewpoint(table: Table, pressure: Floats, temperature: Floats, scale: str) -> Floats:
    """Take each level's humidity from the first column that has it."""
    found = []
    if (column := table.find("dewpoint")) is not None:
        found.append(_temperature(table, column, "f" if scale[0] == "f" else "")[0])
    if (column := table.find("depression")) is not None:
        values, unit = _measured(table, column, dict.fromkeys(_SCALES, 1.0))
        found.append(temperature - values * _SCALES[unit or scale].size)
    for kind in ("mixing_ratio", "specific_humidity", "relative_humidity"):
        if (column := table.find(kind)) is not None:
            relative = kind == "relative_humidity"
            values, unit = _measured(table, column, _PERCENT if relative else _RATIOS)
            guess = (
                (0.01 if _highest(values) > 1.1 else 1.0)
                if relative
                else 1e-3
                if _highest(values) > 0.05
                else 1.0
            )
            found.append(
                dewpoint_from(
                    kind,
                    np.where(values >= 0, values, math.nan) * _RATIOS.get(unit, guess),
                    pressure,
                    temperature,
                )
            )
    dewpoint = np.full(pressure.size, math.nan)
    for values in found:
        dewpoint = np.where(np.isnan(dewpoint), values, dewpoint)
    return dewpoint


def _winds(table: Table) -> tuple[Floats, Floats]:
    def speed(column: int) -> Floats:
        values, unit = _measured(table, column, _SPEEDS)
        if not unit:  # knots and m/s are both usual, and the wrong one doubles or halves the shear
            name = table.headings[column].text
            table.note(
                table.header_line,
                f"{name!r} has no unit, so the wind is left out; add _kt or _m_s",
            )
        return values * _SPEEDS.get(unit, math.nan)

    direction, size, eastward, northward = map(table.find, ("direction", "speed", "eastward", "northward"))
    if direction is not None and size is not None:
        return wind_components(table.numbers(direction, {"": 1.0, "度": 1.0}), speed(size))
    if eastward is not None and northward is not None:
        return speed(eastward), speed(northward)
    return np.full(len(table.lines), math.nan), np.full(len(table.lines), math.nan)


def _stations(table: Table, stem: str) -> list[str]:
    names, numbers = table.labels("station"), table.labels("number")
    if names and len(set(names)) == len(names) > 1:  # it numbers the rows
        names = None
    if numbers:
        names = [name or number for name, number in zip(names or numbers, numbers, strict=True)]
    return [name or re.sub(r"_\d{10}$", "", stem) for name in fill_down(names or [""] * len(table.lines))]


def _ascents(rows: pd.DataFrame) -> Integers:
    """Give each row its sounding's number. A time or position that changes row by row is a balloon's own."""
    keys = [rows["station"]]
    if 2 * len(rows[["station", "time"]].drop_duplicates()) <= len(rows):
        keys.append(rows["time"])
    else:
        pauses = rows.sort_values(["station", "time"], kind="stable")["time"].diff() > 1800
        keys.append(pauses.cumsum().sort_index())
    if rows["station"].nunique() == 1 and 8 * len(rows[["time", "lat", "lon"]].drop_duplicates()) <= len(
        rows
    ):
        keys += [rows["lat"].ffill().bfill(), rows["lon"].ffill().bfill()]
    return rows.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()


def _refuse(table: Table | None) -> UnreadableError:
    if table is None:
        return UnknownFormatError(
            "is in no known sounding format, nor a table with the headings pressure and temperature"
        )
    meanings = {heading.meaning for heading in table.headings}
    if (
        {"station", "lat", "lon"} <= meanings
        and not meanings & {"pressure", "temperature"}
        and not has_time(table.headings)
    ):
        return CompanionError("is a list of stations, and holds no sounding")
    missing = " or ".join(sorted({"pressure", "temperature"} - meanings))
    return UnreadableError(f"is a table with no column of {missing}, so not of soundings", table.header_line)


def read(document: Document, encoding: str | None, log: Log) -> Iterator[Reports]:
    """Yield the table's soundings, one for each station and time."""
    table = find_table(document, encoding, _VOCABULARY, _is_header, log)
    if table is None or not {"pressure", "temperature"} <= {heading.meaning for heading in table.headings}:
        raise _refuse(table)
    table.load()
    pressure = _pressure(table, table.find("pressure") or 0)
    temperature, scale = _temperature(table, table.find("temperature") or 0)
    height = table.optional("height", METRES_IN)
    height[(height <= -888) | (height >= 99_999)] = math.nan
    levels = np.column_stack(
        [pressure, height, temperature, _dewpoint(table, pressure, temperature, scale), *_winds(table)]
    )

    significance = (
        np.nan_to_num(table.optional("significance", {"": 1.0})).clip(0, 2**18) // _SURFACE_BIT == 1
    )
    surface = significance | (table.optional("level_code", {"": 1.0}) == _SURFACE_CODE)
    timed = has_time(table.headings)
    rows = pd.DataFrame(
        {
            "station": _stations(table, document.stem),
            "time": table.times(None, continuous=False) if timed else math.nan,
            "lat": table.optional("lat", LAT_UNITS),
            "lon": table.optional("lon", LON_UNITS),
            "elevation": table.optional("elevation", METRES_IN),
            "ground": np.where(surface, pressure, math.nan),
            "pressure": pressure,
        }
    )
    if timed:
        rows = rows[rows["time"].notna()]
    rows = rows.assign(ascent=_ascents(rows)).sort_values(
        ["ascent", "pressure"], ascending=[True, False], kind="stable"
    )
    ascents = rows.groupby("ascent")
    lowest = ascents.first()
    details = lowest[["time", "lat", "lon", "elevation", "ground"]].to_numpy()
    yield Reports(
        document.source, lowest["station"].tolist(), details, ascents.size().to_numpy(), levels[rows.index]
    )
