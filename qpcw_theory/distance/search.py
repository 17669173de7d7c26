"""Closes in on the least weight of a problem's words from both sides."""

import itertools
import math
from collections.abc import Callable
from concurrent.futures import Executor
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Bits, Integers
from decoders.core.faults import error_weight
from decoders.core.problem import DecodingProblem
from qpcw_theory.distance.brouwer_zimmermann import BrouwerZimmermann
from qpcw_theory.distance.decoded_words import DecodedWords
from qpcw_theory.distance.growth import Growth
from qpcw_theory.distance.information_sets import InformationSets
from qpcw_theory.distance.sweep import SMALL_SEARCH, Finding, Piece, WordFinder
from qpcw_theory.symmetry.groups import orbit_minima

_DENSE_COLUMNS = 600
"""Above this, Brouwer-Zimmermann is not worth setting up."""
_GROWTH_STEP_COST = 8
"""In words of Brouwer-Zimmermann."""
_RANDOM_SHARE = 0.05
_MAX_ATTEMPTS = 2000
_DECODING_SHARES = 0.03, 0.15
"""Of an exhaustive search's cost, when the bounds are near and when they are far apart."""
_NEAR = 4
_ATTEMPTS_AT_ONCE = 8
_SMALL_MATRIX = 2**25
"""Entries, up to which a problem's checks are made dense."""
_LARGEST_PACKED = 2**31
EXHAUSTION = "an exhaustive search"


