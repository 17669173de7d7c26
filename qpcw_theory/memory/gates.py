"""The two-qubit gates of one round, and what makes a schedule of them valid.

A schedule gives each gate its layer, counted from 0.
"""

import itertools
from collections import defaultdict
from functools import cached_property

import numpy as np

from decoders.core.arrays import Integers
from decoders.core.errors import InputError
from qpcw_theory.codes.stabilizer_code import StabilizerCode

X, Z = 1, 2


class Gates:
    """One for each check and each of its qubits, in that order. A letter is x + 2z."""

    def __init__(self, code: StabilizerCode) -> None:
        self.code = code
        letters = code.stabilizers[:, : code.n] + 2 * code.stabilizers[:, code.n :]
        self.checks, self.qubits = np.nonzero(letters)
        self.letters = letters[self.checks, self.qubits].astype(np.int64)
        self.of_check, self.of_qubit = _groups(self.checks), _groups(self.qubits)
        self.least_depth = max(map(len, self.nodes), default=0)

    def __len__(self) -> int:
        return len(self.checks)

    @property
    def nodes(self) -> list[list[int]]:
        """The gates of each check and of each qubit, of which no two can share a layer."""
        return [*self.of_check.values(), *self.of_qubit.values()]

    @cached_property
    def clashes(self) -> list[list[tuple[int, int]]]:
        """For two checks, their gates on each qubit where their letters differ. Each order must come evenly often."""
        found, checks, letters = defaultdict(list), self.checks.tolist(), self.letters.tolist()
        for gates in self.of_qubit.values():
            for first, second in itertools.combinations(gates, 2):
                if letters[first] != letters[second]:
                    found[checks[first], checks[second]].append((first, second))
        return list(found.values())

    def require_valid(self, layers: Integers) -> None:
        times = layers.tolist()
        for kind, groups in ("check", self.of_check), ("qubit", self.of_qubit):
            for number, gates in groups.items():
                if len({times[gate] for gate in gates}) < len(gates):
                    raise InputError(f"{kind} {number} has two gates in one layer.")
        for pairs in self.clashes:
            if sum(times[first] < times[second] for first, second in pairs) % 2:
                first, second = self.checks[list(pairs[0])]
                raise InputError(
                    f"checks {first} and {second} would disturb each other: of the qubits on which their letters "
                    "differ, an even number must meet the one before the other."
                )


def _groups(owners: Integers) -> dict[int, list[int]]:
    groups = defaultdict(list)
    for gate, owner in enumerate(owners.tolist()):
        groups[owner].append(gate)
    return dict(groups)


def depth_of(layers: Integers) -> int:
    return len(np.unique(layers))
