"""The exponential and the logarithm. For lanes they are polynomials, since the C library's stay scalar.

Both are good to a few units in the last place. A plain number goes to the C library.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from .jit import compiled_by
from .lanes import Number
from .vectors import LanesType, common_type, with_operands_as

#: ln 2 in two parts, of which the first has so few bits that its multiples are exact.
_LN2_HIGH = 0.693359375
_LN2_LOW = -2.1219444005469058e-4


class _Arithmetic:
    """Writes LLVM's instructions for one kind of lanes, where an operand may be a Python number."""

    def __init__(self, builder: Any, kind: LanesType) -> None:
        self.builder = builder
        self.kind = kind
        self.format = np.finfo(str(kind.dtype))
        self.is_single = self.format.bits == 32
        self.integers = ir.VectorType(ir.IntType(self.format.bits), kind.width)

    def number(self, value: Any) -> Any:
        return value if isinstance(value, ir.Value) else ir.Constant(self.kind.vector, float(value))

    def integer(self, value: int) -> Any:
        return ir.Constant(self.integers, value)

    def times_plus(self, first: Any, second: Any, third: Any) -> Any:
        product = self.builder.fmul(self.number(first), self.number(second), flags=["contract"])
        return self.builder.fadd(product, self.number(third), flags=["contract"])

    def polynomial(self, x: Any, coefficients: Sequence[float]) -> Any:
        """Evaluate by Horner's rule, from coefficients that start with the constant."""
        value = self.number(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            value = self.times_plus(value, x, coefficient)
        return value

    def choose(self, left: Any, relation: str, right: Any, then: Any, otherwise: Any) -> Any:
        holds = self.builder.fcmp_ordered(relation, self.number(left), self.number(right))
        return self.builder.select(holds, self.number(then), self.number(otherwise))


def _exp_of_lanes(do: _Arithmetic, x: Any) -> Any:
    """Write e^x = 2^n e^r, with n the nearest whole number to x / ln 2."""
    builder = do.builder
    largest = (do.format.maxexp - 3) * math.log(2)
    x = do.choose(largest, "<", x, largest, x)
    x = do.choose(-largest, ">", x, -largest, x)
    # Adding this rounds to a whole number, which then stands in the lowest bits.
    rounder = 1.5 * 2.0**do.format.nmant
    shifted = do.times_plus(x, 1 / math.log(2), rounder)
    n = builder.fsub(shifted, do.number(rounder))
    r = do.times_plus(n, -_LN2_LOW, do.times_plus(n, -_LN2_HIGH, x))
    series = do.polynomial(r, [1 / math.factorial(power) for power in range(7 if do.is_single else 13)])
    biased = builder.add(builder.bitcast(shifted, do.integers), do.integer(do.format.maxexp - 1))
    power_of_two = builder.bitcast(builder.shl(biased, do.integer(do.format.nmant)), do.kind.vector)
    return builder.fmul(series, power_of_two)


def _log_of_lanes(do: _Arithmetic, x: Any) -> Any:
    """Write ln x = n ln 2 + 2 artanh s, where x = 2^n m, m is near 1, and s = (m - 1) / (m + 1)."""
    builder = do.builder
    bits = builder.bitcast(x, do.integers)
    root_of_half = builder.bitcast(do.number(math.sqrt(0.5)), do.integers)
    exponent = builder.ashr(builder.sub(bits, root_of_half), do.integer(do.format.nmant))
    m = builder.bitcast(builder.sub(bits, builder.shl(exponent, do.integer(do.format.nmant))), do.kind.vector)
    s = builder.fdiv(builder.fsub(m, do.number(1)), builder.fadd(m, do.number(1)))
    terms = [2 / (2 * power + 1) for power in range(5 if do.is_single else 11)]
    fraction = builder.fmul(s, do.polynomial(builder.fmul(s, s), terms))
    logarithm = do.times_plus(builder.sitofp(exponent, do.kind.vector), math.log(2), fraction)
    return do.choose(x, ">", 0.0, logarithm, math.nan)


def _typer(plain: Callable[[float], float], of_lanes: Callable[[_Arithmetic, Any], Any]) -> Any:
    def call_library(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = context.get_function(plain, types.float64(types.float64))
        return function(builder, [context.cast(builder, values[0], signature.args[0], types.float64)])

    def typer(_: Any, x: Any) -> Any:
        kind = common_type(x)
        if isinstance(kind, LanesType):
            return kind(x), with_operands_as(kind, lambda builder, x: of_lanes(_Arithmetic(builder, kind), x))
        return kind and (kind(x), call_library)

    return typer


@compiled_by(_typer(math.exp, _exp_of_lanes))
def exp(x: Number) -> Number:
    """Give e to the power x. In lanes, x is held within ±86 for float32, and ±707 for float64."""
    return np.exp(x)


@compiled_by(_typer(math.log, _log_of_lanes))
def log(x: Number) -> Number:
    """Give the natural logarithm of a finite, normal number. In lanes it is NaN at zero, as below it."""
    return np.log(x)
