"""A numbering of all the cosets of B in a small problem, and their probabilities."""

import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Flags, Floats, Integers, Packed, pack
from decoders.core.bits import multiply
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
def _convolve_qubit(table: Floats, x_shift: int, z_shift: int, p: float) -> None:
    for index in range(len(table)):
        x, y, z = index ^ x_shift, index ^ x_shift ^ z_shift, index ^ z_shift
        if index <= min(x, y, z):
            a, b, c, d = table[index], table[x], table[y], table[z]
            kept, moved = 1 - p, p / 3
            table[index], table[x] = kept * a + moved * (b + (c + d)), kept * b + moved * (a + (c + d))
            table[y], table[z] = kept * c + moved * (d + (a + b)), kept * d + moved * (c + (a + b))


class Cosets:
    """Coset number = class * 2^syndrome_bits + syndrome number, read off independent checks and observables."""

    def __init__(self, problem: DecodingProblem) -> None:
        self.problem = problem
        stacked = np.vstack([problem.checks, problem.observables])
        rows = gf2.independent_rows(stacked)
        if len(rows) > MAX_COSET_BITS:
            raise LimitError(
                f"exact ML needs a table of 2^{len(rows)} cosets (2^(n+k) for a code), and the limit is "
                f"2^{MAX_COSET_BITS}. The minimum-weight decoder 'ml-star' reaches much further."
            )
        self.syndrome_bits = int((rows < problem.num_checks).sum())
        self.class_bits = len(rows) - self.syndrome_bits
        self.column_numbers: Integers = pack(stacked[rows].T)[:, 0]
        bit_values = np.zeros((len(stacked), 1), np.int64)
        bit_values[rows, 0] = 1 << np.arange(len(rows))
        self._check_values, self._observable_values = np.split(bit_values, [problem.num_checks])
        pivots = gf2.row_reduce(stacked[rows])[1]
        units = np.zeros((len(rows), problem.num_columns), np.uint8)
        units[:, pivots] = gf2.inverse(stacked[rows][:, pivots]).T
        self._units = pack(units)

    def of_errors(self, errors: Packed) -> Integers:
        return multiply(errors, self.column_numbers.reshape(-1, 1).copy())[:, 0]

    def syndrome_numbers(self, syndromes: Packed) -> Integers:
        return multiply(syndromes, self._check_values)[:, 0]

    def class_numbers(self, observables: Packed) -> Integers:
        return multiply(observables, self._observable_values)[:, 0] >> self.syndrome_bits

    def representatives(self, numbers: Integers) -> Packed:
        """One error of each coset."""
        return multiply(numbers.reshape(-1, 1), self._units)

    def contenders(self) -> Flags:
        """(classes, syndromes): the cosets that are not provably less likely than another with their syndrome.

        Every term of a probability is positive. So a site adds a relative error of at most 8 roundings,
        and that of 1 - p, which is 2p/(1 - p) of them. Underflow adds at most 2^-1074 an operation.
        """
        chances = self.problem.priors * (1.5 if self.problem.paired else 1)
        roundings = float(np.sum(8 + 2 * chances / np.abs(1 - chances)))
        table = self._probabilities()
        return np.asarray(table >= table.max(axis=0) * (1 - 4 * roundings * 2.0**-53) - 2.0**-1000)

    def _probabilities(self) -> Floats:
        table = np.zeros(1 << (self.syndrome_bits + self.class_bits))
        table[0] = 1
        shifts, priors = self.column_numbers.tolist(), self.problem.priors.tolist()
        if self.problem.paired:
            qubits = len(shifts) // 2
            for qubit in range(qubits):
                _convolve_qubit(table, shifts[qubit], shifts[qubits + qubit], 1.5 * priors[qubit])
        else:
            for shift, prior in zip(shifts, priors, strict=True):
                _convolve_flip(table, shift, prior)
        return table.reshape(1 << self.class_bits, -1)
