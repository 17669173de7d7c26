"""The search for a schedule: first for the distance, and then for the fewest layers that keep it.

A solver proposes a schedule, and the hooks of its lightest logical error are ruled out together. Effort is counted in
tries and steps, so without a time limit a seed gives one schedule.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Integers
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.memory.constraints import Constraints, clause_count
from qpcw_theory.memory.first_schedule import first_schedule
from qpcw_theory.memory.gates import Gates, depth_of
from qpcw_theory.memory.hooks import Lightest, hooks_of, lightest
from qpcw_theory.memory.orbits import gate_orbits
from qpcw_theory.running.stop_flag import stop_flag

_PATIENCE, _STEPS, _MOST_CLAUSES, _USUAL_GATES = 200, 3e7, 2e6, 500
_SETTLE = 10**9
"""As the weight that is enough: go on until the least is known."""


class Rated(NamedTuple):
    """A schedule, with its lightest logical error in each part of the code."""

    layers: Integers
    found: dict[Sector | None, Lightest]


class _Search:
    def __init__(self, gates: Gates, stop: Integers, pool: Executor) -> None:
        self._gates, self._stop, self._pool, self.steps = gates, stop, pool, _STEPS
        parts: tuple[Sector | None, ...] = gates.code.sectors or (None,)
        self._plain = {part: gates.code.problem_of(part) for part in parts}
        self._caps = {
            part: lightest(plain, [], (_SETTLE, _STEPS), stop, pool).high for part, plain in self._plain.items()
        }
        self.is_open = False
        """Whether some try has ended for want of patience."""

    def rated(self, layers: Integers) -> Rated:
        return Rated(layers, {part: self._lightest(layers, part, _SETTLE) for part in self._plain})

    def _lightest(self, layers: Integers, part: Sector | None, enough: int) -> Lightest:
        return lightest(
            self._plain[part], hooks_of(self._gates, layers, part), (enough, self.steps), self._stop, self._pool
        )

    def level(self, rated: Rated) -> int:
        """Every part reaches this weight, or the code's own distance there."""
        short = [found.high for part, found in rated.found.items() if found.high < self._caps[part]]
        return min(short, default=max(self._caps.values()))

    def _try(self, solver: Constraints, level: int, depth: int | None, patience: int) -> Rated | None:
        """Without a depth, X and Z checks stay apart."""
        for _ in range(patience):
            wanted: dict[object, int] = {part: min(level, cap) for part, cap in self._caps.items()}
            layers, is_none = solver.solve(
                depth or solver.depth, wanted, patience, apart=not depth and self._gates.code.css
            )
            if layers is None or self._stop[0]:
                self.is_open |= not is_none
                return None
            found = {part: self._lightest(layers, part, wanted[part]) for part in self._plain}
            if not (light := {part: word for part, word in found.items() if word.high < wanted[part]}):
                return (
                    None if self._stop[0] else Rated(layers, {p: w._replace(high=wanted[p]) for p, w in found.items()})
                )
            for part, word in light.items():
                self._learn(solver, part, word)
        self.is_open = True
        return None

    def _learn(self, solver: Constraints, part: Sector | None, word: Lightest) -> None:
        """Single errors can stand in for hooks, which gives heavier words that need fewer of them."""
        spelt_out = word.high + sum(len(hook.paulis) - 1 for hook in word.hooks)
        self._caps[part] = min(self._caps[part], spelt_out)
        solver.forbid(word.hooks, part, word.high)
        for hook in word.hooks if len(word.hooks) > 1 else ():
            solver.forbid([hook], part, spelt_out - len(hook.paulis) + 1)

    def heavier(self, best: Rated, solver: Constraints, patience: int) -> Rated:
        while self.level(best) < max(self._caps.values()):
            if not (better := self._try(solver, self.level(best) + 1, None, patience)):
                break
            best = better
        return best

    def shallower(self, best: Rated, solver: Constraints, patience: int) -> Rated:
        depths = range(self._gates.least_depth, depth_of(best.layers))
        tries = (self._try(solver, self.level(best), depth, patience) for depth in depths[:4] if not self._stop[0])
        return next(filter(None, tries), best)


def rate_schedule(gates: Gates, layers: Integers, deadline: float) -> Rated:
    with stop_flag(deadline) as stop, ThreadPoolExecutor(1) as pool:
        return _Search(gates, stop, pool).rated(layers)


def find_schedule(gates: Gates, seed: int, deadline: float = math.inf) -> Integers:
    """With a deadline, it goes on with ever more patience until it has nothing left to try."""
    layers = first_schedule(gates)
    with stop_flag(deadline) as stop, ThreadPoolExecutor(1) as pool:
        search, depth, solvers = _Search(gates, stop, pool), depth_of(layers), []
        for orbits in {len(np.unique(own)): own for own in (gate_orbits(gates, seed), np.arange(len(gates)))}.values():
            if clause_count(gates, orbits, depth) <= _MOST_CLAUSES:
                solvers.append(Constraints(gates, orbits, depth, seed))
        best, patience = search.rated(layers), max(4, _PATIENCE * _USUAL_GATES // max(_USUAL_GATES, len(gates)))
        while True:
            search.is_open = False
            for improve in search.heavier, search.shallower:
                for number, solver in enumerate(solvers):
                    best = improve(best, solver, max(1, patience // 8**number))
            if deadline == math.inf or stop[0] or not search.is_open:
                return best.layers
            patience *= 4
