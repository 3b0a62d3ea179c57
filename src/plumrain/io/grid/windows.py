"""Go through a long run of maps a few times at a time, however they are spread over files."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Flags

from ..._core.files import NETCDF_LOCK
from ..._core.inventory import Inventory, inventory_of, telling_times
from ..._core.mesh import node_dims
from ...errors import InputError
from ..problems import Log, Problem, UnreadableError
from ..sources import Paths, each_file, listed
from .assembly import MODEL_LEVEL
from .fields import TIMELESS, Description, Times
from .files import Files, GridFile
from .read import (
    GROUND_FIELDS,
    NO_GROUND,
    Cut,
    check_time,
    describe,
    each_description,
    grid_at,
    lazy_grid,
    loaded_grid,
    stored_alike,
)

#: A window holds about this many values, and at least one time. Less than so many bytes are read at once.
WINDOW_VALUES = 4_000_000
SMALL_BYTES = 2**23
#: A slab is as large as so many windows, since it is not copied or converted.
_SLAB_WINDOWS = 4


class Window(NamedTuple):
    """Some maps, and the times among them that are to have results; None for all that can."""

    grid: xr.Dataset
    wanted: Times | None
    #: What the whole run holds, if this is a part of it.
    held: Inventory | None = None
    #: The share of all times that this window completes.
    share: float = 1.0


class Slab(NamedTuple):
    """Some whole maps, or a band of one map's rows, unread and as the files store them."""

    grid: xr.Dataset
    #: All that its values depend on, without reading them.
    identity: Any
    #: Whether it has the next rows of the last slab's map.
    continues: bool
    #: The share of the run that it completes.
    share: float
    #: Closes the run's files, once no slab will be read again.
    close: Callable[[], object]


class _Once(Log):
    """Passes each problem on once, though a file is described for many windows."""

    def __init__(self, log: Log) -> None:
        super().__init__()
        self._log = log
        self._seen = set[Problem]()

    def add(self, problem: Problem) -> None:
        mark = dataclasses.replace(problem, source="") if problem.cause == NO_GROUND else problem
        if mark not in self._seen:
            self._seen.add(mark)
            self._log.add(problem)


def _is_small(paths: list[Path]) -> bool:
    size = 0
    for path, _ in each_file(paths, Log()):
        if not path.is_file():
            if path.exists():  # a pipe
                return True
        elif (size := size + path.stat().st_size) > SMALL_BYTES:
            return False
    return True


class _Index:
    """Which file holds which times. It keeps no more, so that an archive's size hardly matters."""

    def __init__(self, paths: Paths, others: bool, log: Log) -> None:
        self.files = Files()
        self.log = _Once(log)
        self.encodings: dict[str, str | None] = {}
        #: The pressure levels (Pa) of all times. Each slab has them all, so that cutting changes nothing.
        self.pressures = set[float]()
        self._others = others
        self._listed: list[GridFile] = []
        #: The files with a field that has no time.
        self._timeless: list[int] = []
        self._positions = xr.Dataset()
        has_orography = False
        entries = [np.empty((3, 0), np.int64)]
        for number, description in enumerate(each_description(self.files, paths, others, self.log)):
            parts = description.parts
            self._positions = description.positions
            self._listed.append(parts[0].file)
            self._remember(parts[0].file, functools.partial(contextlib.nullcontext, description))
            stored_alike(parts, self.encodings)
            for part in parts:
                if part.levels is not None and not part.on_model_levels:
                    self.pressures.update(part.levels.tolist())
            if any(part.times is None and not (part.name == TIMELESS and has_orography) for part in parts):
                self._timeless.append(number)
            has_orography |= any(part.name == TIMELESS for part in parts)
            timed = [(part.times[~np.isnat(part.times)], part) for part in parts if part.times is not None]
            if timed:
                seconds = np.concatenate([times for times, _ in timed]).view(np.int64)
                sizes = np.concatenate([np.full(times.size, part.values_at_a_time) for times, part in timed])
                seconds, place = np.unique(seconds, return_inverse=True)
                entries.append(
                    np.array([seconds, np.full(seconds.size, number), np.bincount(place, sizes)], np.int64)
                )
        table = np.concatenate(entries, axis=1)
        # An entry for each file and time, in the order of time.
        seconds, self._entry_files, sizes = table[:, np.argsort(table[0], kind="stable")]
        self._entry_times = seconds.astype("datetime64[s]")
        self.times, firsts = np.unique(self._entry_times, return_index=True)
        #: The most values that any time has.
        self.values_at_a_time = max(1, int(np.add.reduceat(sizes, firsts).max())) if self.times.size else 1

    def _remember(self, file: GridFile, opener: Callable[[], Any]) -> Description:
        with NETCDF_LOCK:
            return self.files.shelf("descriptions").get(file, opener)

    def _described(self, file: GridFile) -> Any:
        description = describe(self.files, file, self._others, self.log)
        return contextlib.nullcontext(description._replace(positions=self._positions))

    def descriptions(self, times: Times | None) -> list[Description]:
        """Describe the files that hold some rising times, with the timeless ones; for None, all."""
        numbers = np.arange(len(self._listed))
        if times is not None:
            first = np.searchsorted(self._entry_times, times[0])
            span = slice(first, np.searchsorted(self._entry_times, times[-1], "right"))
            holders = self._entry_files[span][np.isin(self._entry_times[span], times)]
            numbers = np.union1d(holders, self._timeless).astype(int)
        descriptions = []
        for file in (self._listed[number] for number in numbers):
            try:
                descriptions.append(self._remember(file, functools.partial(self._described, file)))
            except (UnreadableError, OSError) as error:
                self.log.lost(file.source, None, getattr(error, "strerror", None) or str(error))
        return descriptions

    def maps_at(self, times: Times, cut: Cut) -> xr.Dataset | None:
        """Read the maps of some rising times."""
        grid = loaded_grid(self.files, self.descriptions(times), self.log, times, cut)
        return grid if grid is not None and "time" in grid.dims else None


