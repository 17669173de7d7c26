"""Pauli counts for a sector-wise decoder, from its verdicts on each sector.

A Pauli on a support S is a pair of subsets, X part and Z part, whose union is S. So the verdicts
on the subsets settle all 3^w of them, and the lighter subsets recur and are remembered.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from decoders.core.arrays import Bits, Integers, Packed, word_count
from decoders.core.bits import flip_bit, lowest_bit, popcount
from decoders.vector.jit import compiled
from qpcw_theory.codes.stabilizer_code import SECTORS
from qpcw_theory.enumeration.error_sets import Judged
from qpcw_theory.enumeration.tally import SENSITIVE_COLUMN
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.verdict import CORRECTED, OUTCOME_MASK, SENSITIVE, combine, is_failure

TABLE_ENTRIES = 2**26
_SUBSETS_AT_ONCE = 2**18
_KNOWN = 0x80
_LAST = SENSITIVE_COLUMN - 1
"""The largest verdict."""


@compiled
def _look_up(supports: Integers, increments: Integers, table: Bits, verdicts: Bits, misses: Integers) -> int:
    """Fill verdicts[support, subset] from the table. Lists (subset number, position) of the unknown ones."""
    weight, count = supports.shape[1], 0
    numbers = np.zeros(1 << weight, np.int64)
    for row in range(len(supports)):
        for top in range(weight):
            for rest in range(1 << top):
                numbers[rest | 1 << top] = numbers[rest] + increments[popcount(rest), supports[row, top]]
        for subset in range(1 << weight):
            known = table[numbers[subset]] if numbers[subset] < len(table) else 0
            verdicts[row, subset] = known
            if not known:
                misses[0, count], misses[1, count] = numbers[subset], row << weight | subset
                count += 1
    return count


@compiled
def _set_subsets(supports: Integers, positions: Integers, errors: Packed) -> None:
    weight = supports.shape[1]
    for index in range(len(positions)):
        subset = positions[index] & ((1 << weight) - 1)
        while subset:
            flip_bit(errors, index, supports[positions[index] >> weight, lowest_bit(subset)])
            subset &= subset - 1


@compiled
def _count_pairs(x: Bits, z: Bits, weight: int, counts: Integers) -> None:
    """Lane v counts the pairs whose verdicts are both at most v. The last lane counts those with neither sensitive."""
    full, total = (1 << weight) - 1, 3**weight
    supersets, pairs = np.empty((full + 1, _LAST + 1), np.int64), np.empty(_LAST + 1, np.int64)
    for row in range(len(x)):
        worst = 0
        for subset in range(full + 1):
            worst |= x[row, subset] | z[row, subset]
        if worst == CORRECTED:
            counts[row, CORRECTED] = total
            continue
        for subset in range(full + 1):
            for lane in range(_LAST):
                supersets[subset, lane] = z[row, subset] & OUTCOME_MASK <= lane
            supersets[subset, _LAST] = z[row, subset] < SENSITIVE
        for bit in range(weight):
            for subset in range(full + 1):
                if not subset >> bit & 1:
                    for lane in range(_LAST + 1):
                        supersets[subset, lane] += supersets[subset | 1 << bit, lane]
        pairs[:] = 0
        for subset in range(full + 1):
            for lane in range(x[row, subset] & OUTCOME_MASK, _LAST):
                pairs[lane] += supersets[full ^ subset, lane]
            if x[row, subset] < SENSITIVE:
                pairs[_LAST] += supersets[full ^ subset, _LAST]
        for lane in range(_LAST):
            counts[row, lane] = pairs[lane] - (pairs[lane - 1] if lane else 0)
        counts[row, _LAST] = total - pairs[_LAST - 1]
        counts[row, SENSITIVE_COLUMN] = total - pairs[_LAST]


def _failing_pair(x: Bits, z: Bits) -> tuple[int, int]:
    """The subsets of a support that have X and that have Z, in an error that fails. It has no Y if none is needed."""
    whole = len(x) - 1
    if (plain := np.flatnonzero(is_failure(combine(x, z[::-1])))).size:
        return int(plain[-1]), whole - int(plain[-1])
    subsets = np.arange(len(x))  # The decoder discards the rest of the support, whenever one part fails.
    for x_part in range(len(x)):
        if (found := np.flatnonzero(is_failure(combine(x[x_part : x_part + 1], z)) & (subsets | x_part == whole))).size:
            return x_part, int(found[0])
    raise AssertionError("no error on this support fails")


class SectorPaulis:
    """Threads share the tables without a lock: two that race write the same verdict."""

    name, letters = "pauli", 3

    def __init__(self, experiment: Experiment) -> None:
        self._experiment, self.sites = experiment, experiment.code.n
        self._increments: dict[int, Integers] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_tables"}

    @cached_property
    def _tables(self) -> Bits:
        return np.zeros((2, 2, min(TABLE_ENTRIES, 2**self.sites)), np.uint8)

    def decodes(self, weight: int) -> int:
        return int(2 + 2**weight // 16)

    def batch_size(self, weight: int) -> int:
        return max(1, min(self._experiment.batch_size, _SUBSETS_AT_ONCE >> weight))

    def judge(self, supports: Integers, *, group_order: int = 0) -> Judged:
        weight = supports.shape[1]
        x, z = (self._subset_verdicts(index, supports, group_order) for index in range(2))
        counts = np.zeros((len(supports), SENSITIVE_COLUMN + 1), np.int64)
        _count_pairs(x, z, weight, counts)

        def witness(row: int) -> list[int]:
            x_part, z_part = _failing_pair(x[row], z[row])
            parts = ((x_part, 0), (z_part, self.sites))
            sites = list(enumerate(supports[row].tolist()))
            return [site + first for index, site in sites for part, first in parts if part >> index & 1]

        return Judged(counts, witness)

    def _subset_verdicts(self, sector: int, supports: Integers, group_order: int) -> Bits:
        weight, table = supports.shape[1], self._tables[int(group_order > 0), sector]
        verdicts = np.empty((len(supports), 1 << weight), np.uint8)
        misses = np.empty((2, verdicts.size), np.int64)
        numbers, positions = misses[:, : _look_up(supports, self._numbering(weight), table, verdicts, misses)]
        distinct, firsts, inverse = np.unique(numbers, return_index=True, return_inverse=True)
        errors = np.zeros((len(distinct), word_count(self.sites)), np.int64)
        _set_subsets(supports, positions[firsts], errors)
        fresh = self._experiment.verdicts_on(SECTORS[sector], errors, group_order=group_order) | np.uint8(_KNOWN)
        verdicts.ravel()[positions] = fresh[inverse]
        if self._experiment.repeatable:
            table[distinct[distinct < len(table)]] = fresh[distinct < len(table)]
        return verdicts & np.uint8(_KNOWN - 1)

    def _numbering(self, weight: int) -> Integers:
        """Subsets are numbered by size, then in colex order: [j, s] is what site s adds as element j."""
        if weight not in self._increments:
            rows = [
                [math.comb(self.sites, j) + math.comb(site, j + 1) for site in range(self.sites)] for j in range(weight)
            ]
            self._increments[weight] = np.array(rows, np.int64).reshape(weight, self.sites)
        return self._increments[weight]
