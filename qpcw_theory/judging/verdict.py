"""What the judge says of an error. A batch of verdicts is an array of bytes."""

from enum import IntEnum

import numpy as np

from decoders.core.arrays import Bits, Flags


class Verdict(IntEnum):
    """Ordered so that the verdict on two sectors is the larger of theirs. Resume files hold these numbers."""

    CORRECTED = 0
    LOGICAL = 1
    UNDECIDED = 2
    UNCONVERGED = 3
    DISCARDED = 4

    @property
    def is_failure(self) -> bool:
        return self in (Verdict.LOGICAL, Verdict.UNCONVERGED)


CORRECTED, LOGICAL, UNDECIDED, UNCONVERGED, DISCARDED = map(int, Verdict)
"""As plain numbers, for kernels and arrays."""
OUTCOMES = tuple(verdict.name.lower() for verdict in Verdict)
FAILURES = tuple(int(verdict) for verdict in Verdict if verdict.is_failure)
SENSITIVE = 16
"""Added to a verdict that rounding may have swayed."""
OUTCOME_MASK = SENSITIVE - 1
_FAILS = np.isin(np.arange(256) & OUTCOME_MASK, FAILURES)


def is_failure(verdicts: Bits) -> Flags:
    return np.asarray(_FAILS.take(verdicts))


def is_kept(verdicts: Bits) -> Flags:
    return np.asarray(verdicts & OUTCOME_MASK != DISCARDED)


def combine(first: Bits, second: Bits) -> Bits:
    """The verdicts on whole errors from those on their two sectors."""
    return np.asarray(np.maximum(first & OUTCOME_MASK, second & OUTCOME_MASK) | (first | second) & SENSITIVE)
