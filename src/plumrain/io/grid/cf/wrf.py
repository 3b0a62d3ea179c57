"""WRF's output, whose fields are perturbations on a staggered grid. Ours are worked out on reading."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.arrays import Integers

from ...._core import calendars
from ...contents import Contents, Stored, values_of
from ...meanings import UNUSED
from ...problems import Fate, Log, UnreadableError
from ...quantities import unit_of
from .. import rain_fields
from ..fields import (
    COLUMNS,
    LEVELS,
    ROWS,
    TIMELESS,
    TIMES,
    Description,
    Part,
    Period,
    Selection,
    Wanted,
    check_count,
    described,
    extent_of,
    turned_angle,
)
from ..files import Files, GridFile
from .stores import opened, read_selection

#: WRF's own constants: gravity (m/s²), R / cp, and the base of its potential temperature (K).
_GRAVITY = 9.81
_KAPPA = 2 / 7
_BASE_THETA = 300.0
_REFERENCE_PRESSURE = 100_000.0
_AXES = {"Time": TIMES, "bottom_top": LEVELS, "south_north": ROWS, "west_east": COLUMNS}
_RAIN_PARTS = ("RAINC", "RAINNC", "RAINSH")
_BUCKETS = ("I_RAINC", "I_RAINNC")


class _Reader:
    """Reads one selection of any variable, at the mass points."""

    def __init__(self, stored: Stored, selection: Selection) -> None:
        self.stored = stored
        self.selection = selection

    def __call__(self, name: str, selection: Selection | None = None) -> NDArray[Any]:
        selection = selection or self.selection
        variable = self.stored.variables[name]
        axes = {dim: _AXES[str(dim).removesuffix("_stag")] for dim in variable.dims}
        staggered = next((axes[dim] for dim in axes if str(dim).endswith("_stag")), None)
        if staggered is None:
            return read_selection(variable, axes, {}, selection)
        # A mass point lies midway between two faces.
        numbers = selection[staggered]
        faces = np.union1d(numbers, numbers + 1)
        values = read_selection(
            variable, axes, {}, selection._replace(**{Selection._fields[staggered]: faces})
        )
        lower = np.searchsorted(faces, numbers)
        return (values.take(lower, staggered) + values.take(lower + 1, staggered)) / 2

    def pressure(self) -> NDArray[Any]:
        return self("P") + self("PB")

    def temperature(self) -> NDArray[Any]:
        return (self("T") + _BASE_THETA) * (self.pressure() / _REFERENCE_PRESSURE) ** _KAPPA

    def height(self) -> NDArray[Any]:
        return (self("PH") + self("PHB")) / _GRAVITY

    def wind(self, suffix: str) -> tuple[NDArray[Any], NDArray[Any]]:
        """Give the wind by the compass: u cos α − v sin α, and v cos α + u sin α."""
        if {"COSALPHA", "SINALPHA"} <= self.stored.variables.keys():
            cosine = self("COSALPHA")
            sine = self("SINALPHA")
        else:
            times, levels, rows, columns = self.selection
            whole_rows = Selection(
                times, levels[:1], rows, np.arange(self.stored.variables["XLAT"].shape[-1])
            )
            angle = turned_angle(self("XLAT", whole_rows), self("XLONG", whole_rows))[..., columns]
            cosine = np.cos(angle)
            sine = np.sin(angle)
        u = self(f"U{suffix}")
        v = self(f"V{suffix}")
        return u * cosine - v * sine, v * cosine + u * sine

    def rain(self) -> NDArray[Any]:
        """Give all the rain since the start (mm), with the buckets that have been emptied."""
        held = self.stored.variables
        bucket = max(float(self.stored.attrs.get("BUCKET_MM", 0)), 0)
        amounts = [self(name) for name in _RAIN_PARTS if name in held]
        return np.sum(amounts + [bucket * self(name) for name in _BUCKETS if name in held], axis=0)


class _Recipe(NamedTuple):
    variables: tuple[str, ...]
    compute: Callable[[_Reader], NDArray[Any]] | None = None


_RECIPES = {
    "pressure": _Recipe(("P", "PB"), _Reader.pressure),
    "temperature": _Recipe(("T", "P", "PB"), _Reader.temperature),
    "height": _Recipe(("PH", "PHB"), _Reader.height),
    "mixing_ratio": _Recipe(("QVAPOR",)),
    "eastward_wind": _Recipe(("U", "V"), lambda read: read.wind("")[0]),
    "northward_wind": _Recipe(("V", "U"), lambda read: read.wind("")[1]),
    "surface_pressure": _Recipe(("PSFC",)),
    "surface_height": _Recipe(("HGT",)),
    "temperature_2m": _Recipe(("T2",)),
    "mixing_ratio_2m": _Recipe(("Q2",)),
    "eastward_wind_10m": _Recipe(("U10", "V10"), lambda read: read.wind("10")[0]),
    "northward_wind_10m": _Recipe(("V10", "U10"), lambda read: read.wind("10")[1]),
    rain_fields.DEPTH: _Recipe(("RAINNC", "RAINC"), _Reader.rain),
    # A nest may follow a storm, and then its positions are fields too.
    "lat": _Recipe(("XLAT",)),
    "lon": _Recipe(("XLONG",)),
}


@dataclasses.dataclass(eq=False, kw_only=True)
class _Derived(Part):
    def read(self, files: Files, selection: Selection) -> NDArray[Any]:
        recipe = _RECIPES[self.name]
        with opened(files, self.file) as stored:
            reader = _Reader(stored, selection)
            values = recipe.compute(reader) if recipe.compute else reader(recipe.variables[0])
        return values.astype(np.float32)


def is_wrf(contents: Contents) -> bool:
    """Tell WRF's own output, as opposed to what a later step has made of it."""
    variables = contents.variables
    is_native = "XLAT" in variables and variables["XLAT"].dims[-2:] == ("south_north", "west_east")
    held = variables.keys()
    return is_native and {"XLONG", "Times"} <= held and bool({"PB", "RAINNC", "T2", "PHB"} & held)


