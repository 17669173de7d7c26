"""A stabilizer code, its label codes B and N (Section II of the paper), and its decoding problems."""

import copy
import shlex
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Bits, Integers, as_bits
from decoders.core.defaults import MAX_QUBITS
from decoders.core.errors import InputError, LimitError
from decoders.core.problem import DecodingProblem
from qpcw_theory.circuits.selection import DetectorsLike, ObservablesLike, Selection, read_selection
from qpcw_theory.codes.paulis import dense_letters, format_sparse, from_letters, parse_pauli
from qpcw_theory.symmetry.automorphisms import graph_generators, problem_symmetries

DEFAULT_P = 0.01
SMALLEST_P = 1e-15
Sector = Literal["x", "z"]
"""The type of the errors. X errors are seen by the Z checks."""
SECTORS: tuple[Sector, Sector] = ("x", "z")


class Lattice(NamedTuple):
    """(row, column) of each qubit and each stabilizer row, on a grid whose cells are 2 wide."""

    qubits: Integers
    checks: Integers
    period: tuple[int, int] | None


def require_qubits(n: int) -> None:
    if n > MAX_QUBITS:
        raise LimitError(f"this code has {n:,} qubits, and the limit is {MAX_QUBITS:,}.")
    if n < 1:
        raise InputError("a code needs at least one qubit, but this one has none.")


def require_probability(p: float) -> None:
    if isinstance(p, bool | str) or not SMALLEST_P <= p < 0.75:
        raise InputError(
            f"p must be at least {SMALLEST_P} and below 0.75, where the channel leaves no information, but it is {p}."
        )


