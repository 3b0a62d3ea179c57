"""Choose terms one at a time from their cross-product matrix.

A Cholesky factor grows by one row with each term, so a step costs (terms chosen) × (candidates).
"""

import math

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Floats, Integers

#: A term with less than this share of its sum of squares left is a blend of the chosen ones.
_COLLINEAR = 1e-11
#: A gain below this share of the predictand's variance is rounding error.
_NEGLIGIBLE = 1e-13
#: A later term must win by this factor, so that of two equal terms the simpler is chosen.
_CLEAR_WIN = 1.0 + 1e-9

# Rows of the state: each term's unexplained sum of squares and its product with the residual; and,
# for each chosen term, its coefficient and the inverse matrix's diagonal.
_LEFT, _PRODUCT, _COEFFICIENT, _INVERSE = range(4)


@kernel
def _enter(
    gram: Floats, chosen: Integers, size: int, factor: Floats, inverse: Floats, state: Floats
) -> float:
    """Add ``chosen[size]`` to the factor and its inverse, and give the sum of squares that it explains."""
    term, count = chosen[size], gram.shape[0]
    root = math.sqrt(state[_LEFT, term])
    row, inverse_row = factor[size], inverse[size]
    for other in range(count):
        row[other] = gram[term, other]
    for place in range(size):
        inverse_row[place] = 0.0
    inverse_row[size] = 1.0
    for earlier in range(size):
        overlap = factor[earlier, term]
        for other in range(count):
            row[other] -= overlap * factor[earlier, other]
        for place in range(earlier + 1):
            inverse_row[place] -= overlap * inverse[earlier, place]
    component = state[_PRODUCT, term] / root
    for other in range(count):
        row[other] /= root
        state[_LEFT, other] -= row[other] ** 2
        state[_PRODUCT, other] -= row[other] * component
    state[_LEFT, term] = state[_COEFFICIENT, size] = state[_INVERSE, size] = 0.0
    for place in range(size + 1):
        inverse_row[place] /= root
        state[_COEFFICIENT, place] += inverse_row[place] * component
        state[_INVERSE, place] += inverse_row[place] ** 2
    return component**2


@kernel
def _refactor(
    gram: Floats, cross: Floats, chosen: Integers, size: int, factor: Floats, inverse: Floats, state: Floats
) -> float:
    """Factor the first `size` chosen terms afresh, and give the sum of squares that they explain."""
    for term in range(gram.shape[0]):
        state[_LEFT, term] = gram[term, term]
        state[_PRODUCT, term] = cross[term]
    explained = 0.0
    for place in range(size):
        explained += _enter(gram, chosen, place, factor, inverse, state)
    return explained


@kernel
def _strongest(gram: Floats, state: Floats) -> tuple[int, float]:
    """Give the candidate that would explain most, and how much; term 0 if none explains anything."""
    best, best_gain = 0, 0.0
    for term in range(1, gram.shape[0]):
        if state[_LEFT, term] > _COLLINEAR * gram[term, term]:
            gain = state[_PRODUCT, term] ** 2 / state[_LEFT, term]
            if gain > best_gain * _CLEAR_WIN:
                best, best_gain = term, gain
    return best, best_gain


@kernel
def _weakest(size: int, state: Floats) -> tuple[int, float]:
    """Give the place of the chosen term whose removal would cost least, and that cost."""
    worst, least_loss = 0, math.inf
    for place in range(1, size - 1):  # neither the constant nor the newcomer
        loss = state[_COEFFICIENT, place] ** 2 / state[_INVERSE, place]
        if loss < least_loss:
            worst, least_loss = place, loss
    return worst, least_loss


@allocating_kernel
def screen(
    gram: Floats,
    cross: Floats,
    square: float,
    cases: int,
    min_share: float,
    f_enter: float,
    f_remove: float,
    stepwise: bool,
    max_terms: int,
    max_entries: int,
) -> tuple[Integers, Floats, Floats]:
    """Run screening regression for one predictand.

    Parameters
    ----------
    gram, cross, square
        Sums of products of the terms with each other and with the predictand, and the predictand's sum
        of squares. Term 0 is the constant, and is always in the equation.
    cases
        The number of cases, for the degrees of freedom.
    min_share, f_enter
        A term enters if it explains this share of the variance and reaches this F. Zero turns either off.
    f_remove, stepwise
        With `stepwise`, a term leaves when it falls below `min_share` or `f_remove`. If `min_share` and
        `f_enter` are both zero, it leaves when that gives the best equation yet of the smaller size.
    max_terms, max_entries
        Stop at this many terms in the equation, or once this many have entered.

    Returns
    -------
    steps
        0 for the constant, then the term that entered, or minus the term that left, at each step.
    residuals
        The residual sum of squares after each step.
    path
        Coefficients (entry, term): of the constant alone, then after each entry and its removals.
    """
    count = gram.shape[0]
    room = max(1, min(max_terms + 1, count, cases - 1))
    max_entries = min(max_entries, 4 * room if stepwise else room)
    factor, inverse, state = np.empty((room, count)), np.empty((room, room)), np.empty((4, count))
    chosen, best_of_size = np.empty(room, np.int64), np.empty(room + 1)
    steps, residuals = np.empty(2 * max_entries + 1, np.int64), np.empty(2 * max_entries + 1)
    path = np.empty((max_entries + 1, count))
    for place in range(room + 1):
        best_of_size[place] = math.inf

    chosen[0] = steps[0] = 0
    # A literal 1 here would make Numba compile each helper twice.
    size, step, entries = min(room, 1), 1, 0
    variance = residual = residuals[0] = max(
        square - _refactor(gram, cross, chosen, size, factor, inverse, state), 0.0
    )
    while True:
        for term in range(count):
            path[entries, term] = 0.0
        for place in range(size):
            path[entries, chosen[place]] = state[_COEFFICIENT, place]
        if size == room or entries == max_entries:
            break
        term, gain = _strongest(gram, state)
        if gain <= _NEGLIGIBLE * square or gain < min_share * variance:
            break
        if gain * (cases - size - 1) < f_enter * (residual - gain):
            break
        chosen[size] = term
        residual = max(residual - _enter(gram, chosen, size, factor, inverse, state), 0.0)
        steps[step], residuals[step] = term, residual
        size, step, entries = size + 1, step + 1, entries + 1
        while stepwise:
            best_of_size[size] = min(best_of_size[size], residual)
            place, loss = _weakest(size, state)
            if min_share > 0.0 or f_enter > 0.0:
                leaves = loss < min_share * variance or loss * (cases - size) < f_remove * residual
            else:
                leaves = (residual + loss) * _CLEAR_WIN < best_of_size[size - 1]
            if not (leaves or loss <= _NEGLIGIBLE * square):
                break
            steps[step] = -chosen[place]
            size -= 1
            for later in range(place, size):
                chosen[later] = chosen[later + 1]
            residual = max(square - _refactor(gram, cross, chosen, size, factor, inverse, state), 0.0)
            residuals[step] = residual
            step += 1
    return steps[:step], residuals[:step], path[: entries + 1]
