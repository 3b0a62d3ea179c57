"""Lay a variable out as parts: which of its dimensions are the time, the level, the members and the runs."""

import dataclasses
import itertools
import math
import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ...._core.calendars import NO_TIME
from ....errors import InputError
from ...contents import Contents
from ...meanings import BY_USER, option
from ...quantities import OF_SURFACE
from ..fields import COLUMNS, LEVELS, ROWS, TIMELESS, TIMES, Part
from ..files import GridFile
from ..names import Level
from . import times
from .stores import StoredPart, packing_of

_MEMBER = re.compile(
    r"number|member(_id)?|realization|ens(emble)?(_?member)?\d*|forecast_member|perturbation\w*"
)
#: ERA5's final and preliminary values lie side by side along this, each blank where the other is not.
VERSIONS = "expver"
#: The attributes that say what a stored number means, and those that a field keeps.
_ENCODING = ("scale_factor", "add_offset", "_FillValue", "missing_value")
_LABELS = ("standard_name", "long_name")
_MOST_PARTS = 100_000


def _valid_range(attrs: dict[Any, Any], dtype: np.dtype[Any]) -> tuple[float, float] | None:
    """Give the valid range in unpacked values. CF has it in packed ones, but NCEP's, in floats, is not."""
    ends = attrs.get("valid_range", [attrs.get("valid_min", -math.inf), attrs.get("valid_max", math.inf)])
    stated = [np.asarray(attrs[key]) for key in ("valid_range", "valid_min", "valid_max") if key in attrs]
    are_numbers = all(one.dtype.kind in "fiu" for one in stated) and np.size(ends) == 2
    if not stated or not are_numbers or "_Unsigned" in attrs:
        return None
    ends = np.ravel(ends).astype(np.float64)
    if dtype.kind == "f" or stated[0].dtype.kind != "f":
        ends = np.sort(ends * float(attrs.get("scale_factor", 1)) + float(attrs.get("add_offset", 0)))
    # MERRA-2's range only shuts out its fill value, and would keep the kernels from reading it as it lies.
    if (abs(ends) > 0.99e15).all():
        return None
    slack = 1e-6 * abs(ends)
    return ends[0] - slack[0], ends[1] + slack[1]


def _encoding(attrs: dict[Any, Any]) -> dict[str, Any]:
    numbers = {
        key: attrs[key] for key in _ENCODING if key in attrs and np.asarray(attrs[key]).dtype.kind in "fiu"
    }
    return numbers | ({"_Unsigned": attrs["_Unsigned"]} if "_Unsigned" in attrs else {})


