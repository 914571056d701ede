"""Elementary functions without branches or calls, so that loops over them vectorise."""

import math

from evoframe.arrays import Vector
from evoframe.native.primitives import from_bits, multiply_add, to_bits, unordered_add

_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = to_bits(_ROUNDER)
_SINE = tuple(
    (-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in reversed(range(11))
)
_ATANH = tuple(2 / (2 * k + 1) for k in reversed(range(11)))
_SQRT_HALF_BITS = to_bits(math.sqrt(0.5))
_LOG_TWO = math.log(2)
_LOG_TWO_HIGH = from_bits(to_bits(_LOG_TWO) >> 21 << 21)  # so that whole multiples are exact
_LOG_TWO_LOW = 1.9082149292705877e-10
_EXP = tuple(1 / math.factorial(k) for k in reversed(range(2, 13)))


def _polynomial(c: tuple[float, ...], x: float) -> float:
    """The polynomial of degree 10 with coefficients `c`, highest first, in two chains."""
    square = x * x
    even = multiply_add(multiply_add(multiply_add(c[0], square, c[2]), square, c[4]), square, c[6])
    odd = multiply_add(multiply_add(multiply_add(c[1], square, c[3]), square, c[5]), square, c[7])
    even = multiply_add(multiply_add(even, square, c[8]), square, c[10])
    return multiply_add(multiply_add(odd, square, c[9]), x, even)


def sin_pi(x: float) -> float:
    """sin(pi x), with a relative error below 1e-15 for every finite x."""
    # Whole turns come off exactly. From 2^52 on, every number is whole and the sine is 0.
    x = x if abs(x) < 2.0**52 else x - x
    turned = x - 2 * ((0.5 * x + _ROUNDER) - _ROUNDER)
    folded = math.copysign(min(abs(turned), 1 - abs(turned)), turned)
    return folded * _polynomial(_SINE, folded * folded)


def log(x: float) -> float:
    """The natural logarithm of a positive normal number, with a relative error below 1e-15."""
    exponent = (to_bits(x) - _SQRT_HALF_BITS) >> 52
    mantissa = from_bits(to_bits(x) - (exponent << 52))
    ratio = (mantissa - 1) / (mantissa + 1)
    return multiply_add(exponent, _LOG_TWO, ratio * _polynomial(_ATANH, ratio * ratio))


def exp(x: float) -> float:
    """e^x, with a relative error below 1e-15. Beyond ±708, x counts as ±708."""
    x = min(max(x, -708.0), 708.0)
    shifted = x * (1 / _LOG_TWO) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = multiply_add(twos, -_LOG_TWO_LOW, multiply_add(twos, -_LOG_TWO_HIGH, x))
    scale = from_bits((to_bits(shifted) - _ROUNDER_BITS + 1023) << 52) if x == x else x
    return scale * (1 + multiply_add(rest * rest, _polynomial(_EXP, rest), rest))


def dot(a: Vector, b: Vector) -> float:
    """The scalar product of two vectors."""
    total = 0.0
    for d in range(len(a)):
        total = unordered_add(total, a[d] * b[d])
    return total


def distance(a: Vector, b: Vector, unit: Vector) -> float:
    """The Euclidean distance from `a` to `b`, with each coordinate measured in its `unit`."""
    total = 0.0
    for d in range(len(a)):
        total = unordered_add(total, ((a[d] - b[d]) / unit[d]) ** 2)
    return math.sqrt(total)
