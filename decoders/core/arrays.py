"""Array types, and the one gate through which 0/1 matrices enter."""

from typing import Any, Protocol, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from decoders.core.errors import InputError, LimitError

Bits: TypeAlias = NDArray[np.uint8]
"""One bit an entry."""
Packed: TypeAlias = NDArray[np.int64]
"""64 bits an entry along the last axis, least significant first."""
Integers: TypeAlias = NDArray[np.int64]
Indices: TypeAlias = NDArray[np.uint32]
"""Unsigned, so that compiled code skips the test for a negative index."""
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]


class SciPySparse(Protocol):
    def tocsc(self) -> Any: ...


BitsLike: TypeAlias = ArrayLike | SciPySparse
"""0s and 1s: lists, or a NumPy, galois or SciPy array."""
MAX_MATRIX_ENTRIES = 256 * 2**20


def require_matrix_size(name: str, rows: int, columns: int) -> None:
    """Refuse a matrix whose dense form would pass the size limit."""
    if max(rows, 1) * max(columns, 1) > MAX_MATRIX_ENTRIES:
        raise LimitError(
            f"{name} has {rows:,} rows and {columns:,} columns; the limit is {MAX_MATRIX_ENTRIES:,} entries."
        )


def as_bits(matrix: Any, name: str) -> Bits:
    """A dense 0/1 copy of a list, an array of any numeric dtype or a SciPy sparse matrix."""
    if scipy.sparse.issparse(matrix) and matrix.ndim == 2:
        require_matrix_size(name, *matrix.shape)
        bits = np.zeros(matrix.shape, np.uint8)
        bits[ones_of(matrix, name)] = 1
        return bits
    try:
        array = np.asarray(matrix)
    except ValueError as error:
        raise InputError(f"{name} must be a matrix, but its rows differ in length.") from error
    if array.ndim != 2 or array.dtype.kind not in "biufcO":
        raise InputError(
            f"{name} must be a two-dimensional array of 0s and 1s, "
            f"but it has shape {array.shape} and dtype {array.dtype}."
        )
    ones = array == 1
    valid = ones | (array == 0)
    if not valid.all():
        row, column = np.argwhere(~valid)[0]
        raise _not_a_bit(name, row, column, array[row, column])
    return np.ascontiguousarray(ones, dtype=np.uint8)


def ones_of(sparse: Any, name: str) -> tuple[Integers, Integers]:
    """The rows and columns of the ones of a SciPy sparse matrix. Stored zeros are none."""
    entries = scipy.sparse.coo_array(sparse, copy=True)
    entries.sum_duplicates()
    for wrong in np.flatnonzero((entries.data != 0) & (entries.data != 1))[:1]:
        raise _not_a_bit(name, entries.row[wrong], entries.col[wrong], entries.data[wrong])
    return entries.row[entries.data != 0].astype(np.int64), entries.col[entries.data != 0].astype(np.int64)


def _not_a_bit(name: str, row: int, column: int, value: object) -> InputError:
    return InputError(
        f"{name}: the entry at row {row}, column {column} (counted from 0) is {value}, but entries must be 0 or 1."
    )


def word_count(bits: int) -> int:
    """Words in a packed vector; never 0, so that every row has an address."""
    return max(1, (bits + 63) // 64)


def pack(bits: NDArray[Any]) -> Packed:
    """(rows, n) bits -> (rows, word_count(n)) words."""
    rows, length = bits.shape
    packed = np.zeros((rows, 8 * word_count(length)), np.uint8)
    if length % 8 == 0:  # NumPy is far quicker on one long row.
        packed[:, : length // 8] = np.packbits(bits, bitorder="little").reshape(rows, length // 8)
    else:
        packed[:, : (length + 7) // 8] = np.packbits(bits, axis=1, bitorder="little")
    return packed.view(np.int64)


def unpack(packed: Packed, length: int) -> Bits:
    """(rows, words) words -> (rows, length) bits."""
    octets = np.ascontiguousarray(packed).view(np.uint8)
    if length % 8 == 0 and length <= 8 * octets.shape[1]:
        return np.unpackbits(octets[:, : length // 8].ravel(), bitorder="little").reshape(len(packed), length)
    return np.unpackbits(octets, axis=1, count=length, bitorder="little")


def row_starts(rows: NDArray[Any], count: int) -> Indices:
    """CSR offsets for entries that lie in the given rows."""
    return np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=count))]).astype(np.uint32)
