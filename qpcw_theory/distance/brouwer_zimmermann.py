"""The Brouwer-Zimmermann search, for dense checks.

A word that is heavier than r on each of several nearly disjoint information sets is heavy. So
the sums of up to r rows of each systematic generator matrix hold every light word. Pauli weight
is half the Hamming weight of (x, z, x + z).
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Integers, Packed, pack, unpack
from decoders.core.bits import copy_row, popcount, read_fresh, row_weight, xor_into
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled, inlined
from qpcw_theory.distance.sweep import SLICES, SMALL_SEARCH, Finding, Piece


class _Sweep(NamedTuple):
    rows: Packed
    flips: Packed
    earlier_sets: Packed
    """Masks of the information sets swept before this one: a word light on one of them is counted there."""
    depth: int
    logical: bool


@inlined
def _is_new(sweep: _Sweep, sums: Packed, flips: Packed, level: int) -> bool:
    if sweep.logical and not row_weight(flips, level):
        return False
    for earlier in range(len(sweep.earlier_sets)):
        overlap = 0
        for word in range(sums.shape[1]):
            overlap += popcount(sums[level, word] & sweep.earlier_sets[earlier, word])
        if overlap <= sweep.depth:
            return False
    return True


@inlined
def _add_row(sweep: _Sweep, sums: Packed, flips: Packed, level: int, row: int) -> None:
    copy_row(sums, level + 1, sums, level)
    xor_into(sums, level + 1, sweep.rows, row)
    copy_row(flips, level + 1, flips, level)
    xor_into(flips, level + 1, sweep.flips, row)


@compiled
def _sum_rows(
    sweep: _Sweep,
    first_rows: Integers,
    best: int,
    sums: Packed,
    flips: Packed,
    witness: Packed,
    stop: Integers,
) -> tuple[int, int]:
    """Among the sums of up to `depth` rows that start at `first_rows`: the least weight up to `best`, and its count."""
    cursors = np.zeros(sweep.depth + 1, np.int64)
    count = 0
    for first in first_rows:
        level, cursors[0] = 0, first
        while not read_fresh(stop):
            row, end = cursors[level], len(sweep.rows) if level else first + 1
            while row < end:
                weight = 0
                for word in range(sums.shape[1]):
                    weight += popcount(sums[level, word] ^ sweep.rows[row, word])
                if weight <= best:
                    _add_row(sweep, sums, flips, level, row)
                    if _is_new(sweep, sums, flips, level + 1):
                        if weight < best or not count:
                            best, count = weight, 0
                            copy_row(witness, 0, sums, level + 1)
                        count += 1
                if level + 1 < sweep.depth:
                    break
                row += 1
            if row < end:
                _add_row(sweep, sums, flips, level, row)
                cursors[level] = cursors[level + 1] = row + 1
                level += 1
            elif level:
                level -= 1
            else:
                break
    return best, count


class BrouwerZimmermann:
    def __init__(self, problem: DecodingProblem, *, logical: bool) -> None:
        self._columns, self._logical = problem.num_columns, logical
        self._scale = 2 if problem.paired else 1
        words = gf2.null_space(problem.checks)
        flips = gf2.product(words, np.ascontiguousarray(problem.observables.T))
        if problem.paired:
            words = np.hstack([words, np.bitwise_xor(*np.hsplit(words, 2))])
        self._dimension, self._length = words.shape
        self._matrices: list[tuple[Packed, Packed]] = []
        masks, self._overlaps = [], []
        used = ~words.any(axis=0)
        while not used.all():
            order = np.argsort(used, kind="stable")
            reduced, pivots = gf2.row_reduce(np.hstack([words[:, order], flips]))
            self._matrices.append((pack(reduced[:, np.argsort(order)]), pack(reduced[:, self._length :])))
            masks.append(np.isin(np.arange(self._length), order[pivots]))
            self._overlaps.append(int((used & masks[-1]).sum()))
            used |= masks[-1]
        self._masks = pack(np.array(masks))

    def _plan(self, weight: int) -> tuple[int, int]:
        """The cheapest (depth, information sets) that covers all words up to a weight."""
        for depth in range(1, self._dimension):
            proved = np.cumsum([max(0, depth + 1 - overlap) for overlap in self._overlaps])
            if proved[-1] > self._scale * weight:
                return depth, int(np.argmax(proved > self._scale * weight)) + 1
        return self._dimension, 1

    def cost(self, weight: int) -> float:
        depth, sets = self._plan(weight)
        return float(min(10**30, sets * sum(math.comb(self._dimension, size) for size in range(1, depth + 1))))

    def pieces(self, weight: int) -> list[Piece]:
        depth, sets = self._plan(weight)
        slices = SLICES if self.cost(weight) > SMALL_SEARCH else 1
        return [
            partial(
                self._run,
                _Sweep(*self._matrices[index], self._masks[:index], depth, self._logical),
                np.arange(start, self._dimension, slices),
                weight,
            )
            for index in range(sets)
            for start in range(slices)
        ]

    def _run(self, sweep: _Sweep, first_rows: Integers, weight: int, stop: Integers) -> Finding:
        sums, flips = (np.zeros((sweep.depth + 1, rows.shape[1]), np.int64) for rows in (sweep.rows, sweep.flips))
        witness = np.zeros((1, sweep.rows.shape[1]), np.int64)
        best, count = _sum_rows(sweep, first_rows, self._scale * weight, sums, flips, witness, stop)
        if not count:
            return Finding(0, None, None, {})
        return Finding(0, best // self._scale, unpack(witness, self._columns)[0], {1: count})
