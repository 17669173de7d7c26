"""The one problem type that every decoder solves."""

import hashlib
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from decoders.arrays import Bits, Floats, Integers, Packed, as_bits, pack
from decoders.errors import InputError

SMALLEST_PRIOR = 1e-100


class DecodingProblem:
    """A check matrix, logical observables and a prior for each column.

    A CSS sector, a whole code in symplectic form and a detector error model are all instances.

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
        model_text: str | None = None,
    ) -> None:
        self.checks: Bits = as_bits(checks, "checks")
        self.num_checks: int = self.checks.shape[0]
        self.num_columns: int = self.checks.shape[1]
        self.observables: Bits = self.checks[:0] if observables is None else as_bits(observables, "observables")
        if self.observables.shape[1] != self.num_columns:
            raise InputError(
                f"observables must have {self.num_columns} columns, as checks do, "
                f"but they have {self.observables.shape[1]}."
            )
        if paired and self.num_columns % 2:
            raise InputError(f"paired columns must be even in number, but there are {self.num_columns}.")
        self.paired = paired
        self.model_text = model_text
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
    def check_columns(self) -> Packed:
        """The syndrome of each column."""
        return pack(self.checks.T)

    @cached_property
    def observable_columns(self) -> Packed:
        """The observables that each column flips."""
        return pack(self.observables.T)

    @cached_property
    def digest(self) -> str:
        """A hash of everything that defines the problem."""
        shapes = repr((self.checks.shape, self.observables.shape, self.paired, self.model_text)).encode()
        arrays = (self.check_columns, self.observable_columns, self.priors)
        exact = "".join(f"{at}:{prior.numerator:x}/{prior.denominator:x} " for at, prior in self._fractions.items())
        return hashlib.sha256(shapes + b"".join(array.tobytes() for array in arrays) + exact.encode()).hexdigest()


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
