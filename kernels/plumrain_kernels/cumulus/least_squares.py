"""The closure by non-negative least squares: the base mass fluxes m ≥ 0 that best balance K m + F.

A type is *free* while its flux may be above zero. The others are held at zero.
"""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH, load, repeat, store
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

# By type: b of the normal equations G m = b; the scaled residual b − G m; and that scale, 1 / √Gii.
# By place among the free types: y of C y = b, where C Cᵀ = G; and the solution without bounds.
_RIGHT_SIDE, _DESCENT, _SCALE, _FORWARD_SOLUTION, _UNBOUNDED_FLUX = TYPE_SCRATCH
_GRAM, _CHOLESKY = SQUARE_SCRATCH
_FREE_TYPES, *_ = INDEX_SCRATCH

#: The search ends when no type's descent is over this share of the weighted forcing's norm.
_TOLERANCE = 1e-10
#: A type depends on the free ones if they leave no more than this share of its Gii unexplained.
_DEPENDENT = 1e-14
#: Keeps 0 / 0 from becoming NaN.
_TINY = 1e-300


@kernel
def _normal_equations(kernel_matrix: Floats, types: Floats, type_count: int, gram: Floats) -> None:
    """Form G = KᵀW²K and b = −KᵀW²F, where W is the diagonal matrix of the weights."""
    for start in range(0, type_count, WIDTH):
        right_side = repeat(0.0)
        for i in range(type_count):
            right_side -= load(kernel_matrix, i, start) * (types[CLOSURE_WEIGHT, i] ** 2 * types[FORCING, i])
        store(types, _RIGHT_SIDE, start, right_side)
        # Rows j to j + 3 of G are summed together, so that each load of K serves four sums.
        for j in range(0, type_count, 4):
            row_0 = repeat(0.0)
            row_1 = repeat(0.0)
            row_2 = repeat(0.0)
            row_3 = repeat(0.0)
            for i in range(type_count):
                weighted = load(kernel_matrix, i, start) * types[CLOSURE_WEIGHT, i] ** 2
                k_ij = kernel_matrix[i, j:]
                row_0 += weighted * k_ij[0]
                row_1 += weighted * k_ij[1]
                row_2 += weighted * k_ij[2]
                row_3 += weighted * k_ij[3]
            for offset, row in enumerate((row_0, row_1, row_2, row_3)):
                store(gram, j + offset, start, row)


@kernel
def _extend_cholesky(gram: Floats, cholesky: Floats, types: Floats, free: Integers, free_count: int) -> bool:
    """Add a row for ``free[free_count]`` to C and to y; give False if that type depends on those before it.

    C's diagonal is stored inverted, so that solving needs no division.
    """
    new_type = free[free_count]
    new_row = cholesky[free_count]
    diagonal_squared = gram[new_type, new_type]
    forward = types[_RIGHT_SIDE, new_type]
    for place in range(free_count):
        element = gram[new_type, free[place]]
        for earlier in range(place):
            element -= new_row[earlier] * cholesky[place, earlier]
        element *= cholesky[place, place]
        new_row[place] = element
        diagonal_squared -= element * element
        forward -= element * types[_FORWARD_SOLUTION, place]
    if not diagonal_squared > _DEPENDENT * gram[new_type, new_type]:
        return False
    new_row[free_count] = 1 / math.sqrt(diagonal_squared)
    types[_FORWARD_SOLUTION, free_count] = forward * new_row[free_count]
    return True


