"""Find when a field is valid, the start of its forecast, and the period that it covers."""

import contextlib
import re
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Integers

from ...._core import calendars
from ...._core.calendars import NO_TIME, ORDINARY
from ...._core.times import parse_time
from ...._core.units import conversion
from ....errors import InputError
from ...contents import Contents
from ...meanings import option

#: The meanings that a user may give to an axis of time.
ROLES = ("time", "run", "lead")
_RUN = re.compile(r"(forecast_)?ref(erence)?_?time\d*|init(ial(ization)?)?_?time.*|run|forecast_initial_time")
_LEAD = re.compile(
    r"step|lead(_?time)?|forecast_(time\d*|hour|period)|timestep|frtime|prediction_timedelta|fhr"
)
#: CF's standard names for the roles.
_STANDARD_NAMES = {"time": "time", "forecast_reference_time": "run", "forecast_period": "lead"}
#: NCL writes a start as 10/24/1995 (00:00).
_NCL_START = re.compile(r"(\d\d)/(\d\d)/(\d{4}) \((\d\d:\d\d)\)")


class Clock(NamedTuple):
    """A field's times, as seconds since 1970 in its calendar. All have the same dimensions: up to two."""

    dims: tuple[Hashable, ...]
    valid: Integers
    calendar: str
    #: The starts of the forecasts, and the bounds of each time, if they are known.
    runs: Integers | None
    starts: Integers | None
    ends: Integers | None
    #: The variables that these come from, with their roles.
    axes: dict[str, str]


