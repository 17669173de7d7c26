"""Min-sum's flooding schedule on the lane engine, with or without memory. Only the kernel that is run is compiled."""

from collections.abc import Callable
from typing import Any

from decoders.bp import integer_rules
from decoders.bp.engine import Batch, LaneState, Outputs, flooding, lane_engine, named, two_passes
from decoders.bp.min_sum_rules import (
    MinSumArrays,
    bit_rule,
    bit_rule_of_3,
    check_rule,
    check_rule_of_6,
    last_posterior,
    set_factors,
)
from decoders.bp.tanner_graph import Column, TannerGraph
from decoders.vector.jit import compiled, inlined
from decoders.vector.lanes import Lanes, absolute, minimum, splat


@inlined
def _base(lanes: LaneState, own: MinSumArrays, column: int) -> Lanes:
    if not len(own.strengths):
        return splat(own.column_priors[column])
    return splat(own.bases[column]) + last_posterior(lanes, own, column) * splat(own.strengths[column])


@inlined
def _variable_rule(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, column: Column, margin: Lanes) -> Lanes:
    return minimum(margin, absolute(bit_rule(graph, lanes, own, column, _base(lanes, own, column.number))))


@inlined
def _variable_rule_of_3(
    _graph: TannerGraph, lanes: LaneState, own: MinSumArrays, column: Column, margin: Lanes
) -> Lanes:
    return minimum(margin, absolute(bit_rule_of_3(lanes, column, _base(lanes, own, column.number))))


@inlined
def _load_memory(_graph: TannerGraph, lanes: LaneState, own: MinSumArrays, _batch: Batch, lane: int) -> None:
    for column in range(len(own.strengths) if len(own.first_memories) else 0):
        lanes.beliefs[column, lane] = own.first_memories[lanes.shots[lane], column]


def _engine_of(sweep: Callable[..., Any]) -> Callable[..., None]:
    def iterate(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, margin: Lanes) -> Lanes:
        set_factors(lanes, own)
        return sweep(graph, lanes, own, margin)

    return lane_engine(named(iterate, sweep), _load_memory)


_floats = _engine_of(flooding(check_rule, _variable_rule))
_regular_floats = _engine_of(two_passes(check_rule_of_6, _variable_rule_of_3))
_integers = _engine_of(flooding(integer_rules.check_rule, integer_rules.variable_rule))
_regular_integers = _engine_of(two_passes(integer_rules.check_rule_of_6, integer_rules.variable_rule_of_3))


@compiled
def _run_floats(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, batch: Batch, outputs: Outputs) -> None:
    _floats(graph, lanes, own, batch, outputs)


@compiled
def _run_regular_floats(
    graph: TannerGraph, lanes: LaneState, own: MinSumArrays, batch: Batch, outputs: Outputs
) -> None:
    _regular_floats(graph, lanes, own, batch, outputs)


@compiled
def _run_integers(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, batch: Batch, outputs: Outputs) -> None:
    _integers(graph, lanes, own, batch, outputs)


@compiled
def _run_regular_integers(
    graph: TannerGraph, lanes: LaneState, own: MinSumArrays, batch: Batch, outputs: Outputs
) -> None:
    _regular_integers(graph, lanes, own, batch, outputs)


def kernel_for(*, is_integer: bool, is_6_by_3: bool) -> Callable[..., None]:
    """In a bivariate bicycle code, every check has degree 6 and every column 3."""
    if is_integer:
        return _run_regular_integers if is_6_by_3 else _run_integers
    return _run_regular_floats if is_6_by_3 else _run_floats
