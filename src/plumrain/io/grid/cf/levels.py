"""Find the levels that a field lies on."""

import re
from collections.abc import Callable, Hashable

import numpy as np

from plumrain_kernels.arrays import Floats

from ...._core.units import conversion, quantity_measured
from ....errors import InputError
from ...contents import Contents, values_of
from ...meanings import BY_USER, option
from ..fields import Hybrid
from ..names import Level, level_in_text, quantity_named

#: The meanings that a user may give to a vertical axis. The last is for model levels.
ROLES = ("pressure", "height_above_ground", "level")
_PRESSURE_NAME = re.compile(r"p|pres(s|sure)?(_?lev(el)?s?)?|p?lev(el)?s?\d*|isobaric.*|lv_isbl\d*")
_ABOVE_GROUND = re.compile(r"height_?\d*m?|height_?above_?ground.*|lv_htgl\d*")
_MODEL = re.compile(r"hybrid|sigma|model[_ ]level|lv_hybl|^layer$|^eta|^ref .*pressure|ln_pressure")
#: Model levels span at least this much pressure (Pa), which no ensemble of surface pressures does.
_LEAST_DEPTH = 15_000.0
_HIGHEST_HPA = 1100.0


class Levels:
    """Reads the levels of one file's fields. Most share theirs, so each axis is read once."""

    def __init__(self, contents: Contents, across: tuple[Hashable, ...], say: Callable[[str], None]) -> None:
        self._contents = contents
        self._across = across
        self._say = say
        self._known: dict[str, Level | None] = {}
        self._model_dim = self._under_pressure_field()

    def _under_pressure_field(self) -> Hashable | None:
        """Give the dimension along which a field of pressure falls or rises steadily, if there is one."""
        contents = self._contents
        for name, variable in contents.variables.items():
            if (
                not set(self._across) < set(variable.dims)
                or variable.dtype.kind not in "fiu"
                or not variable.size
            ):
                continue
            meaning = contents.word(name).meaning
            if (meaning or quantity_named(name, variable.attrs).quantity) != "pressure":
                continue
            for dim in (dim for dim, size in variable.sizes.items() if size > 1 and dim not in self._across):
                middle = {other: size // 2 for other, size in variable.sizes.items() if other != dim}
                column = values_of(variable.isel(middle)).astype(np.float64)
                steps = np.diff(column[abs(column) < 1e19]) * float(variable.attrs.get("scale_factor", 1))
                depth = abs(steps.sum()) * (
                    100 if contents.unit(name).lower() in ("hpa", "mb", "mbar") else 1
                )
                if depth > _LEAST_DEPTH and abs(np.sign(steps).sum()) == steps.size:
                    return dim
        return None

    def _term(self, name: str | None, like: str, unit: str = "") -> Floats | None:
        """Read a term of a formula: one number, or one for each level of the axis that it is `like`."""
        contents = self._contents
        if name is None or name not in contents.variables:
            return None
        values = contents.numbers(name).astype(np.float64)
        if contents.variables[name].dims not in ((), contents.variables[like].dims) and values.size > 1:
            numbers = contents.numbers(like).astype(int)  # CDO keeps the terms of all levels, counted from 1
            if values.ndim > 1 or not 1 <= numbers.min() <= numbers.max() <= values.size:
                return None
            values = values[numbers - 1]
        return values * conversion(contents.unit(name) or unit, unit, name)[0] if unit else values

    def _terms(self, axis: str) -> dict[str, str]:
        """Name the variable of each term in an axis's formula: as CF has it, or else as CCM does."""
        contents = self._contents
        return dict(re.findall(r"(\w+): *(\S+)", contents.text(axis, "formula_terms"))) or {
            "a": contents.text(axis, "A_var") or "hyam",
            "b": contents.text(axis, "B_var") or "hybm",
            "p0": contents.text(axis, "P0_var") or "P0",
        }

    def terms_of(self, axis: str) -> list[str]:
        """Name the variables that give an axis its pressures."""
        return [name for name in self._terms(axis).values() if name != axis]

    def _hybrid(self, axis: str) -> Hybrid | None:
        """Give a and b in p = a + b ps, for the coordinates of CF's appendix D."""
        contents = self._contents
        terms = self._terms(axis)
        ones = np.ones(contents.variables[axis].size)
        if (sigma := self._term(terms.get("sigma"), axis)) is not None:
            top = self._term(terms.get("ptop"), axis, "Pa")
            return Hybrid((1 - sigma) * (0 if top is None else top) * ones, sigma * ones)
        reference = self._term(terms.get("p0"), axis, "Pa")
        if reference is not None and (logarithm := self._term(terms.get("lev"), axis)) is not None:
            return Hybrid(reference * np.exp(-logarithm) * ones, 0 * ones)
        a_name = terms.get("ap") or terms.get("a")
        b = self._term(terms.get("b"), axis)
        if b is None or a_name not in contents.variables or "height" in contents.standard_name(axis):
            return None
        is_pressure = "ap" in terms or quantity_measured(contents.unit(a_name)) == "pressure"
        a = self._term(a_name, axis, "Pa" if is_pressure else "")
        if a is None:
            return None
        if not is_pressure and a.max() <= 1:
            if reference is None:
                self._say(f"{axis} lacks its reference pressure {terms.get('p0', 'p0')}; 1000 hPa is taken")
            a = a * (100_000.0 if reference is None else reference)
        return Hybrid(a * ones, b * ones)

    def _model_level(self, axis: str, dim: Hashable | None, why: str) -> Level:
        values = self._contents.numbers(axis).astype(np.float64).ravel()
        numbers = (
            values if np.unique(values[~np.isnan(values)]).size == values.size else np.arange(values.size)
        )
        return Level("model", numbers.astype(np.float64), dim, axis, why, self._hybrid(axis))

    def _pressures(self, axis: str, dim: Hashable | None, why: str) -> Level:
        values = self._contents.numbers(axis).astype(np.float64).ravel()
        if not (unit := self._contents.unit(axis)):
            unit = "hPa" if values.max(initial=0) <= _HIGHEST_HPA else "Pa"
            self._say(f"{axis} has no units, and is taken as pressure in {unit}")
        pascals = (values * conversion(unit, "Pa", axis)[0]).round(2)
        if (
            not ((pascals > 0) & (pascals <= 100 * _HIGHEST_HPA)).all()
            or np.unique(pascals).size < pascals.size
        ):
            raise InputError(
                f"{axis} is labelled {unit}, but has no distinct pressures of the air, from {values.min():g} "
                f"to {values.max():g}; if it is in Pa, give {option(axis, ':Pa')}"
            )
        if 100 <= pascals.max(initial=0) <= _HIGHEST_HPA and not self._contents.word(axis).unit:
            self._say(
                f"{axis} is labelled {unit}, so it is all above 11 hPa; else give {option(axis, ':hPa')}"
            )
        return Level("pressure", pascals, dim, axis, why)

    def _axis(self, axis: str) -> Level | None:
        """Tell what kind of vertical axis a coordinate is, if it is one."""
        contents = self._contents
        variable = contents.variables[axis]
        if variable.ndim > 1 or variable.dtype.kind not in "fiu":
            return None
        dim = variable.dims[0] if variable.dims else None
        meaning = contents.word(axis).meaning
        name = axis.lower()
        unit = contents.unit(axis)
        standard = contents.standard_name(axis)
        measured = quantity_measured(unit) or ("pressure" if re.search(r"Pa$|bars?$", unit) else "")
        labels = (name, unit.lower(), standard, contents.description(axis).lower())
        is_model = any(map(_MODEL.search, labels)) or (dim is not None and dim == self._model_dim)
        if meaning:
            kind = meaning if meaning in ROLES else None
        elif is_model or contents.text(axis, "formula_terms", "B_var"):
            kind = "level"
        elif measured == "pressure" or standard == "air_pressure":
            kind = "other" if re.search(r"diff|from ?ground|spdy|spdl", " ".join(labels)) else "pressure"
        elif measured == "height" or _ABOVE_GROUND.fullmatch(name):
            is_above_ground = standard == "height" or (not standard and _ABOVE_GROUND.fullmatch(name))
            kind = "height_above_ground" if is_above_ground or "above ground" in labels[-1] else "other"
        elif _PRESSURE_NAME.fullmatch(name) and unit.lower() in ("", "level", "1"):
            values = contents.numbers(axis)
            is_counted = values.max() < 200 and (
                values.size == 1 or (abs(np.diff(values.ravel())) < 10).all()
            )
            kind = "level" if is_counted or unit else "pressure"
        elif level := level_in_text(name):  # cfgrib names a coordinate after its kind of level
            return level._replace(dim=dim, axis=axis) if level.kind in ("surface", "sea") else None
        else:
            kind = "other" if contents.text(axis, "positive") or contents.text(axis, "axis") == "Z" else None
        why = BY_USER if meaning else "its units" if measured else "its name or attributes"
        if kind == "level":
            return self._model_level(axis, dim, why)
        if kind == "pressure":
            return self._pressures(axis, dim, why)
        if kind == "height_above_ground":
            heights = contents.numbers(axis).ravel() * conversion(unit or "m", "m", axis)[0]
            return Level("height", heights, dim, axis, why)
        return Level("other", None, dim, axis, why) if kind else None

    def of(self, field: str) -> Level | None:
        """Give the levels that a field's coordinates state, or None. A dimension goes before a scalar."""
        variable = self._contents.variables[field]
        found: list[Level] = []
        for axis in self._contents.coordinates(field, self._across):
            if axis not in self._known:
                self._known[axis] = self._axis(axis)
            found += filter(None, [self._known[axis]])
        for dim, size in variable.sizes.items():  # model levels need no coordinate
            is_model = dim == self._model_dim or self._contents.word(dim).meaning == "level"
            if is_model and all(level.dim != dim for level in found):
                found.append(Level("model", np.arange(float(size)), dim, str(dim), "the field of pressure"))
        level = min(found, key=lambda level: (level.dim is None, level.kind == "other"), default=None)
        if level and level.dim is None and sum(other.dim is None for other in found) > 1:
            # Merging Datasets hands every field the scalar levels of all the others.
            return Level("other", None, None, " and ".join(other.axis for other in found))
        if level and level.kind == "model" and level.hybrid is None and "GRIB_pv" in variable.attrs:
            assert level.values is not None
            return level._replace(
                hybrid=Hybrid.from_grib(np.asarray(variable.attrs["GRIB_pv"]), level.values)
            )
        return level
