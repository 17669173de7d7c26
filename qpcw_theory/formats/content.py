"""What a file holds, before anything is known about how its rows make a code."""

from dataclasses import dataclass
from typing import TypeAlias

from decoders.arrays import Bits, require_matrix_size
from decoders.errors import InputError, LimitError
from qpcw_theory.codes.error_model import ErrorModel
from qpcw_theory.codes.stabilizer_code import MAX_QUBITS

MAX_FILE_BYTES = 256 * 2**20
MAX_ROWS = 100_000


@dataclass(frozen=True)
class Matrix:
    """One binary matrix.

    Attributes:
        either_way: the file does not say whether this or its transpose is meant.
        split: the row before which the file's only blank line stands.
    """

    bits: Bits
    either_way: bool = False
    split: int | None = None


@dataclass(frozen=True)
class CssPair:
    hx: Bits
    hz: Bits


@dataclass(frozen=True)
class Stabilizers:
    """Rows [x | z]."""

    rows: Bits


Content: TypeAlias = Matrix | CssPair | Stabilizers | ErrorModel


def require_shape(rows: int, columns: int) -> None:
    """Refuse a declared shape that no code within the limits has, before allocating it."""
    if min(rows, columns) < 0:
        raise InputError(f"the matrix cannot have {rows} rows and {columns} columns.")
    if max(rows, columns) > MAX_ROWS or min(rows, columns) > 2 * MAX_QUBITS:
        raise LimitError(
            f"the matrix has {rows:,} rows and {columns:,} columns; "
            f"the limits are {MAX_QUBITS:,} qubits and {MAX_ROWS:,} checks."
        )
    require_matrix_size("the matrix", rows, columns)


def require_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(f"unpacked, it is larger than the limit of {MAX_FILE_BYTES >> 20} MB.")
