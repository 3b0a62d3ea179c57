"""Describe a variable that holds a known quantity of the air: its level, its unit, and a wind's direction."""

import dataclasses
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ...._core.arrangement import eastmost_axis
from ....errors import InputError
from ...contents import Contents
from ...meanings import BY_USER, option
from ...quantities import AT_SURFACE, OF_SURFACE, QUANTITIES
from .. import sampling
from ..fields import TIMELESS, Part, UnusedError
from ..files import Files
from ..names import ALONG_GRID, Level, Named, field_at, level_in_text, quantity_named
from .layout import Layout
from .levels import Levels
from .positions import Positions

#: Any of these over time, members or an area makes another quantity of a field. "es" is GRIB's spread.
_STATISTIC = re.compile(r"\b(max(imum)?|min(imum)?|sum|standard_deviation|variance|range|sd|es|accum)\b")


@dataclasses.dataclass
class Air:
    """Describes the air's fields in one file."""

    files: Files
    contents: Contents
    positions: Positions
    levels: Levels
    layout: Layout
    say: Callable[[str], None]

    def _level(self, name: str, named: Named) -> Level | None:
        """Find a field's levels: by the user's word, its coordinates, its name or its attributes."""
        contents = self.contents
        on_axis = self.levels.of(name)
        stated = named.level
        if on_axis and (on_axis.dim or not stated or (stated.values is None and named.why != BY_USER)):
            return on_axis
        text = contents.text(name, "GRIB_typeOfLevel", "level_type", "level_desc", "level")
        if (stated is None or stated.kind == "other") and text and not re.fullmatch(r"[\d.\[\] ]+", text):
            # NCEP calls all that is at 2 m, 10 m or the lowest sigma level "Surface".
            is_loose = text == contents.text(name, "level_desc") and text.lower() == "surface"
            stated = (
                None
                if is_loose
                else level_in_text(re.sub(r"\(.*", "", text))
                or Level("other", axis=text, why="its attributes")
            )
        number = contents.text(name, "level", "GRIB_level")
        if stated and stated.values is None and re.fullmatch(r"[\d.]+", number):
            is_hpa = stated.kind == "pressure" and float(number) <= 1100 and "(Pa)" not in text
            stated = stated._replace(values=np.array([float(number) * (100 if is_hpa else 1)]))
        return stated

    def _at_no_level(self, name: str, quantity: str) -> list[Part]:
        """Take a quantity that states no level as the surface's, if its values agree, and say so."""
        field = AT_SURFACE.get(quantity, (quantity,))[0]
        parts = self.layout.parts(name, field, None)
        advice = f"if it is at 500 hPa, give {option(name, f'{quantity}_500')}"
        if quantity == "height":  # ERA5's z is so both for its orography and for a download of one level
            is_steady = sampling.is_steady(self.files, parts[0])
            if is_steady is False:
                raise InputError(f"{name} states no level, and changes in time as no ground does; {advice}")
            others = (
                quantity_named(other, one.attrs).quantity for other, one in self.contents.variables.items()
            )
            if is_steady or OF_SURFACE & set(others):
                return parts
        if quantity == "pressure":
            settled = sampling.settled(self.files, parts[0], False, lambda note: None)
            field = "sea_level_pressure" if sampling.is_at_sea_level(self.files, settled) else field
        if field != quantity:
            self.say(f"{name} states no level, and is taken as {field}; {advice}")
        return [dataclasses.replace(part, name=field) for part in parts]

    def _at_its_level(self, name: str, named: Named) -> list[Part]:
        quantity = named.quantity
        assert quantity
        level = self._level(name, named)
        if level is None and quantity not in OF_SURFACE:
            return self._at_no_level(name, quantity)
        level = level or Level("surface")
        if (
            level.values is None
            and level.kind in ("pressure", "model", "height")
            and quantity not in OF_SURFACE
        ):
            advice = option(name, f"{quantity}_500")
            raise InputError(
                f"{name} does not say which {level.kind} level it is at; if 500 hPa, give {advice}"
            )
        if field := field_at(quantity, level):
            return self.layout.parts(name, field[0], level, field[1])
        reason = f"is {quantity} at a level that is not used: {level.axis}"
        # A level that the file spells out is plainly another. One that is only not understood is worth a
        # note.
        is_plain = level.kind != "other" or (
            level.axis not in self.contents.variables and bool(self.contents.description(name))
        )
        if is_plain and " and " not in level.axis:
            raise UnusedError(reason)
        raise InputError(f"{name} {reason}")

    def _is_along_grid(self, name: str) -> bool:
        """Tell whether a wind follows a projected grid's axes. Converters of GRIB often do not say."""
        contents = self.contents
        if meaning := contents.word(name).meaning:
            return meaning.startswith(tuple(ALONG_GRID))
        if flag := contents.text(name, "GRIB_uvRelativeToGrid"):
            return flag != "0"
        if standard := contents.standard_name(name):
            return standard in ALONG_GRID
        for rotation in (other for other in contents.variables if other.startswith("gridrot")):  # NCL's
            if note := re.search(r"relative to (grid|earth)", contents.text(rotation, "note1").lower()):
                return note[1] == "grid"
        if name not in QUANTITIES and eastmost_axis(self.positions.lat, self.positions.lon)[2] < 0.9999:
            advice = f"if it is along the grid, give {option(name, 'x_wind')} or =y_wind"
            self.say(f"{name} is on a projected grid, and is taken as a wind by the compass; {advice}")
        return False

    def parts(self, name: str, named: Named) -> list[Part]:
        """Describe a variable. Raise an `InputError` or an `UnusedError` if it makes no field."""
        contents = self.contents
        methods = " ".join(
            contents.text(name, key)
            for key in ("cell_methods", "GRIB_stepType", "GRIB_dataType", "statistic")
        )
        if named.why != BY_USER and (statistic := _STATISTIC.search(re.sub(r"\(.*?\)", "", methods.lower()))):
            kind = "spread" if statistic[0] == "es" else statistic[0]
            raise InputError(f"{name} is a {kind} of {named.quantity}, and not the field itself")
        parts = self._at_its_level(name, named)
        first = parts[0]
        if first.name == "surface_pressure" and re.search(
            "lnsp|logarithm", f"{name} {contents.description(name)}".lower()
        ):
            first = dataclasses.replace(first, is_logarithm=True, unit="Pa")
        # A Dataset under our own names is in SI unless it says otherwise, as every argument is.
        is_si_by_default = first.file in self.files.datasets and name == first.name
        first = sampling.settled(self.files, first, is_si_by_default, self.say, parts[1:])
        changes: dict[str, Any] = {
            key: getattr(first, key) for key in ("unit", "to_si", "valid", "attributes", "is_logarithm")
        }
        if "ward_wind" in first.name and self.positions.lat.ndim == 2:
            changes["along_grid"] = self._is_along_grid(name)
        if first.name == TIMELESS:
            changes |= {"times": None, "runs": None, "member": None, "keeps_runs": False}
        return [dataclasses.replace(part, **changes) for part in parts]
