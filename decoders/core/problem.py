"""The one problem type that every decoder solves."""

import hashlib
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from decoders.core.arrays import MAX_MATRIX_ENTRIES, Bits, Floats, Integers, Packed
from decoders.core.errors import InputError
from decoders.core.sparse import as_sparse

SMALLEST_PRIOR = 1e-100
_NEAR = 2.0**-43


class DeferredText(NamedTuple):
    """A text that is slow to make and seldom needed. Equal fingerprints promise equal texts."""

    make: Callable[[], str]
    fingerprint: str
    from_circuit: bool = False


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
        paulis: for paired columns under other noise, each qubit's exact probabilities of X, Y and Z.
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
        paulis: Sequence[tuple[Fraction, ...]] | None = None,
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
        if paulis is not None and not (paired and 2 * len(paulis) == self.num_columns):
            raise InputError(f"paulis need paired columns, two a qubit, but there are {len(paulis)} for {width}.")
        self.paired, self.paulis = paired, paulis
        self._model_text = model_text
        self.priors: Floats = _as_priors(priors, self.num_columns)
        self._exact_prior = priors if isinstance(priors, Fraction) else None
        listed = priors if isinstance(priors, list | tuple) and len(priors) == self.num_columns else ()
        self._fractions = {
            column: prior
            for column, prior in enumerate(listed)
            if type(prior) is not float and isinstance(prior, Fraction)
        }

    def exact_priors(self) -> list[Fraction]:
        """The priors as rationals."""
        decimals = {prior: self._exact_prior or Fraction(repr(prior)) for prior in np.unique(self.priors).tolist()}
        return [self._fractions.get(column) or decimals[prior] for column, prior in enumerate(self.priors.tolist())]

    def exact_chances(self) -> list[tuple[Fraction, ...]]:
        """For each site, the probability of no flip and of one. For a qubit, those of I, X, Z and Y."""
        if self.paulis:
            return [(1 - x - y - z, x, z, y) for x, y, z in self.paulis]
        priors = self.exact_priors()[: self.num_columns >> self.paired]
        known = {p: (1 - 3 * p / 2, p / 2, p / 2, p / 2) if self.paired else (1 - p, p) for p in set(priors)}
        return [known[prior] for prior in priors]

    @cached_property
    def chances(self) -> Floats:
        """`exact_chances` in doubles."""
        if self.paulis:
            return np.array(self.exact_chances(), np.float64)
        priors = self.priors[: self.num_columns >> self.paired]
        return np.column_stack([1 - 1.5 * priors, *[priors / 2] * 3] if self.paired else [1 - priors, priors])

    def given_priors(self) -> list[float | Fraction]:
        """The priors in the form in which another problem takes them without loss."""
        return [self._exact_prior or self._fractions.get(at) or prior for at, prior in enumerate(self.priors.tolist())]

    @cached_property
    def near_classes(self) -> tuple[Integers, float]:
        """As `prior_classes`, with priors that differ only in their last bits joined. And the widest class's spread.

        That is in LLR, and is 0 only if no different priors were joined. Rounding bounds start from it, so
        which priors are joined affects the speed of a count and never its value.
        """
        distinct, which = np.unique(self.priors, return_inverse=True)
        llrs = np.array([math.log(prior) - math.log1p(-prior) for prior in distinct.tolist()])
        classes = np.cumsum(np.diff(llrs, prepend=llrs[:1]) > _NEAR).astype(np.int64)
        if classes.max(initial=0) == self.prior_classes().max(initial=0):
            return classes[which], 0.0
        lowest = distinct[np.searchsorted(classes, classes)]
        # The slope of the LLR is 1 / (p (1 - p)), and an exact prior is within one spacing of its double.
        widths = (distinct - lowest + 2 * np.spacing(distinct)) / (lowest * (1 - distinct))
        return classes[which], 2 * float(widths.max())

    def prior_classes(self) -> Integers:
        """For each column, the rank of its exact prior among the distinct ones."""
        if not self._fractions:
            return np.asarray(np.unique(self.priors, return_inverse=True)[1])
        priors = self.exact_priors()
        distinct = {id(prior): prior for prior in priors}  # Most are shared, and hashing a long Fraction is slow.
        ranks = {prior: rank for rank, prior in enumerate(sorted(set(distinct.values())))}
        by_id = {key: ranks[prior] for key, prior in distinct.items()}
        return np.array([by_id[id(prior)] for prior in priors], np.int64)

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

    @property
    def from_circuit(self) -> bool:
        """Whether `model_text` is the model that sinter derives from a whole circuit."""
        return isinstance(self._model_text, DeferredText) and self._model_text.from_circuit

    def stacked(self) -> Any:
        """The checks over the observables, as a SciPy CSC matrix."""
        return scipy.sparse.vstack([self.sparse_checks.scipy(), self.sparse_observables.scipy()], format="csc")

    def restricted_to(self, columns: Integers) -> "DecodingProblem":
        """Some columns, with the checks that see them."""
        checks = self.sparse_checks.take(columns)
        seen, rows = np.unique(checks.rows, return_inverse=True)
        checks = checks._replace(rows=rows.astype(np.uint32), height=len(seen))
        return DecodingProblem(checks, self.priors[columns], self.sparse_observables.take(columns))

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
        digest.update(self.priors.tobytes() + (repr(self.paulis).encode() if self.paulis else b""))
        for column, prior in self._fractions.items():
            digest.update(f"{column}:{prior.numerator:x}/{prior.denominator:x} ".encode())
        return digest.hexdigest()


class ByMatrices:
    """A problem that compares by its matrices alone."""

    def __init__(self, problem: DecodingProblem) -> None:
        self.problem = problem
        matrices = problem.sparse_checks, problem.sparse_observables
        self._key = problem.paired, *((part.height, part.starts.tobytes(), part.rows.tobytes()) for part in matrices)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByMatrices) and self._key == other._key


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
