"""Large integers by their remainders modulo primes that are small enough for doubles to multiply exactly."""

import math
from typing import NamedTuple

import numpy as np

from decoders.core.errors import LimitError

_BELOW, _MOST_PRIMES = 2**25, 100_000
"""Four products of a remainder, of either sign, with another then sum to under 2^53."""


class _Node(NamedTuple):
    modulus: int
    inverse: int = 0
    """Of the left modulus, modulo the right."""
    children: "tuple[_Node, _Node] | None" = None


def _tree(primes: list[int]) -> _Node:
    if len(primes) == 1:
        return _Node(primes[0])
    left, right = _tree(primes[: len(primes) // 2]), _tree(primes[len(primes) // 2 :])
    return _Node(left.modulus * right.modulus, pow(left.modulus, -1, right.modulus), (left, right))


def _joined(node: _Node, remainders: list[int]) -> int:
    if node.children is None:
        return remainders[0] % node.modulus
    (left, right), half = node.children, len(remainders) // 2
    low, high = _joined(left, remainders[:half]), _joined(right, remainders[half:])
    return low + left.modulus * ((high - low) * node.inverse % right.modulus)


class Residues:
    """For the integers from 0 to `largest`."""

    def __init__(self, largest: int) -> None:
        count = largest.bit_length() // 24 + 1
        if count > _MOST_PRIMES:
            raise LimitError(
                "'ml' met two cosets that doubles cannot tell apart, and this problem's priors have too many digits "
                "to compare them exactly. Use 'ml-star', or a smaller problem."
            )
        lowest = _BELOW - 30 * count - 200
        is_prime = np.ones(_BELOW - lowest, np.bool_)
        for divisor in range(2, math.isqrt(_BELOW) + 1):
            is_prime[-lowest % divisor :: divisor] = False
        self._primes: list[int] = (lowest + np.flatnonzero(is_prime)[-count:]).tolist()
        self.primes = np.array(self._primes, np.float64)
        self._root = _tree(self._primes)
        assert self._root.modulus > largest

    def of(self, number: int) -> list[float]:
        return [float(number % prime) for prime in self._primes]

    def number(self, remainders: list[int]) -> int:
        """By the Chinese remainder theorem."""
        return _joined(self._root, remainders)
