"""The closure as a linear programme with over-adjustment, solved by the simplex method.

For n types that take part, the tableau has n + 2 rows and n + 1 columns:

- Rows 0 to n − 1 are the constraints K m + slack = −F, one for each basic variable.
- Row n has the costs of the objective, and row n + 1 those of the search for a feasible point.
- Columns 0 to n − 1 are the non-basic variables, which are zero. Column n has the basic variables' values.
"""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH, load, store
from ..arrays import Floats, Integers
from .column import Workspace
from .rows import (
    BASE_MASS_FLUX,
    CLOSURE_WEIGHT,
    FORCING,
    INDEX_SCRATCH,
    KERNEL_MATRIX,
    SQUARE_SCRATCH,
    TYPE_SCRATCH,
)

_COLUMN_SCALE, *_ = TYPE_SCRATCH
_TABLEAU, *_ = SQUARE_SCRATCH
# The types that take part; and the variable, as a place among those, of each row and of each column.
_ACTIVE_TYPES, _BASIC, _NON_BASIC = INDEX_SCRATCH

#: Stands for any slack variable, since only the mass fluxes are read off at the end.
_SLACK = -1
#: Stands for no row or column.
_NONE = -1
#: In the scaled tableau, anything smaller counts as zero.
_TOLERANCE = 1e-10
#: The least scale, which keeps a column of zeros from becoming NaN.
_TINY = 1e-300


@kernel
def _pivot(tableau: Floats, n: int, row: int, column: int, basic: Integers, non_basic: Integers) -> None:
    """Exchange a row's basic variable for a column's non-basic one."""
    inverse = 1 / tableau[row, column]
    tableau[row, column] = 1.0
    for start in range(0, n + 1, WIDTH):
        store(tableau, row, start, load(tableau, row, start) * inverse)
    for other in range(n + 2):
        if other != row:
            multiple = tableau[other, column]
            tableau[other, column] = 0.0
            for start in range(0, n + 1, WIDTH):
                eliminated = load(tableau, other, start) - multiple * load(tableau, row, start)
                store(tableau, other, start, eliminated)
    entering = non_basic[column]
    non_basic[column] = basic[row]
    basic[row] = entering


@kernel
def _fill_tableau(
    kernel_matrix: Floats, types: Floats, type_count: int, active: Integers, tableau: Floats
) -> tuple[int, float]:
    """Write the weighted problem, with each column scaled to at most 1. Give n, and the scale of F."""
    n = 0
    forcing_scale = _TINY
    for cloud in range(type_count):
        if types[CLOSURE_WEIGHT, cloud] > 0:
            active[n] = cloud
            n += 1
            forcing_scale = max(forcing_scale, abs(types[CLOSURE_WEIGHT, cloud] * types[FORCING, cloud]))
    cost_row = n
    feasibility_row = n + 1
    value_column = n
    for row in range(n + 2):
        for column in range(tableau.shape[1]):
            tableau[row, column] = 0.0
    for j in range(n):
        scale = _TINY
        for i in range(n):
            tableau[i, j] = types[CLOSURE_WEIGHT, active[i]] * kernel_matrix[active[i], active[j]]
            scale = max(scale, abs(tableau[i, j]))
        for i in range(n):
            tableau[i, j] /= scale
            tableau[cost_row, j] -= tableau[i, j]
        types[_COLUMN_SCALE, j] = scale
        # The dual simplex method must start from costs that are all positive.
        tableau[feasibility_row, j] = 1.0 + abs(tableau[cost_row, j])
        tableau[j, value_column] = (
            -types[CLOSURE_WEIGHT, active[j]] * types[FORCING, active[j]] / forcing_scale
        )
    return n, forcing_scale


@kernel
def _most_negative(values: Floats) -> int:
    """Give the place of the most negative value, or `_NONE`."""
    best = _NONE
    for place in range(values.size):
        if values[place] < (-_TOLERANCE if best < 0 else values[best]):
            best = place
    return best


@kernel
def _ratio_test(numerators: Floats, denominators: Floats, sign: float) -> int:
    """Give the place of the least ratio to a denominator's size, among those of one sign; or `_NONE`."""
    best = _NONE
    least_ratio = math.inf
    for place in range(denominators.size):
        denominator = denominators[place]
        if sign * denominator > _TOLERANCE and numerators[place] < least_ratio * sign * denominator:
            best = place
            least_ratio = numerators[place] / (sign * denominator)
    return best


@kernel
def linear_programme(workspace: Workspace, type_count: int) -> bool:
    """Solve for the base mass fluxes m (kg/m²/s), and tell whether there is a solution.

    Notes
    -----
    This is how Kau, Jou and Lin solve their (4-31). No work function may grow, and together they should
    fall as little as they can::

        minimise Σ wi |dAi/dt|,  with every dAi/dt = Σ Kij mj + Fi ≤ 0 and every mj ≥ 0

    A type of zero weight w takes no part. The dual simplex method finds a feasible point, and the primal
    goes on from there to the best.
    """
    types = workspace.types
    tableau = workspace.squares[_TABLEAU]
    active = workspace.indices[_ACTIVE_TYPES]
    basic = workspace.indices[_BASIC]
    non_basic = workspace.indices[_NON_BASIC]
    n, forcing_scale = _fill_tableau(workspace.squares[KERNEL_MATRIX], types, type_count, active, tableau)
    for place in range(n):  # start with no convection
        basic[place] = _SLACK
        non_basic[place] = place
    values = tableau[:n, n]
    cost_row = n
    feasibility_row = n + 1

    feasible = False
    for _ in range(50 * n + 2):
        row = _NONE if feasible else _most_negative(values)
        feasible = row < 0
        if feasible:
            column = _most_negative(tableau[cost_row, :n])
            if column < 0:  # nothing lowers the cost, so this is the optimum
                break
            row = _ratio_test(values, tableau[:n, column], 1.0)
        else:
            column = _ratio_test(tableau[feasibility_row, :n], tableau[row, :n], -1.0)
        if row < 0 or column < 0:  # unbounded, or infeasible
            return False
        _pivot(tableau, n, row, column, basic, non_basic)
    else:
        return False

    for cloud in range(type_count):
        types[BASE_MASS_FLUX, cloud] = 0.0
    for row in range(n):
        place = basic[row]
        if place >= 0:  # a mass flux, and not a slack
            flux = max(values[row], 0.0) * forcing_scale / types[_COLUMN_SCALE, place]
            types[BASE_MASS_FLUX, active[place]] = flux
    return True
