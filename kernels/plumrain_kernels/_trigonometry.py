"""Sine and cosine within a right angle, as polynomials: these vectorise, and the C library's do not."""

import math

from ._runtime.jit import kernel

# Coefficients of the Taylor series in x², highest power first. Eleven are exact to rounding up to 90°.
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in reversed(range(11)))
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in reversed(range(11)))
_RADIANS_PER_DEGREE = math.pi / 180


@kernel
def _series(coefficients: tuple[float, ...], x: float) -> float:
    """Evaluate a polynomial of degree 10 by Horner's rule, written out so a caller's loop can vectorise."""
    c10, c9, c8, c7, c6, c5, c4, c3, c2, c1, c0 = coefficients
    high_powers = ((((c10 * x + c9) * x + c8) * x + c7) * x + c6) * x + c5
    return ((((high_powers * x + c4) * x + c3) * x + c2) * x + c1) * x + c0


@kernel
def cosine(degrees: float) -> float:
    """Cosine of an angle from −90° to 90°.

    cos x = Σ (−1)ⁿ x²ⁿ / (2n)!, for n from 0 to 10, with x in radians.
    """
    x = degrees * _RADIANS_PER_DEGREE
    return _series(_COSINE, x**2)


@kernel
def sine(degrees: float) -> float:
    """Sine of an angle from −90° to 90°.

    sin x = x Σ (−1)ⁿ x²ⁿ / (2n + 1)!, for n from 0 to 10, with x in radians.
    """
    x = degrees * _RADIANS_PER_DEGREE
    return x * _series(_SINE, x**2)
