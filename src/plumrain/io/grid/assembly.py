"""Join described parts into a Dataset whose values stay in the files until they are asked for.

This is the stage that reads. It follows the descriptions, and decides nothing.
"""

from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.core import indexing

from plumrain_kernels.arrays import Flags, Floats, Integers

from ..._core.files import NETCDF_LOCK
from ..._core.mesh import node_dims
from ...errors import InputError
from ..netcdf import QUANTITIES, in_si, reading_netcdf
from ..problems import UnreadableError
from .fields import Description, Part, Selection, Times, as_slice, picked
from .files import Files, GridFile
from .scratch import read_band

#: The dimension of model levels. Pressure levels are along ``pressure``.
MODEL_LEVEL = "level"
_FILLS = ("_FillValue", "missing_value")
#: What the kernels for grids need to know of stored values.
_FOR_KERNELS = ("units", "scale_factor", "add_offset", *_FILLS)


class DamagedFileError(InputError):
    """A file was described, but its values could not be read."""

    def __init__(self, file: GridFile, cause: str) -> None:
        super().__init__(f"{file.source}: {cause}")
        self.file = file
        self.cause = cause

    def __reduce__(self) -> Any:
        return type(self), (self.file, self.cause)


class Piece(NamedTuple):
    """A part, and its file's row for each row of the grid."""

    part: Part
    rows: Integers


def encoding_of(part: Part) -> str | None:
    """Give a text that is the same for parts that are stored alike, or None if no kernel can take it so."""
    attributes = part.attributes
    plain = all(np.size(attributes.get(name, 0)) == 1 for name in _FILLS) and "_Unsigned" not in attributes
    if part.along_grid or not plain or part.dtype not in (np.float32, np.int16):
        return None
    return repr([part.dtype, *map(attributes.get, _FOR_KERNELS)])


def _blanked(values: NDArray[Any], attributes: dict[str, Any]) -> NDArray[np.float32]:
    """Give stored values as float32, with NaN for the missing ones."""
    floats = values.astype(np.float32, copy=False)
    for fill in (attributes[name] for name in _FILLS if name in attributes):
        if not np.isnan(fill):
            floats[values == fill] = np.nan
    return floats


def _decoded(values: NDArray[Any], part: Part) -> NDArray[np.float32]:
    """Unpack stored values, and convert those of a known quantity to SI."""
    attributes = part.attributes
    known = part.name in QUANTITIES
    in_unit = not known or attributes.get("units") == QUANTITIES[part.name].unit
    if in_unit and encoding_of(part) and not attributes.keys() & {"scale_factor", "add_offset"}:
        return _blanked(values, attributes)
    stored = xr.Dataset({part.name: (Selection._fields, values, attributes)})
    with np.errstate(over="ignore", invalid="ignore"), reading_netcdf():
        field = xr.decode_cf(stored, decode_times=False, decode_timedelta=False)[part.name]
        return (in_si(field, part.name) if known else field).values.astype(np.float32)


def _overlap(wanted: NDArray[Any] | None, held: NDArray[Any] | None) -> tuple[Integers, Integers]:
    """Give the places among the wanted times or levels that a part has, and its own numbers for them."""
    if wanted is None or held is None:
        return np.arange(1 if wanted is None else wanted.size), np.zeros(1, np.int64)
    _, places, numbers = np.intersect1d(wanted, held, return_indices=True)
    order = places.argsort()
    return places[order], numbers[order]


