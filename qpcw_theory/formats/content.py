"""What a file holds, before anything is known about how its rows make a code."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

from decoders.core.arrays import Bits, require_matrix_size
from decoders.core.defaults import MAX_QUBITS
from decoders.core.errors import InputError, LimitError
from qpcw_theory.circuits.error_model import ErrorModel

MAX_FILE_BYTES = 256 * 2**20
MAX_ROWS = 100_000
SUBSYSTEM = "makes it a subsystem code, and qpcw handles stabilizer codes only."


@dataclass(frozen=True)
class Stated:
    """What a file says of its code. Checks that disagree are refused.

    Attributes:
        or_else: other pairs of n and k that it names, one of which will do.
        of_whole_code: it is written as [[n, k]], and so cannot be about one matrix as a classical code.
        checks: rows [x | z] under other names, which must be stabilizers if they have that width.
    """

    n: int | None = None
    k: int | None = None
    or_else: tuple[tuple[int, int], ...] = ()
    of_whole_code: bool = False
    checks: tuple[tuple[str, Bits], ...] = ()

    def completed_by(self, other: "Stated") -> "Stated":
        if self.n is None and self.k is None:
            return replace(other, checks=self.checks)
        if other.or_else:
            return self
        return replace(self, n=other.n if self.n is None else self.n, k=other.k if self.k is None else self.k)


@dataclass(frozen=True)
class Checks:
    """`z_first`: something in the file suggests that its Z block comes before its X block."""

    stated: Stated = field(default=Stated(), kw_only=True)
    z_first: bool = field(default=False, kw_only=True)

    def stating(self, stated: Stated) -> Self:
        return replace(self, stated=self.stated.completed_by(stated))


@dataclass(frozen=True)
class Matrix(Checks):
    """One binary matrix.

    Attributes:
        either_way: the file does not say whether this or its transpose is meant.
        split: the row before which the file's only blank line stands.
        halved: an empty column parts the left half from the right.
        sides: those that it is named for, by a label, a key or its file's name.
    """

    bits: Bits
    either_way: bool = False
    split: int | None = None
    halved: bool = False
    sides: frozenset[str] = frozenset()

    def named_for(self, side: str) -> Self:
        return replace(self, sides=self.sides | set(side))


@dataclass(frozen=True)
class CssPair(Checks):
    hx: Bits
    hz: Bits


@dataclass(frozen=True)
class Stabilizers(Checks):
    """Rows [x | z]. `by_position`: only their place tells the halves apart."""

    rows: Bits
    by_position: bool = False


Reading: TypeAlias = Matrix | CssPair | Stabilizers


@dataclass(frozen=True)
class Alternatives:
    """The readings that a file allows, by the layout words that select them.

    Attributes:
        likely: the word to follow, with a warning, if several readings make a code. Without it the user must choose.
    """

    readings: dict[tuple[str, ...], Reading]
    likely: str | None = None


Content: TypeAlias = Reading | Alternatives | ErrorModel


def each_reading(content: Content, change: Callable[[Reading], Reading]) -> Content:
    if isinstance(content, Alternatives):
        return replace(content, readings={words: change(reading) for words, reading in content.readings.items()})
    return content if isinstance(content, ErrorModel) else change(content)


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
