"""Verdicts, counted."""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import zip_longest
from typing import Any, Self

from qpcw_theory.judging.verdict import DISCARDED, FAILURES, Verdict

MAX_WITNESSES = 5
SENSITIVE_COLUMN = len(Verdict)
"""A table of counts has a column for each verdict, then this one."""


@dataclass
class Tally:
    """`outcomes` is indexed by verdict. A witness is the set columns of a failing error."""

    outcomes: list[int] = field(default_factory=lambda: [0] * len(Verdict))
    sensitive: int = 0
    extrapolated: int = 0
    """The sensitive errors that took their verdict from another member of their orbit."""
    witnesses: list[list[int]] = field(default_factory=list)
    repeatable: bool = True
    robust: bool = False
    """Whether the rounding bound showed every verdict to hold for a whole orbit, however the sums are rounded."""
    odds: list[str] = field(default_factory=list)
    """If errors are weighed: the summed odds of sure failures, doubtful ones and doubtful successes.

    A fourth is of the kept errors where checks are post-selected, and otherwise of the discarded ones, if any."""

    @property
    def errors(self) -> int:
        return sum(self.outcomes)

    @property
    def failures(self) -> int:
        return sum(self.outcomes[verdict] for verdict in FAILURES)

    def add(self, other: Self) -> None:
        self.outcomes = [mine + theirs for mine, theirs in zip_longest(self.outcomes, other.outcomes, fillvalue=0)]
        self.sensitive += other.sensitive
        self.extrapolated += other.extrapolated
        self.witnesses = (self.witnesses + other.witnesses)[:MAX_WITNESSES]
        self.robust &= other.robust
        self.repeatable &= other.repeatable
        self.odds = [str(sum(map(Fraction, pair))) for pair in zip_longest(self.odds, other.odds, fillvalue="0")]

    def record(self) -> dict[str, Any]:
        """`odds`, and the count of discarded errors, are left out where there are none."""
        outcomes = self.outcomes if self.outcomes[DISCARDED] else self.outcomes[:DISCARDED]
        return {key: value for key, value in vars(self).items() if value or key != "odds"} | {"outcomes": outcomes}
