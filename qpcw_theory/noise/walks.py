"""Random steps on many errors at once. Each leaves the noise's own distribution as it is.

An error is a row of sites, filled up with NO_SITE. Its probability is that of no error, times the odds of its sites.
"""

import math
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Flags, Floats, Indices, Integers, row_starts
from decoders.core.bits import popcount
from decoders.core.sparse import SparseBits
from decoders.vector.jit import compiled, inlined
from decoders.vector.keyed_random import derive, uniform

NO_SITE = -1
"""Fills up the support of an error that is lighter than others in its batch."""
_TWO_HOPS, _ANY_WORD = 0.25, 0.2


class Sites(NamedTuple):
    """Site s is a letter on place s // letters, and an error has one letter at most on a place."""

    letters: int
    odds_sums: Floats
    """The running sum of the sites' odds."""
    checks: SparseBits
    check_starts: Indices
    check_sites: Integers
    check_sums: Floats
    """Within each check, the running sum of odds over degree."""


@compiled
def _sum_within(starts: Indices, values: Floats) -> None:
    for row in range(len(starts) - 1):
        for slot in range(starts[row] + 1, starts[row + 1]):
            values[slot] += values[slot - 1]


def sites_of(checks: SparseBits, odds: Floats) -> Sites:
    """`odds` is (places, letters), and `checks` has a column for each of its entries."""
    rows, members = checks.by_row()
    starts = row_starts(rows, checks.height)
    sums = odds.ravel()[members] / checks.degrees[members]
    _sum_within(starts, sums)
    return Sites(odds.shape[1], np.cumsum(odds), checks, starts, members, sums)


@compiled
def uniforms(key: int, count: int) -> Floats:
    return np.array([uniform(key, index) for index in range(count)])


@inlined
def pick(sums: Floats, start: int, stop: int, draw: float, floor: float) -> int:
    """An index from `start` to before `stop`, by the steps of running sums that rise from `floor`."""
    target, low, high = floor + draw * (sums[stop - 1] - floor), int(start), int(stop - 1)
    while low < high:
        middle = (low + high) >> 1
        if sums[middle] > target:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def _any_site(sites: Sites, draw: float) -> int:
    return pick(sites.odds_sums, 0, len(sites.odds_sums), draw, 0.0)


@inlined
def _neighbour(sites: Sites, site: int, key: int) -> int:
    """Through one of its checks. Odds over degree makes the flow back equal the flow there."""
    first = np.int64(sites.checks.starts[site])
    degree = np.int64(sites.checks.starts[site + 1]) - first
    if not degree:
        return site
    check = np.int64(sites.checks.rows[first + int(uniform(key, 0) * degree)])
    start, stop = np.int64(sites.check_starts[check]), np.int64(sites.check_starts[check + 1])
    return int(sites.check_sites[pick(sites.check_sums, start, stop, uniform(key, 1), 0.0)])  # type: ignore[arg-type]


@inlined
def _is_free(sites: Sites, supports: Integers, row: int, weight: int, site: int, leaving: int) -> bool:
    first, free = site - site % sites.letters, True
    for slot in range(weight):
        free &= slot == leaving or not first <= supports[row, slot] < first + sites.letters
    return free


@inlined
def _add(sites: Sites, supports: Integers, weights: Integers, row: int, site: int) -> bool:
    if weights[row] == supports.shape[1] or not _is_free(sites, supports, row, weights[row], site, -1):
        return False
    supports[row, weights[row]] = site
    weights[row] += 1
    return True


@inlined
def _drop(supports: Integers, weights: Integers, row: int, draw: float) -> None:
    slot = int(draw * weights[row])
    weights[row] -= 1
    supports[row, slot] = supports[row, weights[row]]
    supports[row, weights[row]] = NO_SITE


@inlined
def _swap(sites: Sites, supports: Integers, weight: int, row: int, key: int) -> bool:
    slot, reach = int(uniform(key, 1) * weight), uniform(key, 2)
    site = _any_site(sites, uniform(key, 3)) if reach < 0.15 else _neighbour(sites, supports[row, slot], derive(key, 4))
    if reach > 0.75:
        site = _neighbour(sites, site, derive(key, 5))
    if site == supports[row, slot] or not _is_free(sites, supports, row, weight, site, slot):
        return False
    supports[row, slot] = site
    return True


class Stride(NamedTuple):
    """The noise has its odds times `tilt`, and no error lighter than `lightest`. With a tilt of 0 the weight stays."""

    tilt: float
    lightest: int
    mean_steps: float