@kernel
def _solve_free_types(gram: Floats, cholesky: Floats, types: Floats, free: Integers, free_count: int) -> int:
    """Move to the free types' least squares, dropping each type that reaches zero. Give how many stay."""
    flux = types[BASE_MASS_FLUX]
    unbounded = types[_UNBOUNDED_FLUX]
    while True:
        # Solve Cᵀ m = y backward, and find how far the fluxes can move towards it before one is negative.
        step = 1.0
        first_at_zero = -1
        for place in range(free_count - 1, -1, -1):
            solution = types[_FORWARD_SOLUTION, place]
            for later in range(free_count - 1, place, -1):
                solution -= cholesky[later, place] * unbounded[later]
            solution *= cholesky[place, place]
            unbounded[place] = solution
            if solution <= 0:
                step_to_zero = flux[free[place]] / (flux[free[place]] - solution + _TINY)
                if step_to_zero <= step:
                    step = step_to_zero
                    first_at_zero = place
        for place in range(free_count):
            flux[free[place]] += step * (unbounded[place] - flux[free[place]])
        if first_at_zero < 0:
            return free_count

        # Drop that type. The rows of C before it still hold, and those after it are formed again.
        flux[free[first_at_zero]] = 0.0
        kept = first_at_zero
        for place in range(first_at_zero + 1, free_count):
            free[kept] = free[place]
            if _extend_cholesky(gram, cholesky, types, free, kept):
                kept += 1
            else:
                flux[free[kept]] = 0.0
        free_count = kept


@kernel
def least_squares(workspace: Workspace, type_count: int) -> bool:
    """Solve for the base mass fluxes m (kg/m²/s), and tell whether the search converged.

    Notes
    -----
    Quasi-equilibrium, Kau, Jou and Lin (4-31), is met as nearly as it can be::

        minimise Σ (wi (Σ Kij mj + Fi))²,  with every mj ≥ 0

    A type of zero weight w takes no part. The method is the active set of Lawson and Hanson, here on the
    normal equations: free the type along which the sum falls most steeply, solve for all the free types,
    and repeat.

    References
    ----------
    Lawson, C. L. and R. J. Hanson (1974): Solving Least Squares Problems. Prentice-Hall. Chapter 23.
    """
    types = workspace.types
    free = workspace.indices[_FREE_TYPES]
    gram = workspace.squares[_GRAM]
    cholesky = workspace.squares[_CHOLESKY]
    _normal_equations(workspace.squares[KERNEL_MATRIX], types, type_count, gram)
    free_count = 0
    forcing_squared = 0.0
    for cloud in range(type_count):
        takes_part = types[CLOSURE_WEIGHT, cloud] > 0 and gram[cloud, cloud] > 0
        types[BASE_MASS_FLUX, cloud] = 0.0
        types[_SCALE, cloud] = 1 / math.sqrt(gram[cloud, cloud]) if takes_part else 0.0
        forcing_squared += (types[CLOSURE_WEIGHT, cloud] * types[FORCING, cloud]) ** 2

    for _ in range(10 * type_count + 1):
        for start in range(0, type_count, WIDTH):
            residual = load(types, _RIGHT_SIDE, start)
            for cloud in free[:free_count]:
                residual -= load(gram, cloud, start) * types[BASE_MASS_FLUX, cloud]
            store(types, _DESCENT, start, residual * load(types, _SCALE, start))
        candidate = -1
        steepest = _TOLERANCE * math.sqrt(forcing_squared)
        for cloud in range(type_count):
            if types[_DESCENT, cloud] > steepest and types[BASE_MASS_FLUX, cloud] == 0:
                candidate = cloud
                steepest = types[_DESCENT, cloud]
        if candidate < 0:
            for cloud in range(type_count):  # rounding can leave a flux just below zero
                types[BASE_MASS_FLUX, cloud] = max(types[BASE_MASS_FLUX, cloud], 0.0)
            return True

        free[free_count] = candidate
        is_independent = _extend_cholesky(gram, cholesky, types, free, free_count)
        if is_independent and types[_FORWARD_SOLUTION, free_count] > 0:
            free_count = _solve_free_types(gram, cholesky, types, free, free_count + 1)
        else:  # its descent was only rounding error, so it must not be chosen again
            types[_SCALE, candidate] = 0.0
    return False
