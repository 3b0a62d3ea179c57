"""What a variable's names say of its quantity and its level, in CF and in the centres' own ways."""

import re
from collections.abc import Hashable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from plumrain_kernels.arrays import Floats

from ..quantities import AT_SURFACE, BY_DESCRIPTION, BY_NAME, OF_SURFACE, squeezed
from .fields import Hybrid

#: Winds along a grid's own x and y, by CF's standard names.
ALONG_GRID = {"x_wind": "eastward_wind", "y_wind": "northward_wind"}
ALONG_GRID |= {f"grid_{name}": name for name in ALONG_GRID.values()}
#: NCL's names, like TMP_GDS0_ISBL and TMP_P0_L100_GLL0.
_NCL = re.compile(r"(.+?)_(?:GDS\d+|P\d+|\d+)_(2?L\d+|[A-Z]{3,4})(?:_.*)?")
#: A level in the name, as in z500 and ua100m.
_NUMBERED = re.compile(r"([a-z]+?)_?(\d{3,4}|\d+m)")
#: Words in a description which show that it is not the plain quantity that its name suggests.
_NOT_PLAIN = re.compile(
    r"perturbation|anomal|(?<!geo)potential|virtual|soil|skin|sea surface|wet.?bulb|tendency|flux|maximum|"
    r"minimum|spread|deviation|variance|error|increment|tropopause|cloud|gust|depression|base.state|reference"
)
_KINDS: dict[Any, re.Pattern[str]] = {
    "surface": re.compile(r"surface|sfc|l1|groundorwatersurface"),
    "sea": re.compile(r"meansea(level)?|msl|l101|sealevel"),
    "pressure": re.compile(r"isobaric(inh?pa|surface|level)?|isbl|l100|pressurelevels?|prs"),
    "height": re.compile(r"heightaboveground|htgl|l103|specifiedheightlevelaboveground"),
    "model": re.compile(r"hybrid(level)?|hybl|l105"),
}
_TOTAL_RAIN = re.compile(
    r"pr|tp|rr|rain(fall)?(mm|rate|amount)?|a?pcp|apcpsfc|prate|tprat(e|sfc)?|mtpr|avgtprate|prcp|prec[t]?|"
    r"precip(itation)?(cal|rate|amount|flux)?|prectot(corr)?|tot(al)?prec(ipitation)?(\d+hr?)?"
)
_SOME_RAIN = re.compile(r"prc|cp|lsp|a?cpcp|ncpcp|cprate?|prec[cl]|precip\w*|rain\w*|snow\w*|sf")
_RAIN_STANDARD_NAME = re.compile(r"(lwe)?(thicknessof)?(precipitation|rainfall)(amount|flux|rate)")


class Level(NamedTuple):
    """The levels of a field."""

    kind: Literal["pressure", "model", "height", "surface", "sea", "other"]
    #: Pressures (Pa), the numbers of model levels, or heights above the ground (m), if they are known.
    values: Floats | None = None
    dim: Hashable | None = None
    #: The coordinate or the text that tells them, and how it is known.
    axis: str = ""
    why: str = ""
    hybrid: Hybrid | None = None


class Named(NamedTuple):
    """What a variable's names say."""

    quantity: str | None
    #: The evidence; or with no quantity, the reason.
    why: str
    level: Level | None = None
    #: How many of its standard name and its own name say so.
    votes: int = 0
    #: What a user should be told, since the names disagree.
    doubt: str = ""


def level_in_text(text: str) -> Level | None:
    """Read a level like ``500 mb``, ``2maboveground`` or ``ISBL``; give None for any other."""
    plain = squeezed(re.sub(r"(?<=\d)\.(?=\d)", "d", text))
    if number := re.fullmatch(r"(\d+(?:d\d+)?)(mb|mbar|hpa|m|maboveground|hybridlevel)", plain):
        value = np.array([float(number[1].replace("d", "."))])
        if number[2] in ("mb", "mbar", "hpa"):
            return Level("pressure", (100 * value).round(2), axis=text)
        return Level("model" if number[2] == "hybridlevel" else "height", value, axis=text)
    return next((Level(kind, axis=text) for kind, known in _KINDS.items() if known.fullmatch(plain)), None)


def _known(text: str) -> str | None:
    return BY_NAME.get(squeezed(text)) or BY_DESCRIPTION.get(squeezed(text))


def _by_name(name: str, description: str) -> tuple[str | None, Level | None]:
    """Read a quantity from a name, with the level if the name has one."""
    if quantity := _known(name):
        return quantity, None
    if ncl := _NCL.fullmatch(name):
        return _known(ncl[1]), level_in_text(ncl[2]) or Level("other", axis=ncl[2])
    if (numbered := _NUMBERED.fullmatch(name.lower())) and (quantity := BY_NAME.get(numbered[1])):
        # ERA5's u100 and u200 are at so many metres.
        is_height = re.fullmatch("[uv]100", name.lower()) or re.search(
            r"\d ?(m|metres?|meters?)\b", description
        )
        unit = "" if numbered[2].endswith("m") else "m" if is_height else "hPa"
        return quantity, level_in_text(numbered[2] + unit)
    words = name.split("_")
    for count in range(len(words) - 1, 0, -1):
        if quantity := _known("".join(words[:count])):
            rest = "_".join(words[count:])
            return quantity, level_in_text(rest + "hPa" * rest.isdigit()) or Level("other", axis=rest)
    return None, None