class LightestWord:
    """The least weight of a nonzero error with no syndrome; with `logical`, of one that flips an observable.

    `lower` and `upper` are proved at all times, by the arguments `lower_by` and `upper_by`. `witness` has weight
    `upper`; if it is still None after `find_any`, there is no such error. `stop[0]`, once set by any thread,
    ends every search. `symmetries` gives generators of a group of site permutations that preserves the problem.
    """

    def __init__(
        self,
        problem: DecodingProblem,
        symmetries: Callable[[], list[Integers]],
        stop: Integers,
        *,
        logical: bool,
        windows: bool = False,
    ) -> None:
        self.problem, self.stop, self._logical, self._symmetries = problem, stop, logical, symmetries
        self.lower, self.upper = 1, problem.num_columns + 1
        self.lower_by, self.upper_by = "counting", ""
        self.witness: Bits | None = None
        self.count: int | None = None
        self.words: Integers | None = None
        """With `count`, if they were few: the lightest words, at least one of each orbit."""
        entries = problem.num_checks * problem.num_columns
        self._is_small, self._can_grow = entries <= _SMALL_MATRIX or not windows, entries <= _LARGEST_PACKED
        self._decoded, self._attempts = DecodedWords(problem, windows=windows), itertools.count()
        self.finders: list[WordFinder] = [self._decoded] if logical and not problem.paired else []

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    @cached_property
    def generators(self) -> list[Integers]:
        return [] if self.stop[0] else self._symmetries()

    @cached_property
    def _growth(self) -> Growth:
        sites = self.problem.num_columns // (2 if self.problem.paired else 1)
        return Growth(self.problem, orbit_minima(self.generators, sites), logical=self._logical)

    @cached_property
    def _dense(self) -> BrouwerZimmermann:
        return BrouwerZimmermann(self.problem, logical=self._logical)

    @cached_property
    def _random(self) -> InformationSets:
        return InformationSets(self.problem, logical=self._logical)

    @cached_property
    def _all_even(self) -> bool:
        if self.problem.paired or not self._is_small:
            return False
        all_ones = np.ones((1, self.problem.num_columns), np.uint8)
        return not gf2.remainder(all_ones, *gf2.row_reduce(self.problem.checks)).any()

    def offer(self, word: Bits | None, argument: str) -> None:
        """Take a word as the witness if it is lighter, once it is checked against the problem."""
        if word is None or (weight := int(error_weight(word, paired=self.problem.paired))) >= self.upper:
            return
        columns = np.flatnonzero(word).tolist()
        is_logical = bool(self.problem.sparse_observables.sum_of(columns))
        if not weight >= self.lower or self.problem.sparse_checks.sum_of(columns) or self._logical > is_logical:
            raise AssertionError(f"{argument} gave a word that is none, or is lighter than {self.lower_by} allows")
        self.upper, self.upper_by, self.witness = weight, argument, word

    def bound_below(self, lower: int, argument: str) -> None:
        if lower > self.upper:
            raise AssertionError(f"{argument} missed a known word of weight {self.upper}")
        if lower > self.lower:
            self.lower, self.lower_by = lower, argument

    def find_any(self) -> None:
        if self.witness is None and self._is_small:
            self._try_at_random(1)
        elif self.witness is None and self._logical:
            self.offer(self._decoded.any_word(), self._decoded.name)

    def next_cost(self) -> float:
        """Of settling the weight `lower` by growth, in steps."""
        return self._growth.cost(self.lower) if self._can_grow else math.inf

    def advance(self, pool: Executor, *, count: bool, listing: bool = False) -> None:
        """Settle the weight `lower`: find its words, or prove that it has none."""
        if self.lower % 2 and self._all_even:
            self.bound_below(self.lower + 1, self.lower_by if self.lower > 1 else "parity")
            return
        weight, cost = self.lower, self.next_cost()
        dense = (
            cost > SMALL_SEARCH
            and not listing
            and self.problem.num_columns <= _DENSE_COLUMNS
            and self._dense.cost(weight) < _GROWTH_STEP_COST * cost
        )
        cost = self._dense.cost(weight) / _GROWTH_STEP_COST if dense else cost
        if self._is_small and not self.exact:
            most = _RANDOM_SHARE * (min(cost, 100 * SMALL_SEARCH) if self.finders else cost)
            self._try_at_random(int(min(_MAX_ATTEMPTS, most / self._random.cost)))
        self.search_above(pool, cost * _DECODING_SHARES[self.upper - weight > _NEAR])
        if self.stop[0] or (self.exact and not count):
            return
        pieces = self._dense.pieces(weight) if dense else self._growth.pieces(weight, count=count)
        findings = self._run(pool, pieces, count)
        found = [finding for finding in findings if finding.witness is not None]
        if found:
            self.upper = self.problem.num_columns + 1  # The first word in order, whatever was known.
            self.offer(found[0].witness, EXHAUSTION)
        if self.stop[0]:
            return
        if not found:
            self.bound_below(weight + 1, EXHAUSTION)
            if not dense:
                self._growth.note(weight, sum(finding.steps for finding in findings))
        elif count:
            total = sum(Fraction(share, ways) for finding in found for ways, share in finding.tally.items())
            if total.denominator != 1:
                raise AssertionError(f"the orbits of the lightest words add up to {total}, which is no count")
            lists = [finding.words for finding in found if finding.words is not None]
            self.count, self.words = int(total), np.vstack(lists) if len(lists) == len(found) else None

    @property
    def can_count(self) -> bool:
        return self._can_grow

    def search_above(self, pool: Executor, budget: float) -> None:
        """Spend some steps on the finders. Attempts are read in order, so threads change nothing."""
        while self.finders and not (self.exact or self.stop[0]):
            finders = self.finders * (_ATTEMPTS_AT_ONCE // len(self.finders))
            if (budget := budget - sum(finder.cost for finder in finders)) < 0:
                return
            turn = next(self._attempts) * (_ATTEMPTS_AT_ONCE // len(self.finders))
            numbers = [turn + index // len(self.finders) for index in range(len(finders))]
            for finder, word in zip(
                finders, pool.map(partial(self._attempt, self.upper), finders, numbers), strict=True
            ):
                self.offer(word, finder.name)

    def _attempt(self, below: int, finder: WordFinder, number: int) -> Bits | None:
        return None if self.stop[0] else finder.attempt(number, below)

    def _run(self, pool: Executor, pieces: list[Piece], count: bool) -> list[Finding]:
        """Results are read in order, so the witness does not depend on the number of threads."""
        futures = [pool.submit(piece, self.stop) for piece in pieces]
        findings = []
        try:
            for future in futures:
                findings.append(future.result())
                if self.stop[0] or (findings[-1].witness is not None and not count):
                    break
        finally:
            for future in futures:
                future.cancel()
        return findings

    def _try_at_random(self, attempts: int) -> None:
        for _ in range(attempts):
            found = self._random.attempt(self.stop)
            self.offer(found[1] if found else None, "random information sets")
            if self.exact or self.stop[0]:
                return
