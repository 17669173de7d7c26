"""Valid schedules as the solutions of a SAT problem, which learns the sets of hooks that make a logical error light."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from pysat.solvers import Glucose4

from decoders.core.arrays import Integers
from qpcw_theory.memory.gates import Gates, X
from qpcw_theory.memory.hooks import Hook

_CONFLICTS_A_TRY = 100


def clause_count(gates: Gates, orbits: Integers, depth: int) -> float:
    """Roughly."""
    return depth * sum(len(own) ** 2 for own in gates.nodes) * len(np.unique(orbits)) / len(gates)


class Constraints:
    """The gates of one orbit share a layer. There are at most `depth` layers."""

    def __init__(self, gates: Gates, orbits: Integers, depth: int, seed: int) -> None:
        self._gates, self._solver, self._numbers = gates, Glucose4(), itertools.count(1)
        distinct, classes = np.unique(orbits, return_inverse=True)
        self._class_of, self.depth = np.random.default_rng(seed).permutation(len(distinct))[classes].tolist(), depth
        self._done_by = [[next(self._numbers) for _ in range(depth)] for _ in distinct]
        """For each class and layer, that it is in that layer or an earlier one."""
        self._orders: dict[tuple[int, int], int] = {}
        self._hooks: dict[tuple[frozenset[int], ...], int] = {}
        self._exceeds: dict[tuple[object, int], int] = {}
        for row in self._done_by:
            self._add([row[-1]], *([-early, late] for early, late in itertools.pairwise(row)))
        for own in gates.nodes:
            for pair in itertools.combinations(own, 2):
                self._before(*pair)
        for literals in sorted({tuple(sorted(self._before(*pair) for pair in pairs)) for pairs in gates.clashes}):
            self._require_even(literals)

    def _add(self, *clauses: Sequence[int]) -> None:
        self._solver.append_formula(clauses)

    def _before(self, first: int, second: int) -> int:
        """The literal that says so of two gates, which then cannot share a layer."""
        a, b = self._class_of[first], self._class_of[second]
        if (a, b) not in self._orders:
            self._orders[a, b], self._orders[b, a] = (literal := next(self._numbers)), -literal
            for sign, early, late in (
                (literal, self._done_by[a], self._done_by[b]),
                (-literal, self._done_by[b], self._done_by[a]),
            ):
                self._add(
                    [-sign, -late[0]], *([-sign, -by, sooner] for by, sooner in zip(late[1:], early, strict=False))
                )
        return self._orders[a, b]

    def _require_even(self, literals: Sequence[int]) -> None:
        total = literals[0]
        for literal in literals[1:]:
            a, b, total = total, literal, next(self._numbers)
            self._add([-a, -b, -total], [a, b, -total], [a, -b, total], [-a, b, total])
        self._add([-total])

    def _occurs(self, hook: Hook) -> int:
        key = tuple(frozenset(self._class_of[gate] for gate in group) for group in hook.groups)
        if key not in self._hooks:
            self._hooks[key] = self._hooks[key[::-1]] = literal = next(self._numbers)
            pairs = (pair for groups in itertools.pairwise(hook.groups) for pair in itertools.product(*groups))
            order = [self._before(*pair) for pair in pairs]
            self._add([literal, *order], [literal, *(-each for each in order)])
        return self._hooks[key]

    def forbid(self, hooks: Iterable[Hook], part: object, weight: int) -> None:
        """Together they make a logical error of this weight, so they are ruled out where more is asked for."""
        if (part, weight) not in self._exceeds:
            self._exceeds[part, weight] = next(self._numbers)
        self._add([-self._exceeds[part, weight], *(-self._occurs(hook) for hook in hooks)])

    def solve(
        self, depth: int, wanted: dict[object, int], patience: int, *, apart: bool
    ) -> tuple[Integers | None, bool]:
        """A schedule that no known word shows to be below the weights `wanted`; and whether there is surely none.

        With `apart`, the X checks of a CSS code come first. That is always valid, so it is the quickest to solve.
        """
        given = [row[depth - 1] for row in self._done_by]
        given += [literal for (part, weight), literal in self._exceeds.items() if weight < wanted[part]]
        for pairs in self._gates.clashes if apart else ():
            given += [self._before(*pair) * (1 if self._gates.letters[pair[0]] == X else -1) for pair in pairs]
        self._solver.conf_budget(_CONFLICTS_A_TRY * patience)
        if not (answer := self._solver.solve_limited(list(dict.fromkeys(given)))):
            return None, answer is False
        values = np.array(self._solver.get_model()[: len(self._done_by) * self.depth]).reshape(-1, self.depth)
        return np.unique((values < 0).sum(axis=1)[self._class_of], return_inverse=True)[1], False
