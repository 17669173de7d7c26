"""Base-2 logarithm and exponential on lanes, good to a few units in the last place."""

import math

from decoders.vector.jit import inlined
from decoders.vector.lanes import Lanes, exponent, fused_multiply_add, nearest_integer, power_of_two, splat

_ATANH_SERIES = tuple(2 / math.log(2) / (2 * term + 1) for term in reversed(range(10)))
_EXP_SERIES = tuple(math.log(2) ** term / math.factorial(term) for term in reversed(range(14)))


@inlined
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    total = splat(coefficients[0])
    for index in range(1, len(coefficients)):
        total = fused_multiply_add(total, x, splat(coefficients[index]))
    return total


@inlined
def log2(x: Lanes) -> Lanes:
    whole = exponent(x * splat(math.sqrt(2.0)))
    near_one = x * power_of_two(splat(0.0) - whole)
    argument = (near_one - splat(1.0)) / (near_one + splat(1.0))
    return fused_multiply_add(argument, _polynomial(_ATANH_SERIES, argument * argument), whole)


@inlined
def exp2(x: Lanes) -> Lanes:
    whole = nearest_integer(x)
    return _polynomial(_EXP_SERIES, x - whole) * power_of_two(whole)
