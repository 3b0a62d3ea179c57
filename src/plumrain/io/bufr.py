"""The reports in a BUFR file, as ecCodes decodes them."""

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from plumrain_kernels.arrays import Floats

from .._core.notices import needs_extra
from .problems import Log, UnreadableError
from .sources import Document

#: A message begins with its length in three bytes and its edition, perhaps after a bulletin's heading.
_START = re.compile(rb"BUFR(?=...[\x02-\x04])", re.S)


def is_bufr(head: bytes) -> bool:
    """Tell whether a file begins with a BUFR message."""
    return bool(_START.search(head[:256]))


def _printable(text: str) -> str:
    return re.sub(r"[^ -~]", "", text).strip()


class Report:
    """One subset of a message, while ecCodes holds it."""

    def __init__(self, eccodes: Any, handle: int) -> None:
        self._eccodes, self._handle = eccodes, handle

    def values(self, key: str) -> Floats:
        """Give every value of an element, with NaN for those that are missing; none if it is absent."""
        if not self._eccodes.codes_is_defined(self._handle, key):
            return np.empty(0)
        values = np.asarray(self._eccodes.codes_get_double_array(self._handle, key), np.float64)
        codes = (self._eccodes.CODES_MISSING_DOUBLE, self._eccodes.CODES_MISSING_LONG)
        return np.where(np.isin(values, codes), np.nan, values)

    def first(self, *keys: str) -> float:
        """Give the first value of the first of these elements that has one, or NaN."""
        found = (value for key in keys for value in self.values(f"#1#{key}") if not np.isnan(value))
        return float(next(found, np.nan))

    def text(self, key: str) -> str:
        """Give an element's first text, or an empty one."""
        if not self._eccodes.codes_is_defined(self._handle, f"#1#{key}"):
            return ""
        return _printable(self._eccodes.codes_get_string(self._handle, f"#1#{key}"))


@contextlib.contextmanager
def _unpacked(eccodes: Any, message: bytes) -> Iterator[int]:
    handle = eccodes.codes_new_from_message(message)
    try:
        eccodes.codes_set(handle, "unpack", 1)
        yield handle
    finally:
        eccodes.codes_release(handle)


class _CompressedReport(Report):
    """One subset of a compressed message, whose elements hold a value for every subset or one for all."""

    def __init__(
        self, eccodes: Any, handle: int, subset: int, elements: dict[str, Floats], count: int
    ) -> None:
        super().__init__(eccodes, handle)
        self._subset, self._elements, self._count = subset, elements, count

    def values(self, key: str) -> Floats:
        if key not in self._elements:
            ranked = [key] if key.startswith("#") else (f"#{rank}#{key}" for rank in itertools.count(1))
            found = itertools.takewhile(len, map(super().values, ranked))
            self._elements[key] = np.reshape(
                [np.broadcast_to(one, self._count) for one in found], (-1, self._count)
            )
        return np.asarray(self._elements[key][:, self._subset])

    def text(self, key: str) -> str:
        if not self._eccodes.codes_is_defined(self._handle, f"#1#{key}"):
            return ""
        texts = self._eccodes.codes_get_string_array(self._handle, f"#1#{key}")
        return _printable(texts[min(self._subset, len(texts) - 1)])


def _subsets(eccodes: Any, message: bytes) -> Iterator[Report]:
    with _unpacked(eccodes, message) as whole:
        count = eccodes.codes_get(whole, "numberOfSubsets")
        if count == 1:
            yield Report(eccodes, whole)
        elif eccodes.codes_get(whole, "compressedData"):
            elements: dict[str, Floats] = {}
            yield from (_CompressedReport(eccodes, whole, subset, elements, count) for subset in range(count))
        else:
            for subset in range(1, count + 1):
                eccodes.codes_set(whole, "extractSubset", subset)
                eccodes.codes_set(whole, "doExtractSubsets", 1)
                with _unpacked(eccodes, eccodes.codes_get_message(whole)) as handle:
                    yield Report(eccodes, handle)


def reports_in(document: Document, log: Log) -> Iterator[Report]:
    """Yield each report, which is valid until the next is asked for. A damaged message costs only itself."""
    try:
        import eccodes
    except (ImportError, RuntimeError) as error:
        raise UnreadableError(f"is BUFR, which {needs_extra('grib')}") from error
    data = document.whole().head
    end = number = 0
    while start := _START.search(data, end):
        number += 1
        length = int.from_bytes(data[start.end() : start.end() + 3])
        message = data[start.start() : start.start() + length]
        end = start.end()
        if len(message) < length or not message.endswith(b"7777"):
            log.note(document.source, None, f"message {number} is cut short; left out")
            continue
        end = start.start() + length
        try:
            yield from _subsets(eccodes, message)
        except eccodes.CodesInternalError as error:
            log.note(document.source, None, f"message {number} cannot be decoded ({error}); left out")
