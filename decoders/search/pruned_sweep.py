"""One sweep of a pruned trellis. A state holds the checks and observables that its errors have flipped so far."""

from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Indices, Packed
from decoders.core.bits import has_bit, lowest_bit, signed
from decoders.search.guide import SINGLES, Graph, Singles
from decoders.search.state_list import (
    ABOVE,
    BUCKETS,
    COUNT,
    CROWD,
    CUT,
    FOLLOWED,
    NODES,
    STEPS_A_BIT,
    TOP,
    StateList,
    count_in,
    has_slot,
    index_states,
    insert,
    raise_cut,
    score_of_cut,
    thin,
)
from decoders.search.sweep_plan import Plan
from decoders.vector.float_bits import ONE_BIT, signed_by_bit
from decoders.vector.jit import inlined
from decoders.vector.lanes import Lanes, at_most, load, splat_like, store

_WIDTH = SINGLES.width
_PARENT, _MOVE, _NODE, _SATISFIES = range(4)


class Sweep(NamedTuple):
    states: StateList
    needs: Singles
    """For each edge, the cost of an odd number of the later moves of its check."""
    slot_costs: Singles
    """What each set bit takes from a score."""
    offers: Indices
    """_PARENT to _SATISFIES of each state that the moves of a site would make."""
    offered_masses: Floats
    offered_scores: Singles
    lanes: Singles


def sweep_for(states: StateList, graph: Graph) -> Sweep:
    room = len(states.masses)
    return Sweep(
        states,
        np.empty(len(graph.moves), np.float32),
        np.zeros(32 * len(states.words), np.float32),
        np.empty((room, 4), np.uint32),
        np.empty(room),
        np.empty(room, np.float32),
        SINGLES.allocate(1).reshape(-1),
    )


