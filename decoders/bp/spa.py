"""The sum-product algorithm (SPA), as the paper runs it."""

from dataclasses import replace

import numpy as np

from decoders.bp.bp_decoder import BpDecoder
from decoders.bp.engine import Batch, LaneState, Outputs, lane_engine
from decoders.bp.rounding import spa_margins
from decoders.bp.spa_checks import update_checks
from decoders.bp.spa_variables import CLAMP, SpaArrays, update_variables
from decoders.bp.tanner_graph import TannerGraph, largest_degree
from decoders.core.arrays import Floats, Packed
from decoders.core.interface import PackedDecoding
from decoders.core.problem import DecodingProblem
from decoders.vector.float_mode import flush_to_zero, restore_mode
from decoders.vector.jit import compiled
from decoders.vector.lanes import allocate

_engine = lane_engine(update_checks, update_variables)


@compiled
def _run(graph: TannerGraph, lanes: LaneState, own: SpaArrays, batch: Batch, outputs: Outputs) -> None:
    # Whatever underflows is about to be clamped, so flushing it changes no message.
    previous_mode = flush_to_zero()
    _engine(graph, lanes, own, batch, outputs)
    restore_mode(previous_mode)


class SpaDecoder(BpDecoder):
    """Flooding SPA that stops at the first iteration whose hard decision has the syndrome.

    The pseudocodeword is the beliefs P(bit = 1) of the last iteration. Messages are doubles,
    clamped at |LLR| = 346.5.
    """

    symmetric = True

    def __init__(self, problem: DecodingProblem, *, max_iter: int = 100) -> None:
        super().__init__(problem, max_iter=max_iter)
        self._ratios = problem.priors / (1 - problem.priors)
        self._edge_ratios = self._ratios[self.graph.edge_columns]
        self.trusted_margins = spa_margins(self.graph, problem, self.max_iter)

    def own_arrays(self, *, lane_priors: bool = False) -> SpaArrays:
        degree = max(largest_degree(self.graph.check_starts), largest_degree(self.graph.column_starts))
        priors = allocate(self.problem.num_columns if lane_priors else 0)
        return SpaArrays(self._ratios, self._edge_ratios, allocate(3 * degree), allocate(1), priors)

    def run_lanes(self, lanes: LaneState, batch: Batch, outputs: Outputs) -> None:
        _run(self.graph, lanes, self.own_arrays(), batch, outputs)

    def pseudocodewords(self, beliefs: Floats) -> Floats:
        ratios = np.minimum(beliefs, CLAMP)
        return np.asarray(ratios / (1 + ratios))

    def posteriors(self, beliefs: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(-np.log(beliefs))

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        outputs = self.run(syndromes, detailed=detailed)
        return replace(self.decoding(outputs, detailed=detailed), sensitive=outputs.sensitive)
