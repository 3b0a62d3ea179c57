"""Expand fields in orthogonal polynomials over nested windows of their grid.

For a field F(J, I) on one nest, with the polynomials φL(J) down its rows and φK(I) across its columns:

    A_LK = ΣΣ F φL φK / (ΣφL² ΣφK²)      the coefficient, in the field's unit
    B_LK = A_LK² ΣφL² ΣφK² / ΣΣ F²       its share of the field

The double sum is two matrix products: down the rows, and then across the columns. A field goes through
all its nests while it is in the processor's cache.

References
----------
Dong, Wen, Wu and Yu, on describing and forecasting Jiangsu's short-range rain field by Chebyshev
coefficients, section 2. In Chinese.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import WIDTH, load, repeat, store, total, where
from .._runtime.pointers import address_of, array_at, floats_at, prefetch, to_line
from ..arrays import Floats, Integers

# The last axis of `Nests.shapes`. Rows and columns count from 0, and the orders are numbers of polynomials.
FIRST_ROW = 0
ROWS = 1
ROW_ORDERS = 2
FIRST_COLUMN = 3
COLUMNS = 4
COLUMN_ORDERS = 5
SHAPE_SIZE = 6

#: A product is worked out in tiles of this size. Matrices are padded to whole tiles.
_TILE_ROWS = 4
_TILE_COLUMNS = 2 * WIDTH
_FLOAT_BYTES = 8
#: The most values of the next field to prefetch.
_MOST_PREFETCHED = 1024


class Nests(NamedTuple):
    """Windows of a grid and their bases, from `nests_from`."""

    #: By (nest, 6): the first row, the rows, the orders down them; and the same for columns.
    shapes: Integers
    #: φL / ΣφL² by (nest, order, row), padded with zeros.
    down: Floats
    #: φK / ΣφK² by (nest, column, order), padded with zeros.
    across: Floats
    #: ΣφL² ΣφK² for each term: nest after nest, and within one by the order down, then across.
    norms: Floats


def nests_from(corners: Sequence[tuple[int, int]], bases: Sequence[tuple[Floats, Floats]]) -> Nests:
    """Lay out nests for the kernels.

    Parameters
    ----------
    corners
        Each nest's first row and column, counted from 0.
    bases
        Each nest's orthogonal polynomials down its rows and across its columns, both by (order, point).
    """
    shapes = np.empty((len(bases), SHAPE_SIZE), np.int64)
    for shape, corner, (row_basis, column_basis) in zip(shapes, corners, bases, strict=True):
        shape[[FIRST_ROW, FIRST_COLUMN]] = corner
        shape[[ROW_ORDERS, ROWS]] = row_basis.shape
        shape[[COLUMN_ORDERS, COLUMNS]] = column_basis.shape

    padded = (shapes.max(axis=0) + _TILE_COLUMNS - 1) // _TILE_COLUMNS * _TILE_COLUMNS
    down = np.zeros((len(shapes), padded[ROW_ORDERS], padded[ROWS]))
    across = np.zeros((len(shapes), padded[COLUMNS], padded[COLUMN_ORDERS]))
    norms = []
    for nest, (shape, (row_basis, column_basis)) in enumerate(zip(shapes, bases, strict=True)):
        row_norms = (row_basis**2).sum(axis=1)
        column_norms = (column_basis**2).sum(axis=1)
        down[nest, : shape[ROW_ORDERS], : shape[ROWS]] = row_basis / row_norms[:, None]
        across[nest, : shape[COLUMNS], : shape[COLUMN_ORDERS]] = column_basis.T / column_norms
        norms.append(np.outer(row_norms, column_norms).ravel())
    return Nests(shapes, down, across, np.concatenate(norms))


@allocating_kernel
def expand_nests(fields: NDArray[Any], nests: Nests, coefficients: Floats, shares: Floats) -> None:
    """Expand a stack of fields F in the polynomials φL down and φK across each nest.

        A_LK = ΣΣ F φL φK / (ΣφL² ΣφK²)
        B_LK = A_LK² ΣφL² ΣφK² / ΣΣ F²

    Parameters
    ----------
    fields
        By (case, row, column), of any float type. A NaN makes the terms of the nests that hold it NaN.
    nests
        From `nests_from`.
    coefficients, shares
        Filled by (case, term) with A, in the fields' unit, and with B, the term's part of its nest's sum
        of squares.
    """
    _, rows, columns = fields.shape
    _expand_all(fields, nests, expansion_workspace(nests, rows, columns), coefficients, shares)


@kernel
def expand_one(field: Floats, nests: Nests, workspace: Floats, coefficients: Floats, shares: Floats) -> None:
    """Expand one field (row, column) like `expand_nests`, with no allocation."""
    # View the arguments as a stack of one field.
    terms = nests.norms.size
    _expand_all(
        array_at(floats_at(field, 0), (1, *field.shape)),
        nests,
        workspace,
        array_at(floats_at(coefficients, 0), (1, terms)),
        array_at(floats_at(shares, 0), (1, terms)),
    )


@allocating_kernel
def expansion_workspace(nests: Nests, rows: int, columns: int) -> Floats:
    """Allocate the workspace of `expand_one`, for fields of this shape."""
    return np.zeros(workspace_size(nests, rows * columns))


@kernel
def workspace_size(nests: Nests, nodes: int) -> int:
    """Count the numbers in the arrays that `_expand_all` lays out, for a field of so many nodes."""
    _, most_row_orders, most_rows = nests.down.shape
    _, most_columns, most_column_orders = nests.across.shape
    alignment = WIDTH
    lane_numbers = WIDTH
    window = most_rows * most_columns
    row_sums = most_row_orders * most_columns
    nest_coefficients = most_row_orders * most_column_orders + _TILE_COLUMNS
    flat_field = nodes + WIDTH
    return alignment + lane_numbers + window + row_sums + nest_coefficients + flat_field


@kernel
def _expand_all(
    fields: NDArray[Any], nests: Nests, workspace: Floats, coefficients: Floats, shares: Floats
) -> None:
    """Do the work of `expand_nests`, in a workspace that the caller has allocated."""
    _, field_rows, field_columns = fields.shape
    _, most_row_orders, most_rows = nests.down.shape
    _, most_columns, most_column_orders = nests.across.shape
    nodes = field_rows * field_columns

    # Each array starts where the last ends. Lanes are loaded from matrices, so flat ones have one row.
    aligned_start = to_line(floats_at(workspace, 0), 0)
    lane_numbers = array_at(floats_at(workspace, aligned_start), (1, WIDTH))
    window = array_at(floats_at(lane_numbers, WIDTH), (most_rows, most_columns))
    row_sums = array_at(floats_at(window, window.size), (most_row_orders, most_columns))
    flat_row_sums = array_at(floats_at(row_sums, 0), (1, row_sums.size))
    most_terms = most_row_orders * most_column_orders
    nest_coefficients = array_at(floats_at(row_sums, row_sums.size), (1, most_terms + _TILE_COLUMNS))
    flat_field = array_at(floats_at(nest_coefficients, nest_coefficients.size), (1, nodes + WIDTH))
    for lane in range(WIDTH):
        lane_numbers[0, lane] = lane

    prefetched_per_nest = min(nodes, _MOST_PREFETCHED) // len(nests.shapes)
    for case in range(len(fields)):
        _flatten(fields[case], flat_field[0])
        first_term = 0
        for nest in range(len(nests.shapes)):
            shape = nests.shapes[nest]
            rows = shape[ROWS]
            row_orders = shape[ROW_ORDERS]
            columns = shape[COLUMNS]
            column_orders = shape[COLUMN_ORDERS]
            end_term = first_term + row_orders * column_orders
            inverse_squares = 1 / _cut_window(flat_field, field_columns, shape, lane_numbers, window)

            # Memory is slower than the arithmetic, so the outputs are fetched while the products run.
            for term in range(first_term, end_term, WIDTH):
                prefetch(address_of(coefficients[case]) + _FLOAT_BYTES * term)
            _multiply(nests.down[nest], window, row_orders, rows, columns, flat_row_sums, most_columns)
            for term in range(first_term, end_term, WIDTH):
                prefetch(address_of(shares[case]) + _FLOAT_BYTES * term)
            _multiply(
                row_sums,
                nests.across[nest],
                row_orders,
                columns,
                column_orders,
                nest_coefficients,
                column_orders,
            )
            _write_terms(
                nest_coefficients[0],
                nests.norms[first_term:end_term],
                inverse_squares,
                coefficients[case, first_term:],
                shares[case, first_term:],
            )

            # Each nest also fetches a part of the next field.
            for node in range(nest * prefetched_per_nest, (nest + 1) * prefetched_per_nest, WIDTH):
                prefetch(address_of(fields[case]) + _FLOAT_BYTES * (nodes + node))
            first_term = end_term


@kernel
def _flatten(field: NDArray[Any], flat_field: Floats) -> None:
    """Copy a field of any type and layout to contiguous float64."""
    for node, value in enumerate(field.flat):
        flat_field[node] = value


@kernel
def _cut_window(
    flat_field: Floats, field_columns: int, shape: Integers, lane_numbers: Floats, window: Floats
) -> float:
    """Copy a nest into `window`, with its rows padded by zeros to whole lanes, and give its ΣΣ F²."""
    squares = repeat(0.0)
    lane = load(lane_numbers, 0, 0)
    for column in range(0, shape[COLUMNS], WIDTH):
        for row in range(shape[ROWS]):
            node = (shape[FIRST_ROW] + row) * field_columns + shape[FIRST_COLUMN] + column
            in_nest = lane < shape[COLUMNS] - column
            values = where(in_nest, load(flat_field, 0, node), 0.0)
            store(window, row, column, values)
            squares += values * values
    return total(squares)


@kernel
def _multiply(
    left: Floats, right: Floats, rows: int, inner: int, columns: int, out: Floats, stride: int
) -> None:
    """Multiply `left` (rows, inner) by `right` (inner, columns), both padded to whole tiles.

    The product goes into the one row of `out`, with its own rows `stride` apart. A tile is eight
    independent sums, so that no addition waits for the one before.

    If the stride is less than the padded width, a row's padding lands on the start of later rows. So the
    columns are written from last to first, and true values overwrite the padding.
    """
    last_tile = (columns - 1) // _TILE_COLUMNS * _TILE_COLUMNS
    for row in range(0, rows, _TILE_ROWS):
        tile_rows = left[row:]
        for column in range(last_tile, -1, -_TILE_COLUMNS):
            # The sums for the tile's rows 0 to 3, in its low and its high eight columns.
            low0 = repeat(0.0)
            low1 = repeat(0.0)
            low2 = repeat(0.0)
            low3 = repeat(0.0)
            high0 = repeat(0.0)
            high1 = repeat(0.0)
            high2 = repeat(0.0)
            high3 = repeat(0.0)
            for point in range(inner):
                low = load(right, point, column)
                high = load(right, point, column + WIDTH)
                high0 += high * tile_rows[0, point]
                low0 += low * tile_rows[0, point]
                high1 += high * tile_rows[1, point]
                low1 += low * tile_rows[1, point]
                high2 += high * tile_rows[2, point]
                low2 += low * tile_rows[2, point]
                high3 += high * tile_rows[3, point]
                low3 += low * tile_rows[3, point]
            start = row * stride + column
            store(out, 0, start + WIDTH, high0)
            store(out, 0, start + stride + WIDTH, high1)
            store(out, 0, start + 2 * stride + WIDTH, high2)
            store(out, 0, start + 3 * stride + WIDTH, high3)
            store(out, 0, start, low0)
            store(out, 0, start + stride, low1)
            store(out, 0, start + 2 * stride, low2)
            store(out, 0, start + 3 * stride, low3)


@kernel
def _write_terms(
    nest_coefficients: Floats, norms: Floats, inverse_squares: float, coefficients: Floats, shares: Floats
) -> None:
    """Copy out a nest's A, and work out B from its norms ΣφL² ΣφK² and from 1 / ΣΣ F²."""
    for term in range(norms.size):
        coefficients[term] = nest_coefficients[term]
    for term in range(norms.size):
        shares[term] = nest_coefficients[term] * nest_coefficients[term] * norms[term] * inverse_squares
