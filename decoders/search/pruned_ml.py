"""The trellis of `ml`, keeping only the likeliest states."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Packed, word_count
from decoders.core.errors import LimitError, require_integer
from decoders.core.interface import PackedDecoding
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits, add_column
from decoders.ml.cosets import gaps_between
from decoders.search import guide, pruned_sweep
from decoders.search.base import SearchDecoder
from decoders.search.guide import Graph, Messages
from decoders.search.moves import moves_of
from decoders.search.osd_search import OsdSearchDecoder
from decoders.search.pruned_sweep import Sweep
from decoders.search.state_list import BUCKETS, COUNT, FOLLOWED, STEPS_A_BIT, StateList, room_for, state_list
from decoders.search.sweep_plan import Plan, plan_for
from decoders.vector.jit import compiled, inlined

BEST, SECOND, BESIDE_BEST, BESIDE_GIVEN, IS_KEPT = range(5)
"""What a sweep says of a shot: the masses of its two heaviest classes; that of all but the heaviest, and of all but
a given one; and 1 if a given error is among those kept. The masses of a shot share a factor."""


_ITERATIONS, _DAMPING, _LOOK_AHEAD = 2, 0.6, 0.65
"""BP's iterations and damping, and the weight of its look-ahead. Undamped beliefs would lose light errors."""
_DEPTH = 120 * STEPS_A_BIT
"""How far a state may fall behind the best. On a bicycle code the lightest error can do so by ten faults."""
MAX_BYTES = 2**31


class Shots(NamedTuple):
    syndromes: Packed
    errors: Packed
    """With a bit for each move. Like `classes`, it may have no rows."""
    classes: Packed


@inlined
def _sum_up(states: StateList, shots: Shots, shot: int, words: int, sums: Floats) -> int:
    """Returns the heaviest state. Nothing is subtracted, as that would lose the light classes."""
    best = 0
    for index in range(states.tally[COUNT]):
        best = index if states.masses[index] > states.masses[best] else best
    for index in range(states.tally[COUNT]):
        mass, differs = states.masses[index], 0
        for word in range(words if len(shots.classes) else 0):
            differs |= states.words[word, index] ^ (shots.classes[shot, word >> 1] >> 32 * (word & 1) & 0xFFFFFFFF)
        sums[shot, BESIDE_GIVEN] += mass if differs else 0.0
        sums[shot, BESIDE_BEST] += 0.0 if index == best else mass
        rank = BEST if index == best else SECOND
        sums[shot, rank] = max(sums[shot, rank], mass)
    sums[shot, IS_KEPT] = states.tally[FOLLOWED] >= 0
    return best


@compiled
def _sweep(
    plan: Plan,
    graph: Graph,
    columns: tuple[SparseBits, int],
    scratch: tuple[Messages, Sweep],
    shots: Shots,
    results: tuple[Packed, Floats],
) -> None:
    (work, sweep), (corrections, sums) = scratch, results
    for first in range(0, len(sums), work.signs.shape[1]):
        guide.start(graph, work, shots.syndromes, first)
        for iteration in range(_ITERATIONS):
            guide.iterate(graph, work, _DAMPING, iteration == 0, False)
        guide.look_ahead(graph, work, _LOOK_AHEAD)
        for shot in range(first, min(len(sums), first + work.signs.shape[1])):
            for edge in range(len(sweep.needs)):
                sweep.needs[edge] = work.from_checks[edge, np.uint64(shot - first)]
            pruned_sweep.run(plan, graph, sweep, shots.syndromes, shots.errors, shot)
            best = _sum_up(sweep.states, shots, shot, columns[1], sums)
            node = sweep.states.nodes[best] if sweep.states.tally[COUNT] else np.uint32(0)
            while node:
                add_column(corrections, shot, columns[0], sweep.states.history[node, 1])
                node = sweep.states.history[node, 0]


class PrunedMlDecoder(SearchDecoder):
    """The likeliest class among the errors that a list of about `list_size` states holds to the end.

    A list with room for every state drops none, and is `ml` but for rounding and ties. The gap is that between the
    two heaviest classes that were kept, and infinite if there is one. If none was, `osd-search` answers, and
    the gap is 0.
    """

    ranges = ("list_size=16..512",)

    def __init__(self, problem: DecodingProblem, *, list_size: int = 64) -> None:
        require_integer("list_size", list_size, 1)
        moves, self._plan = plan_for(moves_of(problem))
        super().__init__(problem, moves)
        self._graph, stages = guide.graph_of(moves), len(self._plan.closing)
        self.list_size = min(int(list_size), 1 << self._plan.width)
        self.keeps_all = self.list_size == 1 << self._plan.width
        self._nodes = self.list_size * (len(moves.odds) + 2 if self.keeps_all else 16 * (stages + 4))
        self.nanoseconds = 4.0 * len(self._graph.moves) + 35.0 * self.list_size * stages
        if self.bytes_a_thread > MAX_BYTES:
            raise LimitError(
                f"list_size={list_size:,} may take {self.bytes_a_thread / 2**30:.3g} GiB a thread on this problem, "
                f"and the limit is {MAX_BYTES >> 30}. Lower it, or use 'osd-search'."
            )

    @property
    def bytes_a_thread(self) -> int:
        """At most, beside the shots and their corrections."""
        a_state = 4 * int(self._plan.flips.shape[1]) + 52
        return 8 * self._nodes + a_state * room_for(self.list_size) + guide.bytes_for(self._graph)

    @cached_property
    def _last_resort(self) -> OsdSearchDecoder:
        return OsdSearchDecoder(self.problem)

    def _work_space(self) -> tuple[Messages, Sweep]:
        depth = BUCKETS if self.keeps_all else _DEPTH
        states = state_list(self.list_size, depth, self._plan.flips.shape[1], self._nodes)
        return guide.messages_for(self._graph), pruned_sweep.sweep_for(states, self._graph)

    def sweep(self, shots: Shots) -> tuple[Packed, Floats]:
        """The corrections, and BEST to IS_KEPT of each shot. Like `search`, it knows nothing of `Moves.usual`."""
        scratch = self.scratch.space(len(shots.syndromes), "sweep", self._work_space)
        count, columns = len(shots.syndromes), (self.moves.columns, -(-self.problem.num_observables // 32))
        results = np.zeros((count, word_count(self.problem.num_columns)), np.int64), np.zeros((count, 5))
        _sweep(self._plan, self._graph, columns, scratch, shots, results)
        return results

    def search(self, syndromes: Packed) -> PackedDecoding:
        none = np.zeros((0, 1), np.int64)
        corrections, sums = self.sweep(Shots(syndromes, none, none))
        if (lost := np.flatnonzero(sums[:, BEST] == 0)).size:
            corrections[lost], sums[lost] = self._last_resort.search(syndromes[lost]).corrections, 1
        return PackedDecoding(corrections, gaps=gaps_between(sums[:, BEST], sums[:, SECOND]))