class _Field(xr.backends.BackendArray):
    """One field's values by (time, level, row, column), of which it may lack the first two."""

    def __init__(
        self, files: Files, pieces: list[Piece], axes: "_Axes", stored: bool, in_bands: bool
    ) -> None:
        self.files = files
        self.pieces = pieces
        self.stored = stored
        self.in_bands = in_bands
        self.positions = axes.positions
        self.times = axes.times if any(piece.part.times is not None for piece in pieces) else None
        self.levels = axes.levels if pieces[0].part.levels is not None else None
        #: For a wind along the grid, the other component, and the sign that it is turned with.
        self.partner: tuple[list[Piece], int] | None = None
        first = pieces[0].part
        self.shape = (*(axis.size for axis in (self.times, self.levels) if axis is not None), *first.shape)
        covered = (_overlap(self.times, first.times)[0].size, _overlap(self.levels, first.levels)[0].size)
        whole = len(pieces) == 1 and np.prod(covered) == np.prod(self.shape[:-2])
        self.dtype = first.dtype if stored and whole else np.dtype(np.float32)

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        numbers = [np.arange(size)[index] for size, index in zip(self.shape, key, strict=True)]
        shape = [one.size for one in numbers if one.ndim]
        if 0 in shape:
            return np.empty(shape, self.dtype)
        distinct = [np.unique(one) for one in numbers]
        *leading, rows, columns = distinct
        levels = None if self.levels is None else self.levels[leading.pop()]
        times = None if self.times is None else self.times[leading.pop()]
        values, along_grid = self._assembled(self.pieces, times, levels, rows, columns)
        if along_grid.any():
            values = np.where(along_grid, self._turned(values, times, levels, rows, columns), values)
        values = values.reshape([one.size for one in distinct])
        return picked(values, *map(np.searchsorted, distinct, map(np.atleast_1d, numbers))).reshape(shape)

    def _values(self, part: Part, selection: Selection) -> NDArray[Any]:
        try:
            with NETCDF_LOCK:
                values = (
                    read_band(self.files, part, selection)
                    if self.in_bands
                    else part.read(self.files, selection)
                )
            if not self.stored:
                return _decoded(values, part)
        except UnreadableError as error:
            raise DamagedFileError(part.file, error.cause) from error
        return (
            values
            if len(self.pieces) == 1 and self.dtype == part.dtype
            else _blanked(values, part.attributes)
        )

    def _assembled(
        self,
        pieces: list[Piece],
        times: Times | None,
        levels: Floats | None,
        rows: Integers,
        columns: Integers,
    ) -> tuple[NDArray[Any], Flags]:
        """Read from each part in turn, where the first to have a value wins. Tell which maps need turning."""
        shape = (
            1 if times is None else times.size,
            1 if levels is None else levels.size,
            rows.size,
            columns.size,
        )
        along_grid = np.zeros((*shape[:2], 1, 1), bool)
        joined = None
        for part, file_rows in pieces:
            time_places, own_times = _overlap(times, part.times)
            level_places, own_levels = _overlap(levels, part.levels)
            if not (time_places.size and level_places.size):
                continue
            values = self._values(part, Selection(own_times, own_levels, file_rows[rows], columns))
            maps = np.ix_(time_places, level_places)
            if part.along_grid:
                along_grid[maps] |= ~np.isnan(values).all(axis=(2, 3), keepdims=True)
            if joined is None and values.shape == shape:  # the usual case, which needs no copy
                joined = values
                continue
            joined = np.full(shape, np.nan, np.float32) if joined is None else joined
            joined[maps] = np.where(np.isnan(joined[maps]), values, joined[maps])
        return np.full(shape, np.nan, np.float32) if joined is None else joined, along_grid

    def _turned(
        self, own: NDArray[Any], times: Times | None, levels: Floats | None, rows: Integers, columns: Integers
    ) -> NDArray[np.float32]:
        """Turn a wind along a conformal grid to the compass: u cos α - v sin α, or v cos α + u sin α.

        The angle α of the grid's x is read off the positions themselves, so any projection will do.
        """
        assert self.partner
        pieces, sign = self.partner
        other, other_along_grid = self._assembled(pieces, times, levels, rows, columns)
        lat = np.radians(self.positions["lat"].values[as_slice(rows)])
        lon = np.unwrap(np.radians(self.positions["lon"].values[as_slice(rows)]), axis=1)
        northward = np.gradient(lat, axis=1, edge_order=2)
        eastward = np.cos(lat) * np.gradient(lon, axis=1, edge_order=2)
        angle = np.arctan2(northward, eastward)[:, as_slice(columns)]
        turned = own * np.cos(angle) + sign * other * np.sin(angle)
        return np.where(other_along_grid, turned, np.nan).astype(np.float32)


class _Axes(NamedTuple):
    times: Times
    levels: Floats
    positions: xr.Dataset


def _attributes(part: Part, stored: bool) -> dict[str, Any]:
    if stored:
        return {name: part.attributes[name] for name in _FOR_KERNELS if name in part.attributes}
    labels = {name: part.attributes.get(name) for name in ("units", "standard_name", "long_name")}
    if quantity := QUANTITIES.get(part.name):
        labels = {"units": quantity.unit, "standard_name": quantity.standard_name}
    return {name: label for name, label in labels.items() if label}


