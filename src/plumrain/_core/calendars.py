"""Dates in any of the CF conventions' calendars.

As in xarray, ordinary dates are ``datetime64``, and those of a model's calendar are cftime's objects. Either
can be counted in seconds since 1970 of its own calendar, which makes every difference of times right.
"""

import contextlib
import re
from typing import Any, TypeAlias

import cftime
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels.arrays import Floats, Integers

from ..errors import InputError
from .inputs import as_time

Dates: TypeAlias = NDArray[Any]

#: The calendar of ``datetime64``.
ORDINARY = "proleptic_gregorian"
EPOCH = "seconds since 1970-01-01"
#: The count of seconds that stands for no time, as in ``datetime64``.
NO_TIME = np.iinfo(np.int64).min
_ALIASES = {"gregorian": "standard", "365_day": "noleap", "no_leap": "noleap", "366_day": "all_leap"}
_ALIASES |= {"360": "360_day", "365": "noleap"}
#: The standard calendar is the Julian one before this second, 1582-10-15.
_REFORM = -12_219_292_800
#: Over 300,000 years, so that larger numbers are codes for missing.
_MOST_SECONDS = 1e13
_SINCE = re.compile(r"\s*(\w+)\s+(?:since|after|from)\s+(.+)", re.I)
_ABSOLUTE = "day as %Y%m%d.%f"
_ISO = re.compile(r"(\d{1,4})-(\d\d?)-(\d\d?)(?:[T ](\d\d?)(?::(\d\d)(?::(\d\d))?)?)?Z?")


def is_dates(values: NDArray[Any]) -> bool:
    """Tell whether an array holds dates of any calendar."""
    return values.dtype.kind == "M" or (values.size > 0 and isinstance(values.flat[0], cftime.datetime))


def calendar_of(dates: Dates) -> str:
    """Name the calendar of some dates."""
    return ORDINARY if dates.dtype.kind == "M" else str(dates.flat[0].calendar)


def seconds_of(dates: Dates) -> Integers:
    """Count the seconds since 1970, in the dates' own calendar."""
    if dates.dtype.kind == "M":
        return dates.astype("datetime64[s]").view(np.int64)
    seconds = cftime.date2num(dates.ravel(), EPOCH, calendar_of(dates)) if dates.size else []
    return np.round(np.asarray(seconds, np.float64)).astype(np.int64).reshape(dates.shape)


def dates_at(seconds: Integers, calendar: str) -> Dates:
    """Give the dates of counts from `seconds_of`."""
    if calendar == ORDINARY:
        return seconds.astype("datetime64[s]")
    return np.array(cftime.num2date(seconds.ravel(), EPOCH, calendar), object).reshape(seconds.shape)


def elapsed(dates: Dates, start: Any) -> Floats:
    """Give the seconds from a date to others of its calendar."""
    spans = dates - start
    return np.asarray(
        (spans if spans.dtype.kind == "m" else spans.astype("timedelta64[us]")) / np.timedelta64(1, "s")
    )


def later(dates: Dates, hours: Any) -> Dates:
    """Give dates so many hours on. The hours may be an array that broadcasts with them."""
    spans = np.round(3600 * np.asarray(hours, np.float64)).astype("timedelta64[s]")
    return np.asarray(dates + (spans if dates.dtype.kind == "M" else spans.astype(object)))


def is_time_unit(unit: object) -> bool:
    """Tell whether a unit is like ``hours since 2020-06-01``."""
    return isinstance(unit, str) and (unit == _ABSOLUTE or bool(_SINCE.fullmatch(unit)))


