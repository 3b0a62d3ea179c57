"""Describe a field of rain: a depth or a rate, and what its labels say of the period that it covers."""

import dataclasses
import re
from collections.abc import Mapping

from plumrain_kernels.constants import HOUR

from ..._core.units import conversion
from ...errors import InputError
from ..meanings import option, unknown_meaning
from .fields import Part, Period

#: The fields, in mm and in mm/s.
DEPTH = "rain"
RATE = "rain_rate"
FIELDS = (DEPTH, RATE)
#: What a user may state. The last stands for any number of hours.
MEANINGS = ("rain", "rain_by_step", "rain_since_start", "rain_since_00utc", "rain_6h")
_PERIODS = {"rain_by_step": "step", "rain_since_start": "start", "rain_since_00utc": "day"}
#: A period in a name or a unit: NCL's APCP_..._acc6h, THREDDS's ..._6_Hour_Accumulation, and mm/6hr.
_HOURS = re.compile(r"(?:_acc|_|/ ?)(\d+(?:\.\d+)?)[_ ]?h(?:ours?|rs?)?(?:_accumulation)?$", re.I)
_MONTHLY = re.compile(r" ?(/ ?mon(th)?|mon(th)?(\*\*|\^)?-1| per month)$", re.I)


def is_meaning(meaning: str) -> bool:
    """Tell whether a user's word is of rain."""
    return meaning.startswith(DEPTH)


def advice(name: str) -> str:
    """Say how to state the period."""
    return (
        f"give {option(name, 'rain_by_step')}, =rain_since_start, =rain_since_00utc or, like =rain_1h, "
        "its hours"
    )


def stated_period(name: str, meaning: str) -> Period:
    """Give the period of one of `MEANINGS`."""
    if meaning in _PERIODS:
        return Period(_PERIODS[meaning])
    if (hours := _HOURS.search(meaning)) and float(hours[1]):
        return Period("fixed", round(HOUR * float(hours[1])))
    raise unknown_meaning(name, meaning, MEANINGS)


def _period(part: Part, meaning: str, labels: Mapping[str, str]) -> Period:
    if meaning not in ("", DEPTH):
        return stated_period(part.variable, meaning)
    if labels.get("GRIB_stepType", "").startswith("avga"):  # a mean of daily sums
        return Period("fixed", round(24 * HOUR), is_mean=True)
    if part.starts is not None and part.ends is not None and (part.ends > part.starts).all():
        return Period("bounds")
    if hours := _HOURS.search(part.variable) or _HOURS.search(part.unit):
        return Period("fixed", round(HOUR * float(hours[1])))
    if _MONTHLY.search(part.unit):
        return Period("step")
    from_grib = "GRIB_stepType" in labels or "grib_to_netcdf" in labels["history"]
    described = " ".join(
        [part.variable, labels.get("long_name", ""), labels.get("GRIB_stepType", "")]
    ).lower()
    return Period(
        is_ecmwf=from_grib and part.unit == "m",
        may_run=from_grib or bool(re.search(r"\btp\b|a_?pcp|accum|tot|rainn?c", described)),
    )


def in_millimetres(unit: str, name: str) -> tuple[str, float]:
    """Tell a depth from a rate by its unit, and give the factor to mm or mm/s."""
    if not unit:
        raise InputError(f"{name} has no units; give them, as with {option(name, ':mm')}")
    # A kilogram of water on a square metre is a millimetre deep.
    plain = re.sub(
        r"kg[ ./*]*m(eter)?\s*(\*\*|\^)?\s*-?2", "mm", _MONTHLY.sub("", _HOURS.sub("", unit)), flags=re.I
    )
    plain = plain.removesuffix(" of water equivalent")
    for field, own in ((DEPTH, "mm"), (RATE, "mm s-1")):
        try:
            return field, conversion(plain, own, name)[0]
        except InputError:
            continue
    raise InputError(f"{name} is in {unit!r}, which is neither a depth nor a rate of rain")


def as_rain(part: Part, meaning: str, labels: Mapping[str, str]) -> Part:
    """Give a variable's part as one of `FIELDS`. `labels` are its attributes, and the file's ``history``."""
    field, factor = in_millimetres(part.unit, part.variable)
    return dataclasses.replace(part, name=field, to_si=(factor, 0.0), period=_period(part, meaning, labels))
