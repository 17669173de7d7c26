"""The one place where a number gets its label. docs/proofs.md says what each label proves."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["exact", "certified", "lower bound", "upper bound", "bounds", "estimate"]
Bounds: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Guarantees:
    """What is known of the run behind a number.

    Attributes:
        repeatable: the decoder was never seen to answer one syndrome in two ways.
        certified: every verdict is that of exact arithmetic on exact priors, or is left undecided.
    """

    repeatable: bool = True
    certified: bool = False

    def proved(self, bounds: Bounds, *, widest: Bounds = (0, math.inf)) -> Bounds:
        """What remains of bounds that take the decoder for a function of the syndrome."""
        return bounds if self.repeatable else widest

    def label(self, bounds: Bounds, value: float | None = None, *, guessed: bool = False) -> Kind:
        """The label of `value`, or of the pair `bounds` if there is none.

        `guessed` says that the value rests on sampling, or on verdicts that rounding may have swayed.
        """
        low, high = bounds
        if not self.repeatable:
            return "estimate"
        if low == high and value in (None, low):
            return "certified" if self.certified else "exact"
        if value is None:
            return "bounds"
        if guessed or value not in bounds:
            return "estimate"
        return "lower bound" if value == low else "upper bound"

    def label_verdict(self, *, settled: bool) -> Kind:
        """The label of a finding that is no number, such as one error's outcome."""
        return self.label((0, 0 if settled else 1), 0, guessed=True)


NO_DECODER = Guarantees()
"""For facts about a code alone."""
