"""The one check of a grid's values, whether they come from a file or from a user's own Dataset.

A few impossible values are codes for missing ones, and are blanked. Many mean that the unit is wrong.
"""

import re
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels.constants import DRY_GAS_CONSTANT, GRAVITY

from ..errors import InputError
from .inputs import AIR, HUMIDITIES, SURFACE_PRESSURE, Rule, out_of_range
from .notices import warn
from .units import conversion, for_pint

_PER_SECOND = ("s-1", -0.5, 0.5, "give 1/s, or a unit")
#: Each field's SI unit and range, and the likely slip.
RULES: dict[str, Rule] = {
    **AIR,
    **{f"{name}_2m": AIR[name] for name in ("temperature", *HUMIDITIES)},
    **{f"{name}_10m": AIR[name] for name in ("eastward_wind", "northward_wind")},
    "wind_speed": ("m s-1", 0.0, 200.0, "is it a code for missing? Give m/s, or NaN"),
    "omega": ("Pa s-1", -800.0, 800.0, "give Pa/s, or a unit"),
    "divergence": _PER_SECOND,
    "vorticity": _PER_SECOND,
    "surface_pressure": SURFACE_PRESSURE,
    "sea_level_pressure": ("Pa", 80_000.0, 115_000.0, "is it in hPa? Give pascals, or a unit"),
    "surface_height": ("m", -2000.0, 9000.0, "is it geopotential? Give metres"),
}
#: A unit is wrong if this share of the values is impossible, unless those are codes.
_WRONG_UNIT_SHARE = 0.25
_FEWEST_IN_A_MAP = 9
_CODE = re.compile(r"[89]{3,}|3276[678]|6553[45]")
#: The extremes of the pressure at sea level (Pa), and of a column's mean temperature (K).
_SEA_LEVEL = (85_000.0, 110_000.0)
_COLUMN_TEMPERATURE = (170.0, 330.0)


class Impossible(NamedTuple):
    """The values of a field that cannot be right."""

    where: NDArray[np.bool_]
    #: One of them, and the rule with its own bounds.
    example: float
    rule: Rule
    #: Whether they are so many and so varied that the unit must be wrong.
    is_wrong_unit: bool
    #: Whether they are heights that only do not fit their levels, as anomalies do not. Those are kept.
    is_misfit: bool = False

    def note(self, name: str) -> str:
        """Say what becomes of them."""
        unit, low, high, hint = self.rule
        if self.is_misfit:
            return (
                f"{name} does not fit its levels, as {self.example:g} outside {low:g} to {high:g} {unit}; "
                f"{hint}"
            )
        return (
            f"{np.count_nonzero(self.where):,} values of {name} are impossible, and are left blank; "
            f"one is {self.example:g}, outside {low:g} to {high:g} {unit}"
        )


def _height_range(pressure: Any) -> tuple[Any, Any]:
    """Give the lowest and the highest height (m) of a pressure (Pa), by z = (R T / g) ln(p0 / p)."""
    heights = [
        DRY_GAS_CONSTANT * temperature / GRAVITY * np.log(sea_level / np.maximum(pressure, 1e-3))
        for sea_level in _SEA_LEVEL
        for temperature in _COLUMN_TEMPERATURE
    ]
    return np.floor(np.min(heights, axis=0)), np.ceil(np.max(heights, axis=0))


def _is_code(value: float) -> bool:
    return value == 0 or not abs(value) < 1e19 or bool(_CODE.fullmatch(str(int(abs(value)))))


def _is_slip(values: NDArray[Any], where: NDArray[np.bool_]) -> bool:
    """Tell whether impossible values are too many and too varied to be codes for missing."""
    wrong = values[where]
    known = np.count_nonzero(~np.isnan(values))
    if not wrong.size or wrong.size < _WRONG_UNIT_SHARE * known:
        return False
    # Codes are one or two numbers. If they are all that there is, they must also look like codes.
    ends = np.unique([wrong.min(), wrong.max()])
    return not (np.isin(wrong, ends).all() and (wrong.size < known or all(map(_is_code, ends))))


def impossible(
    values: NDArray[Any], name: str, pressure: Any = None, by_time: bool = False
) -> Impossible | None:
    """Find a field's impossible values in SI. If its unit is wrong, all are.

    Heights are held to their `pressure` (Pa), if it is given. With `by_time`, each map along the first axis
    is judged by itself, since an archive may change its unit.
    """
    unit, low, high, hint = RULES[name]
    if not values.size:
        return None
    is_in_range = not (np.fmin.reduce(values, None) < low or np.fmax.reduce(values, None) > high)
    if name == "height" and pressure is not None:
        low, high = _height_range(pressure)
    elif is_in_range:
        return None
    where = (values < low) | (values > high)
    if not where.any():
        return None
    first = np.unravel_index(where.argmax(), where.shape)
    low, high = (float(np.broadcast_to(bound, where.shape)[first]) for bound in (low, high))
    found = Impossible(where, float(values[first]), (unit, low, high, hint), False)
    maps: Any = [...]
    if by_time and values[0].size >= _FEWEST_IN_A_MAP:
        maps = np.flatnonzero(where.reshape(len(where), -1).any(axis=1))
    slips = [place for place in maps if _is_slip(values[place], where[place])]
    if slips and is_in_range:
        return found._replace(where=np.zeros_like(where), is_misfit=True)
    for place in slips:
        where[place] = ~np.isnan(values[place])
    return found._replace(is_wrong_unit=bool(slips))


def screened(values: NDArray[Any], name: str, pressure: Any = None, by_time: bool = False) -> NDArray[Any]:
    """Blank a field's few impossible values, with a warning. Refuse it if its unit is wrong."""
    if not (found := impossible(values, name, pressure, by_time)):
        return values
    if found.is_wrong_unit:
        raise out_of_range(name, found.example, found.rule)
    warn(found.note(name))
    return np.where(found.where, np.nan, values)


def in_si(field: xr.DataArray, name: str) -> xr.DataArray:
    """Convert a field of a grid, by its attributes or its Pint unit. Plain numbers are in SI already."""
    unit = RULES[name][0]
    attributes = field.attrs
    if hasattr(field.data, "m_as"):
        try:
            return field.copy(data=field.data.m_as(for_pint(unit))).drop_attrs(deep=False)
        except Exception as error:  # Pint raises errors of many unrelated kinds
            raise InputError(f"{name} cannot be taken as {unit}: {error}") from error
    scale, offset = conversion(str(attributes.get("units", unit)) or unit, unit, name)
    offset += scale * float(attributes.get("add_offset", 0))
    scale *= float(attributes.get("scale_factor", 1))
    for key in ("_FillValue", "missing_value"):
        if key in attributes:
            field = field.where(~field.isin(attributes[key]))
    return (field if (scale, offset) == (1, 0) else field * scale + offset).drop_attrs(deep=False)


def checked(field: xr.DataArray, name: str) -> xr.DataArray:
    """Give a field in SI, and `screened`. One in Dask is screened when its chunks reach a method."""
    if name not in RULES:
        return field
    field = in_si(field, name)
    if field.chunks is not None:
        return field
    pressure = None
    if name == "height" and "pressure" in field.coords:
        pressure = field["pressure"].variable.set_dims(field.dims).values
    return field.copy(data=screened(field.values, name, pressure, field.dims[:1] == ("time",)))
