"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

MISSING = frozenset(
    (
        "",
        "na",
        "n/a",
        "#n/a",
        "nan",
        "null",
        "none",
        "missing",
        "m",
        "x",
        "-",
        "--",
        "---",
        "/",
        "//",
        "///",
        ".",
        "?",
    )
)
_NUMBER = re.compile(r"([nsew]?)\s*([+-]?)\s*([\d.,]*\d[.,]?(?:e[+-]?\d+)?)\s*(\D*(?:-1)?)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.]\d{3})+")
_SPELLING = str.maketrans({"−": "-", "–": "-", "—": "-", "\u200b": None, "\u200e": None, "\u200f": None})


def clean(cell: str) -> str:
    """Fold case, width and dashes, and shed what spreadsheets wrap around text."""
    text = unicodedata.normalize("NFKC", cell.replace("º", "°")).translate(_SPELLING).strip().casefold()
    return text.removeprefix("'").removeprefix('="').removesuffix('"').strip()


def label_key(text: str) -> str:
    """Spell a name one way, so that ``Baling``, ``BALING`` and ``Baling.`` are one place."""
    return " ".join(clean(text).rstrip(".").split())


def one_spelling(labels: Sequence[str]) -> list[str]:
    """Replace each name by the commonest of its spellings."""
    counts = Counter(labels)
    usual = {
        label_key(label): unicodedata.normalize("NFC", label.strip())
        for label, _ in reversed(counts.most_common())
    }
    return list(map({label: usual[label_key(label)] for label in counts}.__getitem__, labels))


def unit_key(text: str) -> str:
    """Spell a unit one way: ``m s-1``, ``m/s`` and ``M_S`` all give ``ms``."""
    return re.sub(r"[^\w+:-]|^-$|_|(?<=[shr])-1$|degrees?|deg", "", clean(text))


def _plain(cell: str) -> str:
    """Clean a number, close up its spaced thousands, and bring a ledger's trailing minus to the front."""
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", clean(cell))
    return f"-{text[:-1]}" if text.endswith("-") and text not in MISSING else text


class NumberParser:
    """Reads the cells of one column, which between them show what a comma or a point means.

    Parameters
    ----------
    cells
        The column's distinct cells.
    units
        The factor for each `unit_key` that may follow a number; the key ``""`` is for a bare one.
    comma_is_decimal
        Whether the file's separator suggests a decimal comma.
    """

    def __init__(self, cells: Iterable[str], units: Mapping[str, float], comma_is_decimal: bool) -> None:
        self._units = units
        numbers = [match[3] for cell in cells if (match := _NUMBER.fullmatch(_plain(cell)))]
        # A mark that stands anywhere but before three figures is decimal, and then the other one groups.
        decimal = {
            number[max(number.rfind("."), number.rfind(","))]
            for number in numbers
            if not _GROUPED.fullmatch(number)
        }
        hundreds = any(number.isdigit() and len(number) == 3 for number in numbers)
        grouping_point = "." not in decimal and ("," in decimal or (comma_is_decimal and hundreds))
        self._point = "" if grouping_point else "."
        self._comma = (
            "." if "," in decimal else "" if "." in decimal or hundreds else "." if comma_is_decimal else None
        )

    def __call__(self, cell: str) -> float:
        """Give the value, or NaN for a blank or a word for missing. Raise ValueError for anything else."""
        text = _plain(cell)
        if text in MISSING:
            return math.nan
        match = _NUMBER.fullmatch(text)
        if not match or (unit := unit_key(match[1] + match[4])) not in self._units:
            raise ValueError("is not a number")
        digits = match[3]
        if "," in digits and "." in digits:
            decimal_comma = digits.rfind(",") > digits.rfind(".")
            digits = digits.replace(".", "").replace(",", ".") if decimal_comma else digits.replace(",", "")
        elif "," not in digits:
            digits = digits.replace(".", self._point)
        elif self._comma is None:
            raise ValueError("could have a decimal or a thousands comma; write it with a point")
        else:
            digits = digits.replace(",", self._comma)
        if match[2] == "-" and unit and self._units[unit] < 0:
            raise ValueError("has both a sign and a hemisphere")
        try:
            value = float(match[2] + digits) * self._units[unit]
        except ValueError:
            value = math.inf
        if math.isinf(value):
            raise ValueError("is not a number")
        return value
