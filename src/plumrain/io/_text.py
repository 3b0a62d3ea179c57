"""Decode bytes, in the one place that does."""

import codecs
import contextlib
import re
from collections.abc import Iterator

from ..errors import InputError
from ._code_pages import ranked
from .problems import UnreadableError
from .sources import UnknownFormatError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: JTWC's files have these in blank fields. A longer run, or one within a value, has replaced something.
_NULS_AS_BLANKS = re.compile(r"(?<=[, ])\0{1,12}(?=[, \r\n]|\Z)")
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19]")


def check_encoding(encoding: str | None) -> None:
    """Refuse an encoding that Python does not know."""
    try:
        "a".encode(encoding or "ascii")
    except LookupError:
        raise InputError(
            f"the encoding {encoding!r} is unknown; try big5, gbk, shift_jis or cp1252"
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 5 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in (head := head.rstrip(b"\0")) and (
        _CONTROLS.search(head) or "\0" in _NULS_AS_BLANKS.sub("", head.decode("latin-1"))
    ):
        raise UnknownFormatError(
            "is not a text file: it holds a NUL byte", data.count(b"\n", 0, data.find(0)) + 1
        )
    return None


def _tidy(text: str) -> str:
    """Give one kind of line end and space, and drop the marks that joining files or old editors leave."""
    lines = (
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )  # bulletins have two returns
    lines = _NULS_AS_BLANKS.sub(" ", lines) if "\0" in lines else lines
    return lines.replace("\xa0", " ").replace("\ufeff", "").rstrip("\x1a\0")


def decodings(data: bytes, encoding: str | None) -> Iterator[tuple[str, str | None]]:
    """Yield each plausible text, with the code page that was guessed or None if the text is certain."""
    if known := _marked_encoding(data) or encoding:
        try:
            yield _tidy(data.decode(known)), None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise UnreadableError(f"is not valid {known} text", line) from None
        return
    text = data.decode(errors="replace")
    if "\ufffd" not in text:
        yield _tidy(text), None
        return
    # Text in a code page seldom forms valid UTF-8, so here a few bad bytes are strays.
    if len(text) - len(text.encode("ascii", "ignore")) > 5 * text.count("\ufffd"):
        yield _tidy(text), "UTF-8 with damaged letters"
    for guess in ranked(data):
        with contextlib.suppress(UnicodeError):
            yield _tidy(data.decode(guess)), guess


def opening(data: bytes, encoding: str | None) -> str:
    """Give a file's first lines, well enough to tell its format."""
    return _tidy(data[:16384].decode(_marked_encoding(data) or encoding or "utf-8", "replace"))


def ascii_content(data: bytes, encoding: str | None) -> bytes:
    """Give UTF-8 with plain line ends, for formats whose meaning is all in ASCII."""
    if data.isascii() and b"\r" not in data and b"\0" not in data and b"\x1a" not in data:
        return data
    return next(decodings(data, encoding))[0].encode()
