"""Which detectors are in the basis of the observables? docs/circuits.md states the rules."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from decoders.core.arrays import Flags, Integers
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits
from decoders.core.stim_models import parts_of_errors
from decoders.core.stim_text import is_circuit
from qpcw_theory.circuits.pure_faults import pure_faults
from qpcw_theory.circuits.reductions import atom_components, column_hashes, reaching_observables, row_hashes

_MOST_PROBED = 200_000
"""The faults of a circuit, up to which its Paulis are consulted."""


class Basis(NamedTuple):
    detectors: Integers | None
    """None if no fault flips any other."""
    doubtful: Integers
    """The detectors that the faults do not place in one basis beyond doubt."""


def observables_basis(problem: DecodingProblem, program: Any) -> Basis:
    """`program` is the circuit or model that the problem came from, if there is one."""
    written = None if is_circuit(program) else parts_of_errors(problem)
    if written:
        # Stim splits every Y, so its edges are pure. Another writer may leave the Y of a corner qubit whole.
        for is_pure in (written[1] | (written[0].sparse_checks.degrees <= 2), written[1]):
            if (basis := _settled(problem, written[0], is_pure)).detectors is not None:
                return basis
    if is_circuit(program) and (by_gates := _by_paulis(problem, program)):
        return by_gates
    basis = _settled(problem, problem, np.zeros(problem.num_columns, np.bool_))
    if written and basis.detectors is not None:  # The parts join what the whole faults keep apart.
        parts, kept = written[0].sparse_checks, np.isin(np.arange(problem.num_checks), basis.detectors)
        crossing = (_straddles(parts, kept) & written[1])[parts.columns] & ~kept[parts.rows]
        return Basis(basis.detectors, np.union1d(basis.doubtful, parts.rows[crossing]))
    return basis


def _by_paulis(problem: DecodingProblem, circuit: Any) -> Basis | None:
    """Joined by atoms and by the circuit's pure faults. None where that is slow, or there is little to learn."""
    checks = problem.sparse_checks
    groups, is_atom = atom_components(problem)
    kept, flipped = reaching_observables(problem, groups, is_atom), np.unique(checks.rows).astype(np.int64)
    others = groups[flipped[~kept[flipped]]]
    is_plain = not others.size or (len(set(others.tolist())) == 1 and 4 * len(others) > len(flipped))
    if is_plain or not kept.any() or problem.num_columns > _MOST_PROBED:
        return None
    atoms = problem.stacked()[:, np.flatnonzero(is_atom)]
    joining = scipy.sparse.hstack([atoms, pure_faults(circuit, problem).stacked()], format="csc")
    joined = DecodingProblem(joining[: checks.height], 0.1, joining[checks.height :])
    kept = reaching_observables(joined, *atom_components(joined, True))
    return Basis(None if kept[flipped].all() else flipped[kept[flipped]], flipped[:0])


def _count(checks: SparseBits, rows: Flags) -> Integers:
    return np.bincount(checks.columns[rows[checks.rows]], minlength=len(checks.degrees))


def _straddles(checks: SparseBits, kept: Flags) -> Flags:
    inside = _count(checks, kept)
    return np.asarray((inside > 0) & (inside < checks.degrees))


def _settled(whole: DecodingProblem, parts: DecodingProblem, is_pure: Flags) -> Basis:
    """Atoms join detectors into groups. Those at an observable are kept, and then each other that proves to belong."""
    groups, is_atom = atom_components(parts, is_pure)
    kept = reaching_observables(parts, groups, is_atom)
    sizes, doubtful = np.bincount(groups), np.zeros(whole.num_checks, np.bool_)
    while kept.any() and not kept[whole.sparse_checks.rows].all():
        misfits, misfits_if_kept = _misfits(parts.sparse_checks, groups, kept)
        # The largest group is the other basis, without which nothing would be left to misfit.
        belongs = (misfits_if_kept < misfits) & (sizes < sizes[groups[~kept]].max())
        if not belongs.any():
            unsure = (misfits_if_kept <= misfits) & _tied_by_edges_alone(whole.sparse_checks, groups, kept)
            doubtful |= unsure[groups]
            belongs[[group for group in np.flatnonzero(unsure) if _leans_inward(parts, groups == group, kept)]] = True
        if not belongs.any():
            return Basis(np.flatnonzero(kept), np.flatnonzero(doubtful | (misfits > 0)[groups]))
        kept = kept | (belongs & (sizes == sizes[belongs].min()))[groups]
    return Basis(None, np.flatnonzero(doubtful))


class _Touches(NamedTuple):
    """An entry for each fault and each group outside the sector of which it flips some detectors."""

    faults: Integers
    groups: Integers
    counts: Integers
    hashes: Integers


def _touches(checks: SparseBits, groups: Integers, kept: Flags) -> _Touches:
    outside = ~kept[checks.rows]
    rows, faults = checks.rows[outside], checks.columns[outside].astype(np.int64)
    keys, which, counts = np.unique(faults * checks.height + groups[rows], return_inverse=True, return_counts=True)
    hashes = np.zeros(len(keys), np.int64)
    np.bitwise_xor.at(hashes, which, row_hashes(checks.height, 1)[rows])
    return _Touches(keys // checks.height, keys % checks.height, counts, hashes)


def _misfits(checks: SparseBits, groups: Integers, kept: Flags) -> tuple[Integers, Integers]:
    """A Y is an X and a Z, so each side of a fault that straddles the bases is a fault too.

    For each group: how many of its faults break that rule, and how many would if it were kept.
    """
    touches, hashes = _touches(checks, groups, kept), column_hashes(checks, 1)
    outer = np.zeros_like(hashes)
    np.bitwise_xor.at(outer, touches.faults, touches.hashes)
    known = np.sort(np.append(hashes, 0))

    def is_known(values: Integers) -> Flags:
        return np.asarray(known[np.searchsorted(known[:-1], values)] == values)

    def count(sides: Integers) -> Integers:
        fits = is_known(sides) & is_known(sides ^ hashes[touches.faults])
        return np.bincount(touches.groups[~fits], minlength=groups.max() + 1)

    return count(outer[touches.faults]), count(outer[touches.faults] ^ touches.hashes)


def _tied_by_edges_alone(checks: SparseBits, groups: Integers, kept: Flags) -> Flags:
    """For each group: some faults lie in it and the sector, and each has two detectors, as an edge of a graph has."""
    touches, numbers = _touches(checks, groups, kept), np.arange(groups.max() + 1)
    inside, degrees = _count(checks, kept)[touches.faults], checks.degrees[touches.faults]
    ties = (inside > 0) & (inside + touches.counts == degrees)
    return np.isin(numbers, touches.groups[ties]) & ~np.isin(numbers, touches.groups[ties & (degrees > 2)])


def _leans_inward(problem: DecodingProblem, group: Flags, kept: Flags) -> bool:
    """Whether likelier faults tie a group to the sector than to the rest. Those within a basis outweigh the Ys."""
    checks = problem.sparse_checks
    own, inside = _count(checks, group), _count(checks, kept)
    ties = (own > 0) & (own < checks.degrees)
    inward, outward = (problem.priors[ties & side] for side in (own + inside == checks.degrees, inside == 0))
    return math.fsum(inward) > math.fsum(outward)
