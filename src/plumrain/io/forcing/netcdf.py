"""Forcing in netCDF: SCAM's, ARM's variational analyses, Colorado State University's, and plumrain's own."""

import math
from collections.abc import Hashable

import numpy as np

from ..._core import calendars
from ..._core.calendars import Dates
from ..._core.times import epoch_seconds
from ..._core.units import conversion, quantity_measured
from ...errors import InputError
from ..contents import Contents
from ..meanings import BY_USER, option
from ..problems import Fate, Log
from .names import LEVELS, Column
from .parts import Part, level_pressures, recognised

_TIMES = ("tsec", "time", "time_offset")
_BASE_DATES = ("bdate", "basedate", "nbdate")


def dates_in(contents: Contents, name: str) -> Dates | None:
    """Read a variable as dates, if its type or its unit makes it so."""
    values = contents.numbers(name).ravel()
    if calendars.is_dates(values):
        return (
            values
            if values.dtype.kind == "O"
            else (values + np.timedelta64(500, "ms")).astype("datetime64[s]")
        )
    if not calendars.is_time_unit(contents.unit(name)):
        return None
    seconds, calendar = calendars.decoded(values, contents.unit(name), contents.text(name, "calendar"), name)
    if (seconds == calendars.NO_TIME).any():
        raise InputError(f"{name} lacks a date")
    return calendars.dates_at(seconds, calendar)


def _after_base_date(contents: Contents, base: str, name: str) -> Dates:
    """Take a time as counted from a date written yymmdd. Raise ValueError if that is none."""
    year, month_day = divmod(int(contents.numbers(base).ravel()[0]), 10_000)
    start = epoch_seconds(
        year + (0 if year > 99 else 1900 if year > 50 else 2000), *divmod(month_day, 100), 0
    )
    # Only these two names say by themselves that they are in seconds.
    unit = contents.unit(name) or ("s" if name.lower() in ("tsec", "time_offset") else "no unit")
    seconds = start + contents.numbers(name).ravel() * conversion(unit, "second", name)[0]
    if np.isnan(seconds).any():
        raise InputError(f"{name} lacks a value")
    return np.round(seconds).astype(np.int64).astype("datetime64[s]")


def _times(contents: Contents, dim: Hashable, source: str, log: Log) -> tuple[str, Dates] | None:
    """Take CF's time, or else the time after a base date. Give it with its variable's name."""
    present = {name.lower(): name for name in contents.variables}
    stated = [name for name in contents.variables if contents.word(name).meaning == "time"]
    along = stated or [present[name] for name in (*_TIMES, str(dim).lower()) if name in present]
    along = [name for name in along if dim in contents.variables[name].dims]
    for name in along:
        if (dates := dates_in(contents, name)) is not None:
            return name, dates
    base = next((present[name] for name in _BASE_DATES if name in present), None)
    if base is None or not along:
        return None
    try:
        return along[0], _after_base_date(contents, base, along[0])
    except InputError as error:
        log.note(source, None, f"{error}, so the dates are unknown; give {option(along[0], ':UNIT')}")
    except ValueError:
        advice = option(along[0], "time:seconds since 1992-11-01")
        log.note(
            source,
            None,
            f"{base} is {contents.numbers(base).ravel()[0]:.0f}, which is no date, "
            f"so the dates are unknown; give {advice}",
        )
    return None


def _levels(contents: Contents) -> str:
    """Name the levels: by the user's word, their name, or their unit."""
    axes = [name for name, variable in contents.variables.items() if variable.ndim == 1]
    stated = [name for name in axes if contents.word(name).meaning == "pressure"]
    named = [name for known in ("pressure", *LEVELS.names.split()) for name in axes if name.lower() == known]
    measured = [
        name
        for name in axes
        if name in contents.serving and quantity_measured(contents.unit(name)) == "pressure"
    ]
    if not (found := stated or named or measured):
        raise InputError(
            "has no pressure levels named like lev, level or p, so it is no forcing; "
            f"or give {option('NAME', 'pressure:hPa')}"
        )
    return found[0]


def column_of(contents: Contents, name: str, dims: list[Hashable]) -> Column | None:
    """Read a variable by some dimensions, if it has the first and is of one place."""
    variable = contents.variables[name]
    kept = [dim for dim in dims if dim in variable.dims]
    shape = [variable.sizes[dim] for dim in kept]
    if dims[0] not in kept or variable.size != math.prod(shape) or variable.dtype.kind not in "fiu":
        return None
    values = np.moveaxis(contents.numbers(name), [variable.dims.index(dim) for dim in kept], range(len(kept)))
    descriptions = contents.description(name), contents.standard_name(name)
    return Column(values.reshape(shape).astype(np.float64), contents.unit(name), descriptions)


def read(source: str, contents: Contents, log: Log) -> Part:
    """Read the profiles and series of one column."""
    levels = _levels(contents)
    level_dim = contents.variables[levels].dims[0]
    profiles = [variable for variable in contents.variables.values() if level_dim in variable.dims]
    others = {dim: size for variable in profiles for dim, size in variable.sizes.items() if dim != level_dim}
    long = sorted((dim for dim, size in others.items() if size > 1), key=str)
    if len(long) > 1 or not others:
        raise InputError(
            f"is not one column in time: its profiles are by {', '.join(map(str, long or [level_dim]))}"
        )
    dim = long[0] if long else "time" if "time" in others else min(others, key=str)
    name, time = _times(contents, dim, source, log) or ("", None)
    axes = {name: "time", levels: "pressure"}
    columns = {}
    for name in contents.variables:
        if name not in axes and (column := column_of(contents, name, [dim, level_dim])):
            columns[name] = column
        else:
            why = (
                BY_USER if contents.word(name).meaning else "its names" if name in axes else "is not by time"
            )
            log.described(Fate(source, name, axes.get(name, ""), contents.unit(name), why))
    pressure = level_pressures(contents.numbers(levels).astype(np.float64), contents.unit(levels), levels)
    part = recognised(source, time, pressure, columns, log)
    return part._replace(assumptions=tuple(str(contents.attrs.get("assumptions", "")).splitlines()))
