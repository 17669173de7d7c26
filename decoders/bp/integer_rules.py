"""The two rules of min-sum in relay-bp's integers. `Arithmetic.fitted` has seen to it that nothing overflows.

relay-bp clamps what a bit sends. Here a check clamps its least inputs instead, which comes to the same. So a check
of one bit sends the limit, where relay-bp overflows.
"""

from typing import Any

from decoders.bp.engine import LaneState, decide
from decoders.bp.min_sum_rules import MinSumArrays, last_posterior, refill
from decoders.bp.tanner_graph import Column, TannerGraph
from decoders.core.arrays import Floats
from decoders.vector.jit import inlined
from decoders.vector.lanes import (
    Lanes,
    absolute,
    at_most,
    equal,
    high_product,
    load,
    maximum,
    minimum,
    shift_right,
    sign_mask,
    splat,
    splat_like,
    stack_rows,
    store,
)


@inlined
def _divided(size: Lanes, reciprocal: tuple[int, int]) -> Lanes:
    return shift_right(high_product(size + size, splat_like(size, reciprocal[0])), splat_like(size, reciprocal[1]))


@inlined
def _signed(value: Lanes, by: Lanes) -> Lanes:
    """Negated where `by` is negative."""
    return (value ^ sign_mask(by)) - sign_mask(by)


@inlined
def any_check(
    inputs: Floats, outputs: Floats, edges: tuple[int, int], signs: Lanes, factor: Lanes, rules: tuple[int, Any, bool]
) -> None:
    """`edges` are the first and their number. `rules` are the `limit`, `reciprocal` and `is_scaled`."""
    start, degree = edges
    least = second = splat_like(signs, rules[0])
    for slot in range(degree):
        message = load(inputs, start + slot)
        size = absolute(message)
        signs, least, second = signs ^ message, minimum(least, size), minimum(second, maximum(least, size))
    to_others, to_least = least, second
    if rules[2]:
        to_others, to_least = _divided(least * factor, rules[1]), _divided(second * factor, rules[1])
    to_others = _signed(to_others, signs)
    change = _signed(to_least, signs) ^ to_others
    for slot in range(degree):
        message = load(inputs, start + slot)
        store(outputs, start + slot, _signed(to_others ^ (equal(absolute(message), least) & change), message))


@inlined
def _check(lanes: LaneState, own: MinSumArrays, check: int, start: int, degree: int) -> None:
    refill(lanes, own, start, start + degree)
    signs, rules = load(lanes.syndrome_signs, check), (own.limit, own.reciprocal, own.is_scaled)
    any_check(lanes.messages, lanes.messages, (start, degree), signs, load(own.lane_factors, 0), rules)


@inlined
def check_rule(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, check: int) -> None:
    start = int(graph.check_starts[check])
    _check(lanes, own, check, start, int(graph.check_starts[check + 1]) - start)


@inlined
def check_rule_of_6(_graph: TannerGraph, lanes: LaneState, own: MinSumArrays, check: int) -> None:
    _check(lanes, own, check, 6 * check, 6)


@inlined
def base_of(lanes: LaneState, own: MinSumArrays, column: int) -> Lanes:
    if not len(own.strengths):
        return splat(own.column_priors[column])
    memory = last_posterior(lanes, own, column)
    share = _signed(_divided(absolute(memory), own.reciprocal), memory)
    return splat(own.bases[column]) + share * splat(own.strengths[column])


@inlined
def _sum_around(lanes: LaneState, edges: Any, start: int, degree: int, total: Lanes, scratch: Any) -> Lanes:
    for slot in range(degree):
        message = load(lanes.messages, edges[start + slot])
        store(scratch, slot, message)
        total = total + message
    for slot in range(degree):
        store(lanes.messages, edges[start + slot], total - load(scratch, slot))
    return total


@inlined
def _decide(lanes: LaneState, own: MinSumArrays, column: int, total: Lanes) -> None:
    posterior = maximum(minimum(total, splat_like(total, own.limit)), splat_like(total, -own.limit))
    decide(lanes, column, posterior, at_most(total, splat_like(total, 0)))


@inlined
def variable_rule(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, column: Column, margin: Lanes) -> Lanes:
    """Nothing is rounded, so the margin stays."""
    base = base_of(lanes, own, column.number)
    if column.degree == 3:
        total = _sum_around(lanes, column.edges, 0, 3, base, stack_rows(base))
    elif column.degree == 2:
        total = _sum_around(lanes, column.edges, 0, 2, base, stack_rows(base))
    elif column.degree == 4:
        total = _sum_around(lanes, column.edges, 0, 4, base, stack_rows(base))
    elif column.degree == 5:
        total = _sum_around(lanes, column.edges, 0, 5, base, stack_rows(base))
    elif column.degree == 6:
        total = _sum_around(lanes, column.edges, 0, 6, base, stack_rows(base))
    else:
        total = _sum_around(
            lanes, graph.column_edges, graph.column_starts[column.number], column.degree, base, own.scratch
        )
    _decide(lanes, own, column.number, total)
    return margin


@inlined
def variable_rule_of_3(
    _graph: TannerGraph, lanes: LaneState, own: MinSumArrays, column: Column, margin: Lanes
) -> Lanes:
    base = base_of(lanes, own, column.number)
    _decide(lanes, own, column.number, _sum_around(lanes, column.edges, 0, 3, base, stack_rows(base)))
    return margin
