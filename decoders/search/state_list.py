"""The list of a pruned trellis: states with their masses, and the score below which a state is dropped.

A score is the logarithm of a state's mass, less the cost of what its open checks still need. Scores are counted in
buckets, so the cut follows the list as it grows, and nothing is sorted.
"""

from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Indices, Integers
from decoders.core.bits import signed
from decoders.search.guide import SINGLES, Singles
from decoders.vector.float_bits import ONE_BIT, bits_of
from decoders.vector.jit import inlined

STEPS_A_BIT, BUCKETS = 4, 1024
COUNT, NODES, CUT, ABOVE, TOP, FOLLOWED = range(6)
"""The states; the nodes; the lowest bucket that is kept; the satisfied states in it and above; the highest bucket
that holds one; and the state of an error that is followed, or -1."""
CROWD = 4
"""Between two closings the list is thinned once it is this many times its size."""


class StateList(NamedTuple):
    size: int
    depth: int
    """In buckets below the best score. Past BUCKETS, nothing is ever dropped."""
    words: Indices
    """A row for each word of a state."""
    masses: Floats
    scores: Singles
    nodes: Indices
    history: Indices
    """For each node, the one before it and a move. Node 0 is the start."""
    table: Indices
    """By hash, a state's index and 1."""
    buckets: Indices
    tally: Integers


def room_for(size: int) -> int:
    """A site has up to three moves."""
    return -(-4 * CROWD * size // SINGLES.width) * SINGLES.width


def state_list(size: int, depth: int, words: int, nodes: int) -> StateList:
    rows = room_for(size) // SINGLES.width + 1
    return StateList(
        size,
        depth,
        SINGLES.allocate(words * rows, filled=False).view(np.uint32).reshape(words, -1),
        np.empty(rows * SINGLES.width),
        SINGLES.allocate(rows, filled=False).reshape(-1),
        np.empty(rows * SINGLES.width, np.uint32),
        np.empty((nodes, 2), np.uint32),
        np.empty(1 << room_for(size).bit_length(), np.uint32),
        np.zeros(BUCKETS, np.uint32),
        np.zeros(6, np.int64),
    )


@inlined
def score_of_cut(states: StateList) -> np.float32:
    cut = states.tally[CUT]
    return np.float32((cut - BUCKETS // 2) * (ONE_BIT / STEPS_A_BIT) if cut > 0 else -np.inf)


@inlined
def count_in(states: StateList, score: np.float32, counts: bool) -> None:
    """Of a state that satisfies the closing check, if it `counts`."""
    steps = score * np.float32(STEPS_A_BIT / ONE_BIT) + np.float32(BUCKETS // 2)
    bucket = np.int64(min(max(steps, np.float32(0)), np.float32(BUCKETS - 1))) * counts
    states.buckets[np.uint64(bucket)] += counts
    states.tally[ABOVE] += counts & (bucket >= states.tally[CUT])
    states.tally[TOP] = max(states.tally[TOP], bucket)


@inlined
def raise_cut(states: StateList) -> None:
    cut, above, least = states.tally[CUT], states.tally[ABOVE], states.tally[TOP] - states.depth
    if cut == 0 and least > 0:
        cut, above = states.tally[TOP] + 1, 0
        while cut > least and above < states.size:
            cut, above = cut - 1, above + states.buckets[np.uint64(cut - 1)]
    while states.depth < BUCKETS and (cut < least or above - states.buckets[np.uint64(cut)] >= states.size):
        cut, above = cut + 1, above - states.buckets[np.uint64(cut)]
    states.tally[CUT], states.tally[ABOVE] = cut, above


@inlined
def has_slot(states: StateList, index: int, slot: int) -> bool:
    return bool(states.words[np.uint64(slot >> 5), np.uint64(index)] >> (slot & 31) & 1)


@inlined
def thin(states: StateList, slot: int, wanted: bool, least: np.float32, least_unsatisfied: np.float32) -> None:
    kept, followed = np.uint64(0), -1
    for at in range(states.tally[COUNT]):
        index = np.uint64(at)
        score = states.scores[index]
        stays = score >= (least if has_slot(states, at, slot) == wanted else least_unsatisfied)
        for word in range(len(states.words)):
            states.words[word, kept] = states.words[word, index]
        states.masses[kept], states.scores[kept], states.nodes[kept] = states.masses[index], score, states.nodes[index]
        if at == states.tally[FOLLOWED] and stays:
            followed = signed(kept)
        kept += np.uint64(stays)
    states.tally[COUNT], states.tally[FOLLOWED] = kept, followed


@inlined
def index_states(states: StateList) -> None:
    mask, last = np.uint64(len(states.table) - 1), len(states.words) - 1
    for place in range(len(states.table)):
        states.table[place] = 0
    for index in range(states.tally[COUNT]):
        place = states.words[last, index] & mask
        while states.table[place]:
            place = (place + np.uint64(1)) & mask
        states.table[place] = index + 1


@inlined
def insert(states: StateList, flips: Indices, move: int, parent: int, mass: float, score: np.float32, node: int) -> int:
    """The state that a move leads to, which may be there already. It keeps the history of the heavier."""
    words, new, last = states.words, np.uint64(states.tally[COUNT]), len(states.words) - 1
    for word in range(len(words)):
        words[word, new] = words[word, np.uint64(parent)] ^ flips[np.uint64(move), word]
    mask = np.uint64(len(states.table) - 1)
    place, index, heavier = words[last, new] & mask, new, True
    while states.table[place] and index == new:
        other, differs = np.uint64(states.table[place] - 1), 0
        for word in range(len(words)):
            differs |= words[word, other] ^ words[word, new]
        index, place = new if differs else other, (place + np.uint64(1)) & mask
    if index == new:
        states.table[place], states.masses[new], states.scores[new] = new + np.uint64(1), mass, score
        states.tally[COUNT] += 1
    else:
        before = states.masses[index]
        heavier, states.masses[index] = mass > before, before + mass
        gain = np.float32((bits_of(before + mass) - bits_of(max(before, mass))) >> 29)
        states.scores[index] = max(score, states.scores[index]) + gain
    fresh = np.uint64(states.tally[NODES])
    states.history[fresh, 0], states.history[fresh, 1] = node, move
    states.nodes[index] = fresh if heavier else np.uint64(states.nodes[index])
    states.tally[NODES] += heavier
    return signed(index)
