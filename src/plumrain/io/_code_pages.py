"""Rank the code pages that text which is not Unicode may be in, by how likely its words are in each."""

import math
import re
from typing import NamedTuple


class _DoubleByte(NamedTuple):
    """The spans of a code page's everyday characters, and about how many those are."""

    everyday: tuple[tuple[bytes, bytes], ...]
    size: int
    #: The least second byte among them.
    least_trail: int


_DOUBLE_BYTE = {
    "gb18030": _DoubleByte(((b"\xa1", b"\xa4"), (b"\xb0", b"\xd8")), 3800, 0xA1),
    "cp950": _DoubleByte(((b"\xa1", b"\xc6\x7f"),), 5400, 0x40),
    "cp932": _DoubleByte(((b"\x81", b"\x84"), (b"\x88", b"\x99")), 3100, 0x40),
    "cp949": _DoubleByte(((b"\xa1", b"\xa4"), (b"\xb0", b"\xc9")), 2400, 0xA1),
}
#: The odds before any word is seen. Korean's bytes are also everyday Chinese, so it needs much evidence.
_PRIORS = {"cp1252": 1.0, "gb18030": 1.0, "cp950": 1.0, "cp932": 0.3, "cp1251": 0.03, "cp949": 0.003}
_WORDS = re.compile(rb"[@-\xff0-9]+")


def _rarity(before: str, letter: str, page: str) -> float:
    """Give one over a character's chance."""
    if letter.isascii():
        return (
            400 if letter.isalpha() and before.isalpha() and not before.isascii() and page != "cp1252" else 40
        )
    if double := _DOUBLE_BYTE.get(page):
        code = letter.encode(page)
        usual = (
            len(code) == 2
            and code[1] >= double.least_trail
            and any(a <= code < b for a, b in double.everyday)
        )
        return double.size * (1 if usual else 100) * (10 if before.isascii() and before.isalpha() else 1)
    if letter in "°µ²³\xa0":
        return 40
    misplaced = not letter.isalpha() or (letter.isupper() and before.isalpha())
    foreign = before.isalpha() and before.isascii() == (page == "cp1251")
    return 30 * (60 if misplaced else 1) * (20 if foreign else 1)


def ranked(data: bytes) -> list[str]:
    """Give the code pages, the likeliest first. Latin-1, which decodes anything, is last."""
    lines = (line[:2000] for line in data[: 2**20].splitlines() if not line.isascii())
    words = list(
        dict.fromkeys(
            word
            for _, line in zip(range(500), lines, strict=False)
            for word in _WORDS.findall(line)
            if not word.isascii()
        )
    )
    costs = {}
    for page, prior in _PRIORS.items():
        text = b" ".join(words[:200]).decode(page, "replace")
        pairs = zip(" " + text, text, strict=False)
        costs[page] = sum(
            math.log(1e9 if b == "\ufffd" else _rarity(a, b, page)) for a, b in pairs
        ) - math.log(prior)
    return [*sorted(costs, key=costs.__getitem__), "latin-1"]
