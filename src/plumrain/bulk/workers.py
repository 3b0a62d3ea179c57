"""Do pieces of work on this machine's threads or a Dask cluster, and give them back in order."""

import contextlib
import functools
import logging
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeAlias

import xarray as xr

from plumrain_kernels import threads

from .._core.notices import collecting, needs_extra, warn
from .._version import __version__
from ..errors import InputError
from ..io.meanings import Words, in_force
from ..io.problems import Log
from ._digest import digest
from ._part import Part
from .checkpoint import Checkpoint

Work: TypeAlias = Callable[[Any, Log], dict[str, xr.Dataset]]
#: Called with the work done and the work in all, in any one unit.
Progress: TypeAlias = Callable[[int, int], object]
_CONNECT_SECONDS = 10


class Piece(NamedTuple):
    """Some input, in a form that any worker can take."""

    #: Where it starts, for messages.
    label: str
    payload: Any
    #: Whether it is best done by itself, with the kernels' threads: it is large, or the only one.
    alone: bool = False
    #: The share of the run that is done with it, if that is not told by the bytes read.
    share: float | None = None
    #: Whether its result has the next rows of the last piece's map.
    continues: bool = False
    #: For a payload that is still in its files: what stands for it in a checkpoint, and a function that
    #: reads it for a worker on another machine.
    identity: Any = None
    fetch: Callable[[], Any] | None = None
    #: Is called when the run ends, to close those files.
    close: Callable[[], object] | None = None


def _do(work: Work, payload: Any, shared: bool, version: str, words: Words | None) -> Part:
    if version != __version__:
        raise InputError(
            f"a worker has plumrain {__version__}, and this is {version}; install the same on all"
        )
    log = Log()
    log.words = words or log.words
    with collecting() as messages, threads.inline() if shared else contextlib.nullcontext():
        return Part(work(payload, log), log.take(), messages)


def _finished(part: Part) -> Future[Part]:
    future = Future[Part]()
    future.set_result(part)
    return future


@contextlib.contextmanager
def _local(work: Work) -> Iterator[tuple[Callable[[Piece], Any], Callable[[], int]]]:
    count = threads.get_threads()
    pool = ThreadPoolExecutor(count, "plumrain-bulk")

    def submit(piece: Piece) -> Future[Part]:
        if piece.alone or count == 1:
            return _finished(_do(work, piece.payload, False, __version__, in_force()))
        return pool.submit(_do, work, piece.payload, True, __version__, in_force())

    try:
        yield submit, lambda: count + 1 if count > 1 else 0
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Hush a logger, since Dask's logs tracebacks for what is reported here in a line."""
    logger = logging.getLogger(name)
    before = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(before)


@contextlib.contextmanager
def _cluster(work: Work, address: str) -> Iterator[tuple[Callable[[Piece], Any], Callable[[], int]]]:
    try:
        import distributed
    except ImportError as error:
        raise InputError(f"a scheduler {needs_extra('dask')}") from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error

    def submit(piece: Piece) -> Any:
        payload = piece.fetch() if piece.fetch else piece.payload
        # The scheduler keeps the input with the task, so that it outlives a worker.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            task = functools.partial(_do, work, payload, not piece.alone, __version__, in_force())
            return client.submit(task, key=f"plumrain-{uuid.uuid4().hex}")

    with _quiet("distributed"), _quiet("distributed.client"), client:
        if not client.nthreads():
            warn(f"the scheduler at {address} has no worker yet; waiting for one")
        try:
            yield submit, lambda: 2 * max(1, sum(client.nthreads().values()))
        except distributed.KilledWorker as error:
            raise InputError("one piece killed several workers in turn; they may lack memory") from error
        except (
            CancelledError,
            distributed.comm.CommClosedError,
            distributed.client.ClosedClientError,
        ) as error:
            raise InputError(f"the scheduler at {address} was lost") from error
        except ImportError as error:
            raise InputError(f"a worker cannot load plumrain: {error}") from error


def _marking_the_only(pieces: Iterable[Piece]) -> Iterator[Piece]:
    rest = iter(pieces)
    first = next(rest, None)
    if first is not None and first.alone:  # the next may be as large
        yield first
    elif first is not None:
        second = next(rest, None)
        yield from [first._replace(alone=True)] if second is None else [first, second]
    yield from rest


def completed(
    work: Work, pieces: Iterable[Piece], checkpoint: Checkpoint, workers: int | None, scheduler: str | None
) -> Generator[tuple[Piece, Part], None, None]:
    """Yield each piece, less its payload, with its part. Few are in hand at a time."""
    if workers is not None and scheduler is not None:
        raise InputError("give workers for this machine, or a scheduler for a cluster, not both")
    if workers is not None and not 1 <= workers <= threads.MOST_THREADS:
        raise InputError(f"workers is {workers}; it must be from 1 to {threads.MOST_THREADS:,}")
    pending, warned = deque[tuple[int, str | None, Piece, Any]](), set[str]()

    def oldest() -> tuple[Piece, Part]:
        number, key, piece, future = pending.popleft()
        part = future.result()
        if key is not None:
            checkpoint.keep(number, key, part)
        for message in part.warnings:
            if message not in warned:
                warned.add(message)
                warn(message)
        return piece, part

    closers = set[Callable[[], object]]()
    with (
        contextlib.ExitStack() as closing,
        threads.using(workers),
        _cluster(work, scheduler) if scheduler else _local(work) as (submit, room),
    ):
        for number, piece in enumerate(_marking_the_only(pieces)):
            if piece.close and piece.close not in closers:
                closers.add(closing.callback(piece.close))
            key = digest(piece.identity or piece.payload) if checkpoint.keyed else ""
            emptied = piece._replace(payload=None, fetch=None)
            if part := checkpoint.recall(number, key, piece.label):
                pending.append((number, None, emptied, _finished(part)))
            else:
                pending.append((number, key, emptied, submit(piece)))
            while pending and (pending[0][3].done() or len(pending) > room()):
                yield oldest()
        while pending:
            yield oldest()
    checkpoint.complete()
