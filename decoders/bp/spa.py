"""The sum-product algorithm (SPA), as the paper runs it."""

import math
from dataclasses import replace

import numpy as np

from decoders.bp.bp_decoder import BpDecoder
from decoders.bp.engine import Batch, LaneState, Outputs, flooding, lane_engine
from decoders.bp.rounding import spa_margins
from decoders.bp.spa_checks import update_check, update_tame_check
from decoders.bp.spa_variables import CLAMP, SpaArrays, end_iteration, update_tame_variable, update_variable
from decoders.bp.tanner_graph import TannerGraph, largest_degree
from decoders.core.arrays import Floats, Integers, Packed
from decoders.core.c_library import log
from decoders.core.interface import PackedDecoding
from decoders.core.problem import DecodingProblem
from decoders.core.traits import Traits
from decoders.vector.float_mode import flush_to_zero, restore_mode
from decoders.vector.jit import compiled, inlined
from decoders.vector.lane_kinds import DOUBLES
from decoders.vector.lanes import Lanes, lane_count, maximum, splat, store

_TAME_BITS = 240
"""Four inputs within this many bits of 1 cannot overflow a check."""
_sweep = flooding(update_check, update_variable)
_tame_sweep = flooding(update_tame_check, update_tame_variable)


@inlined
def _iterate(graph: TannerGraph, lanes: LaneState, own: SpaArrays, _margin: Lanes) -> Lanes:
    """A check's output is no further from 1 than its inputs, and a column of degree 2 adds only its prior.

    So on a lattice, one look at the messages shows that many iterations need no guard. Both sweeps give the same bits.
    """
    one = splat(1.0)
    own.message_bits[0] += own.prior_bits
    if own.message_bits[0] < _TAME_BITS:
        return _tame_sweep(graph, lanes, own, one)
    tracked = _sweep(graph, lanes, own, (one, one, one))
    if own.prior_bits < _TAME_BITS:
        store(own.scratch, 0, maximum(tracked[2], one / tracked[1]))
        largest = 1.0
        for lane in range(lane_count(lanes.messages)):
            largest = max(largest, own.scratch[0, lane])
        own.message_bits[0] = max(math.log2(largest) + 1, own.prior_bits)
    return end_iteration(lanes, own, tracked)


_engine = lane_engine(_iterate)


@compiled
def _run(graph: TannerGraph, lanes: LaneState, own: SpaArrays, batch: Batch, outputs: Outputs) -> None:
    # Whatever underflows is about to be clamped, so flushing it changes no message.
    previous_mode = flush_to_zero()
    _engine(graph, lanes, own, batch, outputs)
    restore_mode(previous_mode)


def _probabilities(ratios: Floats) -> Floats:
    clamped = np.clip(ratios, 0, CLAMP)
    return np.asarray(clamped / (1 + clamped))


class SpaDecoder(BpDecoder):
    """Flooding SPA that stops at the first iteration whose hard decision has the syndrome.

    The pseudocodeword is the beliefs P(bit = 1) of the last iteration. Messages are doubles,
    clamped at |LLR| = 346.5.
    """

    ranges = ("max_iter=3..300",)
    traits = Traits(iterates=True, certifiable=True, idealised=True)
    symmetric = True

    def __init__(self, problem: DecodingProblem, *, max_iter: int = 100) -> None:
        super().__init__(problem, max_iter=max_iter)
        self._ratios = problem.priors / (1 - problem.priors)
        self.first_messages = self._ratios[self.graph.edge_columns]
        self.trusted_margins = spa_margins(self.graph, problem, self.max_iter)
        self._degree = max(1, largest_degree(self.graph.check_starts), largest_degree(self.graph.column_starts))
        is_lattice = (np.diff(self.graph.check_starts) == 4).all() and (problem.sparse_checks.degrees == 2).all()
        self._prior_bits = float(np.abs(np.log2(self._ratios)).max(initial=0)) + 1 if is_lattice else np.inf

    @property
    def stays_quiet(self) -> bool:
        return True

    def keep_columns(self, columns: Integers) -> None:
        self._ratios, self._prior_bits = self._ratios[columns], np.inf
        self.first_messages = self._ratios[self.graph.edge_columns]

    def own_arrays(self, shots: int) -> SpaArrays:
        rows = self.scratch.space(shots, "rows", lambda: (DOUBLES.allocate(3 * self._degree), DOUBLES.allocate(1)))
        return SpaArrays(self._ratios, *rows, self._prior_bits, np.array([self._prior_bits]))

    def run_lanes(self, lanes: LaneState, batch: Batch, outputs: Outputs) -> None:
        _run(self.graph, lanes, self.own_arrays(len(batch.syndromes)), batch, outputs)

    def pseudocodewords(self, beliefs: Floats) -> Floats:
        return _probabilities(beliefs)

    def posteriors(self, beliefs: Floats) -> Floats:
        return -log(beliefs)

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        outputs = self.run(syndromes, detailed=detailed)
        if not detailed:
            return PackedDecoding(outputs.corrections, outputs.iterations, sensitive=outputs.sensitive)
        return replace(self.decoding(outputs, detailed=True), sensitive=outputs.sensitive)
