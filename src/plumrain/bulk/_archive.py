"""Run a method on any amount of input, a piece at a time."""

import contextlib
import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Self

import xarray as xr

from plumrain_kernels import threads

from .._files import PathLike, whole_netcdf
from ..io._problems import Log, OnProblem
from ..io._sources import Paths, each_file, listed
from ._checkpoint import Checkpoint
from ._jobs import job_for
from ._jobs.job import Job
from ._netcdf import joined_attributes, write_parts
from ._workers import Piece, Progress, completed

#: Progress is told in this many steps.
_STEPS = 10_000


class Archive:
    """The results of `archive`: Datasets that follow each other along `dim`, kept on disk if they are many.

    Iterate over it as often as you like. Leaving its ``with`` block removes the checkpoint, unless that
    is by an error.
    """

    def __init__(self, dim: str, checkpoint: Checkpoint, count: int) -> None:
        #: The dimension of the cases.
        self.dim = dim
        self._checkpoint, self._count = checkpoint, count
        self._whole: xr.Dataset | None = None

    def __iter__(self) -> Iterator[xr.Dataset]:
        return self.tables("result") if self._whole is None else iter([self._whole])

    def tables(self, name: str) -> Iterator[xr.Dataset]:
        """Yield each piece's table of a name: ``"result"``, or one that the method gives beside it."""
        for number in range(self._count):
            if (table := self._checkpoint.table(number, name)) is not None:
                yield table

    def load(self, names: list[str] | None = None) -> xr.Dataset:
        """Join all results in memory, or only these variables with their coordinates."""
        parts = [part if names is None else part[[name for name in names if name in part]] for part in self]
        attributes: dict[str, Any] = {}
        for part in parts:
            attributes = joined_attributes(attributes, part)
        if len(parts) == 1:
            return parts[0]
        whole = xr.concat(
            parts, self.dim, data_vars="minimal", coords="minimal", compat="override", join="outer"
        )
        return whole.assign_attrs(attributes)

    def to_netcdf(self, path: PathLike) -> None:
        """Write all results as one file, whole or not at all, in bounded memory."""
        with whole_netcdf(path, self._checkpoint.folder) as scratch:
            if self._count == 1 or self._whole is not None:
                self.load().to_netcdf(scratch, engine="netcdf4")
            else:
                write_parts(scratch, self, self.dim)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._checkpoint.close(succeeded=error is None)


class _Metered(Log):
    """Also tells how far the files have been read."""

    def __init__(self, paths: list[Path]) -> None:
        super().__init__()
        self._total = sum(path.stat().st_size for path, _ in each_file(paths, Log()) if path.is_file())
        self._before = self._size = 0
        self._file: IO[bytes] | None = None

    def opened(self, file: IO[bytes]) -> None:
        self._before, self._size, self._file = (
            self._before + self._size,
            os.fstat(file.fileno()).st_size,
            file,
        )

    def share(self) -> float:
        place = self._file.tell() if self._file and not self._file.closed else self._size
        return min(1.0, (self._before + place) / max(self._total, 1))


def _pieces(job: Job, paths: list[Path], log: Log) -> Iterator[Piece]:
    for piece in job.pieces(paths, log):
        share = log.share() if piece.share is None and isinstance(log, _Metered) else piece.share
        yield piece._replace(share=share, findings=log.take())


def archive(
    method: str,
    inputs: Paths,
    *,
    checkpoint: PathLike | None = None,
    resume: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    on_problem: OnProblem | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Archive:
    """Run a method on files, folders and zips of any size, in bounded memory.

    The results and their order do not depend on the workers, nor on whether the run was resumed.

    Parameters
    ----------
    method
        ``"hail"``, ``"typhoon-hindcast"``, ``"typhoon-rain"``, ``"cumulus"``, ``"budget"``,
        ``"convergence"`` or ``"zonal"``.
    inputs
        What the method's reader takes. A bad file or case is a problem, and the rest go on.
    checkpoint, resume
        A folder for finished pieces, and whether to use those of an earlier run. Pieces whose input has
        changed are done again, with a warning; changed options are an error.
    workers, scheduler
        The number of threads, by default one for each core; or else the address of a Dask scheduler.
    on_problem
        As for ``io.read_tracks``.
    progress
        Called with the steps done and the steps in all.
    options
        The method's own, as listed in ``docs/bulk.md``.

    Returns
    -------
    Archive
        To be used in a ``with`` block.
    """
    paths = listed(inputs)
    job = job_for(method, paths, options)
    parameters = {field.name: getattr(job, field.name) for field in dataclasses.fields(job)}
    kept = Checkpoint(checkpoint, resume)
    kept.begin(parameters | {"method": method}, spool=True)
    cutting, relay = _Metered(paths) if progress else Log(), Log()
    count, found = 0, False
    try:
        with contextlib.closing(
            completed(job.work, _pieces(job, paths, cutting), kept, workers, scheduler)
        ) as parts:
            for piece, part in parts:
                count, found = count + 1, found or bool(part.tables)
                relay.join(piece.findings)
                relay.join(part.findings)
                if found:  # until then, the problems may have to be the error
                    relay.flush(on_problem)
                if progress:
                    progress(round(_STEPS * (piece.share or 0)), _STEPS)
        relay.join(cutting.take())
        relay.deliver(on_problem, found, job.wanted)
        results = Archive(job.dim, kept, count)
        with threads.using(workers):
            results._whole = job.finish(results.tables)
    except BaseException:
        kept.close(succeeded=False)
        raise
    return results
