"""Which columns of a table hold rain, and of which gauge."""

import re
from typing import NamedTuple

import numpy as np

from plumrain_kernels.arrays import Floats

from ..._core.numbers import clean
from ..._core.units import factors_to
from ..meanings import UNUSED, option
from ..problems import UnreadableError
from ..table.accounts import named, reinterpret, set_aside, unknown_columns
from ..table.columns import Table, fill_down
from ..table.headings import NOT_NEEDED, OTHER_WEATHER, STATED, Heading, Vocabulary, has_time
from ..table.names import ELEVATION_NAMES, POSITION_NAMES, STATION_NAMES

DEPTHS = factors_to("mm")
#: An hour's depth may be given as a rate, and in tenths of a millimetre.
UNITS = {depth + per: size for depth, size in DEPTHS.items() for per in ("", "h", "hr", "hour")}
UNITS |= {"": 1.0, "01mm": 0.1}
#: CWA marks the hours whose rain is counted in a later one. No depth can be this number.
CARRIED = -np.inf
WORDS = {
    **dict.fromkeys(("t", "tr", "trace"), 0.0),
    **dict.fromkeys(("&", "-9996", "-9996.0"), CARRIED),
    **dict.fromkeys(("...", "×"), np.nan),
}
RAIN_MEANINGS = {"rain", "running_total", "metar"}
VOCABULARY = Vocabulary(
    {
        "gauge": (*STATION_NAMES, "gaugeid", "gauge", "gage"),
        "rain": (
            *("rain", "rainfall", "precipitation", "precip", "precp", "prcp", "hourlyrain", "rain1h", "rr"),
            *("pr", "depth", "value", "雨量", "時雨量", "降水量", "降雨量", "小时雨量"),
        ),
        "running_total": (
            *("accumulatedrain", "accumulatedrainfall", "accumulatedprecipitation", "cumulativerain"),
            *("cumulativerainfall", "rainaccum", "累積雨量", "累积雨量", "累计雨量", "累加雨量"),
        ),
        # Iowa State's names for an airport's rain since its last routine report.
        "metar": ("p01m", "p01i"),
        OTHER_WEATHER: (
            *(
                "stnpres",
                "seapres",
                "pressure",
                "pres",
                "temperature",
                "temp",
                "tddewpoint",
                "dewpoint",
                "rh",
            ),
            *("humidity", "relativehumidity", "ws", "wd", "wsgust", "wdgust", "windspeed", "winddirection"),
            *(
                "precphour",
                "sunshine",
                "globlrad",
                "visb",
                "visibility",
                "uvi",
                "cloudamount",
                "氣溫",
                "气温",
            ),
            *("気温", "氣壓", "气压", "測站氣壓", "現地気圧", "相對濕度", "相對溼度", "相对湿度", "相対湿度"),
            *("風速", "风速", "風向", "风向", "日照時間", "降水時數"),
        ),
        NOT_NEEDED: (
            *("total", "sum", "mean", "average", "city", "flag", "quality"),
            *(*POSITION_NAMES["lat"], *POSITION_NAMES["lon"], *ELEVATION_NAMES),
        ),
    },
    {*UNITS, "c", "k", "f", "hpa", "ms", "kt", "pct", "m"},
)
#: JMA's second row of headings marks the columns beside a value. Of its qualities, 8 is normal and 5 nearly
#: so.
_QUALITY = "品質情報"
_BESIDE = (_QUALITY, "均質番号", "現象なし情報")
_LEAST_QUALITY = 5


class Column(NamedTuple):
    """A column of rain (mm), with its gauge's name or a name for each row."""

    place: int
    gauge: list[str] | str
    rain: Floats


def is_header(headings: list[Heading]) -> bool:
    """Tell the header of gauges, or of a station's weather."""
    others = (one for one in headings if one.meaning in ("", OTHER_WEATHER, *RAIN_MEANINGS) and one.text)
    return has_time(headings) and any(others)


