"""Coset probabilities in integers, for the calls that doubles cannot make.

With 2^r cosets, 2^r P(c) is the sum over u of (-1)^(u.c) phi(u). Here phi(u) has a factor for each site that
the parity u sees: its chances, each signed by that parity of its letter. For a flip that is 1 - 2 prior.
Parities with one product form a group, so a coset needs one count a group.
"""

from collections import defaultdict
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from decoders.core.arrays import Integers
from decoders.core.bits import popcount
from decoders.core.errors import LimitError
from decoders.core.walsh import walsh_hadamard
from decoders.ml.cosets import Cosets
from decoders.vector.jit import compiled

Labels: TypeAlias = NDArray[np.int32]
_MAX_BITS = 2**33
_COSETS_A_TRANSFORM = 8
"""One transform costs about as much as counting this many cosets one by one."""


@compiled
def _refine(labels: Labels, values: Labels) -> Integers:
    """Give each distinct (label, value) a label of its own, in place. Returns those pairs."""
    numbers = {-1: -1}  # An entry tells numba the types.
    numbers.clear()
    for index in range(len(labels)):
        key = (np.int64(labels[index]) << 32) + values[index] + 2**31
        if key not in numbers:
            numbers[key] = len(numbers)
        labels[index] = numbers[key]
    origins = np.empty((2, len(numbers)), np.int64)
    for key, number in numbers.items():
        origins[0, number], origins[1, number] = key >> 32, (key & 0xFFFFFFFF) - 2**31
    return origins


@compiled
def _count_signs(groups: Labels, coset: int, counts: Integers) -> None:
    for parity in range(len(groups)):
        counts[groups[parity]] += 1 - 2 * (popcount(parity & coset) & 1)


class ExactCosets:
    """Orders cosets by their probability under the problem's exact priors."""

    def __init__(self, cosets: Cosets) -> None:
        size, numbers = 1 << (cosets.syndrome_bits + cosets.class_bits), cosets.column_numbers
        if cosets.problem.paired:
            x, z = np.split(numbers, 2)
            shifts = np.stack([0 * x, x, z, x ^ z], axis=1)
        else:
            shifts = np.stack([0 * numbers, numbers], axis=1)
        letters = np.arange(shifts.shape[1])
        signs = (-1) ** np.bitwise_count(letters[1:, None] & letters).astype(np.int32)
        by_factor: dict[Fraction, list[tuple[int, int]]] = defaultdict(list)
        for site, chances in enumerate(cosets.problem.exact_chances()):
            for way, factor in enumerate(signs.astype(object) @ np.array(chances)):
                by_factor[factor].append((site, way))
        self._groups, self._products, bits = np.zeros(size, np.int32), np.ones(1, object), 0
        for factor, pairs in by_factor.items():
            histogram, (sites, ways) = np.zeros(size, np.int32), np.array(pairs).T
            np.add.at(histogram, shifts[sites].ravel(), signs[ways].ravel())
            earlier, seen = _refine(self._groups, walsh_hadamard(histogram) // len(letters))
            (top, bottom), most = factor.as_integer_ratio(), len(set(sites))
            bits += most * bottom.bit_length()
            if len(earlier) * bits > _MAX_BITS:
                raise LimitError(
                    "'ml' met two cosets that doubles cannot tell apart, and this problem has too many different "
                    "priors to compare them exactly. Use 'ml-star', or a smaller problem."
                )
            counts, which = np.unique(seen, return_inverse=True)
            factors = np.array([top**count * bottom ** (most - count) for count in counts.tolist()], object)
            self._products = self._products[earlier] * factors[which]
        self.worth_a_sweep = _COSETS_A_TRANSFORM * len(self._products)
        """From this many cosets on, `ranks` takes about as long however many it is given."""

    def ranks(self, numbers: Integers) -> Integers:
        """A likelier coset has a higher rank, and equally likely ones have the same."""
        if len(numbers) < self.worth_a_sweep:
            labels, scaled = np.arange(len(numbers), dtype=np.int32), np.array(list(map(self._one, numbers)), object)
        else:
            labels, scaled = np.zeros(len(numbers), np.int32), np.zeros(1, object)
            for group, product in enumerate(self._products):
                earlier, counts = _refine(labels, walsh_hadamard(self._groups == group)[numbers])
                scaled = scaled[earlier] + counts.astype(object) * product
        return np.asarray(np.unique(scaled, return_inverse=True)[1][labels])

    def probability(self, numbers: Integers) -> Fraction:
        """Of all these distinct cosets together."""
        indicator, counts = np.zeros(len(self._groups), np.bool_), np.zeros(len(self._products), np.int64)
        indicator[numbers] = True
        np.add.at(counts, self._groups, walsh_hadamard(indicator))
        # The parity 0 sees no site, so its product is the common denominator.
        return Fraction(counts.astype(object) @ self._products, len(indicator) * self._products[self._groups[0]])

    def _one(self, number: int) -> Any:
        counts = np.zeros(len(self._products), np.int64)
        _count_signs(self._groups, number, counts)
        return counts.astype(object) @ self._products
