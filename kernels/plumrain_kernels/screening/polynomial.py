"""All products of the predictors up to a degree, and equations in them."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Floats, Integers

#: Rows expanded at a time. They lie along the last axis, so that every inner loop vectorises.
BLOCK = 256


class Terms(NamedTuple):
    """The terms of a polynomial, by rising degree; term 0 is the constant."""

    #: Each term's predictors, counted from 1 and sorted, with 0 filling a term of lower degree.
    factors: Integers
    #: The earlier term that, times this term's last predictor, makes this term.
    parent: Integers


@functools.lru_cache(maxsize=16)
def polynomial_terms(predictors: int, degree: int) -> Terms:
    """List the terms: 165, with the constant, for 8 predictors and degree 3."""
    factors = list(itertools.combinations_with_replacement(range(predictors + 1), degree))
    number = {term: index for index, term in enumerate(factors)}
    parent = [number[(0, *term[:-1])] for term in factors]
    return Terms(np.array(factors, np.int64), np.array(parent, np.int64))


@allocating_kernel
def new_block(rows: int) -> Floats:
    """Allocate a block whose rows start on cache lines and, by their padding, in different cache sets."""
    width = BLOCK + 8
    memory = np.empty(rows * width + 8)
    skip = -(np.int64(memory.ctypes.data) // 8) % 8
    return memory[skip : skip + rows * width].reshape(rows, width)


@kernel
def expand_block(
    values: Floats, center: Floats, scale: Floats, terms: Terms, scaled: Floats, block: Floats
) -> None:
    """Fill `block` (term, row) with each term times ``block[0]``, which the caller has set."""
    rows, predictors = values.shape
    for predictor in range(predictors):
        middle, inverse = center[predictor], 1.0 / scale[predictor]
        for row in range(rows):
            scaled[predictor, row] = (values[row, predictor] - middle) * inverse
    for term in range(1, terms.parent.size):
        parent, factor, product = block[terms.parent[term]], scaled[terms.factors[term, -1] - 1], block[term]
        for row in range(rows):
            product[row] = parent[row] * factor[row]


@kernel
def expand(values: Floats, terms: Terms, out: Floats) -> None:
    """Write every term but the constant of `values` (case, predictor) into `out` (case, term)."""
    for case in range(values.shape[0]):
        for term in range(1, terms.parent.size):
            parent = terms.parent[term]
            factor = values[case, terms.factors[term, -1] - 1]
            out[case, term - 1] = factor * out[case, parent - 1] if parent else factor


@kernel
def evaluate_one(
    values: Floats,
    center: Floats,
    scale: Floats,
    terms: Terms,
    coefficients: Floats,
    workspace: Floats,
    out: Floats,
) -> None:
    """Evaluate equations for one case, with no allocation.

    Parameters
    ----------
    values, center, scale
        One number for each predictor; the terms are products of ``(values - center) / scale``.
    terms
        From `polynomial_terms`.
    coefficients
        Shape (equation, term).
    workspace
        At least one element for each term.
    out
        Receives one number for each equation.
    """
    workspace[0] = 1.0
    for predictor in range(center.size):
        workspace[predictor + 1] = (values[predictor] - center[predictor]) / scale[predictor]
    for term in range(center.size + 1, terms.parent.size):
        workspace[term] = workspace[terms.parent[term]] * workspace[terms.factors[term, -1]]
    last = coefficients.shape[0] - 1
    for first in range(0, last + 1, 4):  # four sums at a time, so that none waits for its own last step
        second, third, fourth = min(first + 1, last), min(first + 2, last), min(first + 3, last)
        a = b = c = d = 0.0
        for term in range(terms.parent.size):
            value = workspace[term]
            a, b = a + coefficients[first, term] * value, b + coefficients[second, term] * value
            c, d = c + coefficients[third, term] * value, d + coefficients[fourth, term] * value
        out[first], out[second], out[third], out[fourth] = a, b, c, d
    for equation in range(last + 1):
        if math.isnan(out[equation]):  # the NaN may be from a predictor that this one does not use
            out[equation] = 0.0
            for term in range(terms.parent.size):
                if coefficients[equation, term] != 0.0:
                    out[equation] += coefficients[equation, term] * workspace[term]


@allocating_kernel
def evaluate(
    values: Floats, center: Floats, scale: Floats, terms: Terms, coefficients: Floats, out: Floats
) -> None:
    """Evaluate equations like `evaluate_one`, for `values` (case, predictor) into `out` (case, equation)."""
    block, scaled, total = new_block(terms.parent.size), new_block(center.size), new_block(1)[0]
    for row in range(BLOCK):
        block[0, row] = 1.0
    for start in range(0, values.shape[0], BLOCK):
        rows = min(BLOCK, values.shape[0] - start)
        expand_block(values[start : start + rows], center, scale, terms, scaled, block)
        for equation in range(coefficients.shape[0]):
            for row in range(rows):
                total[row] = 0.0
            for term in range(terms.parent.size):
                coefficient = coefficients[equation, term]
                if coefficient != 0.0:
                    for row in range(rows):
                        total[row] += coefficient * block[term, row]
            for row in range(rows):
                out[start + row, equation] = total[row]
