"""Finds symmetry certificates: proofs that flooding BP fails for every p and every number of iterations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Bits, Integers
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits
from decoders.vector.jit import compiled
from decoders.vector.keyed_random import derive
from qpcw_theory.certificates.checker import CertificateChecker
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.codes.paulis import to_letters
from qpcw_theory.codes.stabilizer_code import SECTORS, Sector, StabilizerCode
from qpcw_theory.formats.loading import CodeLike, load_code


@dataclass(frozen=True)
class Certificate:
    """`cells` gives each column's cell, and `parity` lists columns. `CertificateChecker` says what they prove."""

    sector: Sector | None
    cells: tuple[int, ...]
    parity: tuple[int, ...]
    format: int = 1

    def moved(self, permutation: Any) -> "Certificate":
        """The certificate of the error's image under a symmetry that takes column j to permutation[j]."""
        cells = np.empty(len(self.cells), np.int64)
        cells[permutation] = self.cells
        return Certificate(self.sector, tuple(cells.tolist()), tuple(sorted(permutation[list(self.parity)].tolist())))


def _relabel(signatures: list[tuple[int, ...]]) -> list[int]:
    labels: dict[tuple[int, ...], int] = {}
    return [labels.setdefault(signature, len(labels)) for signature in signatures]


@compiled
def _may_share_a_cell(checks: SparseBits, classes: Integers, error: Bits) -> bool:
    """False if the error's columns are sure to share no cell with others, so that it has no certificate.

    It refines by hashes. A collision can only keep columns together that the true cells part.
    """
    cells, bits, count = classes.copy(), np.zeros(checks.height, np.int64), 0
    for site in np.flatnonzero(error):
        for check in checks.rows[checks.starts[site] : checks.starts[site + 1]]:
            bits[check] ^= 1
    for _ in range(len(cells)):
        colours = bits.copy()
        for column in range(len(cells)):
            for check in checks.rows[checks.starts[column] : checks.starts[column + 1]]:
                colours[check] += derive(cells[column], 1)
        for column in range(len(cells)):
            cells[column] = derive(cells[column], 2)
            for check in checks.rows[checks.starts[column] : checks.starts[column + 1]]:
                cells[column] += derive(colours[check], 3)
        shared = False
        for site in np.flatnonzero(error):
            for other in range(len(cells)):
                shared |= cells[other] == cells[site] and not error[other]
        previous, count = count, len(set(cells)) if shared else 0
        if not shared or count == previous:
            return shared
    return True


def stable_cells(checks: Bits, syndrome: Bits, classes: Integers | None = None) -> Integers:
    """Colour refinement of the Tanner graph, from the syndrome bits and any `classes`. Returns each column's cell."""
    of_check, of_column = ([np.flatnonzero(row).tolist() for row in side] for side in (checks, checks.T))
    cells, count = [0] * checks.shape[1] if classes is None else classes.tolist(), 0
    while len(set(cells)) > count:
        count = len(set(cells))
        colours = _relabel(
            [
                (bit, *sorted(cells[column] for column in row))
                for bit, row in zip(syndrome.tolist(), of_check, strict=True)
            ]
        )
        cells = _relabel(
            [(cell, *sorted(colours[check] for check in row)) for cell, row in zip(cells, of_column, strict=True)]
        )
    return np.array(cells)


def certificate_for_part(
    problem: DecodingProblem, sector: Sector | None, error: Bits, classes: Integers | None = None
) -> Certificate | None:
    """For an error on the columns of one sector, of a whole non-CSS code, or of a model with `classes` of priors."""
    classes = np.zeros(len(error), np.int64) if classes is None else classes
    if not _may_share_a_cell(problem.sparse_checks, classes, error):
        return None
    cells = stable_cells(problem.checks, gf2.product(problem.checks, error[:, None])[:, 0], classes)
    # The checks and observables span the vectors that are even on B. We want one that is even
    # on each cell and odd on the error: reduce with those parities in front.
    rows = np.vstack([problem.checks, problem.observables])
    targets = np.column_stack([cells[:, None] == np.arange(cells.max() + 1), error]).astype(np.uint8)
    reduced, pivots = gf2.row_reduce(np.hstack([gf2.product(rows, targets), rows]))
    for row in reduced[pivots == targets.shape[1] - 1]:
        return Certificate(sector, tuple(cells.tolist()), tuple(np.flatnonzero(row[targets.shape[1] :]).tolist()))
    return None


def parts_of(code: StabilizerCode, error: Bits) -> list[tuple[Sector | None, Bits]]:
    return list(zip(SECTORS, np.split(error, 2), strict=True)) if code.css else [(None, error)]


def find_certificate(code: CodeLike, error: str) -> Certificate | None:
    """A proof that flooding BP fails on an error such as "X0 X5", or None if its symmetry gives none.

    Args:
        code: a name, a path or an object; anything that `load_code` takes.
        error: text such as "X0 Y5", as any command prints a witness.

    Returns:
        The certificate, which `CertificateChecker` can check, or None.

    >>> find_certificate("toric:5", "X0 X5").sector, find_certificate("toric:5", "X0")
    ('x', None)
    """
    code = require_stabilizer_code(load_code(code), "a symmetry certificate")
    found = (
        certificate_for_part(code.problem(sector=sector), sector, part)
        for sector, part in parts_of(code, code.parse_error(error))
    )
    return next(filter(None, found), None)


def checked_certificate(code: StabilizerCode, error: str) -> Certificate | None:
    """One that the checker, which shares no code with the finder, has accepted."""
    if certificate := find_certificate(code, error):
        checker = CertificateChecker([to_letters(row) for row in code.stabilizers] or ["I" * code.n])
        if objection := checker.objection(to_letters(code.parse_error(error)), vars(certificate)):
            raise AssertionError(f"the checker rejects the certificate: {objection}")
    return certificate
