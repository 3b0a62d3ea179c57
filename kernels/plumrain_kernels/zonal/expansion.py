"""Expand a stack of fields over every nest in one pass, each while it is in the cache."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import WIDTH, if_less, load, repeat, store, total
from .._runtime.pointers import address_of, array_at, floats_at, prefetch, to_line
from .._types import Floats, Integers

_TILE = 2 * WIDTH


class Nests(NamedTuple):
    """Windows of a grid and their bases, from `nests_from`."""

    #: By (nest, 6): the first row, the rows, the orders down them; and the same for columns.
    shapes: Integers
    #: φ / Σφ² down the rows by (nest, order, row), and across by (nest, column, order), padded with zeros.
    down: Floats
    across: Floats
    #: Σφ² Σφ² for each term: nest after nest, and within one by the order down, then across.
    norms: Floats


def nests_from(corners: Sequence[tuple[int, int]], bases: Sequence[tuple[Floats, Floats]]) -> Nests:
    """Lay out each nest's first row and column, and its orthogonal bases (order, point) down and across."""
    shapes = np.array(
        [
            (row, *down.shape[::-1], column, *across.shape[::-1])
            for (row, column), (down, across) in zip(corners, bases, strict=True)
        ]
    )
    _, rows, orders, _, columns, others = -(-shapes.max(axis=0) // _TILE) * _TILE
    weights, norms = (np.zeros((len(shapes), orders, rows)), np.zeros((len(shapes), columns, others))), []
    for nest, (down, across) in enumerate(bases):
        sizes = (down**2).sum(axis=1), (across**2).sum(axis=1)
        weights[0][nest, : len(down), : down.shape[1]] = down / sizes[0][:, None]
        weights[1][nest, : across.shape[1], : len(across)] = across.T / sizes[1]
        norms.append(np.outer(*sizes).ravel())
    return Nests(shapes, *weights, np.concatenate(norms))


@kernel
def _product(
    left: Floats, right: Floats, rows: int, inner: int, columns: int, out: Floats, stride: int
) -> None:
    """Multiply matrices that are padded to whole lanes, into the one row of `out` with rows `stride` apart.

    Eight sums go at a time, so that none waits for the last. A row's padding spills into the next row's
    place, so the last lanes go first, and are overwritten.
    """
    for row in range(0, rows, 4):
        block = left[row:]
        for start in range((columns - 1) // _TILE * _TILE, -1, -_TILE):
            a = b = c = d = e = f = g = h = repeat(0.0)
            for place in range(inner):
                low, high = load(right, place, start), load(right, place, start + WIDTH)
                a, e = a + high * block[0, place], e + low * block[0, place]
                b, f = b + high * block[1, place], f + low * block[1, place]
                c, g = c + high * block[2, place], g + low * block[2, place]
                d, h = d + high * block[3, place], h + low * block[3, place]
            for number, sums in enumerate((a, b, c, d, e, f, g, h)):
                store(out, 0, (row + number % 4) * stride + start + WIDTH * (number < 4), sums)


@kernel
def _take(field: Floats, width: int, shape: Integers, lanes: Floats, window: Floats) -> float:
    """Copy a nest from a flat field into the window, and give its sum of squares."""
    squares, number = repeat(0.0), load(lanes, 0, 0)
    for start in range(0, shape[4], WIDTH):
        for row in range(shape[1]):
            values = load(field, 0, (shape[0] + row) * width + shape[3] + start)
            values = if_less(number, shape[4] - start, values, 0.0)
            store(window, row, start, values)
            squares += values * values
    return total(squares)


@kernel
def _copy(field: NDArray[Any], flat: Floats) -> None:
    for place, value in enumerate(field.flat):
        flat[place] = value


@kernel
def _keep(found: Floats, norms: Floats, inverse: float, coefficients: Floats, shares: Floats) -> None:
    for term in range(norms.size):
        coefficients[term] = found[term]
    for term in range(norms.size):
        shares[term] = found[term] * found[term] * norms[term] * inverse


@allocating_kernel
def expand_nests(fields: NDArray[Any], nests: Nests, coefficients: Floats, shares: Floats) -> None:
    """Fill `coefficients` and `shares` (case, term) from `fields` (case, row, column), of any float type.

    A share is the term's part of its nest's sum of squares. A NaN makes its nest's terms NaN.
    """
    workspace = expansion_workspace(nests, fields.shape[1], fields.shape[2])
    _expand_all(fields, nests, workspace, coefficients, shares)


@kernel
def workspace_size(nests: Nests, nodes: int) -> int:
    """Count the numbers that the expansion of a field of so many nodes works in."""
    (_, orders, rows), (_, columns, others) = nests.down.shape, nests.across.shape
    return nodes + 3 * WIDTH + (rows + orders) * columns + orders * others + _TILE


@allocating_kernel
def expansion_workspace(nests: Nests, rows: int, columns: int) -> Floats:
    """Allocate the workspace of `expand_one`, for fields of this shape."""
    return np.zeros(workspace_size(nests, rows * columns))


@kernel
def expand_one(field: Floats, nests: Nests, workspace: Floats, coefficients: Floats, shares: Floats) -> None:
    """Expand one field (row, column) like `expand_nests`, with no allocation."""
    one = (1, nests.norms.size)
    fields = array_at(floats_at(field, 0), (1, *field.shape))
    outputs = array_at(floats_at(coefficients, 0), one), array_at(floats_at(shares, 0), one)
    _expand_all(fields, nests, workspace, *outputs)


@kernel
def _expand_all(
    fields: NDArray[Any], nests: Nests, workspace: Floats, coefficients: Floats, shares: Floats
) -> None:
    (_, most_orders, most_rows), (_, width, most_others) = nests.down.shape, nests.across.shape
    lanes = array_at(floats_at(workspace, to_line(floats_at(workspace, 0), 0)), (1, WIDTH))
    window = array_at(floats_at(lanes, WIDTH), (most_rows, width))
    half = array_at(floats_at(window, window.size), (most_orders, width))
    half_flat = array_at(floats_at(half, 0), (1, half.size))
    whole = array_at(floats_at(half, half.size), (1, most_orders * most_others + _TILE))
    flat = array_at(floats_at(whole, whole.size), (1, fields.shape[1] * fields.shape[2] + WIDTH))
    for lane in range(WIDTH):
        lanes[0, lane] = lane
    size = fields.shape[1] * fields.shape[2]
    ahead = min(size, 1024) // len(nests.shapes)
    for case in range(len(fields)):
        _copy(fields[case], flat[0])
        first = 0
        for nest in range(len(nests.shapes)):
            shape = nests.shapes[nest]
            rows, orders, columns, others = shape[1], shape[2], shape[4], shape[5]
            inverse, end = 1 / _take(flat, fields.shape[2], shape, lanes, window), first + orders * others
            for term in range(first, end, WIDTH):  # memory is slow, so fetch it while the products run
                prefetch(address_of(coefficients[case]) + 8 * term)
            _product(nests.down[nest], window, orders, rows, columns, half_flat, half.shape[1])
            for term in range(first, end, WIDTH):
                prefetch(address_of(shares[case]) + 8 * term)
            _product(half, nests.across[nest], orders, columns, others, whole, others)
            _keep(whole[0], nests.norms[first:end], inverse, coefficients[case, first:], shares[case, first:])
            for place in range(nest * ahead, (nest + 1) * ahead, WIDTH):
                prefetch(address_of(fields[case]) + 8 * (size + place))
            first = end