def _padded(grid: xr.Dataset, held: Inventory) -> xr.Dataset:
    """Add as blanks the fields and levels that only other times have, as reading all at once does."""
    levels = grid["pressure"].values if "pressure" in grid.dims else np.empty(0)
    if lacking := {level for _, level in held if level} - set(levels):
        pressure = np.array(sorted([*levels, *lacking], reverse=True))
        grid = grid.reindex(pressure=pressure) if levels.size else grid.assign_coords(pressure=pressure)
    for name, level in held:
        if name not in grid:
            dims = ("time", *["pressure"] * bool(level), *node_dims(grid))
            grid[name] = dims, np.full([grid.sizes[dim] for dim in dims], np.nan, np.float32)
    return grid


def keeping(used: Callable[[str, float], bool]) -> Cut:
    """Give a cut to the fields and levels (Pa, or 0 for none) that a method uses, with the ground."""

    def cut(grid: xr.Dataset) -> xr.Dataset:
        levels = grid["pressure"].values.tolist() if "pressure" in grid.dims else []
        uses = {
            name: [
                level for level in (levels if "pressure" in field.dims else [0.0]) if used(str(name), level)
            ]
            for name, field in grid.items()
        }
        kept = {level for own in uses.values() for level in own if level}
        ground = [*GROUND_FIELDS, *["height"] * ("surface_height" in grid)] if kept else []
        names = [name for name in grid if uses[name] or name in ground]
        if not names:  # so that the method can say what the grid has instead
            return grid
        return grid[names].isel(pressure=np.isin(levels, list(kept)), missing_dims="ignore")

    return cut


def windows(
    paths: Paths,
    others: bool,
    log: Log,
    starts: Callable[[Times], Flags] | None = None,
    needed: Callable[[Times, Times], Flags] = lambda wanted, times: np.isin(times, wanted),
    cut: Cut | None = None,
) -> Iterator[Window]:
    """Yield windows of whole maps in SI, in the order of time.

    Parameters
    ----------
    paths, others, log
        As for `read_grid`.
    starts
        Tells which of all times are to have results. By default, all.
    needed
        Tells which of all times those of one window need, their own included.
    cut
        Leaves of the unread grid what the method uses. No more is read.
    """

    def on_pressure_levels(grid: xr.Dataset) -> xr.Dataset:
        if MODEL_LEVEL in grid.dims:
            grid = grid.drop_dims(MODEL_LEVEL)
            if not grid:
                raise InputError("the grid is on model levels; only hail and indices take those")
        return cut(grid) if cut else grid

    paths = listed(paths)
    if _is_small(paths):
        if (grid := grid_at(paths, None, others, log, on_pressure_levels)) is not None:
            yield Window(grid, None)
        return
    index = _Index(paths, others, log)
    with index.files:
        times = index.times
        if not times.size:
            grid = loaded_grid(index.files, index.descriptions(None), index.log, None, on_pressure_levels)
            yield from [] if grid is None else [Window(grid, None)]
            return
        wanted = times if starts is None else times[starts(times)]
        step = max(1, WINDOW_VALUES // index.values_at_a_time)
        held = None
        if wanted.size > step:
            looks = (index.maps_at(time[None], on_pressure_levels) for time in telling_times(wanted))
            held = inventory_of(grid for grid in looks if grid is not None)
        for start in range(0, wanted.size, step):
            own = wanted[start : start + step]
            if (grid := index.maps_at(times[needed(own, times)], on_pressure_levels)) is not None:
                yield Window(_padded(grid, held or ()), own, held, min(1.0, (start + step) / wanted.size))


def slabs(paths: Paths, log: Log, time: np.datetime64 | None = None) -> Iterator[Slab]:
    """Yield slabs in the order of time and then of rows, for a method whose columns are independent.

    A slab's size depends neither on the length of the run nor on the size of a map.
    """
    index = _Index(paths, False, log)
    times = index.times
    if time is not None and index.descriptions(times[:1] if times.size else None):
        check_time(time, [times])
        times = times[times == time]
    most = _SLAB_WINDOWS * WINDOW_VALUES
    step = max(1, most // index.values_at_a_time)
    groups: list[Times | None] = [times[start : start + step] for start in range(0, times.size, step)]
    groups = groups or [None]
    for done, group in enumerate(groups):
        descriptions = index.descriptions(group)
        grid = lazy_grid(index.files, descriptions, index.log, group, index.encodings, index.pressures)
        if grid is None:
            continue
        if "temperature" not in grid and "temperature" in index.encodings:  # its columns get a status
            grid = _padded(grid, (("temperature", max(index.pressures, default=1e5)),))
        dim = node_dims(grid)[0]
        rows = grid.sizes[dim]
        count = min(rows, math.ceil(sum(field.size for field in grid.values()) / most))
        edges = np.linspace(0, rows, count + 1).astype(int).tolist()
        files = [(one.parts[0].file.source, one.parts[0].file.stamp) for one in descriptions]
        for band in range(count):
            identity = (
                files,
                group,
                edges[band : band + 2],
                sorted(index.encodings.items()),
                sorted(index.pressures),
            )
            share = (done + (band + 1) / count) / len(groups)
            yield Slab(
                grid.isel({dim: slice(*edges[band : band + 2])}), identity, band > 0, share, index.files.close
            )