def _dates(texts: list[str], name: str) -> Integers:
    try:
        return calendars.seconds_of(
            np.array([text.strip().replace("_", "T") for text in texts], "datetime64[s]")
        )
    except ValueError:
        raise UnreadableError(f"{name} is not like 2005-08-28_12:00:00") from None


def describe(file: GridFile, contents: Contents, wanted: Wanted, log: Log) -> Description:
    """List the fields that can be worked out."""
    variables = contents.variables
    shape = variables["XLAT"].shape[-2], variables["XLAT"].shape[-1]
    check_count(shape[0] * shape[1])
    letters = values_of(variables["Times"])
    rows = letters.reshape(-1, letters.shape[-1] if letters.dtype == "S1" else 1)
    times = _dates([b"".join(row.astype(bytes)).decode("latin-1") for row in rows], "Times")
    if not times.size:
        raise UnreadableError("is WRF's output with no time written")
    start = contents.attrs.get("SIMULATION_START_DATE")
    runs = None if start is None else np.repeat(_dates([str(start)], "SIMULATION_START_DATE"), times.size)
    lat, lon = (values_of(variables[name]).reshape(-1, *shape) for name in ("XLAT", "XLONG"))
    moves = not (np.allclose(lat, lat[0], rtol=0, atol=1e-4) and np.allclose(lon, lon[0], rtol=0, atol=1e-4))

    parts: list[Part] = []
    meanings: dict[str, list[Part]] = {}
    for name, recipe in _RECIPES.items():
        is_rain = name == rain_fields.DEPTH
        if name not in ("lat", "lon") and wanted != "everything" and is_rain != (wanted == "rain"):
            continue
        lacking = [
            one for one in recipe.variables if one not in variables or contents.word(one).meaning == UNUSED
        ]
        if lacking:
            if recipe.variables[0] not in lacking:
                log.note(
                    file.source, None, f"{recipe.variables[0]} gives no {name} without {lacking[0]}; left out"
                )
            continue
        sizes = variables[recipe.variables[0]].sizes
        count = sizes.get("bottom_top", sizes.get("bottom_top_stag", 1) - 1)
        part: Part = _Derived(
            file=file,
            name=name,
            variable=recipe.variables[0],
            unit="mm" if is_rain else "degree" if name in ("lat", "lon") else unit_of(name),
            times=times,
            runs=runs,
            levels=np.arange(float(count)) if count else None,
            on_model_levels=bool(count),
            shape=shape,
            dtype=np.dtype(np.float32),
        )
        if is_rain:
            part.period = Period("start")
        parts.append(part)
        for one in (
            recipe.variables[:2]
            if name in ("pressure", "height", rain_fields.DEPTH)
            else recipe.variables[:1]
        ):
            meanings.setdefault(one, []).append(part)
    for name in variables:
        if name in meanings:
            part = meanings[name][0]
            why = f"WRF's, from {', '.join(_RECIPES[part.name].variables)}"
            log.described(
                Fate(
                    file.source,
                    name,
                    part.name,
                    contents.unit(name),
                    why,
                    extent_of(part, calendars.ORDINARY),
                )
            )
        else:
            meaning, why = ("time", "WRF's") if name == "Times" else ("", "is none of WRF's that are used")
            log.described(Fate(file.source, name, meaning, contents.unit(name), why))
    if all(part.name in ("lat", "lon", TIMELESS) for part in parts):
        raise UnreadableError(
            f"is WRF's output without {'RAINC and RAINNC' if wanted == 'rain' else 'a field of the air'}"
        )
    nest = tuple(str(contents.attrs.get(key)) for key in ("GRID_ID", "DX", "SIMULATION_START_DATE"))
    return described(lat[0], lon[0], parts, calendars.ORDINARY, (1, 1))._replace(nest=nest, moves=moves)
