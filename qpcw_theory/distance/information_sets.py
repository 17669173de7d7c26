"""Upper bounds: Gaussian elimination in a random column order leaves one light word a dependent column."""

import numpy as np

from decoders.core.arrays import Bits, Integers, Packed, unpack, word_count
from decoders.core.bits import flip_bit, has_bit, lowest_bit, popcount, read_fresh, xor_into
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled

_EVEN_BITS = 0x5555555555555555


@compiled
def _eliminate(
    columns: Packed,
    order: Integers,
    layout: tuple[int, int],
    paired: bool,
    logical: bool,
    rows: Packed,
    best: Packed,
    stop: Integers,
) -> int:
    """A row is [syndrome | observables | the columns summed]; `layout` gives where the first two end."""
    pivots = np.empty(len(rows), np.int64)
    rank, least = 0, len(order) + 1
    for column in order:
        if read_fresh(stop) and least <= len(order):
            break
        for word in range(rows.shape[1]):
            rows[rank, word] = columns[column, word] if word < layout[1] else 0
        flip_bit(rows, rank, 64 * layout[1] + column)
        for earlier in range(rank):
            if has_bit(rows, rank, pivots[earlier]):
                xor_into(rows, rank, rows, earlier)
        leading = 0
        while not rows[rank, leading]:
            leading += 1
        if leading < layout[0]:
            pivots[rank] = 64 * leading + lowest_bit(rows[rank, leading])
            rank += 1
        elif leading < layout[1] or not logical:
            weight = 0
            for word in range(layout[1], rows.shape[1]):
                bits = rows[rank, word]
                weight += popcount((bits | bits >> 1) & _EVEN_BITS if paired else bits)
            if weight < least:
                least = weight
                for word in range(best.shape[1]):
                    best[0, word] = rows[rank, layout[1] + word]
    return least


class InformationSets:
    """Seeded, so the same problem always gives the same witness."""

    def __init__(self, problem: DecodingProblem, *, logical: bool) -> None:
        self._problem, self._logical = problem, logical
        self._generator = np.random.default_rng(0)
        # A qubit's two columns become neighbours, so that one mask gives the Pauli weight.
        self._original = np.arange(problem.num_columns).reshape(2 if problem.paired else 1, -1).T
        self._columns = np.hstack([problem.check_columns, problem.observable_columns])[self._original.ravel()]
        self._row_words = self._columns.shape[1] + word_count(problem.num_columns)
        self.cost = 20_000 + problem.num_columns * problem.num_checks * self._row_words // 16
        """Of one attempt, in steps of the exhaustive searches."""

    def attempt(self, stop: Integers) -> tuple[int, Bits] | None:
        """(weight, word); None only if the problem has no such word at all."""
        problem = self._problem
        order = self._generator.permutation(np.arange(problem.num_columns).reshape(self._original.shape)).ravel()
        rows = np.empty((min(problem.checks.shape) + 1, self._row_words), np.int64)
        best = np.zeros((1, word_count(problem.num_columns)), np.int64)
        layout = problem.check_columns.shape[1], self._columns.shape[1]
        weight = _eliminate(self._columns, order, layout, problem.paired, self._logical, rows, best, stop)
        if weight > problem.num_columns:
            return None
        return weight, unpack(best, problem.num_columns)[0][np.argsort(self._original.ravel())]
