"""Go through a long run of maps a few times at a time, however they are spread over files."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Flags, Integers

from ..._core.calendars import NO_TIME, dates_at
from ..._core.ensembles import ensemble_dims
from ..._core.files import NETCDF_LOCK
from ..._core.inventory import Inventory, inventory_of, telling_times
from ..._core.mesh import check_fixed, node_dims
from ..problems import Log, UnreadableError
from ..sources import Paths, each_file, listed
from .assembly import MODEL_LEVEL, Frame
from .fields import TIMELESS, Description, Times, Wanted
from .files import Files, GridFile
from .model_levels import INTERPOLATED, PRESSURES, is_on_model_levels, on_pressure_levels
from .read import Cut, Once, describe, each_description, grid_at, lazy_grid, loaded_grid, seconds_at
from .screening import GROUND_FIELDS
from .survey import Survey

#: A window holds about this many values, and at least one time. Less than so many bytes are read at once.
WINDOW_VALUES = 4_000_000
SMALL_BYTES = 2**23
#: A slab is as large as so many windows, since it is not copied or converted.
_SLAB_WINDOWS = 4
#: It spans no more files of one field than can stay open, since it reads one field after another.
_SLAB_FILES = 8
#: So many files keep their descriptions. The others are described again when their turn comes.
_KEPT_DESCRIPTIONS = 500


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


def _is_small(paths: list[Path]) -> bool:
    size = 0
    for path, _ in each_file(paths, Log()):
        if not path.is_file():
            if path.exists():  # a pipe can be read only once, and a store's size is dear to learn
                return not path.is_dir()
        elif (size := size + path.stat().st_size) > SMALL_BYTES:
            return False
    return True


class _Index:
    """Which file holds which times. It keeps no more, so that an archive's size hardly matters."""

    def __init__(self, paths: Paths, wanted: Wanted, log: Log) -> None:
        self.files = Files()
        self.log = Once(log)
        self.survey = Survey()
        self._wanted = wanted
        self._listed: list[GridFile] = []
        #: The files with a field that has no time.
        self._timeless: list[int] = []
        has_orography = False
        entries = [np.empty((3, 0), np.int64)]
        for number, description in enumerate(
            each_description(self.files, paths, self.survey, wanted, self.log)
        ):
            parts = description.parts
            self._listed.append(parts[0].file)
            self._remember(parts[0].file, functools.partial(contextlib.nullcontext, description))
            if any(part.times is None and not (part.name == TIMELESS and has_orography) for part in parts):
                self._timeless.append(number)
            has_orography |= any(part.name == TIMELESS for part in parts)
            timed = [(part.times[part.times != NO_TIME], part) for part in parts if part.times is not None]
            if timed:
                seconds = np.concatenate([times for times, _ in timed])
                sizes = np.concatenate([np.full(times.size, part.values_at_a_time) for times, part in timed])
                seconds, place = np.unique(seconds, return_inverse=True)
                entries.append(
                    np.array([seconds, np.full(seconds.size, number), np.bincount(place, sizes)], np.int64)
                )
        self.frame = Frame.of(self.survey)
        table = np.concatenate(entries, axis=1)
        # An entry for each file and time, in the order of time.
        self._entry_times, self._entry_files, sizes = table[:, np.argsort(table[0], kind="stable")]
        #: In seconds.
        self.times, firsts = np.unique(self._entry_times, return_index=True)
        self.times_in_a_file = int(np.bincount(self._entry_files).max(initial=1))
        #: The most values that any time has, with the blank maps of the runs that do not reach it.
        self.values_at_a_time = max(1, int(np.add.reduceat(sizes, firsts).max())) if self.times.size else 1
        self.values_at_a_time *= 1 if self.frame.runs is None else self.frame.runs.size

    def _remember(self, file: GridFile, opener: Callable[[], Any]) -> Description:
        with NETCDF_LOCK:
            return self.files.shelf("descriptions", _KEPT_DESCRIPTIONS).get(file, opener)

    def _described(self, file: GridFile) -> Any:
        return contextlib.nullcontext(self.survey.fitted(describe(self.files, file, self._wanted, self.log)))

    def descriptions(self, times: Integers | None) -> list[Description]:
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

    def maps_at(self, times: Integers | None, cut: Cut) -> xr.Dataset | None:
        """Read the maps of some rising times on pressure levels; for None, those of a run with no times."""
        grid = loaded_grid(self.files, self.descriptions(times), self.frame, self.log, times, cut)
        if grid is None or (times is not None and "time" not in grid.dims):
            return None
        return _on_pressure_levels(grid, self._listed[0].source, self.log)


