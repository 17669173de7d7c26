"""Linear algebra over GF(2) for set-up work.

Elimination is on packed words: galois takes ten seconds on a code of 5,000 qubits, and a time limit must cover that.
"""

import numpy as np

from decoders.core.arrays import Bits, Integers, Packed, pack, unpack
from decoders.core.bits import has_bit, multiply
from decoders.vector.jit import compiled


@compiled
def _eliminate(rows: Packed, columns: int, pivots: Integers) -> int:
    rank = 0
    for column in range(columns):
        found = rank
        while found < len(rows) and not has_bit(rows, found, column):
            found += 1
        if found == len(rows):
            continue
        for word in range(column >> 6, rows.shape[1]):
            rows[rank, word], rows[found, word] = rows[found, word], rows[rank, word]
        for other in range(len(rows)):
            if other != rank and has_bit(rows, other, column):
                for word in range(column >> 6, rows.shape[1]):
                    rows[other, word] ^= rows[rank, word]
        pivots[rank] = column
        rank += 1
    return rank


def row_reduce(matrix: Bits) -> tuple[Bits, Integers]:
    """The nonzero rows of the reduced row echelon form, and their pivot columns."""
    rows, pivots = pack(matrix), np.empty(min(matrix.shape), np.int64)
    rank = _eliminate(rows, matrix.shape[1], pivots)
    return unpack(rows[:rank], matrix.shape[1]), pivots[:rank]


def null_space(matrix: Bits) -> Bits:
    """A basis, as rows, of the vectors v with matrix @ v = 0."""
    reduced, pivots = row_reduce(matrix)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((len(free), matrix.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def independent_rows(matrix: Bits) -> Integers:
    """The indices of the rows that are not sums of earlier rows."""
    return row_reduce(np.ascontiguousarray(matrix.T))[1]


def inverse(matrix: Bits) -> Bits:
    """The inverse of an invertible square matrix."""
    size = len(matrix)
    return row_reduce(np.hstack([matrix, np.eye(size, dtype=np.uint8)]))[0][:, size:]


def product(left: Bits, right: Bits) -> Bits:
    """left @ right over GF(2)."""
    packed = multiply(pack(left), pack(right)).view(np.uint8)
    return np.unpackbits(packed, axis=1, count=right.shape[1], bitorder="little")


def remainder(vectors: Bits, reduced: Bits, pivots: Integers) -> Bits:
    """Each vector modulo a row space that `row_reduce` gave: zero exactly for its members."""
    return vectors ^ product(vectors[:, pivots], reduced)
