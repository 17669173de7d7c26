"""Smaller models that a model maps onto: its sector and its folding.

Either is a linear map of the detectors, so the image of an undetected logical error is one too, with no
more faults. The image's distance is therefore a lower bound on the model's.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from decoders.core.arrays import Flags, Integers
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits
from decoders.core.stim_models import Merge, merge_columns, merged_prior
from decoders.vector.jit import compiled, inlined


class Reduction(NamedTuple):
    problem: DecodingProblem
    images: Integers
    """The column that each of the model's faults becomes, or -1 if it then flips nothing."""

    def preimages(self, columns: Any) -> Integers:
        return np.flatnonzero(np.isin(self.images, columns))

    def plainest_preimages(self, checks: SparseBits) -> Integers:
        """For each column, the first of its preimages with the fewest of the model's detectors."""
        order = np.lexsort((checks.degrees, self.images))
        return order[np.searchsorted(self.images[order], np.arange(self.problem.num_columns))]


def row_hashes(height: int, key: int) -> Integers:
    return np.asarray(np.random.PCG64(key).random_raw(height).view(np.int64))


def column_hashes(matrix: SparseBits, key: int) -> Integers:
    """Linear in the column, so that the hash of a sum is the XOR of the hashes."""
    running = np.bitwise_xor.accumulate(np.append(0, row_hashes(matrix.height, key)[matrix.rows]))
    return np.asarray(running[matrix.starts[:-1]] ^ running[matrix.starts[1:]])


@inlined
def _is_within(checks: SparseBits, part: int, whole: int) -> bool:
    slot = int(checks.starts[part])
    for other in range(checks.starts[whole], checks.starts[whole + 1]):
        slot += slot < checks.starts[part + 1] and checks.rows[slot] == checks.rows[other]
    return bool(slot == checks.starts[part + 1])


@compiled
def _split(checks: SparseBits, hashes: Integers, by_hash: Integers, by_first: Integers, parts: Integers) -> None:
    """`by_first` lists the faults that flip a detector, by their first detector and then by their size."""
    run = 0
    for position in range(len(by_first)):
        whole = by_first[position]
        if checks.rows[checks.starts[whole]] != checks.rows[checks.starts[by_first[run]]]:
            run = position
        size = checks.starts[whole + 1] - checks.starts[whole]
        for earlier in range(run, position):
            part = by_first[earlier]
            if checks.starts[part + 1] - checks.starts[part] < size and _is_within(checks, part, whole):
                at, stop = 0, len(by_hash)
                while at < stop:
                    middle = (at + stop) >> 1
                    at, stop = (
                        (middle + 1, stop) if hashes[by_hash[middle]] < hashes[whole] ^ hashes[part] else (at, middle)
                    )
                if at < len(by_hash) and hashes[by_hash[at]] == hashes[whole] ^ hashes[part]:
                    parts[whole, 0], parts[whole, 1] = part, by_hash[at]
                    break


def disjoint_parts(problem: DecodingProblem) -> Integers:
    """(faults, 2): two faults on disjoint detectors whose sum a fault is, or -1 for an atom.

    Sums are matched by a 64-bit hash. No bound rests on that: any choice of detectors gives one.
    """
    checks = problem.sparse_checks
    hashes = column_hashes(checks, 1) ^ column_hashes(problem.sparse_observables, 2)
    detected, parts = np.flatnonzero(checks.degrees), np.full((problem.num_columns, 2), -1)
    by_first = detected[np.lexsort((checks.degrees[detected], checks.rows[checks.starts[detected]]))]
    _split(checks, hashes, np.argsort(hashes), by_first, parts)
    return parts


def twins(checks: SparseBits) -> list[list[int]]:
    """A pair of faults with the same detectors, if there is any."""
    hashes = column_hashes(checks, 1)
    for value in np.unique(np.sort(hashes)[1:][np.diff(np.sort(hashes)) == 0]):
        seen: dict[tuple[int, ...], int] = {}
        for fault in np.flatnonzero(hashes == value).tolist():
            if (other := seen.setdefault(tuple(checks.column(fault)), fault)) != fault:
                return [[other, fault]]
    return []


def _components(checks: SparseBits, joining: Integers) -> Integers:
    """The component of each detector, when the detectors of each of these faults are joined."""
    from scipy.sparse.csgraph import connected_components  # Slow to import, and a code needs none of it.

    chosen = checks.take(joining)
    ends = chosen.rows, chosen.rows[chosen.starts[chosen.columns]]
    links = scipy.sparse.coo_array((np.ones(len(chosen.rows), bool), ends), shape=(checks.height,) * 2)
    return np.asarray(connected_components(links, directed=False)[1], np.int64)


def atom_components(problem: DecodingProblem, is_pure: Flags | bool = False) -> tuple[Integers, Flags]:
    """The component of each detector when atoms join them, and which faults are atoms. A pure fault is one."""
    is_atom = (disjoint_parts(problem)[:, 0] < 0) | is_pure
    return _components(problem.sparse_checks, np.flatnonzero(is_atom)), is_atom


def reaching_observables(problem: DecodingProblem, components: Integers, is_atom: Flags) -> Flags:
    logical = problem.sparse_checks.take(np.flatnonzero(is_atom & (problem.sparse_observables.degrees > 0)))
    return np.isin(components, components[logical.rows])


def sector_detectors(problem: DecodingProblem) -> Integers | None:
    """The detectors that atoms connect to an observable. None if no fault flips any other.

    That is enough for a bound. `sectors.py` finds the whole basis, which a decoder needs.
    """
    checks, kept = problem.sparse_checks, reaching_observables(problem, *atom_components(problem))
    return np.flatnonzero(kept) if kept.any() and not kept[checks.rows].all() else None


def _mapped(problem: DecodingProblem, checks: Any, merge: Merge | None) -> Reduction:
    """With no `merge`, the priors of the result mean nothing."""
    matrix = scipy.sparse.vstack([checks, problem.sparse_observables.scipy()], format="csc")
    given = problem.given_priors() if merge else [0.01] * problem.num_columns
    matrix, priors, images = merge_columns(matrix, given, merge or max)
    height = checks.shape[0]
    return Reduction(DecodingProblem(matrix[:height], priors, matrix[height:]), images)


def cut_to(problem: DecodingProblem, detectors: Integers, *, priors: bool) -> Reduction:
    """Every fault cut down to some detectors. Merging `priors` in rationals is the slow part."""
    return _mapped(problem, problem.sparse_checks.scipy()[detectors], merged_prior if priors else None)


def fold(problem: DecodingProblem) -> Reduction | None:
    """Add up the detectors that faults with two detectors and no observable connect, such as measurement errors.

    None if there are no such faults.
    """
    checks = problem.sparse_checks
    links = np.flatnonzero((checks.degrees == 2) & (problem.sparse_observables.degrees == 0))
    if not links.size:
        return None
    components = _components(checks, links)
    summed = scipy.sparse.csc_matrix((np.ones(checks.height, np.uint8), (components, np.arange(checks.height))))
    summed = summed @ checks.scipy()
    summed.data &= 1
    summed.eliminate_zeros()
    return _mapped(problem, summed, None)
