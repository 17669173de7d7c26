"""From one order of the moves to light solutions: ordered statistics, and then a beam over the free moves."""

from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Indices, Integers, Packed
from decoders.core.bits import copy_row, lowest_bit, signed
from decoders.core.sparse import SparseBits
from decoders.osd.elimination import REDUCED, SYNDROME, ZERO, Elimination, eliminate, is_solved, reduce_column
from decoders.vector.jit import inlined
from decoders.vector.keyed_random import derive

NONE = 2**60
COST, CLASS, KEY, SIZE, PARENT, FREE = range(6)
BEST, BEST_CLASS, SECOND, BEST_SIZE = range(4)
_BEAM, _MOST_STEPS, _SEEN = 4, 24, 128
_ENTRIES_A_MOVE = 24


class Costs(NamedTuple):
    checks: SparseBits
    costs: Integers
    classes: Integers
    """A word for the observables of each move, which adds as they do."""


class Search(NamedTuple):
    """A solution is a list of places. The pivot in row r has place r, and free move f has place `height` + f."""

    work: Elimination
    starts: Integers
    places: Indices
    """What each free move changes, its own place among them."""
    totals: Integers
    free_classes: Integers
    heads: Integers
    links: Indices
    owners: Indices
    """For each place, a linked list of its entries in `places`, and the free move that has each."""
    place_costs: Integers
    overlaps: Integers
    touched: Indices
    marks: Indices
    solutions: Indices
    beam: Integers
    """Two beams by turns, and then the candidates: a row of COST to FREE for each."""
    seen: Integers
    found: Integers
    """BEST to BEST_SIZE: the two cheapest classes of the shot."""
    best: Indices


def search_for(work: Elimination, checks: SparseBits) -> Search:
    height, width = checks.shape
    entries, places = _ENTRIES_A_MOVE * width + height + 2, height + width + 1
    return Search(
        work,
        np.zeros(width + 1, np.int64),
        np.empty(entries, np.uint32),
        np.empty(width, np.int64),
        np.empty(width, np.int64),
        np.empty(places, np.int64),
        np.empty(entries, np.uint32),
        np.empty(entries, np.uint32),
        np.empty(places, np.int64),
        np.zeros(width, np.int64),
        np.empty(width + 1, np.uint32),
        np.zeros(places, np.uint32),
        np.empty((2 * _BEAM, height + _MOST_STEPS + 1), np.uint32),
        np.empty((3 * _BEAM, 6), np.int64),
        np.empty(_SEEN, np.int64),
        np.empty(4, np.int64),
        np.empty(height + _MOST_STEPS + 1, np.uint32),
    )


@inlined
def _move_at(problem: Costs, search: Search, place: int) -> int:
    height = problem.checks.height
    return int(search.work.pivot_columns[place] if place < height else search.work.free_columns[place - height])


@inlined
def _add_entry(search: Search, entry: int, place: int, free: int) -> None:
    at = np.uint64(entry)
    search.places[at], search.owners[at], search.links[at] = place, free, search.heads[np.uint64(place)]
    search.heads[np.uint64(place)] = entry


@inlined
def _index_free_moves(problem: Costs, search: Search, count: int) -> None:
    """Entry 0 ends a list. Moves for which there is no room are left out."""
    vectors, height, entry = search.work.vectors, problem.checks.height, 1
    for row in range(height):
        search.heads[row] = 0
        search.place_costs[row] = problem.costs[min(search.work.pivot_columns[row], len(problem.costs) - 1)]
    for free in range(count):
        if entry + height + 1 > len(search.places):
            break
        move = search.work.free_columns[free]
        reduce_column(problem.checks, vectors, move, REDUCED, ZERO)
        search.starts[free], search.heads[height + free] = entry, 0
        total, flips = problem.costs[move], problem.classes[move]
        search.place_costs[height + free] = total
        _add_entry(search, entry, height + free, free)
        entry += 1
        for word in range(vectors.shape[1]):
            bits = vectors[REDUCED, word]
            while bits:
                at = np.uint64(64 * word + lowest_bit(bits))
                bits &= bits - 1
                total, flips = total + search.place_costs[at], flips ^ problem.classes[search.work.pivot_columns[at]]
                _add_entry(search, entry, signed(at), free)
                entry += 1
        search.starts[free + 1], search.totals[free], search.free_classes[free] = entry, total, flips


@inlined
def _note(search: Search, cost: int, flips: int) -> bool:
    """Returns whether it is the cheapest solution of the shot so far."""
    found = search.found
    if cost < found[BEST]:
        found[SECOND] = found[SECOND] if flips == found[BEST_CLASS] else found[BEST]
        found[BEST], found[BEST_CLASS] = cost, flips
        return True
    if flips != found[BEST_CLASS]:
        found[SECOND] = min(found[SECOND], cost)
    return False


