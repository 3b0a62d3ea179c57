"""Give every variable of a file its fate: a field with its axes and unit, or a reason why it is unused."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from ...._core.calendars import ORDINARY
from ...._core.possible import RULES
from ....errors import InputError
from ...contents import Contents
from ...meanings import BY_USER, OTHER, UNUSED, MeaningError, option, unknown_meaning
from ...problems import Fate, Log, UnreadableError
from ...quantities import QUANTITIES
from .. import rain_fields, sampling
from ..fields import Description, Part, UnusedError, Wanted, described, extent_of
from ..files import Files, GridFile
from ..names import ALONG_GRID, Level, Named, level_in_text, quantity_named, rain_named
from . import levels, times, wrf
from .air import Air
from .layout import Layout
from .positions import has_grid, positions_of, x_axis
from .stores import opened

_AXES = ("lat", "lon", "member", *times.ROLES, *levels.ROLES)
_MEANINGS = tuple(dict.fromkeys([*QUANTITIES, "x_wind", "y_wind", *rain_fields.MEANINGS, *_AXES, OTHER]))
#: Of several totals of rain, the one under such a name is taken.
_USUAL_RAIN = ("pr", "tp", "precip", "precipitation", "apcp_surface")


class _Field(NamedTuple):
    """A variable that has a meaning."""

    parts: list[Part]
    why: str
    #: The weight of the evidence, between two variables with one meaning.
    votes: int = 0


def _named(contents: Contents, name: str) -> Named:
    """Tell a variable's quantity, by the user's word or else by its names."""
    meaning = contents.word(name).meaning
    if not meaning:
        return quantity_named(name, contents.variables[name].attrs)
    if meaning in (UNUSED, OTHER):
        return Named(None, BY_USER)
    if meaning in (*QUANTITIES, *ALONG_GRID):
        return Named(ALONG_GRID.get(meaning, meaning), BY_USER, None, 3)
    quantity, _, hpa = meaning.rpartition("_")
    if quantity in (*QUANTITIES, *ALONG_GRID) and (level := level_in_text(f"{hpa} hPa")):
        return Named(ALONG_GRID.get(quantity, quantity), BY_USER, level, 3)
    raise unknown_meaning(name, meaning, _MEANINGS)


def _rivals(files: Files, fields: dict[str, _Field]) -> dict[str, str]:
    """Settle between variables with one meaning at one level and time. Give why each loser lost."""
    lost: dict[str, str] = {}
    by_meaning: dict[str, list[str]] = {}
    for name, field in fields.items():
        by_meaning.setdefault(field.parts[0].name, []).append(name)
    for one, other in (pair for names in by_meaning.values() for pair in itertools.combinations(names, 2)):
        ours = fields[one].parts[0]
        theirs = fields[other].parts[0]
        if one in lost or other in lost or not ours.overlaps(theirs):
            continue
        if fields[one].votes != fields[other].votes:
            loser, winner = sorted((one, other), key=lambda name: fields[name].votes)
            lost[loser] = f"{loser} is {ours.name} too, but {winner} is better labelled"
            continue
        our_values, their_values = (
            sampling.sample(files, part)[0] * part.to_si[0] + part.to_si[1] for part in (ours, theirs)
        )
        if np.allclose(our_values, their_values, rtol=2e-3, equal_nan=True):
            lost[other] = f"{other} repeats {one}"
        else:
            lost[one] = lost[other] = (
                f"{one} and {other} are both {ours.name}; choose, as with {option(other, UNUSED)}"
            )
    return lost


class _Describer:
    """Describes one file."""

    def __init__(self, files: Files, file: GridFile, contents: Contents, wanted: Wanted) -> None:
        self.files = files
        self.file = file
        self.contents = contents
        self.wanted = wanted
        #: What was assumed, each once.
        self.notes: dict[str, None] = {}
        #: The variables that are not recognised, and say nothing of being something else.
        self.anonymous: list[str] = []
        self.positions = positions_of(contents)
        self.levels = levels.Levels(contents, self.positions.across, self.say)
        self.layout = Layout(file, contents, self.positions.across, self.say)
        self.air = Air(files, contents, self.positions, self.levels, self.layout, self.say)

    def say(self, note: str) -> None:
        self.notes[note] = None

    def _maps(self) -> list[str]:
        """Name the variables that have a number at each node, but for those that describe the nodes."""
        return [
            name
            for name, variable in self.contents.variables.items()
            if set(self.positions.across) <= set(variable.dims)
            and variable.size
            and variable.dtype.kind in "fiu"
            if name not in self.positions.names and not re.fullmatch(r".*_b(ou)?nds|gridrot_\d+", name)
        ]

    def _chosen_rain(self, names: list[str]) -> str | None:
        """Choose the variable of rain: the one stated, the one total, or else the only kind that there is."""
        contents = self.contents
        stated = [name for name in names if rain_fields.is_meaning(contents.word(name).meaning)]
        kinds = {
            name: rain_named(name, contents.variables[name].attrs)
            for name in names
            if not contents.word(name).meaning
        }
        totals = [name for name, kind in kinds.items() if kind == "all"]
        usual = [name for name in totals if name.lower() in _USUAL_RAIN]
        found = stated or usual or totals or [name for name, kind in kinds.items() if kind]
        if self.wanted == "rain" and len(found) != 1:
            raise UnreadableError(
                "must hold one field of rain by time, named like pr or tp; "
                f"it has {', '.join(found or names)[:200]}. "
                f"Choose one, as with {option((found or names or ['NAME'])[0], 'rain')}"
            )
        if self.wanted == "rain" and not (stated or totals):
            self.say(f"{found[0]} is taken as the rain, though it may be only one kind of it")
        return found[0] if len(found) == 1 else None

    def _rain(self, name: str) -> _Field:
        contents = self.contents
        parts = self.layout.parts(name, rain_fields.DEPTH, self.levels.of(name) or Level("surface"))
        if parts[0].times is None:
            raise InputError(f"{name} has no time")
        meaning = contents.word(name).meaning
        labels = {key: contents.text(name, key) for key in contents.variables[name].attrs}
        labels |= {"history": str(contents.attrs.get("history", ""))}
        return _Field(
            [rain_fields.as_rain(part, meaning, labels) for part in parts],
            BY_USER if meaning else "its names",
        )

    def _other(self, name: str) -> _Field:
        """Describe a variable that keeps its own name and unit."""
        own = f"{name}_" if name in (*RULES, "time", "lat", "lon", "level", "run", "member") else name
        return _Field(self.layout.parts(name, own, self.levels.of(name) or Level("other")), "kept as it is")

    def _is_anonymous(self, name: str) -> bool:
        """Tell whether a variable that is not recognised might be a field of ours."""
        contents = self.contents
        if contents.word(name).meaning or contents.standard_name(name):
            return False
        level = self.levels.of(name)
        return not contents.description(name) or bool(
            level and level.dim and not contents.text(name, "GRIB_name")
        )

    def _field(self, name: str, is_the_rain: bool) -> _Field:
        contents = self.contents
        if is_the_rain and self.wanted in ("rain", "everything"):
            return self._rain(name)
        if self.wanted == "rain":
            raise UnusedError("is not the rain")
        meaning = contents.word(name).meaning
        is_rain = (
            rain_fields.is_meaning(meaning) if meaning else rain_named(name, contents.variables[name].attrs)
        )
        named = Named(None, "is some kind of precipitation") if is_rain else _named(contents, name)
        keeps = self.wanted == "others" and meaning != UNUSED
        if named.doubt:
            self.say(named.doubt if named.quantity or keeps else f"{named.doubt}; left out")
        try:
            if named.quantity:
                return _Field(self.air.parts(name, named), named.why, named.votes)
            if not (keeps or is_rain or named.doubt) and self._is_anonymous(name):
                self.anonymous.append(name)
            raise UnusedError(named.why)
        except UnusedError:
            if keeps:
                return self._other(name)
            raise

    def _fates(self) -> tuple[dict[str, _Field], dict[str, str], dict[str, str]]:
        """Give the fields; why some variables are plainly unused; and what is amiss with the rest."""
        maps = self._maps()
        rain = self._chosen_rain(maps)
        fields = {}
        reasons = {}
        faults = {}
        for name in maps:
            try:
                fields[name] = self._field(name, name == rain)
            except UnusedError as error:
                reasons[name] = str(error)
            except MeaningError:
                raise
            except InputError as error:
                faults[name] = str(error)
        faults |= _rivals(self.files, fields)
        for name, variable in self.contents.variables.items():
            is_elsewhere = variable.ndim > 1 and name not in maps and name not in self.contents.serving
            if is_elsewhere and self.wanted != "rain" and quantity_named(name, variable.attrs).quantity:
                faults[name] = f"{name} is not on the grid of {' and '.join(self.positions.names)}"
        return {name: field for name, field in fields.items() if name not in faults}, reasons, faults

    def _tell(self, fields: dict[str, _Field], reasons: dict[str, str], log: Log) -> None:
        axes = dict(self.layout.axes)
        for axis in [axis for axis, (role, _) in axes.items() if role == "level"]:
            axes |= dict.fromkeys(
                self.levels.terms_of(axis), ("term of the levels", f"the formula of {axis}")
            )
        for name, role in zip(self.positions.names, ("lat", "lon"), strict=True):
            axes[name] = role, "its units and names"
        for name in self.contents.variables:
            unit = self.contents.unit(name)
            if field := fields.get(name):
                part = field.parts[0]
                extent = extent_of(
                    part, self.layout.calendar or ORDINARY, len({one.member for one in field.parts})
                )
                log.described(Fate(self.file.source, name, part.name, part.unit, field.why, extent))
            elif name in axes:
                meaning, why = axes[name]
                log.described(
                    Fate(
                        self.file.source,
                        name,
                        meaning,
                        unit,
                        BY_USER if self.contents.word(name).meaning else why,
                    )
                )
            else:
                log.described(
                    Fate(
                        self.file.source,
                        name,
                        "",
                        unit,
                        reasons.get(name, "is no map, nor an axis that is used"),
                    )
                )

    def describe(self, log: Log) -> Description:
        fields, reasons, faults = self._fates()
        if self.wanted == "everything":
            self._tell(fields, reasons | faults, log)
        parts = [part for field in fields.values() for part in field.parts]
        causes = list(dict.fromkeys(faults.values()))
        if self.anonymous:
            advice = option(self.anonymous[0], "temperature:K")
            causes.append(
                f"{', '.join(self.anonymous)[:300]}: not recognised; "
                f"give the meaning of any that is needed, as with {advice}"
            )
        if not parts:
            names = ", ".join(reasons)[:200]
            doubts = [note for note in self.notes if note.endswith("left out")]
            raise UnreadableError(
                "; ".join([*causes, *doubts][:8]) or f"has no field that is recognised among {names}"
            )
        x = None
        if self.positions.lat.ndim == 2:
            x = x_axis(
                self.positions, self.say if any(part.along_grid for part in parts) else lambda note: None
            )
        for note in (*self.notes, *(f"{cause}; left out" for cause in causes)):
            log.note(self.file.source, None, note)
        return described(self.positions.lat, self.positions.lon, parts, self.layout.calendar, x)


def describe(files: Files, file: GridFile, wanted: Wanted, log: Log) -> Description:
    """List the fields that are wanted."""
    with opened(files, file) as stored:
        contents = Contents(stored, log.words)
        if wrf.is_wrf(contents):
            return wrf.describe(file, contents, wanted, log)
        return _Describer(files, file, contents, wanted).describe(log)


def is_grid(files: Files, file: GridFile, log: Log) -> bool:
    """Tell whether a file is meant as a grid, and not as a sonde."""
    with opened(files, file) as stored:
        contents = Contents(stored, log.words)
        try:
            return wrf.is_wrf(contents) or has_grid(contents)
        except UnreadableError:  # its positions are labelled amiss, and describing it will say how
            return True
