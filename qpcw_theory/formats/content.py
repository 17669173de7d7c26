"""What a file holds, before anything is known about how its rows make a code."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from decoders.core.arrays import Bits, require_matrix_size
from decoders.core.defaults import MAX_QUBITS
from decoders.core.errors import InputError, LimitError
from qpcw_theory.circuits.error_model import ErrorModel

MAX_FILE_BYTES = 256 * 2**20
MAX_ROWS = 100_000


@dataclass(frozen=True)
class Stated:
    """The n and k that a file gives for its code. Checks that disagree are refused if `binding`, else reported."""

    n: int | None = None
    k: int | None = None
    binding: bool = True


@dataclass(frozen=True)
class Checks:
    stated: Stated = field(default=Stated(), kw_only=True)


@dataclass(frozen=True)
class Matrix(Checks):
    """One binary matrix.

    Attributes:
        either_way: the file does not say whether this or its transpose is meant.
        split: the row before which the file's only blank line stands.
        halved: an empty column parts the left half from the right.
    """

    bits: Bits
    either_way: bool = False
    split: int | None = None
    halved: bool = False


@dataclass(frozen=True)
class CssPair(Checks):
    hx: Bits
    hz: Bits


@dataclass(frozen=True)
class Stabilizers(Checks):
    """Rows [x | z]."""

    rows: Bits


Reading: TypeAlias = Matrix | CssPair | Stabilizers | ErrorModel


@dataclass(frozen=True)
class Alternatives:
    """The readings that a file allows, by the layout words that select them.

    Attributes:
        likely: the word to follow, with a warning, if several readings make a code. Without it the user must choose.
    """

    readings: dict[tuple[str, ...], Reading]
    likely: str | None = None


Content: TypeAlias = Reading | Alternatives


@dataclass(frozen=True)
class Several:
    """A file's codes by key. Only the selected one is built."""

    codes: dict[str, Callable[[], Content]]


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
