"""One field's values, read from its parts on demand. This follows the descriptions, and decides nothing."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.core import indexing

from plumrain_kernels.arrays import Flags, Floats, Integers

from ...errors import InputError
from ..problems import UnreadableError
from .decoding import blanked, decoded
from .fields import Hybrid, Part, Selection, as_slice, picked, turned_angle
from .files import Files, GridFile
from .scratch import read_band


class DamagedFileError(InputError):
    """A file was described, but its values could not be read."""

    def __init__(self, file: GridFile, cause: str) -> None:
        super().__init__(f"{file.source}: {cause}")
        self.file = file
        self.cause = cause

    def __reduce__(self) -> Any:
        return type(self), (self.file, self.cause)


class Axes(NamedTuple):
    """The labels along each of a field's dimensions, or None for one that it lacks. Times are in seconds."""

    times: Integers | None
    runs: Integers | None
    members: NDArray[Any] | None
    levels: Floats | None
    rows: Integers
    columns: Integers

    @property
    def shape(self) -> tuple[int, ...]:
        """The field's shape."""
        return tuple(labels.size for labels in self if labels is not None)


def overlap(wanted: NDArray[Any] | None, held: NDArray[Any] | None) -> tuple[Integers, Integers]:
    """Give the places among the wanted times or levels that a part has, and its own numbers for them."""
    if wanted is None or held is None:
        return np.arange(1 if wanted is None else wanted.size), np.zeros(1, np.int64)
    _, places, numbers = np.intersect1d(wanted, held, return_indices=True)
    order = places.argsort()
    return places[order], numbers[order]


class _Lazy(xr.backends.BackendArray):
    """An array that xarray can index, given a function of the labels that are wanted."""

    axes: Axes
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def values(self, wanted: Axes) -> NDArray[Any]:
        raise NotImplementedError

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        numbers = [np.arange(size)[index] for size, index in zip(self.shape, key, strict=True)]
        shape = [one.size for one in numbers if one.ndim]
        if 0 in shape:
            return np.empty(shape, self.dtype)
        distinct = [np.unique(one) for one in numbers]
        each = iter(distinct)
        values = self.values(
            Axes._make(None if labels is None else labels[next(each)] for labels in self.axes)
        )
        return picked(values, *map(np.searchsorted, distinct, map(np.atleast_1d, numbers))).reshape(shape)


