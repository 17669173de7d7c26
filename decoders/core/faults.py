"""The errors of weight 1 of a problem, from which every search builds heavier ones."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy.sparse

from decoders.core.arrays import Bits, Indices, Integers, Packed, row_starts
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import as_sparse


class Faults(NamedTuple):
    """Fault f lies on site f // per_site. A site is a qubit with X, Y and Z, or else one column."""

    per_site: int
    columns: Integers
    """(faults, 2): the columns that a fault sets, with -1 for none."""
    syndromes: Packed
    observables: Packed
    check_starts: Indices
    check_faults: Indices
    """The faults that flip each check, in CSR form."""
    most_flips: int
    """The most checks that one fault flips."""


def single_faults(problem: DecodingProblem) -> Faults:
    if problem.paired:
        x = np.arange(problem.num_columns // 2)
        z, none = x + len(x), np.full(len(x), -1)
        columns = np.stack([x, none, x, z, z, none], axis=1).reshape(-1, 2)
    else:
        columns = np.stack([np.arange(problem.num_columns), np.full(problem.num_columns, -1)], axis=1)

    def effect(packed: Packed) -> Packed:
        padded = np.vstack([packed, np.zeros((1, packed.shape[1]), np.int64)])
        return np.asarray(padded[columns[:, 0]] ^ padded[columns[:, 1]])

    syndromes = effect(problem.check_columns)
    by_column = problem.sparse_checks.scipy().tocsc()
    if problem.paired:
        x_part, z_part = by_column[:, x], by_column[:, z]
        by_column = scipy.sparse.hstack([x_part, x_part != z_part, z_part], format="csc")
        by_column = by_column[:, np.arange(len(columns)).reshape(3, -1).T.ravel()]
    checks, faults = as_sparse(by_column, "checks").by_row()
    return Faults(
        per_site=3 if problem.paired else 1,
        columns=columns,
        syndromes=syndromes,
        observables=effect(problem.observable_columns),
        check_starts=row_starts(checks, problem.num_checks),
        check_faults=faults.astype(np.uint32),
        most_flips=int(np.bincount(faults).max(initial=0)),
    )


def fault_sum(faults: Faults, chosen: Iterable[int], length: int) -> Bits:
    """The error vector of some faults on distinct sites."""
    vector = np.zeros(length + 1, np.uint8)
    vector[faults.columns[list(chosen)].ravel()] = 1
    return vector[:length]


def error_weight(errors: Bits, *, paired: bool) -> Integers:
    """The number of sites that each error touches: its Pauli weight when columns are paired."""
    half = errors.shape[-1] // 2
    touched = errors[..., :half] | errors[..., half:] if paired else errors
    return np.asarray(touched.sum(axis=-1, dtype=np.int64))
