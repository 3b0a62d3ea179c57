"""Show what the readers make of a file, before any method runs on it."""

import functools
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, cast

import pandas as pd
import xarray as xr

from . import netcdf
from ._vorticity import read_series
from .bufr import is_bufr
from .forcing.read import holds_forcing, read_part
from .gauge import table as gauges
from .grid.files import Files
from .grid.read import GridSource, describe_document, each_description, is_grid
from .grid.survey import Survey
from .meanings import MeaningError, Meanings, stating
from .problems import Fate, Log, OnProblem, UnreadableError
from .sounding.read import SoundingReader
from .sources import Document, Paths, Sources, each_file, in_memory, read_each, read_file
from .stations import read_places
from .track.read import TrackReader

#: What every refusal of a known format says.
_BY_NAME = "which is not read"


class _Inspection(Log):
    """Keeps each fate."""

    def __init__(self) -> None:
        super().__init__()
        self.fates: list[Fate] = []

    def described(self, fate: Fate) -> None:
        self.fates.append(fate)


def _inspect_grid(source: GridSource, log: Log) -> None:
    with Files() as files:
        list(each_description(files, source, Survey(), "everything", log))


class _Trial(NamedTuple):
    """What one reader made of a document."""

    log: _Inspection
    error: UnreadableError | None

    @property
    def merit(self) -> tuple[bool, int]:
        """Rank it by whether it was read, and then by the columns whose meaning is more than a guess."""
        known = [
            fate for fate in self.log.fates if fate.meaning and "values" not in fate.why.partition(";")[0]
        ]
        return self.error is None, len({fate.meaning for fate in known}) + 4 * any(
            fate.meaning in ("rain", "running_total", "metar") for fate in known
        )


def _try(read: Callable[[Log], Iterable[object]]) -> _Trial:
    log = _Inspection()
    try:
        list(read(log))
    except UnreadableError as error:
        return _Trial(log, error)
    except MeaningError as error:  # the word may suit another kind of file
        return _Trial(log, UnreadableError(str(error)))
    return _Trial(log, None)


def _inspect_cases(log: Log, document: Document) -> Iterator[object]:
    """Read a document as each kind of table, and report the reading that makes most of it."""
    document = document.whole()
    readers: list[Callable[[Log], Iterable[object]]] = [
        lambda log: SoundingReader(None, None, None).reports(document, log),
        lambda log: TrackReader(None, None, log)(document),
        lambda log: read_series(document, None, log),
        lambda log: read_places(document, None, {}, log),
        lambda log: gauges.read(document, 0.0, False, None, log),
    ]
    trials = []
    for read in readers:
        trials.append(trial := _try(read))
        is_fixed = any(fate.name == "all" and fate.why.startswith("the format") for fate in trial.log.fates)
        if is_fixed and not (trial.error and is_bufr(document.head)):  # BUFR may hold soundings or tracks
            trials = [trial]
            break
    best = max(trials, key=lambda trial: trial.merit)
    for fate in best.log.fates:
        log.described(fate)
    log.join(best.log.take())
    if best.error:
        named = (one.error for one in trials if one.error and _BY_NAME in one.error.cause)
        raise next(named, best.error)
    yield document


def _inspect_document(path: Path, log: Log, document: Document) -> Iterator[object]:
    if holds_forcing(document):
        yield from read_part(document, log)
        return
    with Files() as files:
        if is_grid(files, path, document):
            yield describe_document(files, path, document, "everything", log)
            return
    try:
        yield from _inspect_cases(log, document)
    except UnreadableError as error:
        if _BY_NAME in error.cause or not document.head.startswith(netcdf.SIGNATURES):
            raise
        with Files() as files:  # it may be a grid whose axes are still to be stated
            yield describe_document(files, path, document, "everything", log)


def inspect(
    paths: "GridSource | Sources", *, meanings: Meanings | None = None, on_problem: OnProblem | None = None
) -> pd.DataFrame:
    """List what each variable or column of some files is taken to mean, or why it is unused.

    Parameters
    ----------
    paths, meanings, on_problem
        As for `read_grid`, but each file is taken by itself, and may be of any kind that has a reader.

    Returns
    -------
    pandas.DataFrame
        A row for each variable: its ``source`` and ``name``; its ``meaning``, which is empty if it is
        unused; its ``unit`` in the file; ``why``, the evidence or the reason; and its ``extent``.

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> axes = {"lat": [20.0, 21.0], "lon": [120.0, 121.0]}
    >>> grid = xr.Dataset({"T2": (("lat", "lon"), np.full((2, 2), 25.0))}, axes)
    >>> inspect(grid, meanings={"T2": "temperature_2m:degC"}).iloc[0, 1:5].tolist()
    ['T2', 'temperature_2m', 'degC', 'your word']
    """
    with stating(meanings):
        log = _Inspection()
        if isinstance(paths, xr.Dataset | xr.DataArray):
            _inspect_grid(paths, log)
        elif in_memory(paths):
            list(read_each(paths, functools.partial(_inspect_cases, log), log))
        else:
            for path, named in each_file(cast("Paths", paths), log):
                list(read_file(path, named, functools.partial(_inspect_document, path, log), log))
        log.deliver(on_problem, bool(log.fates), "input")
    return pd.DataFrame(log.fates, columns=Fate._fields)