def _whole_months(counts: Floats, origin: Any) -> Integers:
    if (counts % 1).any():
        raise ValueError("a part of a month or a year has no one length")
    months = 12 * origin.year + origin.month - 1 + counts.astype(int)
    return seconds_of(np.array([origin.replace(year=one // 12, month=one % 12 + 1) for one in months]))


def _seconds_from(counts: Floats, unit: str, calendar: str) -> Any:
    if unit == _ABSOLUTE:
        days = [
            cftime.datetime(n // 10000, n // 100 % 100, n % 100, calendar=calendar) for n in map(int, counts)
        ]
        return seconds_of(np.array(days)) + 86_400 * (counts % 1)
    match = _SINCE.fullmatch(unit)
    if not match:
        raise ValueError("it is not like hours since 2020-06-01")
    step = match[1].lower().removesuffix("s")
    # cftime reads an hour with no minutes as midnight.
    start = re.sub(r"(?<=\d[ T])(\d\d?)(?=\s*(Z|UTC)?$)", r"\1:00", match[2].strip())
    origin = cftime.num2date(0, f"seconds since {start}", calendar)
    if step in ("month", "year") and calendar != "360_day":
        return 1.0 * _whole_months(counts * (12 if step == "year" else 1), origin)
    length = {"nanosecond": 1e-9, "week": 604_800.0, "year": 31_104_000.0}.get(step)
    length = length or (cftime.num2date(1, f"{match[1]} since {start}", calendar) - origin).total_seconds()
    return seconds_of(np.array(origin)) + counts * length


def decoded(counts: NDArray[Any], unit: str, calendar: object, name: object) -> tuple[Integers, str]:
    """Take CF's numbers for times to `seconds_of`, or `NO_TIME`. Also give the calendar that they are of."""
    own = str(calendar or "standard").lower()
    own = _ALIASES.get(own, own)
    known = np.isfinite(counts) & (counts != NO_TIME) & (abs(counts.astype(np.float64)) < 1e30)
    seconds = np.full(counts.shape, np.nan)
    try:
        seconds[known] = _seconds_from(counts[known].astype(np.float64), unit, own)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"{name} is in {unit!r} of the calendar {own}, which gives no dates: {error}"
        ) from None
    known = abs(seconds) < _MOST_SECONDS
    if own == "standard" and not (seconds < _REFORM).any():
        own = ORDINARY
    return np.where(known, np.round(np.nan_to_num(seconds * known)).astype(np.int64), NO_TIME), own


def as_date(value: Any, name: str) -> Any:
    """Check a date before its calendar is known. One that only a model has, like 30 February, stays text."""
    try:
        return as_time(value, name).values[()]
    except InputError:
        if _ISO.fullmatch(str(value)):
            return str(value)
        raise


def in_calendar(value: Any, calendar: str, name: str) -> Any:
    """Give the date of a calendar that is written as this one is."""
    date = as_date(value, name)
    written = _ISO.fullmatch(str(date))
    assert written
    year, month, day, hour, minute, second = (int(number or 0) for number in written.groups())
    with contextlib.suppress(ValueError):
        if calendar == ORDINARY:
            return np.datetime64(f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
        # Counting it gives the subclass of that calendar, which xarray's indexes need.
        own = np.array(cftime.datetime(year, month, day, hour, minute, second, calendar=calendar))
        return dates_at(seconds_of(own), calendar)[()]
    raise InputError(f"{name} {str(value)!r} is not a day of the {calendar} calendar")


def relabelled(series: xr.DataArray, calendar: str, name: str) -> xr.DataArray:
    """Move a series to another calendar by its written dates, without those that the other lacks."""
    own = calendar_of(series["time"].values)
    if own == calendar:
        return series
    if "360_day" in (own, calendar):
        raise InputError(
            f"{name} has the calendar {own}, whose days cannot be paired with those of {calendar}"
        )
    moved = {}
    for place, date in enumerate(iso(series["time"].values)):
        with contextlib.suppress(InputError):
            moved[place] = in_calendar(date, calendar, name)
    return series.isel(time=list(moved)).assign_coords(time=list(moved.values()))


def iso(dates: Dates) -> Any:
    """Write dates as ISO 8601 in UTC, with None for a missing one."""
    if dates.dtype.kind == "M":
        return np.where(np.isnat(dates), np.array(None), np.datetime_as_string(dates, "s", "UTC")).tolist()
    return np.reshape([f"{date.isoformat(timespec='seconds')}Z" for date in dates.flat], dates.shape).tolist()


def to_the_minute(date: Any) -> str:
    """Write one date for a title or a message."""
    return str(iso(np.asarray(date)) or "NaT")[:16].replace("T", " ").replace("Na ", "no time")