@inlined
def _keep(problem: Costs, search: Search, row: int) -> None:
    if _note(search, search.beam[row, COST], search.beam[row, CLASS]):
        search.found[BEST_SIZE] = search.beam[row, SIZE]
        for index in range(search.beam[row, SIZE]):
            search.best[index] = _move_at(problem, search, search.solutions[row, index])


@inlined
def _offer(search: Search, parent: int, free: int, cost: int, seen: int) -> None:
    """To the candidates, which stay sorted."""
    beam, key, row = search.beam, search.beam[parent, KEY] ^ derive(0, free), 3 * _BEAM - 1
    for index in range(seen):
        if search.seen[index] == key:
            return
    for other in range(2 * _BEAM, 3 * _BEAM):
        if beam[other, COST] == cost and beam[other, KEY] == key:
            return
    while row > 2 * _BEAM and beam[row - 1, COST] > cost:
        copy_row(beam, row, beam, row - 1)
        row -= 1
    beam[row, COST], beam[row, CLASS], beam[row, KEY] = cost, beam[parent, CLASS] ^ search.free_classes[free], key
    beam[row, PARENT], beam[row, FREE] = parent, free


@inlined
def _offer_neighbours(search: Search, parent: int, seen: int) -> None:
    """Only a free move that shares a place with the solution can make it cheaper."""
    count, beam = 0, search.beam
    for index in range(beam[parent, SIZE]):
        place = search.solutions[parent, index]
        entry, saved = np.uint64(search.heads[place]), 2 * search.place_costs[place] + 1
        while entry:
            free = search.owners[entry]
            search.touched[np.uint64(count)] = free
            count += search.overlaps[free] == 0
            search.overlaps[free] = (search.overlaps[free] & -2) + saved
            entry = np.uint64(search.links[entry])
    for index in range(count):
        free = search.touched[index]
        cost, search.overlaps[free] = beam[parent, COST] + search.totals[free] - (search.overlaps[free] & -2), 0
        if search.found[BEST] <= cost < search.found[SECOND]:
            _note(search, cost, beam[parent, CLASS] ^ search.free_classes[free])
        if cost < beam[3 * _BEAM - 1, COST]:
            _offer(search, parent, signed(free), cost, seen)


@inlined
def _build(search: Search, row: int, candidate: int) -> None:
    beam, marks, size = search.beam, search.marks, 0
    parent, free = beam[candidate, PARENT], beam[candidate, FREE]
    for entry in range(search.starts[free], search.starts[free + 1]):
        marks[search.places[entry]] = 1
    for index in range(beam[parent, SIZE]):
        place = search.solutions[row, size] = search.solutions[parent, index]
        size, marks[place] = size + (marks[place] == 0), 0
    for entry in range(search.starts[free], search.starts[free + 1]):
        place = search.solutions[row, size] = search.places[entry]
        size, marks[place] = size + (marks[place] == 1), 0
    copy_row(beam, row, beam, candidate)
    beam[row, SIZE] = size


@inlined
def try_order(
    problem: Costs, search: Search, order: Indices, syndromes: Packed, shot: int, stretch: int, patience: int
) -> tuple[int, int]:
    """Returns the least cost that it reached, or NONE if these moves cannot make the syndrome, and how many it used."""
    vectors, beam = search.work.vectors, search.beam
    for word in range(vectors.shape[1]):
        vectors[SYNDROME, word] = syndromes[shot, word] if word < syndromes.shape[1] else 0
    rank, free = eliminate(problem.checks, search.work, order, problem.checks.height, stretch)
    if not is_solved(vectors):
        return NONE, rank + free
    _index_free_moves(problem, search, free)
    beam[0, COST] = beam[0, CLASS] = beam[0, KEY] = beam[0, SIZE] = search.seen[0] = 0
    for word in range(vectors.shape[1]):
        bits = vectors[SYNDROME, word]
        while bits:
            row = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            search.solutions[0, beam[0, SIZE]] = row
            beam[0, SIZE] += 1
            beam[0, COST] += search.place_costs[row]
            beam[0, CLASS] ^= problem.classes[search.work.pivot_columns[row]]
    _keep(problem, search, 0)
    least, idle, width, seen = beam[0, COST], 0, 1, 1
    for step in range(_MOST_STEPS):
        here, there = _BEAM * (step & 1), _BEAM * (1 - (step & 1))
        for row in range(2 * _BEAM, 3 * _BEAM):
            beam[row, COST] = NONE
        for row in range(here, here + width):
            _offer_neighbours(search, row, seen)
        width = 0
        while width < _BEAM and beam[2 * _BEAM + width, COST] < NONE:
            _build(search, there + width, 2 * _BEAM + width)
            _keep(problem, search, there + width)
            search.seen[seen] = beam[there + width, KEY]
            width, seen = width + 1, seen + 1
        idle = 0 if width and beam[there, COST] < least else idle + 1
        least = min(least, beam[there, COST]) if width else least
        if not width or idle >= patience:
            break
    return least, rank + free