class Layout:
    """Lays out the variables of one file."""

    def __init__(
        self, file: GridFile, contents: Contents, across: tuple[Hashable, ...], say: Callable[[str], None]
    ) -> None:
        self._file = file
        self._contents = contents
        self._across = across
        self._say = say
        self._clocks = times.Clocks(contents, say)
        #: The calendar of the fields so far, if any has a time.
        self.calendar: str | None = None
        #: The coordinates that were used, with their meanings and the evidence.
        self.axes: dict[str, tuple[str, str]] = {}

    def _members(self, name: str) -> tuple[Hashable | None, list[Any]]:
        """Give the dimension of a field's ensemble members, if it has one, and any labels of theirs."""
        contents = self._contents
        for axis in [*map(str, contents.variables[name].dims), *contents.coordinates(name, self._across)]:
            meaning = contents.word(axis).meaning
            is_member = contents.standard_name(axis) == "realization" or _MEMBER.fullmatch(axis.lower())
            if meaning == "member" or (is_member and not meaning):
                self.axes[axis] = "member", BY_USER if meaning else "its names"
                if axis not in contents.variables:
                    return axis, []
                values = contents.numbers(axis).ravel().tolist()
                labels = [
                    int(one) if isinstance(one, float) and one.is_integer() else str(one) for one in values
                ]
                is_distinct = len(set(labels)) == len(labels)
                return next(iter(contents.variables[axis].dims), None), labels if is_distinct else []
        number = str(contents.attrs.get("realization_index", contents.attrs.get("realization", "")))  # CMIP's
        return None, [int(number) if number.isdigit() else None]

    def _clock(self, name: str, field: str) -> times.Clock | None:
        """Give a field's times, and say what is amiss with them."""
        clock = self._clocks.of(name, self._contents.coordinates(name, self._across))
        if clock is None:
            return None
        self.axes |= {axis: (role, "its units and names") for axis, role in clock.axes.items()}
        if field == TIMELESS:
            return clock
        if self.calendar not in (None, clock.calendar):
            raise InputError(f"{name} has the calendar {clock.calendar}, unlike the fields before it")
        self.calendar = clock.calendar
        axis = " and ".join(clock.axes)
        if (clock.valid == NO_TIME).any():
            self._say(f"{axis} lacks a date, so that map is left out")
        if clock.valid.ndim == 1 and np.unique(clock.valid).size < clock.valid.size:
            self._say(f"{axis} has a date twice; the first map of it is used")
        return clock

    def _check_rest(self, name: str, dims: list[Hashable], is_timed: bool, has_level: bool) -> None:
        """Refuse dimensions with no meaning, but for one of length 1 that cannot be a level."""
        for dim in dims:
            advice = f"say what it is, as with {option(dim, 'pressure:hPa')}, =member or {times.advice(dim)}"
            if self._contents.variables[name].sizes[dim] > 1:
                raise InputError(
                    f"{name} has the dimension {dim}, which is no known time, level or member; {advice}"
                )
            if "time" in str(dim).lower():
                if not is_timed:
                    self._say(f"{dim} gives no date, so {name} has no time; give {times.advice(dim)}")
            elif dim in self._contents.variables and not has_level:
                raise InputError(
                    f"{name} lies at {dim} = {self._contents.numbers(dim).item()}, "
                    f"which is not known; {advice}"
                )

    def parts(self, name: str, field: str, level: Level | None, place: int | None = None) -> list[Part]:
        """Give a part for each member, and for each step of several runs. `place` picks one of the levels."""
        contents = self._contents
        variable = contents.variables[name]
        sizes = dict(variable.sizes)
        axes: dict[Hashable, int] = dict(zip(self._across, (ROWS, COLUMNS), strict=True))
        fixed: dict[Hashable, int] = {}
        aloft = level if level and level.kind in ("pressure", "model") and field not in OF_SURFACE else None
        if aloft and aloft.dim is not None:
            axes[aloft.dim] = LEVELS
        elif level and level.dim is not None and (place is not None or sizes[level.dim] == 1):
            fixed[level.dim] = place or 0
        elif level and level.dim is not None and level.values is not None and field == "surface_pressure":
            fixed[level.dim] = int(level.values.argmin())  # ECMWF's lies on its first model level
        if level and level.axis in contents.variables:
            role = {"model": "level", "height": "height_above_ground"}.get(level.kind, level.kind)
            self.axes[level.axis] = role, level.why

        clock = self._clock(name, field)
        time_dims = sorted(clock.dims if clock else (), key=sizes.__getitem__)
        if set(time_dims) & axes.keys():
            raise InputError(f"{name} has its time and its level along one dimension")
        axes |= dict.fromkeys(time_dims[-1:], TIMES)
        member_dim, members = self._members(name)
        split = [dim for dim in sizes if dim in (*time_dims[:-1], member_dim, VERSIONS) and dim not in axes]
        rest = [dim for dim in sizes if dim not in (*axes, *fixed, *split)]
        self._check_rest(name, rest, clock is not None or field == TIMELESS, level is not None)
        if math.prod(sizes[dim] for dim in split) > _MOST_PARTS:
            raise InputError(f"{name} has over the limit of {_MOST_PARTS:,} members and steps")

        template = StoredPart(
            file=self._file,
            name=field,
            variable=name,
            unit=contents.unit(name),
            times=None,
            levels=aloft.values if aloft else None,
            on_model_levels=bool(aloft and aloft.kind == "model"),
            hybrid=aloft.hybrid if aloft else None,
            shape=(sizes[self._across[0]], sizes[self._across[1]]),
            dtype=variable.dtype.newbyteorder("="),
            attributes=_encoding(variable.attrs),
            labels={key: contents.text(name, key) for key in _LABELS if contents.text(name, key)},
            valid=_valid_range(variable.attrs, variable.dtype),
            packing=packing_of(variable, axes),
            axes=axes,
            fixed=fixed,
        )
        parts: list[Part] = []
        for places in itertools.product(*(range(sizes[dim]) for dim in split)):
            at = dict(zip(split, places, strict=True))
            number = at.get(member_dim, 0)
            part = dataclasses.replace(
                template, fixed=fixed | at, member=members[number] if members else number
            )
            if clock:
                index = tuple(at.get(dim, slice(None)) for dim in clock.dims)
                part.times, part.runs, part.starts, part.ends = (
                    None if one is None else np.atleast_1d(one[index])
                    for one in (clock.valid, clock.runs, clock.starts, clock.ends)
                )
                part.keeps_runs = len(time_dims) == 2 and sizes[time_dims[0]] > 1 and clock.runs is not None
            parts.append(part)
        return parts