@compiled
def propose(sites: Sites, supports: Integers, weights: Integers, changed: Flags, seed: int, stride: Stride) -> None:
    """Some Metropolis steps: a site is added, dropped, or swapped for another, most often a neighbour.

    They are reversible, so undoing them on leaving a set of errors gives a walk on that set.
    """
    births = stride.tilt * sites.odds_sums[-1]
    each = min(0.2, 0.05 + births / 20)  # At low noise, most tries to drop a site only spoil a failure.
    for row in range(len(supports)):
        stream, moved = derive(seed, row), False
        for step in range(1 + int(-math.log(1 - uniform(stream, 0)) * stride.mean_steps)):
            key, weight = derive(stream, step + 1), weights[row]
            kind = uniform(key, 0) if births else 1.0
            if kind < each:
                if uniform(key, 1) * (weight + 1) < births:
                    moved |= _add(sites, supports, weights, row, _any_site(sites, uniform(key, 2)))
            elif kind < 2 * each:
                if uniform(key, 1) * births < weight and weight > stride.lightest:
                    _drop(supports, weights, row, uniform(key, 2))
                    moved = True
            elif weight:
                moved |= _swap(sites, supports, weight, row, key)
        changed[row] = moved


@compiled
def thin(supports: Integers, weights: Integers, seed: int, count: int) -> None:
    """Drop `count` sites of each error, all sets alike."""
    for row in range(len(supports)):
        for step in range(count):
            _drop(supports, weights, row, uniform(derive(seed, row), step))


@compiled
def thicken(sites: Sites, supports: Integers, weights: Integers, valid: Flags, seed: int, count: int) -> None:
    """Add `count` sites, each drawn by its odds. An error is not `valid` if one falls on a place that is taken."""
    for row in range(len(supports)):
        valid[row] = True
        for step in range(count):
            valid[row] &= _add(sites, supports, weights, row, _any_site(sites, uniform(derive(seed, row), step)))


@compiled
def grow(sites: Sites, supports: Integers, weights: Integers, valid: Flags, seed: int, localities: Floats) -> None:
    """Fill blank rows with errors of the given weights whose sites tend to hang together, as a trapping set's do.

    An error takes one of `localities`: the chance that a site is a neighbour of an earlier one, or a neighbour's
    neighbour. It is not `valid` if a site falls on a place that is taken.
    """
    for row in range(len(supports)):
        stream, size = derive(seed, row), weights[row]
        locality = localities[int(uniform(stream, 0) * len(localities))]
        weights[row], valid[row] = 0, True
        for step in range(size):
            key = derive(stream, step + 1)
            if step and uniform(key, 2) < locality:
                site = _neighbour(sites, supports[row, int(uniform(key, 3) * weights[row])], key)
                if uniform(key, 4) < _TWO_HOPS:
                    site = _neighbour(sites, site, derive(key, 5))
            else:
                site = _any_site(sites, uniform(key, 3))
            valid[row] &= _add(sites, supports, weights, row, site)


@inlined
def _hop_chance(sites: Sites, odds: Floats, site: int, target: int) -> float:
    starts, rows, chance = sites.checks.starts, sites.checks.rows, 0.0
    if starts[site] == starts[site + 1]:
        return 1.0 if site == target else 0.0
    for slot in range(starts[site], starts[site + 1]):
        for other in range(starts[target], starts[target + 1]):
            if rows[slot] == rows[other]:
                total = sites.check_sums[np.int64(sites.check_starts[rows[slot] + 1]) - 1]
                chance += odds[target] / (starts[target + 1] - starts[target]) / total
    return float(chance / (starts[site + 1] - starts[site]))


@inlined
def _near_chance(sites: Sites, odds: Floats, site: int, target: int) -> float:
    """Of one hop or two, as `grow` mixes them."""
    first, stop, twice = sites.checks.starts[site], sites.checks.starts[site + 1], 0.0
    for check in sites.checks.rows[first:stop]:
        start, end = np.int64(sites.check_starts[check]), np.int64(sites.check_starts[check + 1])
        for middle in sites.check_sites[start:end]:
            degree = sites.checks.starts[middle + 1] - sites.checks.starts[middle]
            there = odds[middle] / degree / sites.check_sums[end - 1] / (stop - first)
            twice += there * _hop_chance(sites, odds, middle, target)
    return (1 - _TWO_HOPS) * _hop_chance(sites, odds, site, target) + _TWO_HOPS * twice


@compiled
def growth_chances(sites: Sites, odds: Floats, supports: Integers, weights: Integers, localities: Floats) -> Floats:
    """The chance that `grow` makes each error, given its weight: a sum over all orders, by subsets."""
    chances = np.zeros(len(supports))
    for row in range(len(supports)):
        size, near = weights[row], np.zeros((weights[row], weights[row]))
        for source in range(size):
            for target in range(size):
                if source != target and localities.max():
                    near[source, target] = _near_chance(sites, odds, supports[row, source], supports[row, target])
        for locality in localities:
            reached = np.zeros(1 << size)
            reached[0] = 1
            for subset in range(len(reached) - 1):
                for target in range(size):
                    if not subset >> target & 1:
                        step, nearby = odds[supports[row, target]] / sites.odds_sums[-1], 0.0
                        for source in range(size):
                            nearby += near[source, target] * (subset >> source & 1)
                        if subset:
                            step = (1 - locality) * step + locality * nearby / popcount(subset)
                        reached[subset | 1 << target] += reached[subset] * step
            chances[row] += reached[-1] / len(localities)
    return chances


