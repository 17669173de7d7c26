"""The errors of one error set, each as a set of sites, so that they can be looked at one by one."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from decoders.core.arrays import Bits, Flags, Integers, Packed, unpack, word_count
from decoders.core.bits import flip_bit
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.codes.symmetry import group_elements, symmetry_generators
from qpcw_theory.enumeration.counter import resolve_error_set
from qpcw_theory.enumeration.orbits import Group, index_group
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judge import combine

NO_SITE = -1
"""Fills up the support of an error that is lighter than others in its batch."""


@compiled
def _set_columns(supports: Integers, columns: Integers, first: int, length: int, errors: Packed) -> None:
    for row in range(len(supports)):
        for site in supports[row]:
            for column in columns[site]:
                if site != NO_SITE and first <= column < first + length:
                    flip_bit(errors, row, column - first)


class ErrorSpace:
    """A site is a fault, a column of [x | z], or for Paulis a letter on a qubit: number 3 qubit + (X, Y, Z)."""

    def __init__(self, code: Code, errors: str | None) -> None:
        self.code, n = code, code.n
        self.name, sector = resolve_error_set(code, errors)
        self.sector: Sector | None = sector
        self.length = n if isinstance(code, ErrorModel) else 2 * n
        own = np.arange(2 * n if self.name == "binary" else n) + n * (self.name == "z")
        none = np.full(len(own), -1)
        parts = [own, none, own, own + n, own + n, none] if self.name == "pauli" else [own, none]
        self.columns: Integers = np.stack(parts, axis=1).reshape(-1, 2)
        """The one or two columns that each site sets, with -1 for none."""
        self.sites = len(self.columns)

    @cached_property
    def group(self) -> Group:
        code, n = self.code, self.code.n
        sector = self.sector if not isinstance(code, ErrorModel) and code.css else None
        elements = group_elements(symmetry_generators(code, sector, near_priors=True), n)
        if self.name == "pauli":
            elements = np.repeat(3 * elements, 3, axis=1) + np.tile(np.arange(3, dtype=np.uint32), n)
        return index_group(np.hstack([elements, elements + n]) if self.name == "binary" else elements)

    @cached_property
    def problem(self) -> DecodingProblem:
        """With one column for each site."""
        if isinstance(self.code, ErrorModel):
            return self.code.problem()
        whole = self.code.problem()
        matrix = np.pad(np.vstack([whole.checks, whole.observables]), ((0, 0), (0, 1)))
        matrix = matrix[:, self.columns[:, 0]] ^ matrix[:, self.columns[:, 1]]
        return DecodingProblem(matrix[: whole.num_checks], 0.01, matrix[whole.num_checks :])

    def are_errors(self, supports: Integers) -> Flags:
        """A sorted support is none if it has two letters on a qubit."""
        return np.asarray((np.diff(supports // 3) != 0).all(axis=1) | (self.name != "pauli"))

    def vectors(self, supports: Integers, first: int = 0, length: int | None = None) -> Packed:
        """The errors on some of the columns, by default all."""
        length = self.length if length is None else length
        errors = np.zeros((len(supports), word_count(length)), np.int64)
        _set_columns(np.ascontiguousarray(supports), self.columns, first, length, errors)
        return errors

    def vector(self, support: Iterable[int]) -> Bits:
        return np.asarray(unpack(self.vectors(np.array([list(support)], np.int64)), self.length)[0])

    def support(self, vector: Bits) -> Integers:
        """The sites of the part of a vector that lies in this space."""
        if self.name != "pauli":
            return np.flatnonzero(vector[self.columns[:, 0]])
        x, z = vector.reshape(2, -1).astype(np.int64)
        qubits = np.flatnonzero(x | z)
        return np.asarray(3 * qubits + 1 + z[qubits] - x[qubits])

    def text(self, support: Iterable[int]) -> str:
        columns = self.columns[list(support)].ravel()
        return self.code.format_error(columns[columns >= 0].tolist())

    def _halves(self, experiment: Experiment, supports: Integers) -> list[tuple[Sector | None, Packed]]:
        n = self.code.n
        return [(part, self.vectors(supports, n * (part == "z"), n if part else None)) for part in experiment.parts]

    def verdicts(self, experiment: Experiment, supports: Integers, *, group_order: int = 0) -> Bits:
        """With a `group_order`, by `Judge.shared_verdicts`."""
        first, *second = (
            experiment.verdicts_on(*half, group_order=group_order) for half in self._halves(experiment, supports)
        )
        return combine(first, second[0]) if second else first

    def correction(self, experiment: Experiment, support: Iterable[int]) -> Bits | None:
        """On all columns. None if the decoder predicts observables."""
        vector = np.zeros(self.length, np.uint8)
        for part, error in self._halves(experiment, np.array([list(support)], np.int64)):
            decoder, first = experiment.judge(part).decoder, self.code.n * (part == "z")
            if decoder.predicts_observables:
                return None
            answer = decoder.decode_packed(decoder.problem.sparse_checks.times(error)).corrections
            vector[first : first + decoder.problem.num_columns] = unpack(answer, decoder.problem.num_columns)[0]
        return vector
