"""The likeliest logical word through some given faults, by BP+OSD. As in `decoded_words`, an observable is a check."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from decoders.core.arrays import Floats, Integers, pack, unpack
from decoders.core.problem import SMALLEST_PRIOR, DecodingProblem
from decoders.osd.elimination import MAX_CHECKS

Support: TypeAlias = tuple[int, ...]
_ITERATIONS, _FACTOR, _SPREAD, _ORDER, _LIKELIEST = 40, 0.9, 0.15, 10, 0.4
_SHOTS_AT_ONCE = 256


def columns_of_observables(problem: DecodingProblem) -> list[Integers]:
    """For each observable, the columns that checks join to one that flips it. Its minimal words have no others."""
    checks, observables = problem.sparse_checks.scipy(), problem.sparse_observables.scipy()
    graph = scipy.sparse.bmat([[None, checks.T], [checks, None]])
    labels = connected_components(graph, directed=False)[1][: problem.num_columns]
    return [np.flatnonzero(np.isin(labels, labels[observables[[row]].indices])) for row in range(observables.shape[0])]


class Completion:
    """For the words that flip one observable. `work` is roughly the nanoseconds that one takes."""

    def __init__(self, problem: DecodingProblem, observable: int, columns: Integers) -> None:
        part = problem.restricted_to(columns)
        self.columns = columns
        self._checks = scipy.sparse.vstack([part.sparse_checks.scipy(), part.sparse_observables.scipy()[[observable]]])
        self.work = 2000 + 2 * _ITERATIONS * self._checks.nnz + part.num_checks * (part.num_checks + len(columns)) / 8

    @property
    def is_feasible(self) -> bool:
        return bool(self._checks.shape[0] <= MAX_CHECKS)

    def words(self, sets: Sequence[Support], priors: Floats, key: int) -> list[Support]:
        """Each set, plus the likeliest error found that has its syndrome and differs from it on the observable.

        That keeps the set whole unless a much likelier word lies elsewhere. An empty set gives the likeliest of all.
        """
        from decoders.bp.perturbed import PerturbedMinSum  # Slow to import.
        from decoders.osd.bp_osd import OrderedStatistics

        goal = DecodingProblem(self._checks, np.clip(priors[self.columns], SMALLEST_PRIOR, _LIKELIEST))
        osd, found = OrderedStatistics(goal, "osd_cs", _ORDER), []
        flip = pack((np.arange(goal.num_checks) == goal.num_checks - 1)[None])
        for start in range(0, len(sets), _SHOTS_AT_ONCE):
            given = pack(np.array([np.isin(self.columns, each) for each in sets[start : start + _SHOTS_AT_ONCE]]))
            syndromes = goal.sparse_checks.times(given) ^ flip
            bp = PerturbedMinSum(goal, max_iter=_ITERATIONS, factor=_FACTOR, spread=_SPREAD, key=key ^ start)
            outputs = bp.run(syndromes, detailed=True)
            osd.solve(syndromes, outputs.beliefs, np.zeros(len(given), np.bool_), outputs.corrections)
            words = (outputs.corrections ^ given)[bp.matches(outputs.corrections, syndromes)]
            found += [tuple(self.columns[word == 1].tolist()) for word in unpack(words, goal.num_columns)]
        return found
