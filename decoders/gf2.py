"""Linear algebra over GF(2) for set-up work, on galois. Nothing here belongs in a hot loop."""

import numpy as np

from decoders.arrays import Bits, Integers, pack
from decoders.kernels.bits import multiply


def row_reduce(matrix: Bits) -> tuple[Bits, Integers]:
    """The nonzero rows of the reduced row echelon form, and their pivot columns."""
    # Importing galois is slow, and decoding alone never needs it.
    import galois

    if not matrix.any():
        return matrix[:0], np.zeros(0, np.int64)
    reduced = np.asarray(galois.GF2(matrix).row_reduce(), dtype=np.uint8)
    reduced = reduced[reduced.any(axis=1)]
    return reduced, reduced.argmax(axis=1)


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
