"""Sums of products of polynomial terms, gathered in one pass over the rows.

The product of two cubic terms is a monomial of degree 6, and many pairs give the same one: the 13,695
pairs of 165 terms hold only 3,003 monomials. Each is summed once, as its three lowest factors times
its three highest. The terms whose factors are all at least a given one end the list of terms, so
the sums that are needed form a staircase in the matrix of pairs.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, summing_kernel
from .._types import Floats, Integers
from .polynomial import BLOCK, Terms, expand_block, new_block, polynomial_terms

#: Sums are formed four rows by four columns at a time, which loads one number for two multiplications.
TILE = 4


class MomentPlan(NamedTuple):
    """Which sums `accumulate_moments` forms, and where each lands."""

    #: For each row of the sums, its row in the block: the predictands first, then the terms.
    left: Integers
    #: For each row of the sums, the first term that it needs.
    first: Integers
    #: The cross-product matrix of the terms is ``sums.ravel()[gram_index]``.
    gram_index: Integers


@functools.lru_cache(maxsize=4)
def moment_plan(predictors: int, degree: int, predictands: int) -> MomentPlan:
    """Plan the sums, whose array has the shape ``(left.size, terms + 3)``."""
    factors = polynomial_terms(predictors, degree).factors
    count = len(factors)
    order = np.argsort(factors[:, -1], kind="stable")
    row_of_term = np.argsort(order) + predictands
    digits = (predictors + 1) ** np.arange(degree)[::-1]
    keys = factors @ digits  # rising, since the terms are in dictionary order
    gram_index = np.empty((count, count), np.int64)
    for term in range(count):
        monomials = np.sort(np.hstack([np.broadcast_to(factors[term], factors.shape), factors]))
        low, high = (np.searchsorted(keys, half @ digits) for half in np.hsplit(monomials, 2))
        gram_index[term] = row_of_term[low] * (count + TILE - 1) + high
    left = np.concatenate([count + np.arange(predictands), order])
    first = np.concatenate([np.zeros(predictands, int), np.searchsorted(factors[:, 0], factors[order, -1])])
    padding = (0, -left.size % TILE)
    return MomentPlan(np.pad(left, padding, "edge"), np.pad(first, padding, "edge"), gram_index)


@summing_kernel
def _add_strip(block: Floats, rows: int, left: Integers, first: int, count: int, sums: Floats) -> None:
    """Add the products of four rows of `block` with each of its rows from `first` to `count`."""
    a, b, c, d = block[left[0]], block[left[1]], block[left[2]], block[left[3]]
    for term in range(first, count, TILE):
        p, q, r, s = block[term], block[term + 1], block[term + 2], block[term + 3]
        ap = aq = ar = as_ = bp = bq = br = bs = cp = cq = cr = cs = dp = dq = dr = ds = 0.0
        for i in range(rows):
            ap, aq, ar, as_ = ap + a[i] * p[i], aq + a[i] * q[i], ar + a[i] * r[i], as_ + a[i] * s[i]
            bp, bq, br, bs = bp + b[i] * p[i], bq + b[i] * q[i], br + b[i] * r[i], bs + b[i] * s[i]
            cp, cq, cr, cs = cp + c[i] * p[i], cq + c[i] * q[i], cr + c[i] * r[i], cs + c[i] * s[i]
            dp, dq, dr, ds = dp + d[i] * p[i], dq + d[i] * q[i], dr + d[i] * r[i], ds + d[i] * s[i]
        tile = ((ap, aq, ar, as_), (bp, bq, br, bs), (cp, cq, cr, cs), (dp, dq, dr, ds))
        for row in range(TILE):
            for column in range(TILE):
                sums[row, term + column] += tile[row][column]


@allocating_kernel
def accumulate_moments(
    values: Floats,
    targets: Floats,
    weights: Floats,
    center: Floats,
    scale: Floats,
    target_center: Floats,
    terms: Terms,
    plan: MomentPlan,
    sums: Floats,
    squares: Floats,
) -> None:
    """Add some rows' weighted products to running sums, without holding their expansion.

    Parameters
    ----------
    values, targets, weights
        Shapes (case, predictor), (case, predictand) and (case,).
    center, scale, target_center
        Terms are products of ``(values - center) / scale``; predictands are ``targets - target_center``.
    terms, plan
        From `polynomial_terms` and `moment_plan`.
    sums
        Added to. Row ``k`` starts with the products of predictand ``k`` and each term.
    squares
        Added to: each predictand's sum of squares.
    """
    count, predictands = terms.parent.size, targets.shape[1]
    block, scaled = new_block(count + predictands + TILE), new_block(center.size)
    for spare in range(count, block.shape[0]):  # the last tile reads past the terms
        for row in range(BLOCK):
            block[spare, row] = 0.0
    for start in range(0, values.shape[0], BLOCK):
        rows = min(BLOCK, values.shape[0] - start)
        # With the root of the weight in every term, a product of two carries the weight.
        for row in range(rows):
            block[0, row] = math.sqrt(weights[start + row])
        expand_block(values[start : start + rows], center, scale, terms, scaled, block)
        for predictand in range(predictands):
            square = 0.0
            for row in range(rows):
                value = (targets[start + row, predictand] - target_center[predictand]) * block[0, row]
                block[count + predictand, row] = value
                square += value * value
            squares[predictand] += square
        for top in range(0, plan.left.size, TILE):
            _add_strip(block, rows, plan.left[top:], plan.first[top], count, sums[top:])


@summing_kernel
def column_summary(values: Floats, weights: Floats, origin: Floats, out: Floats) -> None:
    """Add each column's weighted sum of ``values - origin`` to ``out[0]``, and of its square to ``out[1]``.

    With a row of the data as the origin, a constant column sums to exactly zero.
    """
    for column in range(values.shape[1]):
        total = square = 0.0
        for row in range(values.shape[0]):
            offset = values[row, column] - origin[column]
            total += weights[row] * offset
            square += weights[row] * offset * offset
        out[0, column] += total
        out[1, column] += square
