"""Solve for the mass fluxes m ≥ 0 that balance K m + F: by least squares, or as a linear programme.

Both take K in `squares[0]`, F and the rows' weights in `types`, and leave m there. A type of zero weight
takes no part. They give False if there is no solution.
"""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH, load, repeat, store
from .._types import Floats, Integers
from .column import Workspace
from .spectrum import BASE_FLUX, CLOSURE_WEIGHT, FORCING, SCRATCH

_TARGET, _GRADIENT, _SCALE, _FORWARD, _TRIAL = range(SCRATCH, SCRATCH + 5)
_TOLERANCE = 1e-10


@kernel
def _normal_equations(matrix: Floats, types: Floats, count: int, gram: Floats) -> None:
    """Form KᵀW²K and -KᵀW²F."""
    for start in range(0, count, WIDTH):
        target = repeat(0.0)
        for row in range(count):
            target -= load(matrix, row, start) * (types[CLOSURE_WEIGHT, row] ** 2 * types[FORCING, row])
        store(types, _TARGET, start, target)
        for first in range(0, count, 4):
            a = b = c = d = repeat(0.0)
            for row in range(count):
                weighted = load(matrix, row, start) * types[CLOSURE_WEIGHT, row] ** 2
                own = matrix[row, first:]
                a, b = a + weighted * own[0], b + weighted * own[1]
                c, d = c + weighted * own[2], d + weighted * own[3]
            for offset, sums in enumerate((a, b, c, d)):
                store(gram, first + offset, start, sums)


@kernel
def _extend(gram: Floats, factor: Floats, types: Floats, free: Integers, size: int) -> bool:
    """Add ``free[size]`` to the Cholesky factor (its diagonal inverted); False if it is dependent."""
    new, row = free[size], factor[size]
    left, forward = gram[new, new], types[_TARGET, new]
    for place in range(size):
        value = gram[new, free[place]]
        for earlier in range(place):
            value -= row[earlier] * factor[place, earlier]
        row[place] = value = value * factor[place, place]
        left, forward = left - value * value, forward - value * types[_FORWARD, place]
    if not left > 1e-14 * gram[new, new]:
        return False
    row[size] = 1 / math.sqrt(left)
    types[_FORWARD, size] = forward * row[size]
    return True


@kernel
def _settle(gram: Floats, factor: Floats, types: Floats, free: Integers, size: int) -> int:
    """Move towards the free types' own least squares, dropping those that reach zero. Give how many stay."""
    flux, trial = types[BASE_FLUX], types[_TRIAL]
    while True:
        step, blocker = 1.0, -1
        for place in range(size - 1, -1, -1):
            value = types[_FORWARD, place]
            for later in range(size - 1, place, -1):
                value -= factor[later, place] * trial[later]
            trial[place] = value = value * factor[place, place]
            if value <= 0:
                reach = flux[free[place]] / (flux[free[place]] - value + 1e-300)
                if reach <= step:
                    step, blocker = reach, place
        for place in range(size):
            flux[free[place]] += step * (trial[place] - flux[free[place]])
        if blocker < 0:
            return size
        flux[free[blocker]], kept = 0.0, blocker
        for place in range(blocker + 1, size):
            free[kept] = free[place]
            if _extend(gram, factor, types, free, kept):
                kept += 1
            else:
                flux[free[kept]] = 0.0
        size = kept


@kernel
def least_squares(workspace: Workspace, count: int) -> bool:
    """Minimise the weighted sum of squares of K m + F, by Lawson and Hanson's active set."""
    types, free = workspace.types, workspace.indices[0]
    gram, factor = workspace.squares[1], workspace.squares[2]
    _normal_equations(workspace.squares[0], types, count, gram)
    size, norm = 0, 0.0
    for cloud in range(count):
        usable = types[CLOSURE_WEIGHT, cloud] > 0 and gram[cloud, cloud] > 0
        types[BASE_FLUX, cloud] = 0.0
        types[_SCALE, cloud] = 1 / math.sqrt(gram[cloud, cloud]) if usable else 0.0
        norm += (types[CLOSURE_WEIGHT, cloud] * types[FORCING, cloud]) ** 2
    for _ in range(10 * count + 1):
        for start in range(0, count, WIDTH):
            gradient = load(types, _TARGET, start)
            for cloud in free[:size]:
                gradient -= load(gram, cloud, start) * types[BASE_FLUX, cloud]
            store(types, _GRADIENT, start, gradient * load(types, _SCALE, start))
        best, steepest = -1, _TOLERANCE * math.sqrt(norm)
        for cloud in range(count):
            if types[_GRADIENT, cloud] > steepest and types[BASE_FLUX, cloud] == 0:
                best, steepest = cloud, types[_GRADIENT, cloud]
        if best < 0:
            for cloud in range(count):
                types[BASE_FLUX, cloud] = max(types[BASE_FLUX, cloud], 0.0)
            return True
        free[size] = best
        if _extend(gram, factor, types, free, size) and types[_FORWARD, size] > 0:
            size = _settle(gram, factor, types, free, size + 1)
        else:  # only rounding error made it look useful
            types[_SCALE, best] = 0.0
    return False


