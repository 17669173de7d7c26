"""Connected growth, for sparse checks.

A lightest word has no proper part with zero syndrome. So it can be grown from any of its sites
by always adding a fault that flips the first unsatisfied check.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Integers
from decoders.core.bits import first_bit, popcount, read_fresh, row_weight
from decoders.core.faults import Faults, fault_sum, single_faults
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled, inlined
from qpcw_theory.distance.sweep import SLICES, SMALL_SEARCH, Finding, Piece

_SPLIT_LEVEL = 4
_FOR_GOOD = -1
_LISTED_WORDS = 2048


class _Goal(NamedTuple):
    weight: int
    logical: bool
    counting: bool
    slice_index: int
    slices: int


class _State(NamedTuple):
    """Row or entry `level` describes the word of `level` faults."""

    syndromes: Integers
    chosen: Integers
    cursors: Integers
    checks: Integers
    banned_at: Integers
    """For each fault, the level that has already tried it, or 0."""
    site_used: Integers
    sites: Integers
    witness: Integers
    tally: Integers
    """Entry 0 counts the words met."""
    words: Integers
    """The first of those, as far as there is room."""


@inlined
def _record(faults: Faults, goal: _Goal, state: _State, orbits: Integers, orbit_size: int) -> bool:
    """Count the chosen word if it qualifies. It is met once for each of its sites in the first orbit."""
    flips = 0
    for word in range(faults.observables.shape[1]):
        parity = 0
        for level in range(goal.weight):
            parity ^= faults.observables[state.chosen[level], word]
        flips |= parity
    if goal.logical and not flips:
        return False
    in_orbit = 0
    for level in range(goal.weight):
        in_orbit += orbits[state.sites[state.chosen[level]]] == state.sites[state.chosen[0]]
    if state.witness[0] < 0:
        for level in range(goal.weight):
            state.witness[level] = state.chosen[level]
    for level in range(goal.weight if state.tally[0] < len(state.words) else 0):
        state.words[state.tally[0], level] = state.chosen[level]
    state.tally[0] += 1
    state.tally[in_orbit] += orbit_size
    return True


@inlined
def _next_fault(faults: Faults, state: _State, level: int, allowance: int) -> int:
    """The next fault on this level's check that leaves at most `allowance` checks unsatisfied, or -1."""
    for slot in range(state.cursors[level], faults.check_starts[state.checks[level] + 1]):
        fault = faults.check_faults[slot]
        if state.banned_at[fault] | state.site_used[state.sites[fault]]:
            continue
        state.banned_at[fault] = level
        unsatisfied = 0
        for word in range(faults.syndromes.shape[1]):
            state.syndromes[level + 1, word] = state.syndromes[level, word] ^ faults.syndromes[fault, word]
            unsatisfied += popcount(state.syndromes[level + 1, word])
        if unsatisfied <= allowance:
            state.cursors[level] = slot + 1
            return int(np.int64(fault))
    for slot in range(faults.check_starts[state.checks[level]], faults.check_starts[state.checks[level] + 1]):
        if state.banned_at[faults.check_faults[slot]] == level:
            state.banned_at[faults.check_faults[slot]] = 0
    return -1


@inlined
def _grow(faults: Faults, goal: _Goal, state: _State, orbits: Integers, orbit_size: int, stop: Integers) -> int:
    """Search all words of the goal's weight that hold state.chosen[0]. Returns the steps taken."""
    level, steps, branches, entering = 1, 0, state.chosen[0], True
    while level > 0:
        steps += 1
        if read_fresh(stop):
            break
        fault, searching = -1, True
        if entering:
            if level == min(_SPLIT_LEVEL, goal.weight):
                branches += 1
                searching = branches % goal.slices == goal.slice_index
            check = first_bit(state.syndromes, level)
            if searching and check < 0 and level == goal.weight:
                found = _record(faults, goal, state, orbits, orbit_size)
                if found and not goal.counting:
                    break
            searching = searching and check >= 0 and level < goal.weight
            if searching:
                state.checks[level], state.cursors[level] = check, faults.check_starts[check]
        if searching:
            fault = _next_fault(faults, state, level, (goal.weight - level - 1) * faults.most_flips)
        entering = fault >= 0
        if entering:
            state.chosen[level], state.site_used[state.sites[fault]] = fault, 1
            level += 1
        else:
            level -= 1
            state.site_used[state.sites[state.chosen[level]]] = 0
    return steps