def _on_pressure_levels(grid: xr.Dataset, source: object, log: Log) -> xr.Dataset:
    if not is_on_model_levels(grid):
        return grid
    log.note(str(source), None, INTERPOLATED)
    return on_pressure_levels(grid)


def _padded(grid: xr.Dataset, held: Inventory) -> xr.Dataset:
    """Add as blanks the fields and levels that only other times have, as reading all at once does."""
    levels = grid["pressure"].values if "pressure" in grid.dims else np.empty(0)
    if lacking := {level for _, level in held if level} - set(levels):
        pressure = np.array(sorted([*levels, *lacking], reverse=True))
        grid = grid.reindex(pressure=pressure) if levels.size else grid.assign_coords(pressure=pressure)
    for name, level in held:
        if name not in grid:
            dims = ("time", *ensemble_dims(grid), *["pressure"] * bool(level), *node_dims(grid))
            grid[name] = dims, np.full([grid.sizes[dim] for dim in dims], np.nan, np.float32)
    return grid


def keeping(used: Callable[[str, float], bool]) -> Cut:
    """Give a cut to the fields and levels (Pa, or 0 for none) that a method uses, with the ground."""

    def cut(grid: xr.Dataset) -> xr.Dataset:
        if MODEL_LEVEL in grid.dims:
            aloft = [name for name, field in grid.items() if MODEL_LEVEL in field.dims]
            names = [
                name
                for name in grid
                if any(used(str(name), level) for level in (PRESSURES if name in aloft else [0.0]))
            ]
            return (
                grid[list(dict.fromkeys([*names, *["pressure"] * bool(set(names) & set(aloft))]))]
                if names
                else grid
            )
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

    def used_part(grid: xr.Dataset) -> xr.Dataset:
        check_fixed(grid)
        return cut(grid) if cut else grid

    paths = listed(paths)
    if _is_small(paths):
        if (grid := grid_at(paths, None, others, log, used_part)) is not None:
            yield Window(_on_pressure_levels(grid, paths[0], log), None)
        return
    index = _Index(paths, "others" if others else "air", log)
    with index.files:
        seconds = index.times
        if not seconds.size:
            grid = index.maps_at(None, used_part)
            yield from [] if grid is None else [Window(grid, None)]
            return
        times = dates_at(seconds, index.survey.calendar)
        wanted = np.arange(times.size) if starts is None else np.flatnonzero(starts(times))
        step = max(1, WINDOW_VALUES // index.values_at_a_time)
        held = None
        if wanted.size > step:
            looks = (index.maps_at(seconds[[place]], used_part) for place in telling_times(wanted))
            held = inventory_of(grid for grid in looks if grid is not None)
        for start in range(0, wanted.size, step):
            own = times[wanted[start : start + step]]
            if (grid := index.maps_at(seconds[needed(own, times)], used_part)) is not None:
                yield Window(_padded(grid, held or ()), own, held, min(1.0, (start + step) / wanted.size))


def slabs(paths: Paths, log: Log, time: Any = None) -> Iterator[Slab]:
    """Yield slabs in the order of time and then of rows, for a method whose columns are independent.

    A slab's size depends neither on the length of the run nor on the size of a map.
    """
    index = _Index(paths, "air", log)
    survey = index.survey
    times = index.times
    if time is not None and index.descriptions(times[:1] if times.size else None):
        times = seconds_at(time, survey.calendar, [times])
    most = _SLAB_WINDOWS * WINDOW_VALUES
    step = max(1, min(most // index.values_at_a_time, _SLAB_FILES * index.times_in_a_file))
    groups: list[Integers | None] = [times[start : start + step] for start in range(0, times.size, step)]
    groups = groups or [None]
    for done, group in enumerate(groups):
        descriptions = index.descriptions(group)
        grid = lazy_grid(index.files, descriptions, index.frame, index.log, group, for_columns=True)
        if grid is None:
            continue
        if "temperature" not in grid and "temperature" in survey.encodings:  # its columns get a status
            grid = _padded(grid, (("temperature", max(survey.pressures, default=1e5)),))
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
                sorted(survey.encodings.items()),
                sorted(survey.pressures),
                (index.frame.runs, index.frame.members, survey.moves),
            )
            share = (done + (band + 1) / count) / len(groups)
            yield Slab(
                grid.isel({dim: slice(*edges[band : band + 2])}), identity, band > 0, share, index.files.close
            )
