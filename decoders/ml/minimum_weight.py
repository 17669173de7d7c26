"""Definition 1's minimum-weight decoders: a table of light errors, and a search down to it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoders.core import gf2
from decoders.core.arrays import Flags, Integers, Packed, pack, word_count
from decoders.core.bits import copy_row, first_bit, flip_bit, multiply, row_weight, xor_into
from decoders.core.errors import LimitError
from decoders.core.faults import Faults, single_faults
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.problem import ByMatrices, DecodingProblem
from decoders.core.traits import Traits
from decoders.vector.jit import compiled, inlined
from decoders.vector.keyed_random import derive_from_row

TABLE_WORDS = 2**20
_TABLE_PROBES = 2**25
SEARCH_STEPS = 10**9


class _Table(NamedTuple):
    """Every syndrome of an error of weight up to `radius`, with a lightest such error."""

    radius: int
    slots: NDArray[np.int32]
    """An open-addressing hash table of entry numbers; -1 is empty. Entry 0 is the zero syndrome."""
    syndromes: Packed
    parents: Integers
    last_faults: Integers


@inlined
def _find_slot(table: _Table, vectors: Packed, row: int) -> int:
    """The slot that holds a syndrome, or the empty one where it belongs."""
    slot = derive_from_row(0, vectors, row) & (len(table.slots) - 1)
    while table.slots[slot] >= 0:
        difference = 0
        for word in range(vectors.shape[1]):
            difference |= vectors[row, word] ^ table.syndromes[table.slots[slot], word]
        if not difference:
            break
        slot = (slot + 1) & (len(table.slots) - 1)
    return slot


@compiled
def _fill_breadth_first(table: _Table, faults: Faults) -> None:
    table.slots[_find_slot(table, table.syndromes, 0)] = 0
    level_start, size = 0, 1
    for _ in range(table.radius):
        level_stop = size
        for parent in range(level_start, level_stop):
            for fault in range(len(faults.syndromes)):
                copy_row(table.syndromes, size, table.syndromes, parent)
                xor_into(table.syndromes, size, faults.syndromes, fault)
                slot = _find_slot(table, table.syndromes, size)
                if table.slots[slot] < 0:
                    table.slots[slot], table.parents[size], table.last_faults[size] = size, parent, fault
                    size += 1
        level_start = level_stop


@inlined
def _search(
    table: _Table, faults: Faults, residuals: Packed, cursors: Integers, ends: Integers, depth: int
) -> tuple[int, int]:
    """Look for `depth` faults that bring residuals[0] into the table. Returns (entry or -1, steps).

    Some fault of every solution flips the first unsatisfied check, so only those are tried.
    """
    level = steps = 0
    entering = True
    while level >= 0 and steps <= SEARCH_STEPS:
        steps += 1
        if entering:
            cursors[level] = ends[level] = 0
            if row_weight(residuals, level) <= (depth - level + table.radius) * faults.most_flips:
                if level < depth:
                    check = first_bit(residuals, level)
                    cursors[level], ends[level] = faults.check_starts[check], faults.check_starts[check + 1]
                else:
                    entry = table.slots[_find_slot(table, residuals, level)]
                    if entry >= 0:
                        return int(entry), steps
        entering = cursors[level] < ends[level]
        if entering:
            copy_row(residuals, level + 1, residuals, level)
            xor_into(residuals, level + 1, faults.syndromes, faults.check_faults[cursors[level]])
            cursors[level] += 1
        level += 1 if entering else -1
    return -1, steps


@inlined
def _apply(corrections: Packed, shot: int, faults: Faults, fault: int) -> None:
    for part in range(2):
        if faults.columns[fault, part] >= 0:
            flip_bit(corrections, shot, faults.columns[fault, part])


@compiled
def _decode(
    table: _Table, faults: Faults, syndromes: Packed, possible: Flags, residuals: Packed, corrections: Packed
) -> int:
    """Returns 0, or the weight that a search had reached when it ran out of steps."""
    cursors, ends = np.empty(len(residuals), np.int64), np.empty(len(residuals), np.int64)
    for shot in range(len(syndromes)):
        if not possible[shot]:
            continue
        copy_row(residuals, 0, syndromes, shot)
        entry = depth = -1
        while entry < 0:
            depth += 1
            entry, steps = _search(table, faults, residuals, cursors, ends, depth)
            if entry < 0 and steps > SEARCH_STEPS:
                return depth + table.radius
        for level in range(depth):
            _apply(corrections, shot, faults, faults.check_faults[cursors[level] - 1])
        while entry > 0:
            _apply(corrections, shot, faults, table.last_faults[entry])
            entry = table.parents[entry]
    return 0


def _build_table(faults: Faults, rank: int) -> _Table:
    count, words = faults.syndromes.shape
    sites = count // faults.per_site
    radius, entries = 0, 1
    while radius < sites:
        grown = min(entries + math.comb(sites, radius + 1) * faults.per_site ** (radius + 1), 2**rank)
        if grown * words > TABLE_WORDS or entries * count > _TABLE_PROBES:
            break
        radius, entries = radius + 1, grown
    table = _Table(
        radius=radius,
        slots=np.full(2 << entries.bit_length(), -1, np.int32),
        syndromes=np.zeros((entries + 1, words), np.int64),
        parents=np.zeros(entries, np.int64),
        last_faults=np.zeros(entries, np.int64),
    )
    _fill_breadth_first(table, faults)
    return table


@lru_cache(maxsize=2)
def _tables(matrices: ByMatrices) -> tuple[Faults, Packed, int, _Table]:
    """They serve every p, and both decoders."""
    faults, checks = single_faults(matrices.problem), matrices.problem.checks
    redundancies = gf2.null_space(np.ascontiguousarray(checks.T))
    rank = len(checks) - len(redundancies)
    return faults, pack(redundancies.T), rank, _build_table(faults, rank)


class MlNdDecoder(Decoder):
    """Definition 1's non-degenerate ML decoder: a lightest error that has the syndrome.

    Weight is Pauli weight on a whole code, and the number of columns otherwise; priors play no
    part. Ties go to the first error found. A syndrome that no error has gets the zero correction.
    """

    traits = Traits(priors="ignored")
    sectorwise = False
    default_criterion = "exact"

    def __init__(self, problem: DecodingProblem) -> None:
        super().__init__(problem)
        self._faults, self._redundancies, self._rank, self._table = _tables(ByMatrices(problem))

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        possible = np.asarray(~multiply(syndromes, self._redundancies).any(axis=1))
        corrections = np.zeros((len(syndromes), word_count(self.problem.num_columns)), np.int64)
        residuals = np.empty((self._rank + 2, syndromes.shape[1]), np.int64)
        stuck_at = _decode(self._table, self._faults, syndromes, possible, residuals, corrections)
        if stuck_at:
            raise LimitError(
                f"minimum-weight decoding met a syndrome whose lightest error has weight {stuck_at} or more, "
                f"past its limit of {SEARCH_STEPS:.0e} search steps. Lower p or the weight, or use another decoder."
            )
        return PackedDecoding(corrections)


class MlStarDecoder(MlNdDecoder):
    """Definition 1's ML* decoder: the coset of B that holds a lightest error with the syndrome."""

    default_criterion = "coset"