def weight_table(odds: Floats, heaviest: int) -> tuple[Floats, Floats]:
    """For `draw`: [k, j] is the summed odds of the errors of weight k on the first j places, over that on all.

    The second array has the logarithms of those totals.
    """
    table, logs, totals = np.ones((heaviest + 1, len(odds) + 1)), np.zeros(heaviest + 1), odds.sum(axis=1)
    table[1:, 0] = 0
    for size in range(1, heaviest + 1):
        table[size, 1:] = np.cumsum(totals * table[size - 1, :-1])
        logs[size] = logs[size - 1] + math.log(table[size, -1])
        table[size] /= table[size, -1]
    return table, logs


@compiled
def draw(odds: Floats, table: Floats, supports: Integers, weights: Integers, seed: int) -> None:
    """Fill blank rows with errors of the given weights, by their odds."""
    for row in range(len(supports)):
        key, top = derive(seed, row), len(odds)
        for size in range(weights[row], 0, -1):
            top = pick(table[size], 1, top + 1, uniform(key, 2 * size), 0.0) - 1
            letter, share = 0, uniform(key, 2 * size + 1) * odds[top].sum()
            while letter < odds.shape[1] - 1 and share >= odds[top, letter]:
                share -= odds[top, letter]
                letter += 1
            supports[row, size - 1] = top * odds.shape[1] + letter


class Words(NamedTuple):
    """Sets of sites that a post-selection does not see, so that adding one keeps an error kept."""

    supports: Integers
    odds_sums: Floats
    starts: Indices
    touching: Integers
    """The words on each place, in CSR form."""


def words_of(supports: Integers, odds: Floats) -> Words:
    numbers, slots = np.nonzero(supports != NO_SITE)
    places = supports[numbers, slots] // odds.shape[1]
    order = np.argsort(places, kind="stable")
    sums = np.cumsum(np.append(odds, 1.0)[supports].prod(axis=1))
    return Words(supports, sums, row_starts(places[order], len(odds)), numbers[order])


@inlined
def _word_chance(words: Words, letters: int, supports: Integers, row: int, weight: int, word: int) -> float:
    """That `add_words` picks this word for an error."""
    near = 0.0
    for site in words.supports[word]:
        for slot in range(weight if site != NO_SITE else 0):
            if supports[row, slot] // letters == site // letters:
                near += 1 / (words.starts[site // letters + 1] - words.starts[site // letters]) / weight
    own = words.odds_sums[word] - (words.odds_sums[word - 1] if word else 0.0)
    return float((1 - _ANY_WORD) * near + _ANY_WORD * own / words.odds_sums[-1])


@compiled
def add_words(words: Words, odds: Floats, supports: Integers, weights: Integers, changed: Flags, seed: int) -> None:
    """One Metropolis step, which multiplies an error by a word. A row that is not `changed` is left spoilt."""
    letters, flat = odds.shape[1], odds.ravel()
    for row in range(len(supports)):
        key, changed[row] = derive(seed, row), False
        if uniform(key, 0) < _ANY_WORD:
            word = pick(words.odds_sums, 0, len(words.odds_sums), uniform(key, 1), 0.0)
        else:
            place = supports[row, int(uniform(key, 1) * weights[row])] // letters
            if not weights[row] or words.starts[place] == words.starts[place + 1]:
                continue
            word = words.touching[
                words.starts[place] + int(uniform(key, 2) * (words.starts[place + 1] - words.starts[place]))
            ]
        if weights[row] + words.supports.shape[1] > supports.shape[1]:
            continue
        ratio = 1 / _word_chance(words, letters, supports, row, weights[row], word)
        for site in words.supports[word]:
            if site == NO_SITE:
                break
            slot = 0
            while slot < weights[row] and supports[row, slot] // letters != site // letters:
                slot += 1
            old = supports[row, slot]
            if slot == weights[row]:
                supports[row, slot], weights[row], ratio = site, slot + 1, ratio * flat[site]
            elif old == site:
                _drop(supports, weights, row, (slot + 0.5) / weights[row])
                ratio /= flat[site]
            else:  # The product of two letters is the third.
                supports[row, slot] = site - site % 3 + 3 - site % 3 - old % 3
                ratio *= flat[supports[row, slot]] / flat[old]
        changed[row] = uniform(key, 3) < ratio * _word_chance(words, letters, supports, row, weights[row], word)
