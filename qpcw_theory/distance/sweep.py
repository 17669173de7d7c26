"""What the exhaustive searches have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from decoders.core.arrays import Bits, Integers

SLICES = 32
"""A large search is cut into this many pieces, whatever the number of cores."""
SMALL_SEARCH = 2e6


@dataclass(frozen=True)
class Finding:
    """What one piece of a search saw: a lightest word, and its share of the count at that weight.

    A word that the search meets in m ways adds to `tally[m]`, so the count is the sum of tally[m] / m.
    """

    steps: int
    weight: int | None
    witness: Bits | None
    tally: dict[int, int]
    words: Integers | None = None
    """The faults of every word met, if the search listed them all."""


Piece: TypeAlias = Callable[[Integers], Finding]
"""Takes a one-element flag, and gives up soon after it becomes nonzero."""


class WordFinder(Protocol):
    """A search for light words that proves nothing by failing."""

    name: str
    cost: float
    """Of one attempt, in steps of the exhaustive searches."""

    def attempt(self, number: int, below: int) -> Bits | None:
        """The same number gives the same word, on any thread. A word of weight `below` or more is of no use."""