@compiled
def _search(faults: Faults, goal: _Goal, state: _State, orbits: Integers, orbit_sizes: Integers, stop: Integers) -> int:
    steps = 0
    for site in range(len(orbits)):
        if orbits[site] != site:
            continue
        for fault in range(site * faults.per_site, (site + 1) * faults.per_site):
            for word in range(faults.syndromes.shape[1]):
                state.syndromes[1, word] = faults.syndromes[fault, word]
            if row_weight(state.syndromes, 1) <= (goal.weight - 1) * faults.most_flips:
                state.chosen[0], state.site_used[site] = fault, 1
                steps += _grow(faults, goal, state, orbits, orbit_sizes[site], stop)
            if read_fresh(stop) or (state.witness[0] >= 0 and not goal.counting):
                return steps
        # Every word that meets this orbit has an image through `site`, and is accounted for.
        for other in range(site, len(orbits) if orbit_sizes[site] > 1 else site + 1):
            if orbits[other] == site:
                for fault in range(other * faults.per_site, (other + 1) * faults.per_site):
                    state.banned_at[fault] = _FOR_GOOD
    return steps


class Growth:
    """Finds the words of one weight, given that none is lighter. `orbits` maps a site to its orbit's lowest."""

    def __init__(self, problem: DecodingProblem, orbits: Integers, *, logical: bool) -> None:
        self._columns, self._faults = problem.num_columns, single_faults(problem)
        self._orbits, self._logical = orbits, logical
        self._steps: list[tuple[int, int]] = []

    def cost(self, weight: int) -> float:
        """The steps that a weight will take, extrapolated from the last two that were searched."""
        if len(self._steps) < 2:
            return 1.0
        (earlier, earlier_steps), (last, last_steps) = self._steps[-2:]
        rate = max(2.0, (last_steps / earlier_steps) ** (1 / (last - earlier)))
        return float(last_steps * rate ** min(weight - last, 30))

    def note(self, weight: int, steps: int) -> None:
        self._steps.append((weight, max(steps, len(self._orbits))))

    def pieces(self, weight: int, *, count: bool) -> list[Piece]:
        slices = SLICES if self.cost(weight) > SMALL_SEARCH else 1
        return [partial(self._run, _Goal(weight, self._logical, count, index, slices)) for index in range(slices)]

    def words(self, weight: int, most: int, stop: Integers) -> Integers | None:
        """At least one of each orbit of the words with no silent part. None if they are too many, or it was stopped."""
        found = self._run(_Goal(weight, self._logical, True, 0, 1), stop, most)
        self.note(weight, found.steps)
        return None if stop[0] else np.zeros((0, weight), np.int64) if found.witness is None else found.words

    def _run(self, goal: _Goal, stop: Integers, listed: int = _LISTED_WORDS) -> Finding:
        faults, levels = self._faults, goal.weight + 1
        state = _State(
            syndromes=np.zeros((levels, faults.syndromes.shape[1]), np.int64),
            chosen=np.zeros(levels, np.int64),
            cursors=np.zeros(levels, np.int64),
            checks=np.zeros(levels, np.int64),
            banned_at=np.zeros(len(faults.syndromes), np.int64),
            site_used=np.zeros(len(self._orbits), np.int64),
            sites=np.arange(len(faults.syndromes)) // faults.per_site,
            witness=np.full(goal.weight, -1),
            tally=np.zeros(levels, np.int64),
            words=np.empty((listed if goal.counting else 0, goal.weight), np.int64),
        )
        steps = _search(faults, goal, state, self._orbits, np.bincount(self._orbits), stop)
        if state.witness[0] < 0:
            return Finding(steps, None, None, {})
        tally = {ways: total for ways, total in enumerate(state.tally.tolist()) if total and ways}
        words = state.words[: state.tally[0]] if state.tally[0] <= len(state.words) else None
        return Finding(steps, goal.weight, fault_sum(faults, state.witness, self._columns), tally, words)
