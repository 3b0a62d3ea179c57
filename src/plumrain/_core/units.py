"""The one vocabulary of units, for attributes, arguments and the headings of tables.

It has the usual units, so that most files never wait for Pint, and the spellings that Pint does not know or
takes for something else: its "kt" is a kilotonne. Any other unit of an attribute goes to Pint.
"""

import functools
import re
from typing import Any, NamedTuple

import numpy as np

from plumrain_kernels.constants import DAY, GRAVITY, HOUR, KNOT, ZERO_CELSIUS

from ..errors import InputError
from .numbers import unit_key


class Unit(NamedTuple):
    """A value in the base unit of its quantity is ``size * value + zero``."""

    size: float
    #: In lower case, and parted by ``|``.
    spellings: str
    zero: float = 0.0


#: For each quantity, its units by their names in Pint.
UNITS: dict[str, dict[str, Unit]] = {
    "pressure": {
        "Pa": Unit(1.0, "pa|pascal|pascals"),
        "hPa": Unit(100.0, "hpa|mb|mbar|millibar|millibars|hectopascal|hectopascals|百帕"),
        "kPa": Unit(1000.0, "kpa"),
    },
    "temperature": {
        "K": Unit(1.0, "k|kelvin|kelvins|degk|deg_k|deg k|degrees_k|°k"),
        "degC": Unit(
            1.0,
            "c|°c|celsius|degc|deg_c|deg c|degree_c|degrees_c|degree_celsius|degrees_celsius",
            ZERO_CELSIUS,
        ),
        "degF": Unit(5 / 9, "f|°f|fahrenheit|degf", ZERO_CELSIUS - 160 / 9),
    },
    "height": {
        "m": Unit(
            1.0,
            "m|gpm|meter|meters|metre|metres|m msl|m asl|米|公尺|"
            "meters above mean sea level|geopotential metre",
        ),
        "foot": Unit(0.3048, "ft|feet"),
        "dam": Unit(10.0, "dam|gpdam"),
        "km": Unit(1000.0, "km"),
    },
    "depth of rain": {
        "mm": Unit(1.0, "mm|毫米|公釐|公厘"),
        "cm": Unit(10.0, "cm"),
        "inch": Unit(25.4, "in|inch|inches"),
    },
    "speed": {
        "m s-1": Unit(1.0, "m s-1|m/s|m.s-1|m s**-1|m s^-1|mps|m/sec|米/秒|公尺/秒"),
        "knot": Unit(KNOT, "kt|kts|kn|knot|knots|節|节"),
        "km/hour": Unit(1000 / HOUR, "km/h|kph|km/hr"),
        "mph": Unit(1609.344 / HOUR, "mph"),
    },
    "ratio": {
        "kg kg-1": Unit(1.0, "kg kg-1|kg/kg|kg kg**-1|g/g|1|fraction|(0 - 1)"),
        "g/kg": Unit(1e-3, "g/kg|g kg-1"),
        "percent": Unit(0.01, "%|percent|pct"),
    },
    "duration": {
        "hour": Unit(HOUR, "h|hr|hour|hours"),
        "minute": Unit(60.0, "min"),
        "second": Unit(1.0, "s"),
    },
    "angle": {
        "degree": Unit(
            1.0,
            "degree|degrees|deg|degrees_north|degree_north|degrees_n|degree_n|"
            "degrees_east|degree_east|degrees_e|degree_e|degreesn|degreen|degreese|degreee",
        ),
    },
    "geopotential": {"m2 s-2": Unit(1.0, "m2 s-2|m**2 s**-2|m^2 s^-2|m2/s2|m2.s-2")},
    "flux of heat": {"W m-2": Unit(1.0, "w m-2|w/m2")},
    "rate": {"s-1": Unit(1.0, "s-1|s**-1|1/s|/s"), "g/kg/hour": Unit(1e-3 / HOUR, "g/kg/hour")},
    "rate of rain": {"mm day-1": Unit(1.0, "mm day-1"), "mm/hour": Unit(24.0, "mm/hour")},
    "vertical motion": {
        "Pa s-1": Unit(1.0, "pa s-1|pa/s|pascal/s|pa s**-1"),
        "hPa/hour": Unit(100 / HOUR, "hpa/hour"),
    },
    "heating": {
        "K s-1": Unit(1.0, "k s-1"),
        "K/hour": Unit(1 / HOUR, "k/hour"),
        "K/day": Unit(1 / DAY, "k/day"),
    },
}
#: Each spelling's quantity, and its unit's name.
_MEANINGS = {
    spelling: (quantity, name)
    for quantity, units in UNITS.items()
    for name, unit in units.items()
    for spelling in (name.lower(), *unit.spellings.split("|"))
}
#: UDUNITS has some twenty spellings of each scale of temperature.
_DEGREES = re.compile(r"(?:deg(?:ree)?s?|°)[ _]?([kcf])(?:elvin|elsius|entigrade|ahrenheit)?")
_FACTOR = re.compile(
    r"(?:10(?:\^|\*\*)(?P<power>-?\d+)|(?P<number>\d*\.?\d+(?:e[-+]?\d+)?))[ *]*(?P<rest>.*)", re.I
)
#: Within a compound unit, a word of these quantities is taken as in `UNITS`, and these others as given.
_WORD_QUANTITIES = ("pressure", "height", "speed", "duration")
_WORDS = {"d": "day", "sec": "s", "seconds": "s", "kg": "kg", "w": "W"}


