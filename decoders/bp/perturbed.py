"""Min-sum under priors that are drawn anew for each shot. It is for searches, as it is no function of the syndrome."""

from typing import NamedTuple

import numpy as np

from decoders.bp.engine import Batch, LaneState, Outputs, flooding, lane_engine
from decoders.bp.min_sum import LlrDecoder
from decoders.bp.min_sum_rules import MinSumArrays, bit_rule, check_rule
from decoders.bp.tanner_graph import Column, TannerGraph
from decoders.core.arrays import Floats
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled, inlined
from decoders.vector.keyed_random import derive, uniform
from decoders.vector.lane_kinds import DOUBLES
from decoders.vector.lanes import Lanes, load


class _Draws(NamedTuple):
    min_sum: MinSumArrays
    priors: Floats
    spread: float
    key: int


@inlined
def _draw_priors(_graph: TannerGraph, lanes: LaneState, own: _Draws, _batch: Batch, lane: int) -> None:
    key = derive(own.key, lanes.shots[lane])
    for column in range(len(own.priors)):
        own.priors[column, lane] = own.min_sum.column_priors[column] * (1 + own.spread * (2 * uniform(key, column) - 1))


@inlined
def _update_check(graph: TannerGraph, lanes: LaneState, own: _Draws, check: int) -> None:
    check_rule(graph, lanes, own.min_sum, check)


@inlined
def _update_variable(graph: TannerGraph, lanes: LaneState, own: _Draws, column: Column, margin: Lanes) -> Lanes:
    bit_rule(graph, lanes, own.min_sum, column, load(own.priors, column.number))
    return margin


_engine = lane_engine(flooding(_update_check, _update_variable), _draw_priors)


@compiled
def _run(graph: TannerGraph, lanes: LaneState, own: _Draws, batch: Batch, outputs: Outputs) -> None:
    _engine(graph, lanes, own, batch, outputs)


class PerturbedMinSum(LlrDecoder):
    """Each prior LLR is multiplied by a draw from 1 - spread to 1 + spread, keyed by `key` and the shot's position."""

    def __init__(self, problem: DecodingProblem, *, max_iter: int, factor: float, spread: float, key: int) -> None:
        super().__init__(problem, np.full(max_iter, factor))
        self._spread = spread
        self._key = key

    def zero_iterations(self, *, beliefs_wanted: bool) -> int:
        return -1

    def run_lanes(self, lanes: LaneState, batch: Batch, outputs: Outputs) -> None:
        own = _Draws(self.own_arrays(), DOUBLES.allocate(len(self.llrs)), self._spread, self._key)
        _run(self.graph, lanes, own, batch._replace(first_messages=self.first_messages[:0]), outputs)
