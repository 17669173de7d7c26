"""Ordered statistics by the lowest LLR of a few iterations, in several orders, each with a local search."""

import math
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Indices, Integers, Packed, word_count
from decoders.core.bits import lowest_bit, multiply
from decoders.core.c_library import scalar_logs
from decoders.core.errors import require_integer
from decoders.core.interface import PackedDecoding
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits, add_column, as_sparse
from decoders.osd.elimination import elimination
from decoders.search import guide
from decoders.search.base import SearchDecoder
from decoders.search.guide import SINGLES, Graph, Messages, Singles
from decoders.search.local_search import BEST, BEST_SIZE, NONE, SECOND, Costs, Search, search_for, try_order
from decoders.search.moves import moves_of
from decoders.vector.float_bits import ONE_BIT
from decoders.vector.jit import compiled, inlined
from decoders.vector.keyed_random import derive, derive_from_row
from decoders.vector.lanes import absolute, greater, load, minimum, splat_like, store

_A_NAT, _STEPS_A_BIT, _BUCKETS = 1024, 8, 1024
"""Costs and scores are whole numbers, so that all machines order them alike."""
_NOISE_DRAWS, _ITERATIONS, _PATIENCE, _CLEAR_GAP = 1024, 5, 3, 4 * _A_NAT


_NOISE = np.rint(np.log2(-np.log((np.arange(_NOISE_DRAWS) + 0.5) / _NOISE_DRAWS)) * _STEPS_A_BIT).astype(np.int64)
"""Quantiles of Gumbel's distribution, negated."""


class _Settings(NamedTuple):
    orders: int
    stretch: int
    """How many times the shortest prefix of an order that spans the syndrome is searched."""
    agreeing: int
    sure: float
    """The bits by which every belief of a converged BP must be sure, for the shot to need no search."""


class _Orders(NamedTuple):
    lowest: Singles
    scores: Indices
    counts: Indices
    ranked: Indices
    disturbed: Indices
    keys: Indices
    noise: Integers
    masks: Indices


@inlined
def _sort(own: _Orders, items: Indices, keys: Indices, count: int, result: Indices) -> None:
    for bucket in range(_BUCKETS + 1):
        own.counts[bucket] = 0
    for index in range(count):
        own.counts[keys[index] + np.uint32(1)] += 1
    for bucket in range(_BUCKETS):
        own.counts[bucket + 1] += own.counts[bucket]
    for index in range(count):
        result[own.counts[keys[index]]] = items[index]
        own.counts[keys[index]] += 1


@inlined
def _settled_lanes(graph: Graph, work: Messages, masks: Indices, sure: float) -> int:
    """Those whose beliefs have the syndrome, and are all sure. The weakest of each lane goes into `sums[0]`."""
    zero, weakest = splat_like(work.beliefs, 0.0), splat_like(work.beliefs, np.inf)
    for move in range(len(masks)):
        masks[move] = greater(zero, load(work.beliefs, move))
        weakest = minimum(weakest, absolute(load(work.beliefs, move)))
    store(work.sums, 0, weakest)
    unsatisfied = greater(splat_like(zero, sure * ONE_BIT), weakest)
    for check in range(len(work.signs)):
        parity = greater(zero, load(work.signs, check) ^ splat_like(zero, 1.0))
        for edge in range(graph.starts[check], graph.starts[check + 1]):
            parity ^= masks[graph.moves[edge]]
        unsatisfied |= parity
    return int(~unsatisfied)


