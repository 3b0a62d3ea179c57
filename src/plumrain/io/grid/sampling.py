"""Look at a few of a field's values: to check that its unit is possible, or to tell an unstated one."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core.possible import impossible
from ..._core.units import conversion
from ...errors import InputError
from ..meanings import option
from ..quantities import unit_of
from .decoding import unpacked
from .fields import Part, Selection
from .files import Files

#: The units that a size may give away, by the quantity's SI unit.
_CANDIDATES = {
    "K": ("K", "degC"),
    "Pa": ("Pa", "hPa"),
    "m": ("m", "m2 s-2", "dam"),
    "kg kg-1": ("kg kg-1", "g/kg"),
    "1": ("1", "%"),
    "m s-1": ("m s-1",),
    "Pa s-1": ("Pa s-1",),
    "s-1": ("s-1",),
}
#: Near this pressure (Pa) the air is moist and heights are far from zero, so that sizes tell most.
_TELLING_LEVEL = 70_000.0
_VALUES = 50_000
#: A sample that would unpack more values than this is taken only if it must be.
_DEAR_VALUES = 500_000
#: Some place below 500 hPa is moister than this, as a fraction or in kg/kg.
_DRIEST = {"1": 0.015, "kg kg-1": 2.5e-5}
_LOW_CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -9999.0)
#: Where there is land, some place has a lower pressure than this (Pa) all the time.
_SEA_LEVEL_ONLY = 97_000.0


def sample(files: Files, part: Part, times: int = 1) -> tuple[NDArray[Any], float | None]:
    """Read some rows of one level by (time, row, column), in the file's unit. Also give its pressure (Pa).

    The times are spread from the first to the last.
    """
    level = 0
    pressure = None
    if part.levels is not None and part.on_model_levels:
        level = part.levels.size // 2
    elif part.levels is not None:
        level = int(abs(part.levels - _TELLING_LEVEL).argmin())
        pressure = float(part.levels[level])
    rows, columns = part.shape
    count = min(rows, max(1, _VALUES // columns))
    middle = np.arange(count) + (rows - count) // 2
    last = 0 if part.times is None else part.times.size - 1
    spread = np.unique(np.linspace(0, last, times).astype(np.int64))
    values = part.read(files, Selection(spread, np.array([level]), middle, np.arange(columns)))
    return unpacked(values, part)[:, 0], pressure


def _objection(values: NDArray[Any], part: Part, unit: str, pressure: float | None) -> str | None:
    """Say why values cannot be in a unit, if they cannot."""
    own = unit_of(part.name)
    scale, offset = conversion(unit, own, part.variable)
    in_si = values * scale + offset
    found = impossible(in_si, part.name, pressure)
    is_low = part.levels is None or (pressure or 0) >= 50_000
    is_too_dry = is_low and scale < 1 and 0 < np.fmax.reduce(in_si, None, initial=0) < _DRIEST.get(own, 0)
    if not (is_too_dry or (found and (found.is_wrong_unit or found.is_misfit))):
        return None
    ends = dict.fromkeys(f"{end:.4g}" for end in (np.nanmin(in_si), np.nanmax(in_si)))
    return f"{' to '.join(ends)} {own}" + (f" at {pressure / 100:g} hPa" if pressure else "")


def _with_unit(part: Part, unit: str) -> Part:
    return dataclasses.replace(part, unit=unit, to_si=conversion(unit, unit_of(part.name), part.variable))


def _without_code(files: Files, values: NDArray[Any], part: Part, say: Callable[[str], None]) -> Part:
    """Declare a code for missing that the file does not, if it would pass as a value, as −99.9 °C would."""
    if part.dtype.kind != "f" or "scale_factor" in part.attributes:
        return part
    if part.levels is not None and part.values_at_a_time <= _VALUES:  # one level of a small map tells little
        first_map = Selection(*map(np.arange, (1, part.levels.size, *part.shape)))
        values = unpacked(part.read(files, first_map), part)
    scale, offset = part.to_si
    lowest = np.fmin.reduce(values, None)
    is_code = np.isclose(lowest, _LOW_CODES, rtol=1e-7).any()
    if not is_code or impossible(np.array([lowest * scale + offset]), part.name):
        return part
    if np.fmin.reduce(values[values > lowest], initial=0) < 0.9 * lowest:  # real values come as near
        return part
    say(f"{part.variable} has {lowest:g} far from all its other values, and that is taken as missing")
    codes = np.append(part.attributes.get("missing_value", []), lowest).astype(part.dtype)
    return dataclasses.replace(part, attributes=part.attributes | {"missing_value": codes})


def _within_valid_range(files: Files, part: Part, say: Callable[[str], None]) -> Part:
    """Drop a valid range that leaves nothing, as one does that was not changed with the unit."""
    if part.valid is None or np.isfinite(sample(files, part)[0]).any():
        return part
    unbounded = dataclasses.replace(part, valid=None)
    values = sample(files, unbounded)[0]
    if not np.isfinite(values).any() or (
        (found := impossible(values, part.name)) and found.where.all() and not found.is_wrong_unit
    ):
        return part
    say(f"{part.variable} lies wholly outside its valid range, so that is not applied")
    return unbounded


def settled(
    files: Files,
    part: Part,
    is_si_by_default: bool,
    say: Callable[[str], None],
    siblings: Sequence[Part] = (),
) -> Part:
    """Give a part with its conversion to SI. Raise an `InputError` if its unit is unknown or wrong.

    Its variable's other parts, the `siblings`, are looked at if it is blank.
    """
    name = part.variable
    own = unit_of(part.name)
    stated = part.unit or own * is_si_by_default
    part = _within_valid_range(files, part, say)
    # Any other slip takes values out of their range, and that is checked as they are read.
    could_hide = not stated or (own in _DRIEST and conversion(stated, own, name)[0] < 1)
    if part.packing and math.prod(part.packing) * part.shape[1] > _DEAR_VALUES and not could_hide:
        return _with_unit(part, stated)
    values, pressure = sample(files, part)
    for other in (part, *siblings[:8]):
        if np.isfinite(values).any():
            break
        values, pressure = sample(files, other, 16)
    objection = _objection(values, part, stated, pressure) if stated else None
    if objection:  # one bad map must not cost the others
        maps = [one for one in sample(files, part, 5)[0] if np.isfinite(one).any()]
        objection = objection if all(_objection(one, part, stated, pressure) for one in maps) else None
    if stated and not objection:
        return _without_code(files, values, _with_unit(part, stated), say)
    fitting = [unit for unit in _CANDIDATES[own] if not _objection(values, part, unit, pressure)]
    if (
        stated
        and not fitting
        and part.name == "height"
        and not impossible(values * conversion(stated, own, name)[0], "height")
    ):
        return _with_unit(part, stated)  # such as anomalies, which the check of all values tells of
    advice = option(name, f":{fitting[0] if fitting else 'UNIT'}")
    if stated:
        label = f"is labelled {part.unit}" if part.unit else "has no units"
        raise InputError(
            f"{name} {label}, but as {part.name} it would then be {objection}; if that is wrong, "
            f"give {advice}"
        )
    # Small values fit every unit of a humidity, but are usual only in the first.
    is_clear = len(fitting) == 1 or (bool(fitting) and own in _DRIEST)
    if not (is_clear and np.isfinite(values).any()):
        raise InputError(f"{name} has no units, and its size does not tell them; give {advice}")
    say(f"{name} has no units, and is taken as in {fitting[0].replace('m s-1', 'm/s')}")
    return _without_code(files, values, _with_unit(part, fitting[0]), say)


def is_at_sea_level(files: Files, part: Part) -> bool:
    """Tell whether a pressure with no level reaches that of sea level at every node."""
    highest = np.fmax.reduce(sample(files, part, 64)[0], axis=0) * part.to_si[0]
    return bool(np.fmin.reduce(highest, None) > _SEA_LEVEL_ONLY)


def is_steady(files: Files, part: Part) -> bool | None:
    """Tell whether a field is the same at a few times, as orography is; None if it has only one."""
    values = sample(files, part, 3)[0]
    known = values[np.isfinite(values).any(axis=(1, 2))]
    return bool(np.allclose(known, known[0], rtol=1e-4, atol=0.5, equal_nan=True)) if len(known) > 1 else None
