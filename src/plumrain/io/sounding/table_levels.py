"""The measurements in a table of soundings, in SI. Where a heading has no unit, the values' size tells it."""

import math
import re
from collections.abc import Mapping

import numpy as np

from plumrain_kernels.arrays import Floats

from ..._core.numbers import clean
from ..meanings import option
from ..problems import UnreadableError
from ..table.columns import Table
from .headings import HEIGHTS, PASCALS_IN, PERCENT, RATIOS, SCALES, SPEEDS
from .reports import dewpoint_from, wind_components

#: NCAR's flags of quality, with the columns of a level that each judges; and its code for a bad value.
_FLAGS = {"qp": [0], "qt": [2, 3], "qrh": [3], "qu": [4, 5], "qv": [4, 5]}
_BAD = 3


def _by_size(table: Table, column: int, unit: str) -> None:
    table.reasons.setdefault(column, f"its name; {unit} by the size of its values")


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
    values, unit = _measured(table, column, PASCALS_IN, 2e5)
    if unit != "pa" and np.isin(values[values > 2000], (9999, 99_999)).all():
        values[values > 2000] = math.nan
    factor = PASCALS_IN.get(unit) or (1.0 if _highest(values) > 2000 else 100.0)
    if not unit:
        _by_size(table, column, "Pa" if factor == 1 else "hPa")
    if not 12_000 < factor * _highest(values) <= 110_000:
        cause = (
            f"{table.headings[column].text!r} reaches {_highest(values):g}, which is no sounding's pressure"
        )
        raise UnreadableError(
            f"{cause} in {unit or 'hpa or pa'}; name it like pressure_kPa", table.header_line
        )
    return factor * values


def _temperature(table: Table, column: int, usual: str = "") -> tuple[Floats, str]:
    values, unit = _measured(table, column, dict.fromkeys(SCALES, 1.0))
    if not unit:
        unit = usual or ("k" if _highest(values) > 150 else "c")
        _by_size(table, column, unit.upper())
    size, _, zero = SCALES[unit]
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
        values, unit = _measured(table, column, dict.fromkeys(SCALES, 1.0))
        found.append(temperature - values * SCALES[unit or scale].size)
    for kind in ("mixing_ratio", "specific_humidity", "relative_humidity"):
        if (column := table.find(kind)) is not None:
            relative = kind == "relative_humidity"
            values, unit = _measured(table, column, PERCENT if relative else RATIOS)
            if relative:
                guess, guessed = (0.01, "%") if _highest(values) > 1.1 else (1.0, "a fraction")
            else:
                guess, guessed = (1e-3, "g/kg") if _highest(values) > 0.05 else (1.0, "kg/kg")
            if not unit:
                _by_size(table, column, guessed)
            found.append(
                dewpoint_from(
                    kind,
                    np.where(values >= 0, values, math.nan) * RATIOS.get(unit, guess),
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
        values, unit = _measured(table, column, SPEEDS)
        if not unit:  # knots and m/s are both usual, and the wrong one doubles or halves the shear
            name = table.headings[column].text
            advice = f"add _kt or _m_s, or give {option(name, ':kt')}"
            table.note(table.header_line, f"{name!r} has no unit, so the wind is left out; {advice}")
        return values * SPEEDS.get(unit, math.nan)

    direction, size, eastward, northward = map(table.find, ("direction", "speed", "eastward", "northward"))
    if direction is not None and size is not None:
        return wind_components(table.numbers(direction, {"": 1.0, "度": 1.0}), speed(size))
    if eastward is not None and northward is not None:
        return speed(eastward), speed(northward)
    for column in (direction, size, eastward, northward):
        if column is not None:
            cause = "gives no wind by itself, which takes a direction and a speed, or u and v"
            table.note(table.header_line, f"{table.headings[column].text!r} {cause}")
    return np.full(len(table.lines), math.nan), np.full(len(table.lines), math.nan)


def levels_in(table: Table) -> Floats:
    """Give a row for each of the table's, as in `Reports.levels`."""
    pressure = _pressure(table, table.find("pressure") or 0)
    temperature, scale = _temperature(table, table.find("temperature") or 0)
    height = table.optional("height", HEIGHTS)
    height[(height <= -888) | (height >= 99_999)] = math.nan
    dewpoint = _dewpoint(table, pressure, temperature, scale)
    levels = np.column_stack([pressure, height, temperature, dewpoint, *_winds(table)])
    for column, heading in enumerate(table.headings):
        if heading.unit == "code" and (judged := _FLAGS.get(heading.text.lower())):
            levels[np.ix_(table.numbers(column, {"code": 1.0}) == _BAD, judged)] = math.nan
            table.headings[column] = heading._replace(meaning="quality")
    return levels
