"""Closes in on the least weight of a problem's words from both sides."""

from concurrent.futures import Executor
from fractions import Fraction
from functools import cached_property

import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Bits, Integers
from decoders.core.problem import DecodingProblem
from qpcw_theory.codes.distance.brouwer_zimmermann import BrouwerZimmermann
from qpcw_theory.codes.distance.growth import Growth
from qpcw_theory.codes.distance.information_sets import InformationSets
from qpcw_theory.codes.distance.sweep import SMALL_SEARCH, Finding, Piece

_DENSE_COLUMNS = 600
"""Above this, Brouwer-Zimmermann is not worth setting up."""
_GROWTH_STEP_COST = 8
"""In words of Brouwer-Zimmermann."""
_RANDOM_SHARE = 0.05
_MAX_ATTEMPTS = 2000


class LightestWord:
    """The least weight of a nonzero error with no syndrome; with `logical`, of one that flips an observable.

    `lower` and `upper` are proved at all times, and `witness` has weight `upper`. If there is no
    such error, `witness` is None. `stop[0]`, once set by any thread, ends every search.
    """

    def __init__(self, problem: DecodingProblem, orbits: Integers, stop: Integers, *, logical: bool) -> None:
        self._problem, self._logical, self._stop = problem, logical, stop
        self._growth = Growth(problem, orbits, logical=logical)
        self._random = InformationSets(problem, logical=logical)
        self.lower, self.upper = 1, problem.num_columns + 1
        self.witness: Bits | None = None
        self.count: int | None = None
        self._try_at_random(1)
        all_ones = np.ones((1, problem.num_columns), np.uint8)
        self._all_even = not problem.paired and not gf2.remainder(all_ones, *gf2.row_reduce(problem.checks)).any()
        self.lower += self._all_even

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    @cached_property
    def _dense(self) -> BrouwerZimmermann:
        return BrouwerZimmermann(self._problem, logical=self._logical)

    def advance(self, pool: Executor, *, count: bool) -> None:
        """Settle the weight `lower`: find its words, or prove that it has none."""
        weight, cost = self.lower, self._growth.cost(self.lower)
        dense = (
            cost > SMALL_SEARCH
            and self._problem.num_columns <= _DENSE_COLUMNS
            and self._dense.cost(weight) < _GROWTH_STEP_COST * cost
        )
        cost = self._dense.cost(weight) / _GROWTH_STEP_COST if dense else cost
        self._try_at_random(int(min(_MAX_ATTEMPTS, _RANDOM_SHARE * cost / self._random.cost)))
        if self.exact and not count:
            return
        findings = self._run(
            pool, self._dense.pieces(weight) if dense else self._growth.pieces(weight, count=count), count
        )
        found = [finding for finding in findings if finding.witness is not None]
        if found:
            self.upper, self.witness = weight, found[0].witness
        if self._stop[0]:
            return
        if not found:
            self.lower += 2 if self._all_even else 1
            if not dense:
                self._growth.note(weight, sum(finding.steps for finding in findings))
        elif count:
            total = sum(Fraction(share, ways) for finding in found for ways, share in finding.tally.items())
            if total.denominator != 1:
                raise AssertionError(f"the orbits of the lightest words add up to {total}, which is no count")
            self.count = int(total)
        if self.lower > self.upper:
            raise AssertionError(f"the exhaustive search missed a known word of weight {self.upper}")

    def _run(self, pool: Executor, pieces: list[Piece], count: bool) -> list[Finding]:
        """Results are read in order, so the witness does not depend on the number of threads."""
        futures = [pool.submit(piece, self._stop) for piece in pieces]
        findings = []
        try:
            for future in futures:
                findings.append(future.result())
                if self._stop[0] or (findings[-1].witness is not None and not count):
                    break
        finally:
            for future in futures:
                future.cancel()
        return findings

    def _try_at_random(self, attempts: int) -> None:
        for _ in range(attempts):
            found = self._random.attempt(self._stop)
            if found and found[0] < self.upper:
                self.upper, self.witness = found
            if self.exact or self._stop[0]:
                return