def _depths(table: Table, column: int) -> Floats:
    """Read a column of rain, without the values that JMA's quality beside it rejects."""
    rain = table.numbers(column, UNITS, WORDS)
    for beside, label in enumerate(table.rows.below[column + 1 :], column + 1):
        if label.strip() not in _BESIDE:
            break
        if label.strip() == _QUALITY:
            table.headings[beside] = table.headings[beside]._replace(meaning="quality", unit="")
            rain[table.numbers(beside, {"": 1.0}) < _LEAST_QUALITY] = np.nan
    return rain


def _is_like_rain(values: Floats) -> bool:
    """Tell rain, which stops or slackens, from a pressure, a temperature or a count that goes on and on."""
    known = values[values >= 0]
    if known.size < 12 or np.ptp(known) == 0:
        return True
    return bool(known.min() <= known.max() / 4 and (known.size < 500 or (known == 0).mean() > 0.05))


def _wide(table: Table) -> list[Column]:
    """Take columns that are named for their gauges. Only their values show that they are rain, so say so."""
    columns, assumed, unlike = [], [], []
    for column in unknown_columns(table):
        heading = table.headings[column]
        if not any(re.match(r"[-+.,]?\d", clean(cell)) for cell in set(table.cells(column))):
            continue
        # "Baling_in" states a unit, and "Baling (S04)" does not.
        suffix = clean(heading.text).rpartition("_")[2] if "_" in heading.text else ""
        unit = next(unit for unit in (heading.unit or suffix, "") if unit in UNITS)
        table.headings[column] = heading._replace(unit=unit)
        rain = _depths(table, column)
        if not unit and not _is_like_rain(rain):
            table.used.remove(column)
            set_aside(table, column, "its values are not like rain's")
            unlike.append(column)
            continue
        reinterpret(table, column, "its unit" if unit else "its values are like rain's", "rain")
        assumed += [column] * (not unit)
        columns.append(Column(column, heading.text, rain))
    if unlike:
        cause = f"left out, as never dry: {named(table, unlike)}; for a gauge, give {option('NAME', 'rain')}"
        table.note(table.header_line, cause)
    if assumed:
        advice = f"head each like 'A (mm)' to say so, or give {option('NAME', UNUSED)}"
        table.note(table.header_line, f"taken as gauges' rain in mm: {named(table, assumed)}; {advice}")
    return columns


def rain_columns(table: Table, stem: str) -> list[Column]:
    """Read the columns that hold rain."""
    for column, label in enumerate(table.rows.below[: len(table.headings)]):
        if label.strip() in _BESIDE:
            set_aside(table, column, f"JMA's {label.strip()}")
    headings = table.headings
    rainy = [column for column, one in enumerate(headings) if one.meaning in ("rain", "running_total")]
    stated = [column for column in rainy if headings[column].rank == STATED]
    above = fill_down([name.strip() for name in table.rows.above])
    if rainy and len(above) == len(headings) and not above[0] and all(above[column] for column in rainy):
        return [Column(column, above[column], _depths(table, column)) for column in rainy]

    names = table.labels("gauge")
    if not names and (
        len(stated) > 1 or (stated and VOCABULARY.heading(headings[stated[0]].text).meaning == "")
    ):
        others = [] if OTHER_WEATHER in table.meanings else _wide(table)
        if others or len(stated) > 1:
            return [Column(one, headings[one].text, _depths(table, one)) for one in stated] + others
    if rainy:
        place = (
            stated[0] if len(stated) == 1 else table.find("rain") if "rain" in table.meanings else rainy[0]
        )
        assert place is not None
        numbers_rows = names and len(set(names)) == len(names) > 1 and all(map(str.isdigit, names))
        return [Column(place, stem if numbers_rows or not names else names, _depths(table, place))]
    if names and len(set(names)) < len(names):
        raise UnreadableError("has a column of stations but none named like rain_mm", table.header_line)
    if weather := [column for column, one in enumerate(headings) if one.meaning == OTHER_WEATHER]:
        cause = f"has a station's weather ({named(table, weather)}), but no column named like rain_mm"
        raise UnreadableError(cause, table.header_line)
    return _wide(table)
