"""A problem as the moves that a search can make: a fault, or a letter on a qubit."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from decoders.core.arrays import Floats, Integers, Packed, pack
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits, as_sparse


class Moves(NamedTuple):
    """The moves of one site stand together, and exclude each other. Each matrix has a column for each move.

    A fault that is likelier than not is a part of `usual`, and its move takes it away again.
    """

    checks: SparseBits
    observables: SparseBits
    columns: SparseBits
    """The problem's columns that it flips."""
    odds: Floats
    sites: Integers
    letters: Integers
    """As `DecodingProblem.chances` numbers them."""
    usual: Packed

    def take(self, order: Integers) -> "Moves":
        checks, observables, columns = (matrix.take(order) for matrix in self[:3])
        return Moves(checks, observables, columns, self.odds[order], self.sites[order], self.letters[order], self.usual)


def moves_of(problem: DecodingProblem) -> Moves:
    chances = problem.chances
    is_usual = np.zeros(problem.num_columns, np.bool_) if problem.paired else chances[:, 1] > 0.5
    chances = chances if problem.paired else np.where(is_usual[:, None], chances[:, ::-1], chances)
    sites, letters = np.nonzero(chances[:, 1:])
    letters, moves = letters + 1, np.arange(len(sites))
    has_x, has_z = letters & 1 > 0, letters & 2 > 0
    entries = np.append(sites[has_x], len(chances) + sites[has_z]), np.append(moves[has_x], moves[has_z])
    columns = scipy.sparse.csc_array((np.ones(len(entries[0]), np.int64), entries), (problem.num_columns, len(moves)))

    def effect(matrix: SparseBits) -> SparseBits:
        product = scipy.sparse.csc_array(matrix.scipy() @ columns)
        product.data %= 2
        product.eliminate_zeros()
        return as_sparse(product, "checks")

    return Moves(
        effect(problem.sparse_checks),
        effect(problem.sparse_observables),
        as_sparse(columns, "columns"),
        chances[sites, letters] / chances[sites, 0],
        sites,
        letters,
        pack(is_usual[None].astype(np.uint8)),
    )
