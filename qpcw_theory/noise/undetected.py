"""What is known of the errors that the post-selected checks do not see, with no decoder."""

import math
from functools import cached_property

import numpy as np

from decoders.core.arrays import Flags, Floats, Integers
from decoders.core.sparse import SparseBits, as_sparse
from qpcw_theory.noise import silent_sets

_PROBES, _FREE_STEPS, _FREE_SETS = 512, 3e8, 1e6
_SERIES_TERMS = 500
_ROUNDING = 2.0**-24
"""Far more than rounding can change these sums of positive numbers by."""
SUM_ROUNDING = 2.0**-44
"""The same for a correctly rounded sum of logarithms."""


class Undetected:
    """A site is bound if a post-selected check sees it, and otherwise free. A word is a silent set of bound sites."""

    def __init__(self, checks: SparseBits, selected: Flags, letters: int) -> None:
        """`checks` has a column for each site."""
        self.checks = as_sparse(checks.scipy()[np.flatnonzero(selected)], "checks")
        self.letters = letters
        self.is_bound: Flags = self.checks.degrees > 0
        self.words = silent_sets.tree_of(self.checks, letters, np.flatnonzero(self.is_bound))
        self._sizes: dict[int, tuple[float, float]] = {0: (1.0, 0.0), 1: (0.0, 0.0)}

    @cached_property
    def tree(self) -> silent_sets.Tree:
        """Of all sites."""
        return silent_sets.tree_of(self.checks, self.letters, np.arange(len(self.is_bound)))

    def words_size(self, weight: int) -> tuple[float, float]:
        """Estimates, the same on every run, of the words of a weight and of the steps that listing them takes."""
        if weight not in self._sizes:
            self._sizes[weight] = 0.0, 0.0
            if weight <= len(self.words.sites):
                probe = silent_sets.drawn(self.words, weight, np.ones(len(self.is_bound)), weight, _PROBES)
                self._sizes[weight] = float(probe.factors.sum()), probe.all_steps
        return self._sizes[weight]

    def size(self, weight: int) -> tuple[float, float]:
        """As `words_size`, for all silent sets."""
        free = int((~self.is_bound).sum())
        with_free = (
            self.words_size(bound)[0] * min(10**300, math.comb(free, weight - bound)) for bound in range(weight + 1)
        )
        return sum(with_free), self.words_size(weight)[1]

    @cached_property
    def light_words(self) -> list[Integers]:
        """Entry w has all the words of weight w, as far as listing them takes about a second."""
        words = [np.zeros((1, 0), np.int64), np.zeros((0, 1), np.int64)]
        sets = steps = 0.0
        for weight in range(2, min(len(self.words.sites), 12) + 1):
            sets, steps = sets + self.words_size(weight)[0], steps + self.words_size(weight)[1]
            if sets > _FREE_SETS or steps > _FREE_STEPS:
                break
            words.append(np.vstack([np.zeros((0, weight), np.int64), *silent_sets.listed(self.words, weight, 2**16)]))
        return words

    def busiest_check(self, odds: Floats) -> float:
        """The most that the odds of the sites on one check sum to."""
        return float(np.bincount(self.checks.rows, odds.ravel()[self.checks.columns], 1).max())


class KeptBounds:
    """Rigorous bounds on the probability of the kept errors. docs/postselection.md has the argument."""

    def __init__(self, undetected: Undetected, odds: Floats) -> None:
        flat, words = odds.ravel(), undetected.words
        self._none = math.exp(-np.log1p(odds.sum(axis=1)).sum())
        self._counted = [math.fsum(flat[rows].prod(axis=1)) for rows in undetected.light_words]
        self._ratio = undetected.busiest_check(odds) * (1 + _ROUNDING)
        twins = np.bincount(words.run_ends, flat[words.sites], 1).max()
        self._first_and_last = float(flat[words.sites].sum() * twins)
        free = np.where(undetected.is_bound, 0, flat).reshape(odds.shape).sum(axis=1)
        self._free = float(free.sum())
        # A word shuts the free letters out of its places.
        crowding = 1 + float(free.max()) * (undetected.letters > 1)
        of_free = math.exp(np.log1p(free).sum() - np.log1p(odds.sum(axis=1)).sum())
        self.value = of_free * math.fsum(total / crowding**weight for weight, total in enumerate(self._counted))
        self.low = self.value * (1 - _ROUNDING)
        most = math.fsum(self._counted) + self._series_past(len(self._counted) - 1, 0.0)
        self.high = min(1.0, of_free * most * (1 + _ROUNDING)) if math.isfinite(most) else 1.0
        # The same for the complement, which 1 - `value` would lose to rounding where the noise is low.
        bound = np.where(undetected.is_bound, flat, 0).reshape(odds.shape).sum(axis=1)
        exponent = math.fsum(map(math.log1p, (bound / (1 + free)).tolist()))
        fewest = math.fsum(total / crowding**weight for weight, total in enumerate(self._counted) if weight)
        many = math.fsum(self._counted[1:]) + self._series_past(len(self._counted) - 1, 0.0)
        self.discard_bounds = (
            -math.expm1(min(0.0, math.log1p(many * (1 + _ROUNDING)) - exponent * (1 - SUM_ROUNDING))),
            -math.expm1(math.log1p(fewest * (1 - _ROUNDING)) - exponent * (1 + SUM_ROUNDING)),
        )
        """On the probability that the checks discard a shot."""

    def heavier_than(self, weight: int) -> float:
        series = self._series_past(weight, self._free)
        return min(1.0, self._none * series * (1 + _ROUNDING) + 2.0**-900) if math.isfinite(series) else 1.0

    def _series_past(self, weight: int, free: float) -> float:
        """The terms past x^weight, at x = 1, of exp(sum of c_k x^k), where c_k bounds the minimal sets of weight k."""
        if self._ratio > 0.9 or weight >= _SERIES_TERMS:
            return math.inf
        sizes = np.arange(_SERIES_TERMS + 1)
        minimal = self._first_and_last * self._ratio ** np.maximum(0, sizes - 2) / np.maximum(1, sizes)
        minimal[: len(self._counted)] = np.minimum(minimal[: len(self._counted)], self._counted)
        minimal[:2] = 0, free
        # Cauchy's estimate at some x > 1 bounds the terms that are not written out.
        x = min(2.0, 0.95 / max(self._ratio, 1e-300))
        beyond = self._first_and_last * x * x * (self._ratio * x) ** (_SERIES_TERMS - 1) / (1 - self._ratio * x)
        at_x = (minimal * x**sizes).sum() + beyond
        if at_x > 600:
            return math.inf
        terms = np.zeros(len(sizes))
        terms[0] = 1
        for size in sizes[1:]:
            terms[size] = ((sizes * minimal)[1 : size + 1] * terms[size - 1 :: -1]).sum() / size
        return float(terms[weight + 1 :].sum()) + math.exp(at_x - len(sizes) * math.log(x))
