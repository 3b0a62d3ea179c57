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

from .._problems import Log, Problem
from .._sources import Paths, each_file, listed, read_each, read_file
from .fields import TIMELESS
from .read import NO_GROUND, entries_of, fields_of, grid_at, merged

Times: TypeAlias = NDArray[np.datetime64]
#: A window holds about this many values, and at least one time. Less than so many bytes are read at once.
WINDOW_VALUES, SMALL_BYTES = 4_000_000, 2**23


class Window(NamedTuple):
    """Some maps, and the times among them that are to have results; None for all that can."""

    grid: xr.Dataset
    wanted: Times | None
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


def _survey(paths: list[Path], others: bool, log: Log) -> _Index:
    documents, timeless, orography = list[tuple[Path, str]](), list[int](), False
    rows = [np.empty((3, 0), np.int64)]
    for path, named in () if _is_small(paths) else each_file(paths, log):
        for source, entries in read_file(
            path, named, lambda one: [(one.source, entries_of(one, others, log))], log
        ):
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
    return _Index(documents, timeless, seconds.astype("datetime64[s]"), document, values)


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

    wanted, first = times if starts is None else times[starts(times)], None
    step = max(1, WINDOW_VALUES // max(1, int(np.add.reduceat(index.values, firsts).max())))
    for start in range(0, wanted.size, step):
        own = times[needed(wanted[start : start + step], times)]
        span = slice(np.searchsorted(index.time, own[0]), np.searchsorted(index.time, own[-1], "right"))
        holders = np.union1d(index.document[span][np.isin(index.time[span], own)], index.timeless)
        documents = [index.documents[number] for number in holders.astype(int)]
        once.only = {source for _, source in documents}
        read = functools.partial(fields_of, times=own, others=others, log=once)
        fields = read_each(dict.fromkeys(path for path, _ in documents), read, once)
        if (grid := merged(fields, first, once)) is not None and "time" in grid.dims:
            first = xr.Dataset(coords={name: grid[name].variable for name in ("lat", "lon")})
            yield Window(grid, wanted[start : start + step], min(1.0, (start + step) / wanted.size))
