"""Gauss-Jordan elimination that keeps only its row operations.

They form an m x m matrix. A reduced column is the sum of a few of that matrix's columns, as the checks are
sparse, so the cost of a pivot does not grow with the number of columns.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from decoders.core.arrays import Indices, Packed
from decoders.core.bits import flip_bit, lowest_bit
from decoders.core.errors import LimitError
from decoders.core.sparse import SparseBits
from decoders.vector.jit import compiled, inlined

BLOCK = 4
"""Vectors are padded to whole blocks of this many words."""
MAX_CHECKS = 50_000
SYNDROME, PIVOTED, REDUCED, ZERO = range(4)
_NAMED = 4


class Elimination(NamedTuple):
    vectors: Packed
    """The named vectors, the image of each check, and spare rows. Bit r belongs to the pivot in row r."""
    live: Indices
    """The vectors that a new pivot can change: the syndrome, and the images of the rows that hold pivots."""
    hits: Indices
    pivot_columns: Indices
    free_columns: Indices


def elimination(checks: SparseBits, spare: int) -> Elimination:
    height, width = checks.shape
    if height > MAX_CHECKS:
        raise LimitError(f"OSD takes up to {MAX_CHECKS:,} checks, and this problem has {height:,}. Try 'relay'.")
    vectors = np.zeros((_NAMED + height + spare, BLOCK * (max(0, height - 1) // (64 * BLOCK) + 1)), np.int64)
    return Elimination(vectors, *(np.empty(size, np.uint32) for size in (height + 2, height + 2, height, width)))


def _xor_block(_context: Any, vectors: Any, target: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        data = context.make_array(vectors)(context, builder, args[0]).data
        kind = ir.VectorType(ir.IntType(64), BLOCK).as_pointer()
        out, *inputs = (builder.bitcast(builder.gep(data, [offset]), kind) for offset in args[1:])
        builder.store(builder.xor(*(builder.load(pointer, align=8) for pointer in inputs)), out, align=8)

    return types.void(vectors, types.int64, types.int64, types.int64), generate


_xor_at = intrinsic(_xor_block)


@inlined
def add(vectors: Packed, target: int, first: int, second: int) -> None:
    """Row `target` becomes the sum of two rows."""
    words = vectors.shape[1]
    _xor_at(vectors, target * words, first * words, second * words)
    for word in range(BLOCK, words, BLOCK):
        _xor_at(vectors, target * words + word, first * words + word, second * words + word)


@inlined
def spare_row(checks: SparseBits, index: int) -> int:
    return _NAMED + checks.height + index


@inlined
def reduce_column(checks: SparseBits, vectors: Packed, column: int, target: int, start: int) -> None:
    """Row `target` becomes row `start` plus the reduced column."""
    add(vectors, target, start, ZERO)
    for slot in range(checks.starts[column], checks.starts[column + 1]):
        add(vectors, target, target, _NAMED + checks.rows[slot])


@inlined
def _first_unpivoted(vectors: Packed, row: int) -> int:
    for word in range(vectors.shape[1]):
        bits = vectors[row, word] & ~vectors[PIVOTED, word]
        if bits:
            return int(64 * word + lowest_bit(bits))
    return -1


@inlined
def is_solved(vectors: Packed) -> bool:
    return _first_unpivoted(vectors, SYNDROME) < 0


@inlined
def _pivot(work: Elimination, row: int, rank: int) -> None:
    """Clear every other bit of the reduced column."""
    vectors, count = work.vectors, np.uint64(0)
    flip_bit(vectors, REDUCED, row)
    flip_bit(vectors, PIVOTED, row)
    word, shift = np.uint64(row >> 6), row & 63
    work.live[rank + 1] = _NAMED + row
    for index in range(rank + 2):  # A list, as a branch on each bit would be mispredicted.
        candidate = work.live[index]
        work.hits[count] = candidate
        count += np.uint64((vectors[candidate, word] >> shift) & 1)
    for index in range(count):
        add(vectors, work.hits[index], work.hits[index], REDUCED)


@inlined
def eliminate(checks: SparseBits, work: Elimination, order: Indices, most: int, stretch: int) -> tuple[int, int]:
    """Take up to `most` pivots among the columns order[0], reducing row SYNDROME as well.

    Returns the numbers of pivots and of free columns. A `stretch` of 1 stops it once the pivots span the syndrome, and
    one of k lets it go about k times as far.
    """
    vectors = work.vectors
    add(vectors, PIVOTED, ZERO, ZERO)
    for check in range(checks.height):
        add(vectors, _NAMED + check, ZERO, ZERO)
        flip_bit(vectors, _NAMED + check, check)
    work.live[0] = SYNDROME
    rank = free = 0
    end = order.shape[1]
    for position in range(order.shape[1]):
        if position >= end:
            break
        column, row = order[0, position], -1
        if rank < most:
            reduce_column(checks, vectors, column, REDUCED, ZERO)
            row = _first_unpivoted(vectors, REDUCED)
        if row < 0:
            work.free_columns[free] = column
            free += 1
            continue
        _pivot(work, row, rank)
        work.pivot_columns[row] = column
        rank += 1
        if stretch and end == order.shape[1] and is_solved(vectors):
            end = position + 1 + (stretch - 1) * (position + 5)
    return rank, free


@compiled
def _count_pivots(checks: SparseBits, work: Elimination, order: Indices) -> int:
    return eliminate(checks, work, order, checks.height, 0)[0]


def rank_of(checks: SparseBits) -> int:
    return _count_pivots(checks, elimination(checks, 0), np.arange(checks.shape[1], dtype=np.uint32)[None])
