"""Verdicts, counted."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple, Self

from decoders.core.arrays import Flags, Floats
from qpcw_theory.judging.verdict import DISCARDED, FAILURES, Verdict
from qpcw_theory.running.task import Record

MAX_WITNESSES = 5
SENSITIVE_COLUMN = len(Verdict)
"""A table of counts has a column for each verdict, then this one."""


class Odds(NamedTuple):
    """Sums of the probabilities of errors, each over that of no error.

    `selected` is of the kept errors where checks are post-selected, and otherwise of the discarded ones.
    """

    failing: Fraction = Fraction(0)
    doubtfully_failing: Fraction = Fraction(0)
    doubtfully_corrected: Fraction = Fraction(0)
    selected: Fraction = Fraction(0)

    @classmethod
    def of(cls, each: Floats, fails: Flags, doubtful: Flags, selected: Flags) -> Self:
        parts = fails & ~doubtful, fails & doubtful, ~fails & doubtful, selected
        return cls(*(Fraction(math.fsum(each[rows])) for rows in parts))


@dataclass
class Tally:
    """`outcomes` is indexed by verdict. A witness is the set columns of a failing error."""

    outcomes: list[int] = field(default_factory=lambda: [0] * len(Verdict))
    sensitive: int = 0
    extrapolated: int = 0
    """The sensitive errors that took their verdict from another member of their orbit."""
    witnesses: list[list[int]] = field(default_factory=list)
    robust: bool = False
    """Whether the rounding bound showed every verdict to hold for a whole orbit, however the sums are rounded."""
    odds: Odds | None = None
    """None unless the errors are weighed."""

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
        if other.odds:
            self.odds = Odds(*(mine + theirs for mine, theirs in zip(self.odds or Odds(), other.odds, strict=True)))

    def record(self) -> Record:
        """`odds`, and the count of discarded errors, are left out where there are none."""
        outcomes = self.outcomes if self.outcomes[DISCARDED] else self.outcomes[:DISCARDED]
        plain = {key: value for key, value in vars(self).items() if key != "odds"} | {"outcomes": outcomes}
        return plain | ({"odds": list(map(str, self.odds))} if self.odds else {})

    @classmethod
    def from_record(cls, record: Record) -> Self:
        odds = Odds(*map(Fraction, record["odds"])) if "odds" in record else None
        return cls(**{key: value for key, value in record.items() if key not in ("odds", "repeatable")}, odds=odds)