@kernel
def _pivot(tableau: Floats, size: int, row: int, column: int, basic: Integers, resting: Integers) -> None:
    inverse = 1 / tableau[row, column]
    tableau[row, column] = 1.0
    for start in range(0, size + 1, WIDTH):
        store(tableau, row, start, load(tableau, row, start) * inverse)
    for other in range(size + 2):
        if other != row:
            multiple, tableau[other, column] = tableau[other, column], 0.0
            for start in range(0, size + 1, WIDTH):
                store(
                    tableau, other, start, load(tableau, other, start) - multiple * load(tableau, row, start)
                )
    basic[row], resting[column] = resting[column], basic[row]


@kernel
def _fill_tableau(
    matrix: Floats, types: Floats, count: int, members: Integers, tableau: Floats
) -> tuple[int, float]:
    """Write K m + slack = -F for the types in play, scaled to about 1. Give their number and F's scale."""
    size, largest = 0, 1e-300
    for cloud in range(count):
        if types[CLOSURE_WEIGHT, cloud] > 0:
            members[size], size = cloud, size + 1
            largest = max(largest, abs(types[CLOSURE_WEIGHT, cloud] * types[FORCING, cloud]))
    for row in range(size + 2):
        for column in range(tableau.shape[1]):
            tableau[row, column] = 0.0
    for column in range(size):
        scale = 1e-300
        for row in range(size):
            tableau[row, column] = types[CLOSURE_WEIGHT, members[row]] * matrix[members[row], members[column]]
            scale = max(scale, abs(tableau[row, column]))
        for row in range(size):
            tableau[row, column] /= scale
            tableau[size, column] -= tableau[row, column]
        # The search for a feasible point needs costs that are all positive.
        types[_SCALE, column], tableau[size + 1, column] = scale, 1.0 + abs(tableau[size, column])
        tableau[column, size] = (
            -types[CLOSURE_WEIGHT, members[column]] * types[FORCING, members[column]] / largest
        )
    return size, largest


@kernel
def _most_negative(values: Floats) -> int:
    """Give the place of the most negative value, or -1."""
    place = -1
    for other in range(values.size):
        if values[other] < (-_TOLERANCE if place < 0 else values[place]):
            place = other
    return place


@kernel
def _first_to_bind(room: Floats, rates: Floats, sign: float) -> int:
    """Give the place with the least room for its rate, among rates of one sign; or -1."""
    place, least = -1, math.inf
    for other in range(rates.size):
        if sign * rates[other] > _TOLERANCE and room[other] < least * sign * rates[other]:
            place, least = other, room[other] / (sign * rates[other])
    return place


@kernel
def linear_programme(workspace: Workspace, count: int) -> bool:
    """Minimise the weighted sum of -(K m + F), with none of them negative.

    The dual simplex method finds a feasible point, and the primal goes on to the best.
    """
    types, tableau = workspace.types, workspace.squares[1]
    members, basic, resting = workspace.indices[0], workspace.indices[1], workspace.indices[2]
    size, largest = _fill_tableau(workspace.squares[0], types, count, members, tableau)
    for place in range(size):
        basic[place], resting[place] = -1, place  # a slack is -1
    values, feasible = tableau[:size, size], False
    for _ in range(50 * size + 2):
        row = -1 if feasible else _most_negative(values)
        feasible = row < 0
        if feasible:
            column = _most_negative(tableau[size, :size])
            if column < 0:
                break
            row = _first_to_bind(values, tableau[:size, column], 1.0)
        else:
            column = _first_to_bind(tableau[size + 1, :size], tableau[row, :size], -1.0)
        if row < 0 or column < 0:
            return False
        _pivot(tableau, size, row, column, basic, resting)
    else:
        return False
    for cloud in range(count):
        types[BASE_FLUX, cloud] = 0.0
    for place in range(size):
        if basic[place] >= 0:
            types[BASE_FLUX, members[basic[place]]] = (
                max(values[place], 0.0) * largest / types[_SCALE, basic[place]]
            )
    return True
