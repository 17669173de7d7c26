"""The search of OSD: the earliest of the lightest solutions, among those that set a few free columns."""

from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Flags, Floats, Integers, Packed
from decoders.core.bits import flip_bit, lowest_bit, ordered_weight, popcount
from decoders.core.sparse import SparseBits
from decoders.osd.elimination import (
    PIVOTED,
    REDUCED,
    SYNDROME,
    ZERO,
    Elimination,
    add,
    eliminate,
    reduce_column,
    spare_row,
)
from decoders.osd.ordering import Sorter, sort_ascending
from decoders.vector.jit import compiled, inlined


class Search(NamedTuple):
    rank: int
    order: int
    """At most n - rank. With 0, no free column is set."""
    exhaustive: bool
    costs: Floats
    """ln(1 / prior) of each column."""
    least_cost: float
    equal_costs: bool
    negated: bool
    """The beliefs grow with the chance of a 1, where LLRs fall."""


@inlined
def _write(work: Elimination, chosen: Integers, count: int, target: Packed, row: int) -> None:
    """The solution whose pivots are row REDUCED, and whose free columns are the first `count` chosen."""
    for word in range(target.shape[1]):
        target[row, word] = 0
    for word in range(work.vectors.shape[1]):
        remaining = work.vectors[REDUCED, word] & work.vectors[PIVOTED, word]
        while remaining:
            flip_bit(target, row, np.int64(work.pivot_columns[64 * word + lowest_bit(remaining)]))  # type: ignore[arg-type]
            remaining &= remaining - 1
    for index in range(count):
        flip_bit(target, row, chosen[index])


@inlined
def _may_be_lighter(search: Search, work: Elimination, chosen: Integers, count: int, best: float) -> bool:
    """False only if the weight is provably no less than `best`, however its sum is rounded."""
    ones = count
    for word in range(work.vectors.shape[1]):
        ones += popcount(work.vectors[REDUCED, word])
    if search.equal_costs:
        return ones < best
    limit, weight = best * (1 + ones * 2.0**-50), 0.0
    if ones * search.least_cost > limit:
        return False
    for index in range(count):
        weight += search.costs[chosen[index]]
    for word in range(work.vectors.shape[1]):
        remaining = work.vectors[REDUCED, word] & work.vectors[PIVOTED, word]
        while remaining:
            weight += search.costs[work.pivot_columns[64 * word + lowest_bit(remaining)]]
            remaining &= remaining - 1
    return weight <= limit


@inlined
def _consider(search: Search, work: Elimination, chosen: Integers, count: int, best: float, solutions: Packed) -> float:
    """Keep the candidate in solutions[0] if it is lighter than `best`. Returns the least weight so far."""
    if not _may_be_lighter(search, work, chosen, count, best):
        return best
    _write(work, chosen, count, solutions, 1)
    weight = ordered_weight(solutions, 1, search.costs)
    if not weight < best:
        return best
    for word in range(solutions.shape[1]):
        solutions[0, word] = solutions[1, word]
    return weight


@inlined
def _propose(checks: SparseBits, search: Search, work: Elimination, chosen: Integers, number: int, free: int) -> int:
    """Put candidate `number`, from 1, in row REDUCED and `chosen`. Returns its size, or 0 after the last.

    It expects candidates in order, and chosen[-2:] to start as the pair (0, 0).
    """
    vectors, count = work.vectors, 0
    if search.exhaustive:
        add(vectors, REDUCED, SYNDROME, ZERO)
        remaining = number if number < 1 << search.order else 0
        while remaining:
            add(vectors, REDUCED, REDUCED, spare_row(checks, lowest_bit(remaining)))
            chosen[count] = work.free_columns[lowest_bit(remaining)]
            count, remaining = count + 1, remaining & (remaining - 1)
        return count
    if number <= free:
        chosen[0] = work.free_columns[number - 1]
        reduce_column(checks, vectors, chosen[0], REDUCED, SYNDROME)
        return 1
    first, second = chosen[-2], chosen[-1] + 1
    if second >= search.order:
        first, second = first + 1, first + 2
    if second >= search.order:
        return 0
    chosen[0], chosen[1], chosen[-2], chosen[-1] = work.free_columns[first], work.free_columns[second], first, second
    add(vectors, REDUCED, spare_row(checks, first), spare_row(checks, second))
    add(vectors, REDUCED, REDUCED, SYNDROME)
    return 2


def search_scratch(words: int) -> tuple[Packed, Integers]:
    return np.zeros((2, words), np.int64), np.zeros(66, np.int64)


@compiled
def solve(
    checks: SparseBits,
    search: Search,
    work: Elimination,
    sort: Sorter,
    syndromes: Packed,
    beliefs: Integers,
    skipped: Flags,
    corrections: Packed,
    scratch: tuple[Packed, Integers],
) -> None:
    """Write the correction of each shot that is not `skipped`. `beliefs` are the bits of doubles."""
    solutions, chosen = scratch
    for shot in range(len(syndromes)):
        if skipped[shot]:
            continue
        sort_ascending(beliefs, shot, search.negated, sort)
        for word in range(syndromes.shape[1]):
            work.vectors[SYNDROME, word] = syndromes[shot, word]
        free = eliminate(checks, work, sort.orders, search.rank, int(search.order == 0))[1]
        for index in range(search.order):
            reduce_column(checks, work.vectors, work.free_columns[index], spare_row(checks, index), ZERO)
        add(work.vectors, REDUCED, SYNDROME, ZERO)
        best, number, count, chosen[-2], chosen[-1] = np.inf, 0, 0, 0, 0
        while count or not number:
            best = _consider(search, work, chosen, count, best, solutions)
            number += 1
            count = _propose(checks, search, work, chosen, number, free) if search.order else 0
        for word in range(corrections.shape[1]):
            corrections[shot, word] = solutions[0, word]
