"""The sets of sites that some checks do not see, listed or drawn without visiting any other.

Sites are sorted by the first of those checks that they flip, and a set is built in that order. While a check is
unsatisfied, the next site cannot start after it. The last site is looked up by its syndrome.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Integers, Packed
from decoders.core.bits import first_bit, row_weight
from decoders.core.sparse import SparseBits
from decoders.vector.jit import compiled, inlined
from decoders.vector.keyed_random import derive, uniform
from qpcw_theory.noise.walks import pick

_EXHAUSTED_LEVELS = 3


class Tree(NamedTuple):
    """Its arrays go by position in that order. Equal syndromes stand together, and those that are zero come last."""

    sites: Integers
    places: Integers
    syndromes: Packed
    hashes: Integers
    """Linear in the syndrome."""
    ends: Integers
    """For each check, the end of the sites that start no later. The last entry is for a zero syndrome."""
    slots: Integers
    """A hash table of the first position of each syndrome, with -1 for none."""
    run_ends: Integers
    most_flips: int


class _Branch(NamedTuple):
    """Entry `level` describes the set of the sites that are chosen before that level."""

    chosen: Integers
    cursors: Integers
    stops: Integers
    hashes: Integers
    syndromes: Packed
    progress: Integers
    """The current level, and the sites tried so far."""


@compiled
def _index(syndromes: Packed, hashes: Integers, slots: Integers, run_ends: Integers) -> None:
    for position in range(len(hashes) - 1, -1, -1):
        for bit in range(64 * syndromes.shape[1]):
            if syndromes[position, bit >> 6] >> (bit & 63) & 1:
                hashes[position] ^= derive(7, bit)
        repeats = position + 1 < len(hashes) and (syndromes[position] == syndromes[position + 1]).all()
        run_ends[position] = run_ends[position + 1] if repeats else position + 1
    for position in range(len(hashes)):
        if not position or run_ends[position - 1] == position:
            slot = hashes[position] & (len(slots) - 1)
            while slots[slot] >= 0:
                slot = (slot + 1) & (len(slots) - 1)
            slots[slot] = position


def tree_of(checks: SparseBits, letters: int, sites: Integers) -> Tree:
    """Over some of the columns of the post-selected `checks`."""
    checks = checks.take(sites)
    firsts = np.where(checks.degrees > 0, np.append(checks.rows, 0)[checks.starts[:-1]], checks.height)
    syndromes = checks.packed_columns()
    order = np.lexsort((*syndromes.T, firsts))
    tree = Tree(
        sites=sites[order],
        places=sites[order] // letters,
        syndromes=syndromes[order],
        hashes=np.zeros(len(sites), np.int64),
        ends=np.searchsorted(firsts[order], np.arange(checks.height + 1), "right"),
        slots=np.full(16 << len(sites).bit_length(), -1),
        run_ends=np.zeros(len(sites), np.int64),
        most_flips=int(checks.degrees.max(initial=0)),
    )
    _index(tree.syndromes, tree.hashes, tree.slots, tree.run_ends)
    return tree


def _branch(tree: Tree, weight: int) -> _Branch:
    chosen, cursors, stops, hashes = np.zeros((4, weight + 1), np.int64)
    syndromes = np.zeros((weight + 1, tree.syndromes.shape[1]), np.int64)
    return _Branch(chosen, cursors, stops, hashes, syndromes, np.zeros(2, np.int64))


@inlined
def _open(tree: Tree, branch: _Branch, level: int, weight: int) -> None:
    """Set the range of positions that a level can take."""
    start = branch.chosen[level - 1] + 1 if level else 0
    branch.cursors[level], branch.stops[level] = start, 0
    if level < weight - 1:
        branch.stops[level] = tree.ends[first_bit(branch.syndromes, level)]
        return
    slot = branch.hashes[level] & (len(tree.slots) - 1)
    while tree.slots[slot] >= 0:
        position, differs = tree.slots[slot], 0
        for word in range(tree.syndromes.shape[1]):
            differs |= tree.syndromes[position, word] ^ branch.syndromes[level, word]
        if not differs:
            branch.cursors[level], branch.stops[level] = max(start, position), tree.run_ends[position]
            return
        slot = (slot + 1) & (len(tree.slots) - 1)


@inlined
def _choose(tree: Tree, branch: _Branch, level: int, weight: int, position: int) -> bool:
    """Whether the set can still be completed with this site."""
    for earlier in range(level):
        if tree.places[branch.chosen[earlier]] == tree.places[position]:
            return False
    branch.chosen[level] = position
    branch.hashes[level + 1] = branch.hashes[level] ^ tree.hashes[position]
    for word in range(tree.syndromes.shape[1]):
        branch.syndromes[level + 1, word] = branch.syndromes[level, word] ^ tree.syndromes[position, word]
    return row_weight(branch.syndromes, level + 1) <= (weight - level - 1) * tree.most_flips


@inlined
def _search(tree: Tree, branch: _Branch, base: int, found: Integers, count: int) -> int:
    """Add rows to `found` until it is full, or until the search is back above the level `base`."""
    weight, level, mask = found.shape[1], branch.progress[0], len(tree.slots) - 1
    while level >= base and count < len(found):
        start = position = branch.cursors[level]
        stop, needed = branch.stops[level], branch.hashes[level]
        while level == weight - 2 and position < stop and tree.slots[(needed ^ tree.hashes[position]) & mask] < 0:
            position += 1
        branch.progress[1] += position - start + 4
        if position >= stop:
            level -= 1
            continue
        branch.cursors[level] = position + 1
        if not _choose(tree, branch, level, weight, position):
            continue
        if level < weight - 1:
            level += 1
            _open(tree, branch, level, weight)
            continue
        for index in range(weight):
            found[count, index] = tree.sites[branch.chosen[index]]
        count += 1
    branch.progress[0] = level
    return count


@compiled
def _list(tree: Tree, branch: _Branch, found: Integers, first: int, stop: int) -> int:
    if not branch.progress[1]:
        _open(tree, branch, 0, found.shape[1])
        branch.cursors[0], branch.stops[0] = max(first, branch.cursors[0]), min(stop, branch.stops[0])
    return _search(tree, branch, 0, found, 0)


def listed(tree: Tree, weight: int, batch: int, first: int = 0, stop: int | None = None) -> Iterator[Integers]:
    """Batches of the sets of a weight above 0 whose first site is at these positions. Each is sorted."""
    branch = _branch(tree, weight)
    while branch.progress[0] >= 0:
        found = np.empty((batch, weight), np.int64)
        if count := _list(tree, branch, found, first, len(tree.sites) if stop is None else stop):
            yield np.sort(found[:count])


@compiled
def _draw(tree: Tree, branch: _Branch, sums: Floats, key: int, tries: int, found: Integers, factors: Floats) -> Floats:
    weight, count, steps, number = found.shape[1], 0, 0.0, 0
    base = max(1, weight - _EXHAUSTED_LEVELS)
    while number < tries:
        factor, before = 1.0, count
        for level in range(base):
            _open(tree, branch, level, weight)
            start, stop = branch.cursors[level], branch.stops[level]
            floor = sums[start - 1] if start else 0.0
            if start >= stop or sums[stop - 1] <= floor:
                factor = 0.0
                break
            position = pick(sums, start, stop, uniform(derive(key, number), level), floor)
            factor *= (sums[stop - 1] - floor) / (sums[position] - (sums[position - 1] if position else 0.0))
            if not _choose(tree, branch, level, weight, position):
                factor = 0.0
                break
        if factor:
            _open(tree, branch, base, weight)
            branch.progress[0], tried = base, branch.progress[1]
            count = _search(tree, branch, base, found, count)
            if count == len(found):
                return np.array([-1.0, 0.0])
            factors[before:count] = factor / tries
            steps += factor / tries * (branch.progress[1] - tried)
        number += 1
    return np.array([count, steps])


class Drawn(NamedTuple):
    """A sum over `supports`, each times its factor, has the sum over all silent sets for its mean."""

    supports: Integers
    factors: Floats
    steps: int
    all_steps: float
    """An estimate of what listing them all would take."""


def drawn(tree: Tree, weight: int, chances: Floats, key: int, tries: int) -> Drawn:
    """Draw the first sites by their `chances`, and try every way to end with the last three. The weight is above 1."""
    sums, room = np.cumsum(chances[tree.sites]), 4096
    while True:
        branch, found, factors = _branch(tree, weight), np.empty((room, weight), np.int64), np.empty(room)
        count, all_steps = _draw(tree, branch, sums, key, tries, found, factors).tolist()
        if count >= 0:
            return Drawn(found[: int(count)], factors[: int(count)], int(branch.progress[1]), all_steps)
        room *= 8
