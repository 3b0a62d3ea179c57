"""Read a long run of maps a few times at a time, however they are spread over files."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels._types import Flags, Integers

from ..._holdings import Holdings, holdings, telling_times
from ..._mesh import node_dims
from .._problems import Log, Problem
from .._sources import Paths, each_file, listed, read_each, read_file
from .fields import TIMELESS
from .read import NO_GROUND, OTHER_GRID, fields_of, grid_at, merged, same_grid, survey_of

Times: TypeAlias = NDArray[np.datetime64]
#: A window holds about this many values, and at least one time. Less than so many bytes are read at once.
WINDOW_VALUES, SMALL_BYTES = 4_000_000, 2**23


class Window(NamedTuple):
    """Some maps, and the times among them that are to have results; None for all that can."""

    grid: xr.Dataset
    wanted: Times | None
    #: What the whole run holds, if this is a part of it.
    held: Holdings | None = None
    #: The share of all times that this window completes.
    share: float = 1.0


class _Once(Log):
    """Passes each problem on once, though a file is opened for many windows, and skips other members."""

    def __init__(self, log: Log) -> None:
        super().__init__()
        self._log, self._seen, self.only = log, set[Problem](), set[str]()

    def wants(self, source: str) -> bool:
        return not self.only or source in self.only or any(one.startswith(f"{source}/") for one in self.only)

    def add(self, problem: Problem) -> None:
        mark = dataclasses.replace(problem, source="") if problem.cause == NO_GROUND else problem
        if mark not in self._seen:
            self._seen.add(mark)
            self._log.add(problem)


def _is_small(paths: list[Path]) -> bool:
    size = 0
    for path, _ in each_file(paths, Log()):
        if not path.is_file():
            if path.exists():  # a pipe can be read only once
                return True
        elif (size := size + path.stat().st_size) > SMALL_BYTES:
            return False
    return True


class _Index(NamedTuple):
    """Which document holds what."""

    #: Each one's file on disk and its source, in the order of reading.
    documents: list[tuple[Path, str]]
    #: Those with a field that has no time.
    timeless: list[int]
    #: For each document and time, in the order of time.
    time: Times
    document: Integers
    values: Integers
    #: The positions of the first document, which all of these share.
    grid: xr.Dataset | None


def _survey(paths: list[Path], others: bool, log: Log) -> _Index:
    documents, timeless, orography = list[tuple[Path, str]](), list[int](), False
    rows, first = [np.empty((3, 0), np.int64)], None
    for path, named in () if _is_small(paths) else each_file(paths, log):
        for source, (grid, entries) in read_file(
            path, named, lambda one: [(one.source, survey_of(one, others, log))], log
        ):
            if not same_grid(grid, first := grid if first is None else first):
                log.lost(source, None, OTHER_GRID)
                continue
            if any(times is None and not (name == TIMELESS and orography) for name, times, _ in entries):
                timeless.append(len(documents))
            orography |= any(name == TIMELESS for name, _, _ in entries)
            if timed := [
                (times[~np.isnat(times)], count) for _, times, count in entries if times is not None
            ]:
                seconds = np.concatenate([times.astype("datetime64[s]") for times, _ in timed]).view(np.int64)
                seconds, place = np.unique(seconds, return_inverse=True)
                counts = np.bincount(
                    place, np.concatenate([np.full(times.size, count) for times, count in timed])
                )
                rows.append(np.array([seconds, np.full(seconds.size, len(documents)), counts], np.int64))
            documents.append((path, source))
    table = np.concatenate(rows, axis=1)
    seconds, document, values = table[:, np.argsort(table[0], kind="stable")]
    return _Index(documents, timeless, seconds.astype("datetime64[s]"), document, values, first)


def _maps_at(times: Times, index: _Index, others: bool, log: _Once) -> xr.Dataset | None:
    span = slice(np.searchsorted(index.time, times[0]), np.searchsorted(index.time, times[-1], "right"))
    holders = np.union1d(index.document[span][np.isin(index.time[span], times)], index.timeless)
    documents = [index.documents[number] for number in holders.astype(int)]
    log.only = {source for _, source in documents}
    read = functools.partial(fields_of, times=times, others=others, log=log)
    grid = merged(read_each(dict.fromkeys(path for path, _ in documents), read, log), index.grid, log)
    return grid if grid is not None and "time" in grid.dims else None


def _padded(grid: xr.Dataset, held: Holdings) -> xr.Dataset:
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


def windows(
    paths: Paths,
    others: bool,
    log: Log,
    starts: Callable[[Times], Flags] | None = None,
    needed: Callable[[Times, Times], Flags] = lambda wanted, times: np.isin(times, wanted),
) -> Iterator[Window]:
    """Yield windows in the order of time.

    Parameters
    ----------
    paths, others, log
        As for `read_grid`.
    starts
        Tells which of all times are to have results. By default, all.
    needed
        Tells which of all times those of one window need, their own included.
    """
    paths, once = listed(paths), _Once(log)
    index = _survey(paths, others, once)
    times, firsts = np.unique(index.time, return_index=True)
    if not times.size:
        if (grid := grid_at(paths, None, others, once)) is not None:
            yield Window(grid, None)
        return

    wanted, held = times if starts is None else times[starts(times)], None
    step = max(1, WINDOW_VALUES // max(1, int(np.add.reduceat(index.values, firsts).max())))
    if wanted.size > step:
        looks = (_maps_at(time[None], index, others, once) for time in telling_times(wanted))
        held = holdings(grid for grid in looks if grid is not None)
    for start in range(0, wanted.size, step):
        own = wanted[start : start + step]
        if (grid := _maps_at(times[needed(own, times)], index, others, once)) is not None:
            yield Window(_padded(grid, held or ()), own, held, min(1.0, (start + step) / wanted.size))
