"""The errors that lie on a support, and how to judge them by decoding each."""

import math
from collections.abc import Callable
from itertools import chain, combinations
from typing import NamedTuple, Protocol

import numpy as np

from decoders.core.arrays import Bits, Integers, Packed, word_count
from decoders.core.bits import flip_bit
from decoders.vector.jit import compiled
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.enumeration.tally import SENSITIVE_COLUMN
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import FAILURES, OUTCOME_MASK, SENSITIVE, is_failure


class Judged(NamedTuple):
    counts: Integers
    """(supports, SENSITIVE_COLUMN + 1): the errors on each support with each outcome, and the sensitive ones."""
    witness: Callable[[int], list[int]]
    """A failing error on a support that has one."""

    @property
    def failures(self) -> Integers:
        return np.asarray(sum(self.counts[:, verdict] for verdict in FAILURES))


class ErrorSet(Protocol):
    name: str
    sites: int
    letters: int
    """A support of weight w carries letters^w errors."""

    def decodes(self, weight: int) -> int:
        """About how many decodes a support costs."""

    def batch_size(self, weight: int) -> int: ...

    def judge(self, supports: Integers, *, group_order: int = 0) -> Judged:
        """With a `group_order`, by `Judge.shared_verdicts`."""


@compiled
def _set_columns(supports: Integers, offset: int, errors: Packed) -> None:
    for row in range(len(supports)):
        for index in range(supports.shape[1]):
            flip_bit(errors, row, offset + supports[row, index])


@compiled
def _set_paulis(supports: Integers, qubits: int, first: int, errors: Packed) -> None:
    patterns = 3 ** supports.shape[1]
    for row in range(len(errors)):
        support, pattern = divmod(first + row, patterns)
        for index in range(supports.shape[1]):
            pattern, letter = divmod(pattern, 3)
            if letter < 2:
                flip_bit(errors, row, supports[support, index])
            if letter > 0:
                flip_bit(errors, row, qubits + supports[support, index])


@compiled
def _count(verdicts: Bits, first: int, patterns: int, counts: Integers) -> None:
    row, left = first // patterns, patterns - first % patterns
    for verdict in verdicts:
        counts[row, verdict & OUTCOME_MASK] += 1
        counts[row, SENSITIVE_COLUMN] += verdict >= SENSITIVE
        left -= 1
        if not left:
            row, left = row + 1, patterns


def pauli_errors(supports: Integers, qubits: int, first: int, count: int) -> Packed:
    """`count` packed errors [x | z], from number `first` of the 3^w a support."""
    errors = np.zeros((count, word_count(2 * qubits)), np.int64)
    _set_paulis(supports, qubits, first, errors)
    return errors


def every_pauli(qubits: int, weight: int) -> Packed:
    """Of a weight, which must fit in memory."""
    count = math.comb(qubits, weight)
    supports = np.fromiter(chain.from_iterable(combinations(range(qubits), weight)), np.int64).reshape(count, weight)
    return pauli_errors(supports, qubits, 0, count * 3**weight)


class ColumnErrors:
    """One error a support: X errors, Z errors, binary vectors or faults. Site s is column `offset + s`."""

    letters = 1

    def __init__(self, experiment: Experiment, name: str, part: Sector | None) -> None:
        self._experiment, self.name, self._part = experiment, name, part
        self.sites = experiment.code.n * (2 if name == "binary" else 1)
        self._offset = experiment.code.n if name == "z" else 0

    def decodes(self, weight: int) -> int:
        return 1

    def batch_size(self, weight: int) -> int:
        return self._experiment.batch_size

    def verdicts(self, supports: Integers, *, group_order: int = 0) -> Bits:
        columns = self._experiment.judge(self._part).problem.num_columns
        errors = np.zeros((len(supports), word_count(columns)), np.int64)
        _set_columns(supports, 0 if self._part else self._offset, errors)
        return self._experiment.verdicts_on(self._part, errors, group_order=group_order)

    def judge(self, supports: Integers, *, group_order: int = 0) -> Judged:
        counts = np.zeros((len(supports), SENSITIVE_COLUMN + 1), np.int64)
        _count(self.verdicts(supports, group_order=group_order), 0, 1, counts)
        return Judged(counts, lambda row: list((supports[row] + self._offset).tolist()))


class WholePaulis:
    """All 3^w Paulis on a support, for a decoder of the whole code."""

    name, letters = "pauli", 3

    def __init__(self, experiment: Experiment) -> None:
        self._experiment, self.sites = experiment, experiment.code.n

    def decodes(self, weight: int) -> int:
        return int(3**weight)

    def batch_size(self, weight: int) -> int:
        return max(1, self._experiment.batch_size // self.decodes(weight))

    def judge(self, supports: Integers, *, group_order: int = 0) -> Judged:
        patterns, step = self.decodes(supports.shape[1]), self._experiment.batch_size
        counts = np.zeros((len(supports), SENSITIVE_COLUMN + 1), np.int64)
        failing = np.full(len(supports), patterns * len(supports))
        for first in range(0, patterns * len(supports), step):
            errors = pauli_errors(supports, self.sites, first, min(step, patterns * len(supports) - first))
            verdicts = self._experiment.verdicts_on(None, errors, group_order=group_order)
            _count(verdicts, first, patterns, counts)
            numbers = first + np.flatnonzero(is_failure(verdicts))
            np.minimum.at(failing, numbers // patterns, numbers)

        def witness(row: int) -> list[int]:
            error = pauli_errors(supports, self.sites, int(failing[row]), 1)
            return list(np.flatnonzero(np.unpackbits(error.view(np.uint8), bitorder="little")).tolist())

        return Judged(counts, witness)