def _by_field(
    descriptions: Iterable[Description], times: Times | None, note: Callable[[Part, str], None]
) -> dict[str, list[Piece]]:
    """Sort the parts by field, without those that lack these times or do not go with the rest."""
    pieces = [Piece(part, one.rows) for one in descriptions for part in one.parts]
    if times is not None:
        pieces = [one for one in pieces if one.part.times is None or np.isin(one.part.times, times).any()]
    levelled = [part for part, _ in pieces if part.levels is not None]
    on_model_levels = all(part.on_model_levels for part in levelled)
    names = {part.name for part, _ in pieces}
    levelled_names = {part.name for part in levelled}
    fields: dict[str, list[Piece]] = {}
    for piece in pieces:
        part = piece.part
        if part.on_model_levels and not (
            on_model_levels and part.values_at_a_time == levelled[0].values_at_a_time
        ):
            note(part, "is on other levels than the rest")
        elif part.levels is None and part.name in levelled_names:
            note(part, "has no level here, but has elsewhere")
        elif part.along_grid and _partner_of(part.name) not in names:
            note(part, "is along the grid, and cannot be turned without its other component")
        else:
            fields.setdefault(part.name, []).append(piece)
    return fields


def _partner_of(wind: str) -> str:
    return wind.replace("east", "north") if wind.startswith("east") else wind.replace("north", "east")


def assembled(
    files: Files,
    descriptions: list[Description],
    positions: xr.Dataset,
    note: Callable[[Part, str], None],
    times: Times | None = None,
    stored: Collection[str] | None = None,
    pressures: Collection[float] = (),
) -> xr.Dataset | None:
    """Give the fields lazily, by ``time``, ``pressure`` (falling) or `MODEL_LEVEL`, and position.

    Parameters
    ----------
    files, descriptions, positions
        The files, what each holds, and the positions that they share.
    note
        Is told of each part that is left out, and why.
    times
        Keep only these.
    stored
        For a method that goes through maps in bands of rows: the fields whose parts are all stored alike.
        They keep their type and unit, which their attributes state, and the kernel converts them. All other
        fields are float32 in SI.
    pressures
        Levels (Pa) to have even if these files lack them.

    Returns
    -------
    xarray.Dataset or None
        None if nothing is left. Levels under the ground are not blanked.
    """
    fields = _by_field(descriptions, times, note)
    if not fields:
        return None
    parts = [piece.part for pieces in fields.values() for piece in pieces]
    held = [part.times for part in parts if part.times is not None]
    all_times = np.unique(np.concatenate([np.empty(0, "datetime64[s]"), *held]))
    all_times = all_times[~np.isnat(all_times) if times is None else np.isin(all_times, times)]
    on_model_levels = any(part.on_model_levels for part in parts)
    held_levels = [part.levels for part in parts if part.levels is not None]
    other_levels = np.array(list(() if on_model_levels else pressures), float)
    levels = np.unique(np.concatenate([other_levels, *held_levels]))
    axes = _Axes(all_times, levels if on_model_levels else levels[::-1].copy(), positions)

    coordinates: dict[Any, Any] = {"time": all_times} if held else {}
    if levels.size and not on_model_levels:
        coordinates["pressure"] = ("pressure", axes.levels, {"units": "Pa", "standard_name": "air_pressure"})
    variables = {}
    for name, pieces in fields.items():
        as_stored = stored is not None and name in stored
        field = _Field(files, pieces, axes, as_stored, in_bands=stored is not None)
        if any(piece.part.along_grid for piece in pieces):
            field.partner = fields.get(_partner_of(name), []), -1 if name.startswith("east") else 1
        dims = ["time"] * (field.times is not None)
        dims += [MODEL_LEVEL if on_model_levels else "pressure"] * (field.levels is not None)
        attributes = _attributes(pieces[0].part, as_stored)
        variables[name] = xr.Variable(
            (*dims, *node_dims(positions)), indexing.LazilyIndexedArray(field), attributes
        )
    if "pressure" in variables and not on_model_levels:  # a pressure on pressure levels says nothing more
        del variables["pressure"]
    return xr.Dataset(variables, coordinates | dict(positions.coords.variables))