@inlined
def _negated_if_set(states: StateList, row: int, slot: int, value: np.float32) -> Lanes:
    words = load(states.words, (slot >> 5) * (states.words.shape[1] // _WIDTH) + row)
    return signed_by_bit(splat_like(states.scores, value), words, slot & 31)


@inlined
def _set_cost(sweep: Sweep, slot: int, cost: np.float32) -> None:
    states, half = sweep.states, np.float32(0.5) * (cost - sweep.slot_costs[slot])
    sweep.slot_costs[slot] = cost
    for row in range((states.tally[COUNT] + _WIDTH - 1) // _WIDTH):
        change = _negated_if_set(states, row, slot, half) - splat_like(states.scores, half)
        store(states.scores, row, load(states.scores, row) + change)


@inlined
def _offer(plan: Plan, graph: Graph, sweep: Sweep, move: int, closing: tuple[int, bool, np.float32], count: int) -> int:
    """To every state whose score would reach the cut. `closing` is a slot, its due bit, and the cost of the other."""
    states, (slot, wanted, need) = sweep.states, closing
    due = wanted != (plan.closing_edges[move] >= 0)
    half, cut = np.float32(0.5) * need, splat_like(states.scores, score_of_cut(states) + np.float32(0.5) * need)
    for row in range((states.tally[COUNT] + _WIDTH - 1) // _WIDTH):
        scores = load(states.scores, row) - splat_like(cut, graph.priors[move])
        for entry in range(plan.move_starts[move], plan.move_starts[move + 1]):
            other = plan.move_slots[entry]
            scores = scores - _negated_if_set(states, row, signed(other), sweep.slot_costs[other])
        passed = at_most(cut, scores + _negated_if_set(states, row, slot, -half if due else half))
        passed &= (1 << min(_WIDTH, states.tally[COUNT] - row * _WIDTH)) - 1
        store(sweep.lanes, 0, scores)
        while passed:
            lane, at = lowest_bit(passed), np.uint64(count)
            parent, passed, count = row * _WIDTH + lane, passed & (passed - 1), count + 1
            sweep.offers[at, _PARENT], sweep.offers[at, _MOVE] = parent, move
            sweep.offers[at, _NODE] = states.nodes[np.uint64(parent)]
            sweep.offers[at, _SATISFIES] = has_slot(states, parent, slot) == due
            sweep.offered_masses[at] = states.masses[np.uint64(parent)] * plan.odds[move]
            sweep.offered_scores[at] = sweep.lanes[np.uint64(lane)]
    return count


@inlined
def _accept(plan: Plan, sweep: Sweep, count: int, followed_move: int) -> None:
    """An error is followed no further once its own move is not offered, even if its state is there."""
    states, offers, followed = sweep.states, sweep.offers, sweep.states.tally[FOLLOWED]
    if followed_move >= 0:
        states.tally[FOLLOWED] = -1
    for at in range(count):
        parent, move, before = signed(offers[at, _PARENT]), signed(offers[at, _MOVE]), states.tally[COUNT]
        score = sweep.offered_scores[at]
        index = insert(states, plan.flips, move, parent, sweep.offered_masses[at], score, offers[at, _NODE])
        count_in(states, score, (index == before) & (offers[at, _SATISFIES] > 0))
        if move == followed_move and parent == followed:
            states.tally[FOLLOWED] = index
    raise_cut(states)


@inlined
def _make_room(states: StateList, slot: int, wanted: bool, need: np.float32) -> None:
    least = max(score_of_cut(states), np.float32(-BUCKETS // 2 * ONE_BIT / STEPS_A_BIT))
    while 2 * states.tally[COUNT] > CROWD * states.size:
        thin(states, slot, wanted, least, least + need)
        least += np.float32(ONE_BIT / 2)
    index_states(states)


@inlined
def _close(plan: Plan, states: StateList, slot: int, wanted: bool) -> None:
    """Also brings the best score near 0, and the masses near 1."""
    thin(states, slot, wanted, score_of_cut(states), np.float32(np.inf))
    shift, heaviest = np.float32((states.tally[TOP] - BUCKETS // 2) * (ONE_BIT / STEPS_A_BIT)), 2.0**-1000
    for index in range(states.tally[COUNT]):
        states.scores[index] -= shift
        heaviest = max(heaviest, states.masses[index])
    for index in range(0 if 2.0**-32 < heaviest < 2.0**32 else states.tally[COUNT]):
        states.masses[index] /= heaviest
    for index in range(states.tally[COUNT] if wanted else 0):
        states.words[slot >> 5, index] ^= 1 << (slot & 31)
        states.words[len(states.words) - 1, index] ^= plan.keys[slot]


@inlined
def _open(plan: Plan, sweep: Sweep, stage: int, slot: int, syndromes: Packed, shot: int) -> None:
    """The other checks are costed as they will stand after the stage."""
    states = sweep.states
    _set_cost(sweep, slot, np.float32(0))
    for change in range(plan.change_starts[stage], plan.change_starts[stage + 1]):
        check, need = plan.change_checks[change], sweep.needs[plan.change_edges[change]]
        _set_cost(sweep, signed(plan.slots[check]), -need if has_bit(syndromes, shot, check) else need)
    for bucket in range(BUCKETS):
        states.buckets[bucket] = 0
    states.tally[CUT] = states.tally[ABOVE] = states.tally[TOP] = 0
    wanted = has_bit(syndromes, shot, plan.closing[stage])
    for index in range(states.tally[COUNT]):
        count_in(states, states.scores[index], has_slot(states, index, slot) == wanted)
    raise_cut(states)
    if plan.stages[stage] < plan.stages[stage + 1]:
        index_states(states)


@inlined
def run(plan: Plan, graph: Graph, sweep: Sweep, syndromes: Packed, errors: Packed, shot: int) -> None:
    """Leaves a state for each class that was kept, or none. `errors` is empty, or has the moves to follow."""
    states = sweep.states
    for word in range(len(states.words)):
        states.words[word, 0] = 0
    for bit in range(len(sweep.slot_costs)):
        sweep.slot_costs[bit] = 0
    states.masses[0], states.scores[0], states.nodes[0] = 1, 0, 0
    states.tally[COUNT], states.tally[NODES], states.tally[FOLLOWED] = 1, 1, 0 if len(errors) else -1
    for stage in range(len(plan.closing)):
        slot, wanted = signed(plan.slots[plan.closing[stage]]), has_bit(syndromes, shot, plan.closing[stage])
        _open(plan, sweep, stage, slot, syndromes, shot)
        need, offered, followed_move = np.float32(0), 0, -1
        for move in range(signed(plan.stages[stage]), signed(plan.stages[stage + 1])):
            if plan.closing_edges[move] >= 0 and plan.ends_site[move]:
                need = max(np.float32(0), sweep.needs[plan.closing_edges[move]])
            offered = _offer(plan, graph, sweep, move, (slot, wanted, need), offered)
            if len(errors) and has_bit(errors, shot, move):
                followed_move = move
            if plan.ends_site[move] and (offered or followed_move >= 0):
                if states.tally[NODES] + offered >= len(states.history):
                    states.tally[COUNT], states.tally[FOLLOWED] = 0, -1
                    return
                _accept(plan, sweep, offered, followed_move)
                offered, followed_move = 0, -1
                if states.tally[COUNT] > CROWD * states.size:
                    _make_room(states, slot, wanted, need)
        _close(plan, states, slot, wanted)
