"""What a method tells the machinery of archives."""

import abc
import dataclasses
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

import numpy as np
import xarray as xr

from .._core.additions import unset_additions
from .._core.inventory import pinned
from .._methods import declared
from ..errors import InputError
from ..io.grid.read import holds_grid
from ..io.grid.windows import WINDOW_VALUES, Window
from ..io.problems import Log
from ..io.sounding.read import SoundingReader, cut_between_soundings
from ..io.sources import bundles
from .workers import Piece

#: Yields each piece's table of a name.
Tables: TypeAlias = Callable[[str], Iterator[xr.Dataset]]


@dataclasses.dataclass(kw_only=True)
class Job(abc.ABC):
    """A method and its options. A resumed run must have the same fields, and a cluster is sent them."""

    #: The dimension along which results are joined, and what the input is called in a message.
    dim: ClassVar[str]
    wanted: ClassVar[str]

    def __post_init__(self) -> None:
        """Check the options and load the models, before any input is read."""
        return

    def parameters(self) -> dict[str, Any]:
        """Give the options that a resumed run must share."""
        unset = unset_additions(self)
        return {
            field.name: getattr(self, field.name)
            for field in dataclasses.fields(self)
            if field.name not in unset
        }

    def as_in_version_1(self) -> "Job":
        """Give the job with the shipped models that a checkpoint of format version 1 was made with."""
        return self

    @abc.abstractmethod
    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        """Cut the input, in a way that depends on nothing else."""

    def pieces_of_version_1(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        """Cut the input as a checkpoint of format version 1 did, so that its pieces are still known."""
        return self.pieces(paths, log)

    @abc.abstractmethod
    def work(self, payload: Any, log: Log) -> dict[str, xr.Dataset]:
        """Give a piece's tables, or none if nothing in it could be read."""

    def finish(self, tables: Tables) -> xr.Dataset | None:
        """Check the whole. A method whose cases depend on each other gives its result here."""
        return None


def job_for(name: str, paths: list[Path], options: dict[str, Any]) -> Job:
    """Give the job that suits the input. Options that are None keep their defaults."""
    archives = {
        one: (method, jobs) for method in declared().values() for one, jobs in method.archives.items()
    }
    if name not in archives:
        raise InputError(f"the method is {name!r}; it must be one of {', '.join(sorted(archives))}")
    method, jobs = archives[name]
    kind = method.load(jobs.for_grid if jobs.for_grid and holds_grid(paths) else jobs.usual)
    known = [field.name for field in dataclasses.fields(kind)]
    options = {option: value for option, value in options.items() if value is not None}
    if foreign := options.keys() - known:
        raise InputError(f"{name} on a {kind.wanted} has no option {min(foreign)}; it has {', '.join(known)}")
    return kind(**options)


@dataclasses.dataclass(kw_only=True)
class SoundingJob(Job):
    """A job whose pieces are sounding files: a few small ones, or part of a long one."""

    wanted = "sounding"
    stations: Any = None
    month: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.reader = SoundingReader(self.stations, self.month, self.encoding)
        self.stations = self.reader.places

    def pieces(self, paths: list[Path], log: Log) -> Iterator[Piece]:
        for bundle in bundles(paths, log, cut_between_soundings):
            yield Piece(bundle[0].source, bundle, alone=len(bundle[-1].head) > 2**26)


def window_piece(window: Window) -> Piece:
    """Wrap some maps."""
    label = "the maps" if window.wanted is None else f"the maps of {window.wanted[0]}Z"
    alone = window.wanted is None or window.grid.nbytes > 16 * WINDOW_VALUES
    return Piece(label, window[:3], alone, window.share)


def on_window(compute: Callable[[xr.Dataset], xr.Dataset], payload: Any, log: Log) -> dict[str, xr.Dataset]:
    """Compute on a window and keep the wanted times. One that fails among many is only a problem."""
    grid, wanted, held = payload
    try:
        if isinstance(grid, InputError):  # it could not be read for this worker
            raise grid
        result = compute(pinned(grid, held))
    except InputError as error:
        if wanted is None:
            raise
        log.lost(f"the maps from {wanted[0]}Z to {wanted[-1]}Z", None, str(error))
        return {}
    kept = np.array(True) if wanted is None else np.isin(result["time"].values, wanted)
    return {"result": result if kept.all() else result.isel(time=kept)}
