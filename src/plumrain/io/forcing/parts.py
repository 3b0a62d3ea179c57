"""What one file gives towards a forcing."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from plumrain_kernels.arrays import Floats

from ..._core.calendars import Dates
from ...errors import InputError
from ..meanings import BY_USER, UNUSED, option, unknown_meaning
from ..problems import Fate, Log
from .names import LEVELS, PROFILES, RANGES, SERIES, USUAL_RATES, Column, Name, best_name, converted

#: The meanings of a forcing's axes, which a user may state too.
AXES = ("time", "pressure")
#: A forcing is whole without these, which serve only to score it.
_OPTIONAL = ("q1", "q2", "observed_precipitation")
#: A slipped unit is most often one of these.
_LIKELY_UNITS = {
    "s-1": ("g/kg/day", "g/kg/hour", "g/kg/s", "kg/kg/day"),
    "K s-1": ("K/day", "K/hour"),
    "K": ("K", "degC"),
    "kg kg-1": ("g/kg",),
    "Pa": ("Pa", "hPa"),
}


class Part(NamedTuple):
    """One file's quantities, by the keys of `PROFILES` (time, level) and `SERIES` (time,)."""

    source: str
    #: None if the file does not say.
    time: Dates | None
    #: In Pa, falling; empty if there are only series.
    pressure: Floats
    values: dict[str, Floats]
    #: The latent and sensible heat fluxes (W/m²) to assume if no file gives them.
    usual_fluxes: tuple[float, float] = (0.0, 0.0)
    #: What the file says that its maker assumed, and what reading it had to.
    assumptions: tuple[str, ...] = ()


def level_pressures(values: Floats, stated: str, name: str) -> Floats:
    """Convert the levels. Some files say mb and hold Pa, which no sounding could be mistaken for."""
    pressure = converted(values, stated, LEVELS.unit, name)
    pressure = values if np.nanmax(pressure, initial=0) > 2e6 else pressure
    if (
        not (pressure > 0).all()
        or np.unique(pressure).size < pressure.size
        or not 5e4 < pressure.max() < 1.1e5
    ):
        raise InputError(f"{name} must be distinct pressures that reach the lower troposphere")
    return pressure


def _has_wrong_unit(values: Floats, unit: str) -> bool:
    """Tell whether values are too large or too small, and too varied to be codes for missing ones."""
    low, high = RANGES[unit]
    known = values[~np.isnan(values)]
    wrong = known[(known < low) | (known > high)]
    if unit in USUAL_RATES:
        large = known[abs(known) > USUAL_RATES[unit]]
        return 10 * large.size > int(np.count_nonzero(known)) and np.unique(large).size > 2
    return 4 * wrong.size > known.size and (
        np.unique(wrong).size > 2 or (wrong.size == known.size and 0 < wrong[0] < 9000)
    )


def _in_si(name: str, column: Column, key: str, unit: str, source: str, log: Log) -> Floats:
    """Convert a variable. Blank its impossible values, so that they spoil only their own time."""
    values = converted(column.values, column.unit, unit, name)
    low, high = RANGES[unit]
    if _has_wrong_unit(values, unit):
        likely = (
            one
            for one in _LIKELY_UNITS.get(unit, ())
            if not _has_wrong_unit(converted(column.values, one, unit, name), unit)
        )
        # The slip is more often in the mass than in the time.
        best = max(likely, key=lambda one: one.endswith(column.unit.rpartition("/")[2]), default="UNIT")
        raise InputError(
            f"{name} is labelled {column.unit}, so {key} is mostly too large or too small, up to "
            f"{np.nanmax(abs(values)):.3g} {unit}; if its unit is wrong, give {option(name, f':{best}')}"
        )
    if (wrong := (values < low) | (values > high)).any():
        outside = f"outside {low:g} to {high:g} {unit}"
        log.note(source, None, f"{wrong.sum():,} values of {key} ({name}) are {outside}, and are left blank")
    return np.where(wrong, np.nan, values)


def _chosen(
    columns: Mapping[str, Column], by_format: Mapping[str, str], log: Log
) -> dict[str, tuple[str, float, str]]:
    """Give each quantity's variable, its sign and the evidence: the user's word, or else the names."""
    chosen = {}
    free = {}
    for name, column in columns.items():
        stated = log.words.of(name).meaning
        meaning = stated or by_format.get(name)
        table: dict[str, Name] = PROFILES if column.values.ndim == 2 else SERIES
        if meaning in table:
            chosen[meaning] = name, 1.0, BY_USER if stated else "its format"
        elif not meaning:
            free[name] = column
        elif meaning not in (UNUSED, *AXES):
            raise unknown_meaning(name, meaning, table)
    for table, dimensions in ((PROFILES, 2), (SERIES, 1)):
        fitting = {name: column for name, column in free.items() if column.values.ndim == dimensions}
        for key, names in table.items():
            if key not in chosen and (found := best_name(key, names, fitting)):
                chosen[key] = found
                del fitting[found[0]]
    return chosen


def recognised(
    source: str,
    time: Dates | None,
    pressure: Floats,
    columns: Mapping[str, Column],
    log: Log,
    by_format: Mapping[str, str] | None = None,
) -> Part:
    """Pick out and convert the known quantities, and put the ground first. A format may fix some meanings."""
    columns = {name: one._replace(unit=log.words.of(name).unit or one.unit) for name, one in columns.items()}
    chosen = _chosen(columns, by_format or {}, log)
    fates = {
        name: (key, why + ", with its sign turned" * (sign < 0)) for key, (name, sign, why) in chosen.items()
    }
    for name, column in columns.items():
        key, why = fates.get(
            name,
            (
                "",
                BY_USER
                if log.words.of(name).meaning
                else "not a quantity that is used, or not its best source",
            ),
        )
        extent = ", ".join(
            f"{size:,} {axis}" for size, axis in zip(column.values.shape, ("times", "levels"), strict=False)
        )
        log.described(Fate(source, name, key, column.unit, why, extent))
    order = np.argsort(-pressure)
    values = {}
    faults = []
    for key, (name, sign, _) in chosen.items():
        try:
            data = sign * _in_si(name, columns[name], key, (PROFILES | SERIES)[key].unit, source, log)
        except InputError as error:
            if key in _OPTIONAL:
                log.note(source, None, f"{error}; left out")
            else:
                faults.append(str(error))
            continue
        values[key] = data[:, order] if data.ndim == 2 else data
    if faults:  # going on without one would assume that it is zero
        raise InputError("; ".join(faults))
    return Part(source, time, pressure[order], values)