def in_headings(quantity: str, *names: str) -> dict[str, Unit]:
    """Give a quantity's units, or some by name, under each `unit_key` that a heading or a cell may have."""
    units = UNITS[quantity]
    keyed = {
        unit_key(one): units[name] for name in names or units for one in units[name].spellings.split("|")
    }
    # A heading that ends in 1 is numbered, and one with a bare sign has stated nothing.
    return {key: unit for key, unit in keyed.items() if key not in ("", "1")}


def factors_to(name: str, *others: str) -> dict[str, float]:
    """Give what takes each of `in_headings` to one unit: all of its quantity, or it and some others."""
    quantity, _ = _MEANINGS[name.lower()]
    units = in_headings(quantity, *((name, *others) if others else ()))
    return {key: unit.size / UNITS[quantity][name].size for key, unit in units.items()}


@functools.cache
def _registry() -> Any:
    import pint  # a third of a second

    return pint.UnitRegistry()


def _listed(unit: str) -> tuple[str, str]:
    """Give a unit's quantity and its name in `UNITS`, or two empty texts."""
    spelling = unit.strip().lower()
    if scale := _DEGREES.fullmatch(spelling):
        spelling = scale[1]
    return _MEANINGS.get(spelling, ("", ""))


def quantity_measured(unit: str) -> str:
    """Give the key of `UNITS` that lists a unit, or an empty text. It never waits for Pint."""
    return _listed(unit)[0]


def _word_for_pint(word: re.Match[str]) -> str:
    """Spell one word of a compound unit. A degree there is a difference, so it has no zero."""
    quantity, name = _listed(word[0])
    if quantity == "temperature":
        return "delta_degF" if name == "degF" else "K"
    if word[0] == "ms" and word.string.startswith("**-1", word.end()):  # a speed, and no kilohertz
        return "m s"
    return name if quantity in _WORD_QUANTITIES and name.isalpha() else _WORDS.get(word[0].lower(), word[0])


def for_pint(unit: str) -> str:
    """Spell a unit of UDUNITS as Pint does, which needs ``m s**-1`` for ``m.s-1``."""
    if unit in ("", "1"):
        return "dimensionless"
    quantity, name = _listed(unit)
    spelled = re.sub(r"(?<=[a-zA-Z])(-?\d)", r"**\1", name or unit.replace("^", "**"))
    if quantity:
        return spelled
    spelled = re.sub(r"(?<=[a-zA-Z\d])[.·](?=[a-zA-Z])", " ", spelled)
    return re.sub(r"[A-Za-z_°]+", _word_for_pint, spelled)


def _factored(unit: str) -> tuple[float, str]:
    """Part a leading number from a unit, as in ``1e-3``, ``100 Pa`` or ``10^-5 s-1``."""
    match = None if quantity_measured(unit) else _FACTOR.fullmatch(unit.strip())
    if not match:
        return 1.0, unit
    factor = 10.0 ** int(match["power"]) if match["power"] else float(match["number"])
    return factor, "1" + match["rest"] if match["rest"][:1] in ("", "/") else match["rest"]


def _known_conversion(given: str, unit: str) -> tuple[float, float] | None:
    if given == unit:
        return 1.0, 0.0
    quantity, given_name = _listed(given)
    wanted_quantity, name = _listed(unit)
    if not quantity or quantity != wanted_quantity:
        return None
    old, new = UNITS[quantity][given_name], UNITS[quantity][name]
    return old.size / new.size, (old.zero - new.zero) / new.size


def convert(values: Any, given: str, unit: str) -> Any:
    """Take values from one unit to another. Pint's errors pass through."""
    factor, given = _factored(given)
    values = values if factor == 1 else values * factor
    known = _known_conversion(given, unit)
    if known is None:
        return _registry().Quantity(values, for_pint(given)).m_as(for_pint(unit))
    scale, offset = known
    return values if (scale, offset) == (1, 0) else values * scale + offset


@functools.lru_cache(1024)
def conversion(given: str, unit: str, name: str) -> tuple[float, float]:
    """Give the scale and the offset that take values from one unit to another.

    A height may be given as geopotential.
    """
    if unit == "m" and re.search(r"s(econd)?\W*2|J", given):
        return conversion(given, "m2 s-2", name)[0] / GRAVITY, 0.0
    if known := _known_conversion(given, unit):
        return known
    try:
        zero, large = convert(np.array([0.0, 2.0**40]), given, unit)
    except Exception as error:  # Pint's parser raises errors of many unrelated kinds
        raise InputError(f"{name} cannot be taken as {unit}, since it is in {given!r}") from error
    return float(large - zero) / 2.0**40, float(zero)
