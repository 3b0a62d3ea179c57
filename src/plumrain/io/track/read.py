"""Tell each track file's format, and gather all storms."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._text import ascii_content, check_encoding
from ..problems import Log, OnProblem, UnreadableError
from ..sources import Document, Paths, read_each
from . import atcf, cma, hurdat2, jma, table
from .frames import frame_document, track_frame
from .storms import Seen, Storm, assemble
from .tracks import Tracks

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

#: A format must show itself this early in a file.
_HEAD_BYTES = 8192


def _read(document: Document, encoding: str | None, log: Log) -> list[Storm]:
    document = document.whole()
    data = ascii_content(document.head, encoding)
    for reader in (atcf, cma, jma, hurdat2):
        if reader.SIGNATURE.search(data, 0, _HEAD_BYTES):
            return reader.read(document, data, log)
    storms = table.read(document, encoding, log)
    if not storms:
        raise UnreadableError("has no row with both a time and a position")
    return storms


def track_batches(paths: Paths, encoding: str | None, log: Log, fixes: int) -> Iterator[Tracks]:
    """Yield the storms of `read_tracks`, whole, about so many fixes at a time."""
    check_encoding(encoding)
    batch = list[Storm]()
    count = 0
    seen = Seen()
    for storm in read_each(paths, lambda document: _read(document, encoding, log), log):
        batch.append(storm)
        if (count := count + len(storm.fixes)) >= fixes:
            yield from filter(None, [assemble(batch, log, seen)])
            batch = []
            count = 0
    yield from filter(None, [assemble(batch, log, seen)])


def read_tracks(paths: Paths, *, encoding: str | None = None, on_problem: OnProblem | None = None) -> Tracks:
    """Read storm tracks: ATCF b-decks, CMA, JMA, HURDAT2, IBTrACS CSV, or a table with headings.

    Parameters
    ----------
    paths
        One or more files, folders, ``.gz`` or ``.zip``.
    encoding
        For text that is not Unicode, such as ``"big5"``. It is seldom needed.
    on_problem
        Called with a `Problem` for each file or row that is left out, and each assumption made.
        By default each is a `PlumrainWarning`.

    Returns
    -------
    Tracks
        Fixes in order of time, one for each time, with coded missing winds as NaN.

    Raises
    ------
    InputError
        If no storm could be read. One bad file among good ones is only a problem.
    """
    check_encoding(encoding)
    log = Log()
    tracks = assemble(list(read_each(paths, lambda document: _read(document, encoding, log), log)), log)
    log.deliver(on_problem, tracks is not None, "track")
    assert tracks is not None
    return tracks


def tracks_from_frame(frame: "pd.DataFrame | xr.Dataset", *, on_problem: OnProblem | None = None) -> Tracks:
    """Make `Tracks` from a DataFrame with columns like ``storm``, ``time``, ``lat``, ``lon``, ``wind_kt``.

    It is read as its CSV would be, so a problem's line is the row's position plus two. A Dataset with
    such variables is flattened first; it may be by storm and time, and its wind may have ``units``.
    """
    import xarray as xr

    if isinstance(frame, xr.Dataset):
        frame = track_frame(frame, table.VOCABULARY)
    log = Log()
    tracks = None
    document = frame_document(frame, table.VOCABULARY)
    try:
        tracks = assemble(table.read(document, None, log), log)
    except UnreadableError as error:
        log.lost(document.source, error.line, error.cause)
    log.deliver(on_problem, tracks is not None, "track")
    assert tracks is not None
    return tracks
