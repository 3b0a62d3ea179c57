"""Read a long run of maps a few times at a time, however they are spread over files."""

import dataclasses
import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels._types import Flags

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
    # By time, with None for fields that have none: the documents that hold it, in the order of the files.
    holders, values, orography = defaultdict(set), Counter[np.datetime64 | None](), False
    for number, (path, named) in enumerate(() if _is_small(paths) else each_file(paths, once)):
        for source, entries in read_file(
            path, named, lambda one: [(one.source, entries_of(one, others, once))], once
        ):
            for name, time, count in entries:
                if not (name == TIMELESS and orography):
                    holders[time].add((number, path, source))
                    values[time] += count
                orography |= name == TIMELESS
    times = np.array(sorted(time for time in holders if time is not None and not np.isnat(time)), "M8[s]")
    if not times.size:
        if (grid := grid_at(paths, None, others, once)) is not None:
            yield Window(grid, None)
        return

    wanted, first = times if starts is None else times[starts(times)], None
    step = max(1, WINDOW_VALUES // max(values[time] for time in times))
    for start in range(0, wanted.size, step):
        own = times[needed(wanted[start : start + step], times)]
        documents = sorted(set().union(holders[None], *(holders[time] for time in own)))
        once.only = {source for _, _, source in documents}
        read = functools.partial(fields_of, times=own, others=others, log=once)
        fields = read_each(dict.fromkeys(path for _, path, _ in documents), read, once)
        if (grid := merged(fields, first, once)) is not None and "time" in grid.dims:
            first = xr.Dataset(coords={name: grid[name].variable for name in ("lat", "lon")})
            yield Window(grid, wanted[start : start + step], min(1.0, (start + step) / wanted.size))
