"""One run of the SPA with random weights, on its priors or on its checks."""

import math
from typing import NamedTuple

from decoders.bp.engine import Batch, LaneState, Outputs, decide, flooding, lane_engine
from decoders.bp.spa_checks import update_check
from decoders.bp.spa_variables import CLAMP, CLAMP_BITS, TIE, SpaArrays, Tracked, end_iteration, update_variable_from
from decoders.bp.tanner_graph import Column, TannerGraph
from decoders.core.arrays import Floats
from decoders.vector.float_mode import flush_to_zero, restore_mode
from decoders.vector.jit import compiled, inlined
from decoders.vector.keyed_random import derive, derive_from_row, uniform
from decoders.vector.lane_functions import exp2, log2
from decoders.vector.lane_kinds import DOUBLES
from decoders.vector.lanes import Lanes, greater, load, maximum, minimum, splat, store

REWEIGHT_PRIORS, REWEIGHT_CHECKS = range(2)


class Reweighting(NamedTuple):
    """Which quantities get a random factor from [low, high), and the key of the draws."""

    mode: int
    low: float
    high: float
    seed: int
    trial: int = 0


class _Trial(NamedTuple):
    """Weights are drawn from [low, high), under a key made of the seed, the trial's number and the syndrome."""

    spa: SpaArrays
    priors: Floats
    check_weights: Floats
    low: float
    high: float
    seed: int
    number: int


@inlined
def _key(own: _Trial, batch: Batch, shot: int) -> int:
    return derive_from_row(derive(derive(0, own.seed), own.number), batch.syndromes, shot)


@inlined
def _draw_priors(graph: TannerGraph, lanes: LaneState, own: _Trial, batch: Batch, lane: int) -> None:
    key = _key(own, batch, lanes.shots[lane])
    for column in range(len(own.spa.column_priors)):
        prior = own.spa.column_priors[column] ** (own.low + (own.high - own.low) * uniform(key, column))
        own.priors[column, lane] = prior = max(min(prior, CLAMP), 1 / CLAMP)
        for slot in range(graph.column_starts[column], graph.column_starts[column + 1]):
            lanes.messages[graph.column_edges[slot], lane] = prior


@inlined
def _update_check(graph: TannerGraph, lanes: LaneState, own: _Trial, check: int) -> None:
    update_check(graph, lanes, own.spa, check)


@inlined
def _imr_variable(graph: TannerGraph, lanes: LaneState, own: _Trial, column: Column, tracked: Tracked) -> Tracked:
    return update_variable_from(graph, lanes, own.spa, column, load(own.priors, column.number), tracked)


_imr_sweep = flooding(_update_check, _imr_variable)


@inlined
def _imr_iteration(graph: TannerGraph, lanes: LaneState, own: _Trial, _margin: Lanes) -> Lanes:
    one = splat(1.0)
    return end_iteration(lanes, own.spa, _imr_sweep(graph, lanes, own, (one, one, one)))


@inlined
def _draw_check_weights(_graph: TannerGraph, lanes: LaneState, own: _Trial, batch: Batch, lane: int) -> None:
    key = _key(own, batch, lanes.shots[lane])
    for check in range(len(own.check_weights)):
        own.check_weights[check, lane] = own.low + (own.high - own.low) * uniform(key, check)


@inlined
def _clamped_exp2(x: Lanes) -> Lanes:
    return exp2(maximum(minimum(x, splat(CLAMP_BITS)), splat(-CLAMP_BITS)))


@inlined
def _rr_variable(graph: TannerGraph, lanes: LaneState, own: _Trial, column: Column, margin: Lanes) -> Lanes:
    """In logarithms: belief = prior + sum of weight * input, and output = belief - input."""
    start, stop = graph.column_starts[column.number], graph.column_starts[column.number + 1]
    belief = load(own.priors, column.number)
    for slot in range(start, stop):
        edge = graph.column_edges[slot]
        message = log2(load(lanes.messages, edge))
        store(lanes.messages, edge, message)
        belief = belief + load(own.check_weights, graph.edge_checks[edge]) * message
    for slot in range(start, stop):
        edge = graph.column_edges[slot]
        store(lanes.messages, edge, _clamped_exp2(belief - load(lanes.messages, edge)))
    decide(lanes, column.number, _clamped_exp2(belief) if lanes.keep_beliefs else belief, greater(belief, splat(TIE)))
    return margin


_imr_engine = lane_engine(_imr_iteration, _draw_priors)
_rr_engine = lane_engine(flooding(_update_check, _rr_variable), _draw_check_weights)


@compiled
def _run_imr(graph: TannerGraph, lanes: LaneState, own: _Trial, batch: Batch, outputs: Outputs) -> None:
    previous_mode = flush_to_zero()
    _imr_engine(graph, lanes, own, batch, outputs)
    restore_mode(previous_mode)


@compiled
def _run_rr(graph: TannerGraph, lanes: LaneState, own: _Trial, batch: Batch, outputs: Outputs) -> None:
    for column in range(len(own.spa.column_priors)):
        store(own.priors, column, splat(math.log2(own.spa.column_priors[column])))
    previous_mode = flush_to_zero()
    _rr_engine(graph, lanes, own, batch, outputs)
    restore_mode(previous_mode)


def run_reweighted(
    graph: TannerGraph, lanes: LaneState, own: SpaArrays, batch: Batch, outputs: Outputs, *, reweighting: Reweighting
) -> None:
    mode, low, high, seed, number = reweighting
    priors = DOUBLES.allocate(len(own.column_priors))
    check_weights = DOUBLES.allocate(len(graph.check_starts) - 1)
    trial = _Trial(own, priors, check_weights, float(low), float(high), int(seed), int(number))
    kernel = _run_rr if mode == REWEIGHT_CHECKS else _run_imr
    kernel(graph, lanes, trial, batch, outputs)