@inlined
def _search_shot(
    problem: Costs, search: Search, own: _Orders, settings: _Settings, syndromes: Packed, shot: int, lane: int
) -> int:
    """Returns the orders that it took. They end once enough have reached the best cost, and no other class is near."""
    width, found, ranked = len(own.scores), search.found, own.ranked[1]
    for move in range(width):
        steps = own.lowest[move, lane] * np.float32(_STEPS_A_BIT / ONE_BIT) + np.float32(_BUCKETS // 2)
        own.scores[move] = np.uint32(min(max(steps, np.float32(0)), np.float32(_BUCKETS - 1)))
    _sort(own, own.ranked[0], own.scores, width, ranked)
    found[BEST] = found[SECOND] = NONE
    least, used = try_order(problem, search, own.ranked[1:], syndromes, shot, settings.stretch, _PATIENCE)
    pool, agreeing, key = min(width, 2 * used), 1, derive_from_row(0, syndromes, shot)
    for number in range(1, settings.orders):
        if least == NONE or (agreeing >= settings.agreeing and found[SECOND] - found[BEST] > _CLEAR_GAP):
            return number
        for index in range(pool):
            score = own.scores[ranked[index]] + own.noise[derive(key + number, index) & (_NOISE_DRAWS - 1)]
            own.keys[index] = min(max(score, 0), _BUCKETS - 1)
        _sort(own, ranked, own.keys, pool, own.disturbed[0])
        before = found[BEST]
        least, _ = try_order(problem, search, own.disturbed[:, :pool], syndromes, shot, settings.stretch, _PATIENCE)
        agreeing = 1 if least < before else agreeing + (least == before)
    return settings.orders


@compiled
def _decode(
    problem: Costs,
    columns: SparseBits,
    graph: Graph,
    settings: _Settings,
    scratch: tuple[Messages, Search, _Orders],
    syndromes: Packed,
    results: tuple[Packed, Floats, Integers],
) -> None:
    (work, search, own), (corrections, gaps, efforts) = scratch, results
    for first in range(0, len(syndromes), work.signs.shape[1]):
        guide.start(graph, work, syndromes, first)
        for iteration in range(_ITERATIONS):
            guide.iterate(graph, work, 1.0, iteration == 0, True)
            for move in range(len(own.scores)):
                belief = load(work.beliefs, move)
                store(own.lowest, move, minimum(belief, load(own.lowest, move)) if iteration else belief)
        settled = _settled_lanes(graph, work, own.masks, settings.sure)
        for shot in range(first, min(len(syndromes), first + work.signs.shape[1])):
            lane = shot - first
            if settled >> lane & 1:
                gaps[shot] = work.sums[0, lane] * (math.log(2) / ONE_BIT)
                continue
            efforts[shot] = _search_shot(problem, search, own, settings, syndromes, shot, lane)
            for index in range(search.found[BEST_SIZE] if search.found[BEST] < NONE else 0):
                add_column(corrections, shot, columns, search.best[index])
            if search.found[SECOND] < NONE or search.found[BEST] == NONE:
                gaps[shot] = (search.found[SECOND] - search.found[BEST]) / _A_NAT
        settled &= (1 << min(work.signs.shape[1], len(syndromes) - first)) - 1
        for move in range(len(own.masks) if settled else 0):
            lanes = own.masks[move] & settled
            while lanes:
                add_column(corrections, first + lowest_bit(lanes), columns, move)
                lanes &= lanes - 1


def _without_repeats(checks: SparseBits) -> SparseBits:
    """A check that repeats an earlier one is left empty, since BP would take it for more evidence."""
    rows, firsts = checks.scipy().tocsr(), dict[bytes, int]()
    for row, columns in enumerate(np.split(rows.indices, rows.indptr[1:-1])):
        if firsts.setdefault(np.sort(columns).tobytes(), row) != row:
            rows.data[rows.indptr[row] : rows.indptr[row + 1]] = 0
    rows.eliminate_zeros()
    return as_sparse(rows, "checks")


class OsdSearchDecoder(SearchDecoder):
    """The cheapest solution that a search finds in up to `orders` orders, which BP's lowest LLRs suggest.

    The gap is the difference in cost to the cheapest solution of another class, and infinite if none was met.
    Where BP alone is sure of a solution, it is the weakest of its beliefs.
    """

    ranges = ("orders=4..128",)

    def __init__(self, problem: DecodingProblem, *, orders: int = 16) -> None:
        require_integer("orders", orders, 1, 10_000)
        super().__init__(problem, moves := moves_of(problem))
        elimination(moves.checks, 0)  # It refuses a problem that is too large.
        words = np.random.PCG64(0).random_raw((problem.num_observables, 1)).view(np.int64)
        words[:64, 0] = 1 << np.arange(len(words[:64]))
        costs = np.rint(-_A_NAT * scalar_logs(moves.odds)).astype(np.int64)
        self._costs = Costs(moves.checks, costs, multiply(moves.observables.packed_columns(), words)[:, 0].copy())
        self._graph, orders = guide.graph_of(moves._replace(checks=_without_repeats(moves.checks))), int(orders)
        is_unseen = (moves.checks.degrees == 0) & (moves.observables.degrees > 0)
        self._widest_gap = float((costs[is_unseen] / _A_NAT).min(initial=np.inf))
        """A logical move that no check sees turns any solution into one of another class."""
        self._settings = _Settings(orders, max(2, orders.bit_length()), 2 + orders // 10, 0.4 * max(orders, 15))
        self.nanoseconds = 10.0 * len(self._graph.moves)

    def _work_space(self) -> tuple[Messages, Search, _Orders]:
        checks, width = self.moves.checks, len(self.moves.odds)
        own = _Orders(
            SINGLES.allocate(width, filled=False),
            np.empty(width, np.uint32),
            np.empty(_BUCKETS + 1, np.uint32),
            np.tile(np.arange(width, dtype=np.uint32), (2, 1)),
            np.empty((1, width), np.uint32),
            np.empty(width, np.uint32),
            _NOISE,
            np.empty(width, np.uint32),
        )
        return guide.messages_for(self._graph), search_for(elimination(checks, 0), checks), own

    def search(self, syndromes: Packed) -> PackedDecoding:
        scratch = self.scratch.space(shots := len(syndromes), "search", self._work_space)
        corrections = np.zeros((shots, word_count(self.problem.num_columns)), np.int64)
        results = corrections, np.full(shots, np.inf), np.zeros(shots, np.int64)
        _decode(self._costs, self.moves.columns, self._graph, self._settings, scratch, syndromes, results)
        return PackedDecoding(corrections, gaps=np.minimum(results[1], self._widest_gap), iterations=results[2])
