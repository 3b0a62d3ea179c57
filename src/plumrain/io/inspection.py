"""Show what the readers make of a file, before any method runs on it."""

import functools
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xarray as xr

from .forcing.read import holds_forcing, read_part
from .grid.files import Files
from .grid.read import GridSource, describe_document, each_description
from .grid.survey import Survey
from .meanings import Meanings, stating
from .problems import Fate, Log, OnProblem
from .sources import Document, each_file, read_file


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


def _inspect_document(path: Path, log: Log, document: Document) -> Iterator[object]:
    if holds_forcing(document):
        yield from read_part(document, log)
    else:
        with Files() as files:
            yield describe_document(files, path, document, "everything", log)


def inspect(
    paths: GridSource, *, meanings: Meanings | None = None, on_problem: OnProblem | None = None
) -> pd.DataFrame:
    """List what each variable of some files is taken to mean, or why it is unused.

    Parameters
    ----------
    paths, meanings, on_problem
        As for `read_grid`, but each file is taken by itself, and may also be a forcing.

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
        else:
            for path, named in each_file(paths, log):
                list(read_file(path, named, functools.partial(_inspect_document, path, log), log))
        log.deliver(on_problem, bool(log.fates), "input")
    return pd.DataFrame(log.fates, columns=Fate._fields)