def swap_halves(vectors: Bits) -> Bits:
    """[x | z] -> [z | x], which turns the symplectic product into the ordinary one."""
    return np.roll(vectors, vectors.shape[1] // 2, axis=1)


class StabilizerCode:
    """A stabilizer code from commuting generators, the rows [x | z] of an (m, 2n) matrix.

    Rows are kept as given, redundant ones too, since they shape the Tanner graph. The code counts
    as CSS when each row is all X or all Z. Signs play no part.

    >>> code = StabilizerCode.from_paulis(["XXXX", "ZZZZ"])
    >>> code.n, code.k, code.css
    (4, 2, True)
    """

    approximated = False
    """As for an `ErrorModel`: the depolarizing channel never is."""
    assumptions: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    added_noise: str | None = None
    noise: Any = None
    rounds = built_from = None
    is_sector = False
    own_decoder: str | None = None
    error_sets = ("pauli", "binary", "x", "z")
    noise_kind = "depolarizing"
    column_name = "error"
    program = None
    decoders_model = None
    resists_decomposition = False
    selection: Selection | None = None

    def __init__(self, stabilizers: Any, *, name: str = "code") -> None:
        self.stabilizers: Bits = as_bits(stabilizers, "stabilizers")
        if self.stabilizers.shape[1] % 2:
            raise InputError(f"stabilizers must have 2n columns, [x | z], but they have {self.stabilizers.shape[1]}.")
        self.name = name
        self.origin: str | None = None
        """The command-line arguments that load this code, if it came from files."""
        self.n: int = self.stabilizers.shape[1] // 2
        require_qubits(self.n)
        self.lattice: Lattice | None = None
        has_x, has_z = (half.any(axis=1) for half in np.hsplit(self.stabilizers, 2))
        self.css = not (has_x & has_z).any()
        self._is_z_row = has_z
        if pair := first_anticommuting(self.stabilizers, self.stabilizers, symplectic=True):
            raise InputError(
                f"the checks anticommute: row {pair[0]} and row {pair[1]} (counted from 0). Stabilizers must commute."
            )

    @classmethod
    def from_css(cls, hx: Any, hz: Any, *, name: str = "code") -> Self:
        """From X checks and Z checks, each with n columns."""
        hx, hz = as_bits(hx, "hx"), as_bits(hz, "hz")
        if hx.shape[1] != hz.shape[1]:
            raise InputError(f"hx and hz need one column a qubit, but hx has {hx.shape[1]} and hz has {hz.shape[1]}.")
        require_qubits(hx.shape[1])
        if pair := first_anticommuting(hx, hz, symplectic=False):
            raise InputError(
                f"the checks anticommute: row {pair[0]} of hx and row {pair[1]} of hz (counted from 0) overlap on an "
                "odd number of qubits. If these are gauge generators, give the stabilizers instead."
            )
        code = cls(_direct_sum(hx, hz), name=name)
        code._is_z_row = np.arange(len(hx) + len(hz)) >= len(hx)  # An empty row stays on its side.
        return code

    @classmethod
    def from_paulis(cls, paulis: Iterable[Any], *, name: str = "code") -> Self:
        """From strings such as "XZZXI" or "-X_Z", or from `stim.PauliString`s."""
        rows: list[Bits] = []
        for index, pauli in enumerate(paulis):
            letters = dense_letters(str(pauli))
            if letters is None or (rows and 2 * len(letters) != len(rows[0])):
                length = f"{len(rows[0]) // 2} " if rows else ""
                raise InputError(f"Pauli string {index} must be {length}letters from IXYZ, but it is '{pauli}'.")
            require_qubits(len(letters))
            rows.append(from_letters(letters))
        if not rows:
            raise InputError("a code needs at least one Pauli string, but there are none.")
        return cls(rows, name=name)

    def __repr__(self) -> str:
        return f"<StabilizerCode {self.name}: {len(self.stabilizers)} checks on {self.n} qubits>"

    def sector_rows(self, sector: Sector) -> Integers:
        """The stabilizer rows that see a sector's errors."""
        if not self.css:
            raise InputError(f"{self.name} is not a CSS code, so it has no separate X and Z checks.")
        return np.flatnonzero(self._is_z_row == (sector == "x"))

    @property
    def hx(self) -> Bits:
        return self.stabilizers[self.sector_rows("z"), : self.n]

    @property
    def hz(self) -> Bits:
        return self.stabilizers[self.sector_rows("x"), self.n :]

    @cached_property
    def basis_B(self) -> Bits:
        """(n - k, 2n): a basis of the stabilizer label code."""
        if self.css:
            return _direct_sum(gf2.row_reduce(self.hx)[0], gf2.row_reduce(self.hz)[0])
        return gf2.row_reduce(self.stabilizers)[0]

    @cached_property
    def basis_N(self) -> Bits:
        """(n + k, 2n): a basis of the normalizer label code, the symplectic dual of B."""
        if self.css:
            return _direct_sum(gf2.null_space(self.hz), gf2.null_space(self.hx))
        return gf2.null_space(swap_halves(self.stabilizers))

    @property
    def k(self) -> int:
        return self.n - len(self.basis_B)

    @cached_property
    def logicals(self) -> Bits:
        """(2k, 2n): rows i and k + i anticommute, and all other pairs commute. For CSS, X types come first."""
        outside_b = gf2.remainder(self.basis_N, self.basis_B, self.basis_B.argmax(axis=1))
        pool = gf2.row_reduce(outside_b)[0]
        logicals = np.empty_like(pool)
        for index in range(self.k):  # Symplectic Gram-Schmidt.
            first = pool[0].copy()
            against_first = _anticommutes(pool, first)
            partner = int(against_first.argmax())
            second = pool[partner].copy()
            pool[_anticommutes(pool, second)] ^= first
            pool[against_first] ^= second
            logicals[index], logicals[self.k + index] = first, second
            pool = np.delete(pool, [0, partner], axis=0)
        return logicals

    def problem(self, p: float = DEFAULT_P, sector: Sector | None = None) -> DecodingProblem:
        """The decoding problem of the whole code, or of one CSS sector. Every column has the prior 2p/3."""
        require_probability(p)
        prior = Fraction(repr(float(p))) * 2 / 3
        if sector is None:
            return DecodingProblem(swap_halves(self.stabilizers), prior, swap_halves(self.logicals), paired=True)
        if sector == "x":
            return DecodingProblem(self.hz, prior, self.logicals[self.k :, self.n :])
        return DecodingProblem(self.hx, prior, self.logicals[: self.k, : self.n])

    @property
    def length(self) -> int:
        return 2 * self.n

    @property
    def sectors(self) -> tuple[Sector, ...]:
        return SECTORS if self.css else ()

    @property
    def is_cycle_code(self) -> bool:
        """Whether every column of the check matrix, as given, has two ones."""
        return bool((np.count_nonzero(self.stabilizers, axis=0) == 2).all())

    @property
    def sizes(self) -> dict[str, Any]:
        return {"css": self.css, "dim_B": self.n - self.k, "dim_N": self.n + self.k, "cycle_code": self.is_cycle_code}

    def problem_of(self, sector: Sector | None) -> DecodingProblem:
        return self.problem(sector=sector)

    def symmetries(self, sector: Sector | None = None, *, near_priors: bool = False) -> list[Integers]:
        """Generators of a group of permutations of the qubits that preserves the code, or one sector of it."""
        # An automorphism of the whole graph permutes the stabilizers, so it preserves B.
        marked = self.selection.checks if self.selection else None
        whole = graph_generators(self.problem(), None, marked)
        if sector is None:
            return whole
        marked = None if marked is None else marked[self.sector_rows(sector)]
        return whole + problem_symmetries(self.problem(sector=sector), None, marked)

    def among_kept(self) -> Self:
        return self

    def postselected(self, detectors: DetectorsLike | None, observables: ObservablesLike | None) -> Self:
        """As an error-detecting code. Check Di is row i of `stabilizers`."""
        if observables is not None:
            raise InputError(f"--postselect-observables is for Stim files: the logicals of {self.name} have no names.")
        selected = copy.copy(self)
        selected.selection = read_selection(
            detectors, None, checks=len(self.stabilizers), logicals=2 * self.k, program=None
        )
        selected.origin = f"{self.origin or shlex.quote(self.name)} {selected.selection.flags}"
        return selected

    def locate(self, columns: Sequence[int]) -> None:
        """A code has no circuit to place an error in."""

    def format_error(self, columns: Iterable[int]) -> str:
        """The set columns of [x | z] as text that `parse_error` reads."""
        return format_sparse(columns, self.n)

    def parse_error(self, text: str) -> Bits:
        return parse_pauli(text, self.n)


def first_anticommuting(left: Bits, right: Bits, *, symplectic: bool) -> tuple[int, int] | None:
    """The first row of `left` and row of `right` with an odd product."""
    columns = np.ascontiguousarray((swap_halves(right) if symplectic else right).T)
    step = max(1, 2**26 // max(1, len(right)))
    for start in range(0, len(left), step):
        products = gf2.product(left[start : start + step], columns)
        if products.any():
            row, other = divmod(int(products.argmax()), len(right))
            return start + row, other
    return None


def _anticommutes(vectors: Bits, other: Bits) -> Any:
    return vectors[:, np.flatnonzero(np.roll(other, len(other) // 2))].sum(axis=1) % 2 == 1


def _direct_sum(x_rows: Bits, z_rows: Bits) -> Bits:
    return np.block([[x_rows, np.zeros_like(x_rows)], [np.zeros_like(z_rows), z_rows]])
