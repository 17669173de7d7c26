"""The one problem type that every decoder solves."""

import hashlib
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from decoders.core.arrays import MAX_MATRIX_ENTRIES, Bits, Floats, Integers, Packed
from decoders.core.errors import InputError
from decoders.core.sparse import as_sparse

SMALLEST_PRIOR = 1e-100


class DeferredText(NamedTuple):
    """A text that is slow to make and seldom needed. Equal fingerprints promise equal texts."""

    make: Callable[[], str]
    fingerprint: str


class DecodingProblem:
    """A check matrix, logical observables and a prior for each column.

    A CSS sector, a whole code in symplectic form and a detector error model are all instances.
    It is stored as `sparse_checks` and `sparse_observables`.

    Args:
        checks: (m, n) bits. Rows are kept as given, redundant ones too.
        priors: the probability of each column, or one number for all. Exact arithmetic takes
            a `Fraction` as it is, and a float as the shortest decimal that gives it.
        observables: (k, n) bits. A correction succeeds when it matches the error on every check
            and every observable.
        paired: columns j and n/2 + j are the X and Z parts of one depolarized qubit, whose
            depolarizing probability is 3/2 times the prior.
        model_text: the Stim detector error model that the problem was read from, for the outside
            decoders that use its decomposition into edges.
    """

    def __init__(
        self,
        checks: Any,
        priors: Any,
        observables: Any = None,
        *,
        paired: bool = False,
        model_text: str | DeferredText | None = None,
    ) -> None:
        self.sparse_checks = as_sparse(checks, "checks")
        self.num_checks, self.num_columns = self.sparse_checks.shape
        none = np.zeros((0, self.num_columns), np.uint8)
        self.sparse_observables = as_sparse(none if observables is None else observables, "observables")
        self.num_observables, width = self.sparse_observables.shape
        if width != self.num_columns:
            raise InputError(f"observables must have {self.num_columns} columns, as checks do, but they have {width}.")
        if paired and self.num_columns % 2:
            raise InputError(f"paired columns must be even in number, but there are {self.num_columns}.")
        self.paired = paired
        self._model_text = model_text
        self.priors: Floats = _as_priors(priors, self.num_columns)
        self._exact_prior = priors if isinstance(priors, Fraction) else None
        listed = priors if isinstance(priors, list | tuple) and len(priors) == self.num_columns else ()
        self._fractions = {column: prior for column, prior in enumerate(listed) if isinstance(prior, Fraction)}

    def exact_priors(self) -> list[Fraction]:
        """The priors as rationals."""
        decimals = {prior: self._exact_prior or Fraction(repr(prior)) for prior in np.unique(self.priors).tolist()}
        return [self._fractions.get(column) or decimals[prior] for column, prior in enumerate(self.priors.tolist())]

    def prior_classes(self) -> Integers:
        """For each column, the rank of its exact prior among the distinct ones."""
        priors = np.array(self.exact_priors(), object) if self._fractions else self.priors
        return np.asarray(np.unique(priors, return_inverse=True)[1])

    @cached_property
    def checks(self) -> Bits:
        """Dense, so it is made on first use, and refused for a large problem."""
        return self.sparse_checks.dense()

    @cached_property
    def observables(self) -> Bits:
        return self.sparse_observables.dense()

    @cached_property
    def check_columns(self) -> Packed:
        """The syndrome of each column."""
        return self.sparse_checks.packed_columns()

    @cached_property
    def observable_columns(self) -> Packed:
        """The observables that each column flips."""
        return self.sparse_observables.packed_columns()

    @cached_property
    def model_text(self) -> str | None:
        return self._model_text.make() if isinstance(self._model_text, DeferredText) else self._model_text

    @cached_property
    def digest(self) -> str:
        """A hash of everything that defines the problem. Resume files hold it, so its recipe cannot change."""
        matrices, text = (self.sparse_checks, self.sparse_observables), self._model_text
        source = text.fingerprint if isinstance(text, DeferredText) else text
        digest = hashlib.sha256(repr((*(matrix.shape for matrix in matrices), self.paired, source)).encode())
        is_small = self.num_checks * self.num_columns <= MAX_MATRIX_ENTRIES
        for matrix in matrices:
            digest.update(
                matrix.packed_columns().tobytes() if is_small else matrix.starts.tobytes() + matrix.rows.tobytes()
            )
        digest.update(self.priors.tobytes())
        for column, prior in self._fractions.items():
            digest.update(f"{column}:{prior.numerator:x}/{prior.denominator:x} ".encode())
        return digest.hexdigest()


def _as_priors(priors: Any, columns: int) -> Floats:
    try:
        values = np.array(np.broadcast_to(np.asarray(priors, dtype=np.float64), columns))
    except (TypeError, ValueError) as error:
        raise InputError(f"priors must be one number, or {columns} numbers: one for each column.") from error
    wrong = np.flatnonzero(~((values >= SMALLEST_PRIOR) & (values < 1)))
    if wrong.size:
        raise InputError(
            f"priors must be at least {SMALLEST_PRIOR} and below 1, but column {wrong[0]} has {values[wrong[0]]}."
        )
    return values