def _label(attrs: Mapping[Any, Any], *keys: str) -> str:
    texts = (str(attrs.get(key, "")).strip() for key in keys)
    return next((text for text in texts if text.lower() not in ("", "unknown", "~")), "")


def _same(quantity: str, other: str) -> bool:
    """Tell whether two quantities are one, though the first may be the other at the surface."""
    at_surface = AT_SURFACE.get(other, ("",))[0]
    return quantity in (other, at_surface) or (quantity, other) == ("sea_level_pressure", "pressure")


def quantity_named(name: str, attrs: Mapping[Any, Any]) -> Named:
    """Tell what a variable holds: by its standard name, its own name, GRIB's, or last its description."""
    standard = _label(attrs, "standard_name")
    description = _label(attrs, "long_name", "description", "GRIB_name", "var_desc").lower()
    by_name, level = _by_name(name, description)
    why = "its name"
    if by_name is None and (short := _label(attrs, "GRIB_shortName", "short_name", "abbreviation")):
        by_name, level = _by_name(short, description)
        why = f"its short name {short}"
    if standard:
        by_standard = ALONG_GRID.get(standard) or BY_DESCRIPTION.get(squeezed(standard))
        if by_name and by_standard and _same(by_name, by_standard):
            return Named(by_name, f"its standard name and {why}", level, 2)
        if by_standard:
            is_twin = {by_name, by_standard} <= {"mixing_ratio", "specific_humidity"} or level is not None
            is_twin |= bool(by_name and _same(by_standard, by_name))
            doubt = (
                f"{name} is taken as {by_standard}, by its standard name" if by_name and not is_twin else ""
            )
            return Named(by_standard, "its standard name", level, 1, doubt)
        if by_name not in OF_SURFACE - {"surface_pressure", "surface_height"} or " " in standard:
            doubt = (
                f"{name} is named like {by_name}, but its standard name is {standard}"
                if by_name and not level
                else ""
            )
            return Named(None, f"its standard name is {standard}", doubt=doubt)
    # wgrib2 and THREDDS add the level to a description, after an @.
    by_description = BY_DESCRIPTION.get(squeezed(description.partition("@")[0]))
    if by_description and not (by_name and _same(by_name, by_description)):
        return Named(by_description, "its long name", level)
    if by_name and not by_description and (word := _NOT_PLAIN.search(description)):
        reason = f"is named like {by_name}, but its long name has the word {word[0]!r}"
        return Named(None, reason, doubt="" if level else f"{name} {reason}")
    return Named(by_name, why if by_name else "not recognised", level, 1)


def rain_named(name: str, attrs: Mapping[Any, Any]) -> Literal["all", "some"] | None:
    """Tell whether a variable is all the precipitation, some kind of it, or neither."""
    described = f"{_label(attrs, 'standard_name')} {_label(attrs, 'long_name')}".lower()
    if "precipitable" in f"{name.lower()} {described}":
        return None
    ncl = _NCL.fullmatch(name)
    stem = squeezed(ncl[1] if ncl else re.split(r"_surface", name, flags=re.I)[0])
    if _TOTAL_RAIN.fullmatch(stem) or _RAIN_STANDARD_NAME.fullmatch(squeezed(_label(attrs, "standard_name"))):
        return "all"
    is_some = _SOME_RAIN.fullmatch(stem) or re.search(
        r"precipitation|rain|snowfall", described.replace("terrain", "")
    )
    return "some" if is_some else None


def field_at(quantity: str, level: Level) -> tuple[str, int | None] | None:
    """Name the field that a quantity makes at a level, with the place of its height; or give None."""
    if quantity in OF_SURFACE:
        name, metres = next((one for one in AT_SURFACE.values() if one[0] == quantity), (quantity, 0))
    elif level.kind in ("pressure", "model"):
        return quantity, None
    elif level.kind == "sea":
        return ("sea_level_pressure", None) if quantity == "pressure" else None
    else:
        name, metres = AT_SURFACE.get(quantity, ("", -1))
    if level.kind == "height" and level.values is not None and (level.dim or quantity not in OF_SURFACE):
        # A screen may stand as low as 1.25 m.
        places = np.flatnonzero((level.values <= metres) & (level.values >= 0.6 * metres))
        return (name, int(places[level.values[places].argmax()])) if places.size else None
    return (name, None) if quantity in OF_SURFACE or (level.kind, metres) == ("surface", 0) else None
