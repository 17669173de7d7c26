"""The errors of one error set, each as a set of sites, so that they can be looked at one by one."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from decoders.core.arrays import Bits, Flags, Integers, Packed, unpack, word_count
from decoders.core.bits import flip_bit
from decoders.core.errors import InputError, suggestion
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import SECTORS, Sector
from qpcw_theory.noise.channel import Channel
from qpcw_theory.noise.undetected import Undetected
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.symmetry.groups import Group, group_elements, index_group


@compiled
def _set_columns(supports: Integers, columns: Integers, first: int, length: int, errors: Packed) -> None:
    for row in range(len(supports)):
        for site in supports[row]:
            for column in columns[site]:
                if site != NO_SITE and first <= column < first + length:
                    flip_bit(errors, row, column - first)


def resolve_error_set(code: Code, errors: str | None) -> tuple[str, Sector | None]:
    """The set's name, and the sector that holds it, if one does."""
    name = (errors or code.error_sets[0]).lower()
    if name not in code.error_sets and len(code.error_sets) == 1:
        raise InputError(
            f"--errors does not apply to {code.name}: the errors of a detector error model are its faults."
        )
    if name not in code.error_sets:
        raise InputError(f"unknown error set '{errors}'. {suggestion(name, code.error_sets)}")
    return name, next((sector for sector in SECTORS if sector == name), None)


class ErrorSpace:
    """A site is a fault, a column of [x | z], or for Paulis a letter on a qubit: number 3 qubit + (X, Y, Z).

    With a `channel`, the errors that it cannot make are none.
    """

    def __init__(self, code: Code, errors: str | None, channel: Channel | None = None) -> None:
        self.code = code
        n = code.n
        self.name, sector = resolve_error_set(code, errors)
        self.sector: Sector | None = sector
        self.length = code.length
        own = np.arange(2 * n if self.name == "binary" else n) + n * (self.name == "z")
        none = np.full(len(own), -1)
        parts = [own, none, own, own + n, own + n, none] if self.name == "pauli" else [own, none]
        self.columns: Integers = np.stack(parts, axis=1).reshape(-1, 2)
        """The one or two columns that each site sets, with -1 for none."""
        self.sites = len(self.columns)
        self._has_symmetry = channel is None or channel.keeps_symmetries
        self.possible: Flags = np.ones(self.sites, np.bool_)
        if channel and not channel.chances.all():
            sides = SECTORS if self.name == "binary" else (sector,)
            self.possible = np.vstack([channel.odds(side) for side in sides]).ravel() > 0

    def size(self, weight: int) -> int:
        """The number of errors of a weight."""
        letters = self.possible.reshape(-1, 3 if self.name == "pauli" else 1).sum(axis=1)
        one, two, three = np.bincount(letters, minlength=4)[1:].tolist()
        return sum(
            math.comb(three, a) * 3**a * math.comb(two, b) * 2**b * math.comb(one, weight - a - b)
            for a in range(min(three, weight) + 1)
            for b in range(min(two, weight - a) + 1)
        )

    @cached_property
    def group(self) -> Group:
        code, n = self.code, self.code.n
        sector = self.sector if code.sectors else None
        elements = group_elements(code.symmetries(sector, near_priors=True) if self._has_symmetry else [], n)
        if self.name == "pauli":
            elements = np.repeat(3 * elements, 3, axis=1) + np.tile(np.arange(3, dtype=np.uint32), n)
        return index_group(np.hstack([elements, elements + n]) if self.name == "binary" else elements)

    @cached_property
    def problem(self) -> DecodingProblem:
        """With one column for each site."""
        whole = self.code.problem()
        if self.sites == self.code.n == self.length:
            return whole
        matrix = np.pad(np.vstack([whole.checks, whole.observables]), ((0, 0), (0, 1)))
        matrix = matrix[:, self.columns[:, 0]] ^ matrix[:, self.columns[:, 1]]
        return DecodingProblem(matrix[: whole.num_checks], 0.01, matrix[whole.num_checks :])

    @cached_property
    def undetected(self) -> Undetected | None:
        """None unless some checks are post-selected."""
        selection = self.code.selection
        if not (selection and selection.checks.any()):
            return None
        return Undetected(self.problem.sparse_checks, selection.checks, 3 if self.name == "pauli" else 1)

    def are_errors(self, supports: Integers) -> Flags:
        """A sorted support is none if it has two letters on a qubit, or a site that is not `possible`."""
        is_pauli = (np.diff(supports // 3) != 0).all(axis=1) | (self.name != "pauli")
        return np.asarray(is_pauli if self.possible.all() else is_pauli & self.possible[supports].all(axis=1))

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
