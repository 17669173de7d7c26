"""Is there a rival: an error of another coset with the same syndrome, that is lighter or as light?

A site costs 1 in a code, and |LLR| in an error model. Doubles only prune the search; rationals decide close calls.
"""

import math
from collections import Counter
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Indices, Integers, Packed, row_starts, word_count
from decoders.core.bits import first_bit, row_weight
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits, add_column
from decoders.vector.jit import compiled, inlined

SEARCH_STEPS = 20_000_000
_DEEPEST, _CLOSE_CALLS = 128, 1024
_LIGHTER, _GAVE_UP = -1, -2
_HALF = Fraction(1, 2)
Rivalry = Literal["outweighed", "tied", "unknown"]


class _Sites(NamedTuple):
    checks: SparseBits
    observables: SparseBits
    starts: Indices
    members: Indices
    """The sites on each check, and in one more row those that can start a silent word of another coset."""
    costs: Floats
    least_cost: float
    most_flips: int
    any_other: bool
    """Every other error is a rival, whatever its coset."""


class _State(NamedTuple):
    syndrome: Packed
    flips: Packed
    """These two are of the error plus the chosen sites."""
    banned_at: Integers
    chosen: Integers
    cursors: Integers
    rows: Integers
    spent: Floats
    close: Integers
    """Rivals that cost about as much as the error: each one's size, and then its sites."""


@inlined
def _toggle(sites: _Sites, state: _State, site: int) -> None:
    add_column(state.syndrome, 0, sites.checks, site)
    add_column(state.flips, 0, sites.observables, site)


@inlined
def _is_rival(sites: _Sites, state: _State, level: int, error: Integers) -> bool:
    shared = 0
    for index in range(level if sites.any_other else 0):
        for site in error:
            shared += state.chosen[index] == site
    return bool(not shared == level == len(error)) if sites.any_other else row_weight(state.flips, 0) > 0


