"""Write a table's rows as text, for CSV and JSON alike.

Each helper appends to `out` at `end`, and gives the new end. Indices are cast to unsigned, which spares
Numba's test for a negative index.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import kernel
from ..arrays import Bytes, Floats, Integers
from .characters import MINUS, POINT, ZERO

#: In place of a column's decimals: its cells are whole numbers, or are indices into the `Words`.
WHOLE = -1
WORD = -2
#: A number must be under this once it is scaled, so that a float64 holds its digits exactly.
LARGEST = 1e15
#: The most bytes that such a number takes, with its sign, point and leading zero.
WIDEST = 20


class Words(NamedTuple):
    """Pieces of text. Word ``i`` is ``letters[offsets[i]:offsets[i + 1]]``.

    For a table of n columns, words 0 to n − 1 go before each column's cell, word n ends a row, and word
    n + 1 stands for a missing value. Any more are the texts that cells refer to.
    """

    letters: Bytes
    offsets: Integers


@kernel
def _append_word(words: Words, word: int, out: Bytes, end: int) -> int:
    """Copy one of the words."""
    start = words.offsets[word]
    length = words.offsets[word + 1] - start
    for letter in range(length):
        out[np.uint64(end + letter)] = words.letters[np.uint64(start + letter)]
    return end + length


@kernel
def _append_number(scaled: float, decimals: int, out: Bytes, end: int) -> int:
    """Write a whole number with a point before its last `decimals` digits.

    Trailing zeros are dropped, down to one decimal. With four decimals, 12500 is 1.25 and 10000 is 1.0.
    """
    if scaled < 0:
        out[end] = MINUS
        end += 1
    # All operands are unsigned, since a uint64 with a signed integer gives a float.
    digits = np.uint64(abs(scaled))
    ten = np.uint64(10)
    while decimals > 1 and digits % ten == 0:
        digits //= ten
        decimals -= 1
    digit_count = 1
    power_of_ten = ten
    while digits >= power_of_ten:
        digit_count += 1
        power_of_ten *= ten

    # Division yields the last digit first, so write from right to left. At least a 0 precedes the point.
    has_point = decimals > 0
    last = end + max(digit_count, decimals + 1) + has_point - 1
    for position in range(last, end - 1, -1):
        if has_point and position == last - decimals:
            out[np.uint64(position)] = POINT
        else:
            out[np.uint64(position)] = np.uint64(ZERO) + digits % ten
            digits //= ten
    return last + 1


@kernel
def write_rows(cells: Floats, decimals: Integers, scales: Floats, words: Words, out: Bytes) -> int:
    """Write a table as text, and give the number of bytes.

    Parameters
    ----------
    cells
        Shape (column, row), with NaN for a missing value.
    decimals
        For each column, its number of decimals, or `WHOLE` or `WORD`.
    scales
        For each column, ten to the power of its decimals; 1 if it has none.
    words
        The punctuation, and the texts of the cells.
    out
        Receives the text. Nothing checks that it has room.
    """
    column_count = len(cells)
    row_end_word = column_count
    missing_word = column_count + 1
    end = 0
    for row in range(cells.shape[1]):
        for column in range(column_count):
            end = _append_word(words, column, out, end)
            value = cells[column, row]
            if math.isnan(value):
                end = _append_word(words, missing_word, out, end)
            elif decimals[column] == WORD:
                end = _append_word(words, int(value), out, end)
            else:
                end = _append_number(np.rint(value * scales[column]), decimals[column], out, end)
        end = _append_word(words, row_end_word, out, end)
    return end
