"""Sine and cosine within a right angle, as polynomials: these vectorise, and the C library's do not."""

import math

from ._runtime.jit import kernel

# Taylor's series, highest power first. Eleven terms are exact to rounding up to 90 degrees.
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in reversed(range(11)))
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in reversed(range(11)))
_RADIAN = math.pi / 180


@kernel
def _series(c: tuple[float, ...], x: float) -> float:
    high = ((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]
    return ((((high * x + c[6]) * x + c[7]) * x + c[8]) * x + c[9]) * x + c[10]


@kernel
def cosine(degrees: float) -> float:
    """Give the cosine of an angle from -90 to 90 degrees."""
    return _series(_COSINE, (degrees * _RADIAN) ** 2)


@kernel
def sine(degrees: float) -> float:
    """Give the sine of an angle from -90 to 90 degrees."""
    return degrees * _RADIAN * _series(_SINE, (degrees * _RADIAN) ** 2)
