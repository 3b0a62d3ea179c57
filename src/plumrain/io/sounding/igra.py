"""The Integrated Global Radiosonde Archive, version 2, a block at a time."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from plumrain_kernels.text import igra
from plumrain_kernels.text.igra import (
    ELEVATION,
    FIRST,
    GROUND,
    HOUR_KNOWN,
    LAT,
    LINE,
    LON,
    START,
    STATED,
    TIME,
)

from ..problems import Log, UnreadableError
from .reports import Reports

SIGNATURE = re.compile(r"^#[A-Z]{2}\w{9} \d{4} \d\d \d\d \d\d [ \d]{4} [ \d]{3}\d", re.M)
#: A sounding has at most 9,999 levels, or half a megabyte.
_LONGEST_SOUNDING = 2**21


def whole_soundings(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Cut the stream again, just before headers."""
    left = b""
    for block in blocks:
        if cut := block.rfind(b"\n#") + 1:
            yield b"".join([left, memoryview(block)[:cut]])
        left = block[cut:] if cut else left + block
        if len(left) > _LONGEST_SOUNDING:
            raise UnreadableError("has more after one header than a sounding can hold")
    yield left


def read(source: str, texts: Iterable[bytes], log: Log, lines_before: int = 0) -> Iterator[Reports]:
    """Yield the soundings of each text from `whole_soundings`."""
    for text in texts:
        headers, levels, faults, lines = igra.parse_igra(np.frombuffer(text, np.uint8))
        for line in faults.tolist():
            log.note(source, lines_before + line, "does not fit IGRA2's columns; left out")
        sizes = np.diff(headers[:, FIRST], append=len(levels)).astype(np.int64)
        for case in np.flatnonzero((sizes != headers[:, STATED]) | (headers[:, HOUR_KNOWN] == 0)):
            line, stated = lines_before + int(headers[case, LINE]), int(headers[case, STATED])
            if sizes[case] != stated:
                log.note(source, line, f"the header states {stated} levels, but {sizes[case]} could be read")
            if not headers[case, HOUR_KNOWN]:
                log.note(source, line, "the sounding has no hour, and is stamped 00 UTC")
        lines_before += lines
        if len(headers):
            stations = [
                text[start + 1 : start + 12].decode("latin-1") for start in headers[:, START].astype(int)
            ]
            yield Reports(source, stations, headers[:, [TIME, LAT, LON, ELEVATION, GROUND]], sizes, levels)