class Clocks:
    """Reads the times of one file's fields. Most share theirs, so each set is read once."""

    def __init__(self, contents: Contents, say: Callable[[str], None]) -> None:
        self._contents = contents
        self._say = say
        self._known: dict[object, Clock | None] = {}
        self._roles = {name: role for name in contents.variables if (role := self._role(name))}

    def _is_date(self, name: str) -> bool:
        variable = self._contents.variables[name]
        if variable.dtype.kind == "O":
            return calendars.is_dates(self._contents.numbers(name))
        is_counted = variable.dtype.kind in "fiu" and calendars.is_time_unit(self._contents.unit(name))
        return variable.dtype.kind == "M" or is_counted

    def _role(self, name: str) -> str | None:
        contents = self._contents
        variable = contents.variables[name]
        if meaning := contents.word(name).meaning:
            return meaning if meaning in ROLES else None
        if variable.ndim > 2 or re.search(r"b(ou)?nds|_written|average_t\d", name.lower()):
            return None
        standard = _STANDARD_NAMES.get(contents.standard_name(name))
        if self._is_date(name):
            return "run" if standard == "run" or _RUN.fullmatch(name.lower()) else "time"
        if variable.dtype.kind == "S" and _RUN.fullmatch(name.lower()) and variable.ndim <= 1:
            return "run"
        is_lead = standard == "lead" or variable.dtype.kind == "m" or _LEAD.fullmatch(name.lower())
        return "lead" if is_lead and variable.dtype.kind in "fium" else None

    def _dates(self, name: str, like: str | None = None) -> tuple[xr.Variable, str]:
        """Read dates. Bounds have the unit and the calendar of the time that they are `like`."""
        contents = self._contents
        dims = contents.variables[name].dims
        values = contents.numbers(name)
        if calendars.is_dates(values):
            return xr.Variable(dims, calendars.seconds_of(values)), calendars.calendar_of(values)
        if values.dtype.kind in "SUO":
            return self._written(name, values), ORDINARY
        labels = name if like is None or calendars.is_time_unit(contents.unit(name)) else like
        seconds, calendar = calendars.decoded(
            values, contents.unit(labels), contents.text(labels, "calendar"), name
        )
        return xr.Variable(dims, seconds), calendar

    def _written(self, name: str, values: np.ndarray[tuple[int, ...], np.dtype[np.generic]]) -> xr.Variable:
        dims = self._contents.variables[name].dims
        if values.dtype == "S1":  # the last dimension is of the letters
            dims = dims[:-1]
            values = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")[..., 0]
        texts = [text.decode("latin-1") if isinstance(text, bytes) else str(text) for text in values.flat]
        try:
            seconds = [parse_time(re.sub(r"^(\d{4}) (\d\d) ", r"\1-\2-", text.strip())) for text in texts]
        except ValueError as error:
            raise InputError(f"{name} {error}") from None
        return xr.Variable(dims, np.reshape(seconds, values.shape).astype(np.int64))

    def _lead(self, name: str) -> xr.Variable:
        values = self._contents.numbers(name)
        if values.dtype.kind == "m":
            values = values / np.timedelta64(1, "s")
        else:
            if not (unit := self._contents.unit(name)):
                self._say(f"{name} has no units, and is taken as hours after the start")
            values = values * conversion(unit or "hour", "second", name)[0]
        if np.isnan(values).any():
            raise InputError(f"{name} lacks a value")
        return xr.Variable(self._contents.variables[name].dims, np.round(values).astype(np.int64))

    def _chosen(self, field: str, coordinates: list[str]) -> dict[str, str]:
        """Choose a variable for each role: one of the field's coordinates, or else any that fits it."""
        contents = self._contents
        dims = set(contents.variables[field].dims)
        fitting = [
            name
            for name in self._roles
            if name in coordinates
            or (set(contents.variables[name].dims) <= dims and name not in contents.serving)
            or contents.variables[name].dtype.kind == "S"
            or contents.word(name).meaning
        ]

        def rank(name: str) -> tuple[bool, ...]:
            is_valid = name.lower().startswith("valid") or contents.standard_name(name) == "time"
            return (
                not contents.word(name).meaning,
                name not in coordinates,
                not is_valid,
                not contents.variables[name].ndim,
            )

        chosen: dict[str, str] = {}
        for name in sorted(fitting, key=rank):
            role = self._roles[name]
            # Beside a valid time, cfgrib's other date is the start.
            is_start = (
                role == "time" and name == "time" and chosen.get("time", "").lower().startswith("valid")
            )
            chosen.setdefault("run" if is_start else role, name)
        time = chosen.get("time", "")
        if time and "lead" in chosen and "run" not in chosen:
            is_sure = (
                contents.word(time).meaning
                or contents.standard_name(time)
                or time.lower().startswith("valid")
            )
            lead_dims = set(contents.variables[chosen["lead"]].dims)
            if not lead_dims <= set(contents.variables[time].dims) or not (is_sure or lead_dims):
                if self._lead(chosen["lead"]).values.any():
                    self._say(
                        f"{time} is taken as the forecast's start, and {chosen['lead']} as the time since"
                    )
                chosen["run"] = chosen.pop("time")
        return chosen

    def _from_attributes(self, field: str) -> tuple[xr.Variable | None, xr.Variable | None]:
        """Give the start and the lead that NCL puts in attributes, if a file has only one of them."""
        contents = self._contents
        start = lead = None
        if written := _NCL_START.fullmatch(contents.text(field, "initial_time")):
            with contextlib.suppress(ValueError):
                start = xr.Variable((), int(parse_time(written.expand(r"\3-\1-\2 \4"))))
        if (count := contents.text(field, "forecast_time")).isdigit():
            unit = contents.text(field, "forecast_time_units") or "hour"
            lead = xr.Variable(
                (), round(int(count) * conversion(unit, "second", f"{field}'s forecast_time")[0])
            )
        return start, lead

    def _clock(self, field: str, chosen: dict[str, str]) -> Clock | None:
        run, lead = self._from_attributes(field)
        calendar = ORDINARY
        if "run" in chosen:
            run, calendar = self._dates(chosen["run"])
        if "time" in chosen:
            valid, calendar = self._dates(chosen["time"])
        elif run is None:
            return None
        else:
            lead = self._lead(chosen["lead"]) if "lead" in chosen else lead
            if lead is None and not chosen.get("run", "initial").startswith("initial"):
                self._say(
                    f"{chosen['run']} is a forecast's start, and is taken as its time for want of a lead"
                )
            valid = run if lead is None else (run + lead).where(run != NO_TIME, NO_TIME)
        if valid.ndim > 2:
            raise InputError(f"{field} has times along {valid.ndim} dimensions")
        starts = ends = None
        stamp = chosen.get("time", "")
        if (name := self._contents.text(stamp, "bounds")) in self._contents.variables:
            bounds = self._dates(name, stamp)[0]
            if bounds.ndim == valid.ndim + 1 and set(valid.dims) < set(bounds.dims):
                pairs = bounds.transpose(*valid.dims, ...).values
                starts, ends = pairs.min(axis=-1), pairs.max(axis=-1)
        runs = (
            run.set_dims(valid.sizes).values if run is not None and set(run.dims) <= set(valid.dims) else None
        )
        return Clock(
            valid.dims, valid.values, calendar, runs, starts, ends, {v: k for k, v in chosen.items()}
        )

    def of(self, field: str, coordinates: list[str]) -> Clock | None:
        """Give a field's times, or None if it has none."""
        chosen = self._chosen(field, coordinates)
        key = (
            *chosen.items(),
            *(self._contents.text(field, name) for name in ("initial_time", "forecast_time")),
        )
        if key not in self._known:
            self._known[key] = self._clock(field, chosen)
        return self._known[key]


def advice(dim: Hashable) -> str:
    """Say how to state that a dimension is of time."""
    return option(dim, "time:hours since 2020-06-01")
