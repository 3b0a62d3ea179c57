"""Write a table's rows as text, for CSV and JSON alike."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import kernel
from .._types import Bytes, Floats, Integers

#: In place of a column's decimals: its numbers are whole, or are places among the words.
WHOLE, WORD = -1, -2
#: A sign, a point, and the digits of a number under `LARGEST` once it is scaled, or its decimals and a zero.
WIDEST, LARGEST = 20, 1e15


class Words(NamedTuple):
    """Pieces of text, end to end: what comes before each column, a row's end, a blank, and then any more."""

    letters: Bytes
    offsets: Integers


@kernel
def _word(words: Words, word: int, out: Bytes, end: int) -> int:
    start, size = words.offsets[word], words.offsets[word + 1] - words.offsets[word]
    for letter in range(size):
        out[np.uint64(end + letter)] = words.letters[np.uint64(start + letter)]
    return end + size


@kernel
def _number(scaled: float, decimals: int, out: Bytes, end: int) -> int:
    """Write a whole number with a point before its last digits, less the zeros at the end but one."""
    if scaled < 0:
        out[end], end = 45, end + 1
    digits, ten = np.uint64(abs(scaled)), np.uint64(10)
    while decimals > 1 and digits % ten == 0:
        digits, decimals = digits // ten, decimals - 1
    count, bound = 1, ten
    while digits >= bound:
        count, bound = count + 1, bound * ten
    last = end + max(count, decimals + 1) + (decimals > 0) - 1
    for place in range(last, end - 1, -1):
        if decimals > 0 and place == last - decimals:
            out[np.uint64(place)] = 46
        else:
            out[np.uint64(place)], digits = np.uint64(48) + digits % ten, digits // ten
    return last + 1


@kernel
def write_rows(cells: Floats, decimals: Integers, scales: Floats, words: Words, out: Bytes) -> int:
    """Write `cells` (column, row), each times its column's scale and rounded, and give the length."""
    columns, end = len(cells), 0
    for row in range(cells.shape[1]):
        for column in range(columns):
            end, value = _word(words, column, out, end), cells[column, row]
            if math.isnan(value):
                end = _word(words, columns + 1, out, end)
            elif decimals[column] == WORD:
                end = _word(words, int(value), out, end)
            else:
                end = _number(np.rint(value * scales[column]), decimals[column], out, end)
        end = _word(words, columns, out, end)
    return end