@compiled
def _search(sites: _Sites, state: _State, error: Integers, low: float, high: float, steps: int) -> int:
    """Depth first, by the sites on the first unsatisfied check. Returns the close calls, or _LIGHTER or _GAVE_UP."""
    for site in error:
        _toggle(sites, state, site)
    level, close, entering, complete = 0, 0, True, True
    while level >= 0:
        if entering:
            steps -= 1
            if steps < 0:
                return _GAVE_UP
            check = first_bit(state.syndrome, 0)
            is_rival = check < 0 and _is_rival(sites, state, level, error)
            if is_rival and state.spent[level] < low:
                return _LIGHTER
            if is_rival:
                state.close[min(close, len(state.close) - 1), 0] = level
                for index in range(level):
                    state.close[min(close, len(state.close) - 1), 1 + index] = state.chosen[index]
                close += 1
            needed = max(1, -(-row_weight(state.syndrome, 0) // sites.most_flips))
            state.rows[level] = check if check >= 0 else sites.checks.height
            state.cursors[level] = sites.starts[state.rows[level]]
            if is_rival or state.spent[level] + needed * sites.least_cost > high:
                state.rows[level] = -1
            elif level == len(state.chosen):
                state.rows[level], complete = -1, False
        entering, row = False, state.rows[level]
        while row >= 0 and not entering and state.cursors[level] < sites.starts[row + 1]:
            site = np.int64(sites.members[state.cursors[level]])
            state.cursors[level] += 1
            if not state.banned_at[site] and state.spent[level] + sites.costs[site] <= high:
                state.banned_at[site], state.chosen[level], entering = level + 1, site, True
                state.spent[level + 1] = state.spent[level] + sites.costs[site]
        if not entering and row >= 0:
            for member in sites.members[sites.starts[row] : sites.starts[row + 1]]:
                if state.banned_at[member] == level + 1:
                    state.banned_at[member] = 0
        if entering or level:
            _toggle(sites, state, state.chosen[level - (not entering)])
        level += 1 if entering else -1
    return close if complete else _GAVE_UP


class Rivals:
    """For a problem with one column a site. With `weighted`, priors that differ only in their last bits are equal."""

    def __init__(self, problem: DecodingProblem, *, weighted: bool, any_other: bool) -> None:
        classes, exact = problem.near_classes[0], problem.exact_priors()
        kinds = problem.prior_classes()
        firsts = np.unique(kinds, return_index=True)[1]
        priors = [exact[site] for site in firsts]
        # A likely fault is taken as given, so that its absence is what costs.
        self._likely = np.flatnonzero(np.array([prior > _HALF for prior in priors])[kinds])
        ratios = [max(prior, 1 - prior) / min(prior, 1 - prior) for prior in priors]
        self._classes = classes
        self._ranges: dict[int, tuple[Fraction, Fraction]] = {}
        """The least and the greatest ratio in each class of nearly equal priors."""
        for kind, ratio in zip(classes[firsts].tolist(), ratios, strict=True):
            least, most = self._ranges.get(kind, (ratio, ratio))
            self._ranges[kind] = min(least, ratio), max(most, ratio)
        costs = np.array([math.log(ratio) if weighted else 1.0 for ratio in ratios])[kinds]
        self._spread = problem.near_classes[1]
        rows, columns = problem.sparse_checks.by_row()
        openers = np.flatnonzero((problem.sparse_observables.degrees > 0) | any_other)
        rows = np.concatenate([rows, np.full(len(openers), problem.num_checks)])
        self._weighted = weighted
        self._sites = _Sites(
            problem.sparse_checks,
            problem.sparse_observables,
            row_starts(rows, problem.num_checks + 1),
            np.concatenate([columns, openers]).astype(np.uint32),
            costs,
            float(costs.min()),
            int(problem.sparse_checks.degrees.max(initial=1)),
            any_other,
        )

    def rivalry(self, support: Integers) -> Rivalry | None:
        """None if the error is proved to be strictly lighter than every rival."""
        sites, error = self._sites, np.setxor1d(support, self._likely) if len(self._likely) else support
        cost = float(sites.costs[error].sum())
        slack = (cost + _DEEPEST) * 2.0**-42 + _DEEPEST * self._spread if self._weighted else 0.5
        depth = _DEEPEST if self._weighted else len(error)
        state = _State(
            syndrome=np.zeros((1, word_count(sites.checks.height)), np.int64),
            flips=np.zeros((1, word_count(sites.observables.height)), np.int64),
            banned_at=np.zeros(len(sites.costs), np.int64),
            chosen=np.zeros(depth, np.int64),
            cursors=np.zeros(depth + 1, np.int64),
            rows=np.zeros(depth + 1, np.int64),
            spent=np.zeros(depth + 1),
            close=np.empty((_CLOSE_CALLS if self._weighted else 1, depth + 1), np.int64),
        )
        close = _search(sites, state, error, cost - slack, cost + slack, SEARCH_STEPS)
        if close <= 0 or not self._weighted:
            return "outweighed" if close == _LIGHTER else "unknown" if close < 0 else "tied" if close else None
        signs = {self._compare(row[1 : 1 + row[0]], error) for row in state.close[:close]}
        return "outweighed" if -1 in signs else "unknown" if close > _CLOSE_CALLS else "tied" if 0 in signs else None

    def _compare(self, rival: Integers, error: Integers) -> int:
        """-1 or 1 if the rival costs less or more, whichever of its class's priors each site has. Otherwise 0."""
        theirs, ours = Counter(self._classes[rival].tolist()), Counter(self._classes[error].tolist())

        def product(kinds: Counter[int], end: int) -> Fraction:
            return math.prod((self._ranges[kind][end] for kind in kinds.elements()), start=Fraction(1))

        theirs, ours = theirs - ours, ours - theirs
        return -1 if product(theirs, 1) < product(ours, 0) else int(product(theirs, 0) > product(ours, 1))
