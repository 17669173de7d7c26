"""Which light errors share a syndrome? This is a fact about the code, and no decoder takes part."""

import math

import numpy as np

from decoders.core.arrays import Integers, Packed
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.enumeration.error_sets import every_pauli

_MAX_WORDS = 32_000_000


def can_list(code: StabilizerCode, weight: int) -> bool:
    """Whether all Paulis up to a weight fit in memory."""
    words = 3 + (2 * code.n + len(code.stabilizers)) // 64
    return bool(words * sum(math.comb(code.n, w) * 3**w for w in range(weight + 1)) <= _MAX_WORDS)


def _labels(rows: Packed) -> Integers:
    """Equal rows get equal labels, counted from 0."""
    order = np.lexsort(rows.T)
    labels = np.empty(len(rows), np.int64)
    labels[order] = np.cumsum(np.concatenate([[0], (rows[order[1:]] != rows[order[:-1]]).any(axis=1)]))
    return labels


def unavoidable_failures(code: StabilizerCode, weight: int, *, exact: bool) -> list[int]:
    """For each weight from 0, the fewest Paulis that any decoder fails on if it corrects all lighter ones.

    The list ends at `weight`, or at its first nonzero entry. With `exact`, a decoder must return
    the error itself; otherwise any member of its coset.
    """
    problem = code.problem()
    by_weight = [every_pauli(code.n, size) for size in range(weight + 1)]
    errors, weights = np.vstack(by_weight), np.repeat(np.arange(weight + 1), [len(rows) for rows in by_weight])
    syndromes = _labels(problem.sparse_checks.times(errors))
    classes = (
        np.arange(len(errors))
        if exact
        else _labels(np.column_stack([syndromes, problem.sparse_observables.times(errors)]))
    )

    chosen = np.full(syndromes.max() + 1, -1)
    failures: list[int] = []
    while len(failures) <= weight and not any(failures):
        here = np.flatnonzero(weights == len(failures))
        free = here[chosen[syndromes[here]] < 0]
        # Each syndrome that no lighter error has claimed goes to its most numerous class.
        ranked = free[np.argsort(-np.bincount(classes[free], minlength=1)[classes[free]], kind="stable")]
        claimed, firsts = np.unique(syndromes[ranked], return_index=True)
        chosen[claimed] = classes[ranked[firsts]]
        failures.append(int((chosen[syndromes[here]] != classes[here]).sum()))
    return failures
