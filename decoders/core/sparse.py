"""A 0/1 matrix by its columns, in memory that grows with its ones."""

from collections.abc import Collection, Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from decoders.core.arrays import Bits, Indices, Integers, Packed, as_bits, ones_of, require_matrix_size, word_count
from decoders.core.bits import flip_bit, lowest_bit
from decoders.vector.jit import compiled, inlined


class SparseBits(NamedTuple):
    """Column j has its ones in rows[starts[j] : starts[j + 1]], in ascending order."""

    starts: Indices
    rows: Indices
    height: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, len(self.starts) - 1

    @property
    def degrees(self) -> Integers:
        """The ones of each column."""
        return np.diff(self.starts).astype(np.int64)

    @property
    def columns(self) -> Integers:
        """The column of each entry of `rows`."""
        return np.repeat(np.arange(self.shape[1]), self.degrees)

    def by_row(self) -> tuple[Integers, Integers]:
        """The rows and columns of the ones, row after row."""
        order = np.argsort(self.rows, kind="stable")
        return self.rows[order].astype(np.int64), self.columns[order]

    def column(self, index: int) -> list[int]:
        return list(self.rows[self.starts[index] : self.starts[index + 1]].tolist())

    def take(self, columns: Integers) -> "SparseBits":
        firsts = self.starts[columns].astype(np.int64)
        degrees = self.starts[columns + 1] - firsts
        starts = np.concatenate([[0], np.cumsum(degrees)])
        slots = np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], degrees)
        return SparseBits(starts.astype(np.uint32), self.rows[slots], self.height)

    def sum_of(self, columns: Iterable[int]) -> list[int]:
        """The rows that an odd number of these columns have."""
        rows: set[int] = set()
        for index in columns:
            rows.symmetric_difference_update(self.column(index))
        return sorted(rows)

    def times(self, vectors: Packed) -> Packed:
        """The packed product with each packed vector."""
        products = np.zeros((len(vectors), word_count(self.height)), np.int64)
        _accumulate(self, vectors, products)
        return products

    def scipy(self) -> Any:
        """As a CSR matrix, which is what other packages take."""
        data = np.ones(len(self.rows), np.uint8)
        indices = self.rows.astype(np.int32), self.starts.astype(np.int32)
        return scipy.sparse.csc_matrix((data, *indices), shape=self.shape).tocsr()

    def dense(self) -> Bits:
        require_matrix_size("the dense matrix", *self.shape)
        bits = np.zeros(self.shape, np.uint8)
        bits[self.rows, self.columns] = 1
        return bits

    def packed_columns(self) -> Packed:
        """(columns, words): an eighth of `dense`, for searches that add whole columns."""
        require_matrix_size("the packed matrix", self.height // 8, self.shape[1])
        packed, rows = np.zeros((self.shape[1], word_count(self.height)), np.int64), self.rows.astype(np.int64)
        np.bitwise_or.at(packed, (self.columns, rows >> 6), 1 << (rows & 63))
        return packed


def from_entries(rows: Any, columns: Any, shape: tuple[int, int]) -> SparseBits:
    """From distinct (row, column) pairs in any order."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(columns, minlength=shape[1]))])
    return SparseBits(starts.astype(np.uint32), rows[np.lexsort((rows, columns))].astype(np.uint32), int(shape[0]))


def from_columns(columns: Collection[Collection[int]], height: int) -> SparseBits:
    """From the distinct rows of each column."""
    owners = np.repeat(np.arange(len(columns)), np.fromiter(map(len, columns), np.int64))
    return from_entries(np.fromiter(chain.from_iterable(columns), np.int64), owners, (height, len(columns)))


def as_sparse(matrix: Any, name: str) -> SparseBits:
    """From anything that `as_bits` takes. A sparse matrix is never made dense."""
    if isinstance(matrix, SparseBits):
        return matrix
    if scipy.sparse.issparse(matrix) and matrix.ndim == 2:
        return from_entries(*ones_of(matrix, name), matrix.shape)
    bits = as_bits(matrix, name)
    rows, columns = np.divmod(np.flatnonzero(bits.view(np.bool_)), max(1, bits.shape[1]))
    return from_entries(rows, columns, (len(bits), bits.shape[1]))


@inlined
def add_column(target: Packed, row: int, matrix: SparseBits, column: int) -> None:
    for slot in range(matrix.starts[column], matrix.starts[column + 1]):
        flip_bit(target, row, np.int64(matrix.rows[slot]))  # type: ignore[arg-type]


@compiled
def _accumulate(matrix: SparseBits, vectors: Packed, products: Packed) -> None:
    for shot in range(len(vectors)):
        for word in range(vectors.shape[1]):
            remaining = vectors[shot, word]
            while remaining:
                add_column(products, shot, matrix, 64 * word + lowest_bit(remaining))
                remaining &= remaining - 1