class FieldArray(_Lazy):
    """A field, in SI or as it is `stored`. Reading `in_bands` means that a map's other rows will follow."""

    def __init__(
        self, files: Files, parts: list[Part], axes: Axes, positions: xr.Dataset, stored: bool, in_bands: bool
    ) -> None:
        self.files = files
        self.parts = parts
        self.axes = axes
        self.positions = positions
        self.stored = stored
        self.in_bands = in_bands
        #: For a wind along the grid, the other component's parts, and the sign that it is turned with.
        self.partner: tuple[list[Part], int] | None = None
        self.shape = axes.shape
        first = parts[0]
        covered = overlap(axes.times, first.times)[0].size * overlap(axes.levels, first.levels)[0].size
        # Whole numbers cannot be blank, so they stay only if one part fills the field.
        self._is_one_part = len(parts) == 1 and covered == math.prod(self.shape[:-2])
        self.dtype = first.dtype if stored and self._is_one_part else np.dtype(np.float32)

    def values(self, wanted: Axes) -> NDArray[Any]:
        """Read the values at some labels."""
        runs, members = (
            [None] if labels is None else labels.tolist() for labels in (wanted.runs, wanted.members)
        )
        maps = []
        for run, member in itertools.product(runs, members):
            values, along_grid = self._assembled(self.parts, wanted, run, member)
            if along_grid.any():
                values = np.where(along_grid, self._turned(values, wanted, run, member), values)
            maps.append(values)
        return (maps[0] if len(maps) == 1 else np.stack(maps, axis=1)).reshape(wanted.shape)

    def _part_values(self, part: Part, times: Integers, levels: Integers, wanted: Axes) -> NDArray[Any]:
        assert part.order
        nodes = part.order.rows[wanted.rows], part.order.columns[wanted.columns]
        selection = Selection(times, levels, *(nodes[::-1] if part.order.swapped else nodes))
        try:
            values = (
                read_band(self.files, part, selection) if self.in_bands else part.read(self.files, selection)
            )
            if not self.stored:
                values = decoded(values, part)
            elif not self._is_one_part:
                values = blanked(values, part.attributes)
        except UnreadableError as error:
            raise DamagedFileError(part.file, error.cause) from error
        return values.swapaxes(-2, -1) if part.order.swapped else values

    def _assembled(
        self, parts: list[Part], wanted: Axes, run: int | None, member: object
    ) -> tuple[NDArray[Any], Flags]:
        """Read from each part in turn, where the first to have a value wins. Tell which maps need turning."""
        counts = (1 if labels is None else labels.size for labels in (wanted.times, wanted.levels))
        shape = (*counts, wanted.rows.size, wanted.columns.size)
        along_grid = np.zeros((*shape[:2], 1, 1), bool)
        joined = None
        for part in parts:
            if member is not None and part.member not in (None, member):
                continue
            time_places, own_times = overlap(wanted.times, part.times)
            if run is not None and part.runs is not None:
                of_run = part.runs[own_times] == run
                time_places = time_places[of_run]
                own_times = own_times[of_run]
            level_places, own_levels = overlap(wanted.levels, part.levels)
            if not (time_places.size and level_places.size):
                continue
            values = self._part_values(part, own_times, own_levels, wanted)
            maps = np.ix_(time_places, level_places)
            if part.along_grid:
                is_new = True if joined is None else np.isnan(joined[maps]).all(axis=(2, 3), keepdims=True)
                along_grid[maps] |= is_new & ~np.isnan(values).all(axis=(2, 3), keepdims=True)
            if joined is None and values.shape == shape:  # the usual case, which needs no copy
                joined = values
                continue
            joined = np.full(shape, np.nan, np.float32) if joined is None else joined
            joined[maps] = np.where(np.isnan(joined[maps]), values, joined[maps])
        return np.full(shape, np.nan, np.float32) if joined is None else joined, along_grid

    def _turned(
        self, own: NDArray[Any], wanted: Axes, run: int | None, member: object
    ) -> NDArray[np.float32]:
        """Turn a wind along a conformal grid to the compass: u cos α − v sin α, or v cos α + u sin α."""
        assert self.partner
        parts, sign = self.partner
        other, other_along_grid = self._assembled(parts, wanted, run, member)
        lat, lon = (self.positions[name].values[as_slice(wanted.rows)] for name in ("lat", "lon"))
        angle = turned_angle(lat, lon)[:, as_slice(wanted.columns)]
        turned = own * np.cos(angle) + sign * other * np.sin(angle)
        return np.where(other_along_grid, turned, np.nan).astype(np.float32)


class HybridPressure(_Lazy):
    """The pressure on hybrid levels, a + b ps. The terms are those of the levels of `axes`."""

    def __init__(self, surface_pressure: FieldArray, terms: Hybrid, axes: Axes) -> None:
        self.surface_pressure = surface_pressure
        self.terms = terms
        self.axes = axes
        self.shape = axes.shape
        self.dtype = np.dtype(np.float32)

    def values(self, wanted: Axes) -> NDArray[Any]:
        """Work out the pressure at some labels."""
        assert self.axes.levels is not None
        assert wanted.levels is not None
        numbers = np.searchsorted(self.axes.levels, wanted.levels)
        a, b = (term[numbers, None, None].astype(np.float32) for term in self.terms)
        return a + b * self.surface_pressure.values(wanted._replace(levels=None))[..., None, :, :]
