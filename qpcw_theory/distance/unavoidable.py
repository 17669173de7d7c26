"""The failures that no decoder avoids, from the lightest logical operators.

Let h = ceil(d/2), and let a decoder correct all errors lighter than h. Two errors with one syndrome and different
cosets differ by a logical. So an error of weight h is in conflict only as a part of a logical of weight 2h or 2h - 1.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from decoders.core.arrays import Integers, Packed
from decoders.core.faults import Faults, single_faults
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.distance.growth import Growth
from qpcw_theory.symmetry.groups import orbit_minima

_MOST_STEPS, _MOST_PARTS, _MOST_ENTRIES = 4e8, 12_000_000, 2**27


@dataclass(frozen=True)
class Unavoidable:
    """The fewest failures of this weight of any decoder that corrects all lighter errors."""

    weight: int
    failures: int


def _labels(columns: list[Integers]) -> Integers:
    """Rows that are equal in all columns get equal labels, counted from 0."""
    order = np.lexsort(columns)
    is_new = np.logical_or.reduce([np.diff(column[order], prepend=column[order[:1]]) != 0 for column in columns])
    labels = np.empty(len(order), np.int64)
    labels[order] = np.cumsum(is_new)
    return labels


def _distinct(sets: Integers) -> Integers:
    sets, bits = np.sort(sets), max(1, int(sets.max(initial=0)).bit_length())
    if not sets.size:
        return sets[:1]
    blocks = np.split(sets, range(62 // bits, sets.shape[1], 62 // bits), axis=1)
    labels = _labels([block @ (1 << bits * np.arange(block.shape[1])) for block in blocks])
    return np.asarray(sets[np.unique(labels, return_index=True)[1]])


def _with_images(words: Integers, generators: list[Integers], per_site: int, most: int) -> Integers | None:
    while len(words) <= most:
        images = [generator[words // per_site] * per_site + words % per_site for generator in generators]
        if len(grown := _distinct(np.vstack([words, *images]))) == len(words):
            return grown
        words = grown
    return None


def _parts(words: Integers, size: int) -> Integers:
    picks = np.array(list(combinations(range(words.shape[1]), size)), np.int64)
    return np.asarray(words[:, picks].reshape(len(words) * len(picks), size))


def _overlapping_parts(words: Integers, size: int) -> Integers:
    """Two Paulis of weight h can also share a qubit, on which each has one of the logical's two other letters."""
    parts, found = _parts(words, size), []
    for slot in range(size):
        for shift in (1, 2):
            found.append(changed := parts.copy())
            changed[:, slot] += (parts[:, slot] + shift) % 3 - parts[:, slot] % 3
    return np.vstack(found)


def _effects(effects: Packed, sets: Integers) -> list[Integers]:
    return [np.bitwise_xor.reduce(column[sets], axis=1) for column in effects.T]


def _count(faults: Faults, odd: Integers, even: Integers, weight: int) -> int:
    overlapping = [_overlapping_parts(odd, weight)] if faults.per_site > 1 else []
    sets = (
        _distinct(np.vstack([_parts(odd, weight), _parts(even, weight), *overlapping])),
        _distinct(_parts(odd, weight - 1)),
    )
    syndromes, flips = (
        [np.concatenate(pair) for pair in zip(*(_effects(effects, part) for part in sets), strict=True)]
        for effects in (faults.syndromes, faults.observables)
    )
    groups, count = _labels(syndromes), len(sets[0])
    cosets = _labels([*flips, groups])
    sizes = np.bincount(cosets[:count], minlength=cosets.max() + 1)
    corrected = np.zeros(groups.max() + 1, np.int64)
    np.maximum.at(corrected, groups, sizes[cosets])
    corrected[groups[count:]] = sizes[cosets[count:]]  # A lighter error has claimed the syndrome.
    return int(count - corrected.sum())


def unavoidable_at(
    code: Code, sector: Sector | None, weight: int, stop: Integers | None = None, *, logicals: int = 0
) -> int | None:
    """0 below ceil(d/2). None above it, where no decoder corrects all lighter errors, and if it is out of reach.

    `logicals` is a number of lightest logical operators that are known to exist. Too many spare the search.
    """
    problem, stop = code.problem_of(sector), np.zeros(1, np.int64) if stop is None else stop
    if not weight or problem.num_checks * problem.num_columns > _MOST_ENTRIES:
        return None if weight else 0
    faults, generators = single_faults(problem), code.symmetries(sector)
    sites = len(faults.syndromes) // faults.per_site
    most = _MOST_PARTS // (
        math.comb(2 * weight, weight) * (weight if faults.per_site > 1 else 1) * faults.syndromes.shape[1]
    )
    if logicals > most:
        return None
    growth, lists = Growth(problem, orbit_minima(generators, sites), logical=True), []
    for size in range(1, 2 * weight + 1):
        if growth.cost(size) > _MOST_STEPS or (words := growth.words(size, most, stop)) is None:
            return None
        if (len(words) and size < 2 * weight - 1) or (
            words := _with_images(_distinct(words), generators, faults.per_site, most)
        ) is None:
            return None
        lists.append(words)
    return _count(faults, lists[-2], lists[-1], weight) if len(lists[-2]) + len(lists[-1]) else 0
