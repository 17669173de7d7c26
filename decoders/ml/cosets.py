"""A numbering of all the cosets of B in a small problem, and their probabilities."""

from functools import cached_property

import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Flags, Floats, Integers, Packed, pack
from decoders.core.bits import multiply
from decoders.core.c_library import log
from decoders.core.errors import LimitError
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled

MAX_COSET_BITS = 24


@compiled
def _convolve_flip(table: Floats, shift: int, prior: float) -> None:
    for index in range(len(table)):
        if index <= index ^ shift:
            here, there = table[index], table[index ^ shift]
            table[index] = (1 - prior) * here + prior * there
            table[index ^ shift] = (1 - prior) * there + prior * here


@compiled
def _convolve_qubit(table: Floats, x_shift: int, z_shift: int, chances: Floats, run: int) -> None:
    """Of four entries that mix, the lowest stands for all. Within a `run`, either every entry is one or none is."""
    none, of_x, of_z, of_y = chances[0], chances[1], chances[2], chances[3]
    for start in range(0, len(table), run):
        if start <= min(start ^ x_shift, start ^ z_shift, start ^ x_shift ^ z_shift):
            for at in range(start, start + run):
                index, x = np.uint64(at), np.uint64(at ^ x_shift)
                y, z = np.uint64(at ^ x_shift ^ z_shift), np.uint64(at ^ z_shift)
                a, b, c, d = table[index], table[x], table[y], table[z]
                table[index] = (none * a + of_x * b) + (of_y * c + of_z * d)
                table[x] = (none * b + of_x * a) + (of_y * d + of_z * c)
                table[y] = (none * c + of_x * d) + (of_y * a + of_z * b)
                table[z] = (none * d + of_x * c) + (of_y * b + of_z * a)


def relative_rounding(problem: DecodingProblem) -> float:
    """A bound for a coset's probability that is summed site by site, if nothing underflows.

    Every term is positive. So a site adds at most 8 roundings, and that of 1 - p, which is 2p/(1 - p) of them.
    """
    chances = np.repeat(problem.chances[:, 1:].sum(axis=1), 1 + problem.paired)
    return 2 * float(np.sum(8 + 2 * chances / np.abs(1 - chances))) * 2.0**-53


def gaps_between(best: Floats, second: Floats) -> Floats:
    """From the masses of two classes. It is infinite where the second has none."""
    return np.where(
        second > 0, np.maximum(0, log(np.where(best > 0, best, 1)) - log(np.where(second > 0, second, 1))), np.inf
    )


def gaps_among(masses: Floats) -> Floats:
    """From a row of classes for each syndrome."""
    if masses.shape[1] < 2:
        return np.full(len(masses), np.inf)
    second, best = np.partition(masses, -2, axis=1)[:, -2:].T
    return gaps_between(best, second)


class CosetBasis:
    """The independent checks and observables, and an error that flips each alone. A class has a bit an observable."""

    def __init__(self, problem: DecodingProblem) -> None:
        self.problem = problem
        self.stacked = np.vstack([problem.checks, problem.observables])
        self.rows = gf2.independent_rows(self.stacked)
        self.syndrome_bits = int((self.rows < problem.num_checks).sum())
        self.class_bits = len(self.rows) - self.syndrome_bits

    @cached_property
    def units(self) -> Packed:
        independent = self.stacked[self.rows]
        pivots = gf2.row_reduce(independent)[1]
        units = np.zeros(independent.shape, np.uint8)
        units[:, pivots] = gf2.inverse(independent[:, pivots]).T
        return pack(units)

    @cached_property
    def _check_units(self) -> Packed:
        units = np.zeros((self.problem.num_checks, self.units.shape[1]), np.int64)
        units[self.rows[: self.syndrome_bits]] = self.units[: self.syndrome_bits]
        return units

    def with_syndromes(self, syndromes: Packed) -> Packed:
        """An error of class 0 for each."""
        return multiply(syndromes, self._check_units)

    def of_classes(self, classes: Integers) -> Packed:
        """An undetected error for each."""
        return multiply(classes.reshape(-1, 1), self.units[self.syndrome_bits :])

    def classes_of(self, observables: Packed) -> Integers:
        values = np.zeros((self.problem.num_observables, 1), np.int64)
        values[self.rows[self.syndrome_bits :] - self.problem.num_checks, 0] = 1 << np.arange(self.class_bits)
        return multiply(observables, values)[:, 0]


class Cosets:
    """Coset number = class * 2^syndrome_bits + syndrome number, read off independent checks and observables."""

    def __init__(self, problem: DecodingProblem) -> None:
        self.problem = problem
        basis = CosetBasis(problem)
        stacked, rows = basis.stacked, basis.rows
        if len(rows) > MAX_COSET_BITS:
            raise LimitError(
                f"this needs a table of 2^{len(rows)} cosets (2^(n+k) for a code), and the limit is 2^{MAX_COSET_BITS}."
            )
        self.syndrome_bits = basis.syndrome_bits
        self.class_bits = basis.class_bits
        self.column_numbers: Integers = pack(stacked[rows].T)[:, 0]
        bit_values = np.zeros((len(stacked), 1), np.int64)
        bit_values[rows, 0] = 1 << np.arange(len(rows))
        self._check_values, self._observable_values = np.split(bit_values, [problem.num_checks])
        self._units = basis.units

    def of_errors(self, errors: Packed) -> Integers:
        return multiply(errors, self.column_numbers.reshape(-1, 1).copy())[:, 0]

    def syndrome_numbers(self, syndromes: Packed) -> Integers:
        return multiply(syndromes, self._check_values)[:, 0]

    def class_numbers(self, observables: Packed) -> Integers:
        return multiply(observables, self._observable_values)[:, 0] >> self.syndrome_bits

    def representatives(self, numbers: Integers) -> Packed:
        """One error of each coset."""
        return multiply(numbers.reshape(-1, 1), self._units)

    def contenders(self, table: Floats) -> Flags:
        """(classes, syndromes): the cosets that are not provably less likely than another with their syndrome.

        Underflow adds at most 2^-1074 an operation.
        """
        return np.asarray(table >= table.max(axis=0) * (1 - 2 * relative_rounding(self.problem)) - 2.0**-1000)

    def probabilities(self) -> Floats:
        """(classes, syndromes), in doubles."""
        table = np.zeros(1 << (self.syndrome_bits + self.class_bits))
        table[0] = 1
        shifts, priors = self.column_numbers.tolist(), self.problem.priors.tolist()
        if self.problem.paired:
            pairs, reached = np.reshape(shifts, (2, -1)).T.tolist(), 0
            for qubit in sorted(range(len(pairs)), key=lambda qubit: max(pairs[qubit])):  # The table fills from below.
                x, z = pairs[qubit]
                reached, run = reached | x | z, 1 << max(0, min(x, z, x ^ z).bit_length() - 1)
                _convolve_qubit(table[: 1 << reached.bit_length()], x, z, self.problem.chances[qubit], run)
        else:
            for shift, prior in zip(shifts, priors, strict=True):
                _convolve_flip(table, shift, prior)
        return table.reshape(1 << self.class_bits, -1)
