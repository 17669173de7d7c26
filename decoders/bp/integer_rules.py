"""The two rules of min-sum in relay-bp's integers. `Arithmetic.fitted` has seen to it that nothing overflows.

relay-bp clamps what a bit sends. Here a check clamps its least inputs instead, which comes to the same. So a check
of one bit sends the limit, where relay-bp overflows.
"""

from typing import Any

import numpy as np

from decoders.bp.engine import FRESH, LaneState, decide
from decoders.bp.min_sum_rules import MinSumArrays, last_posterior, refill
from decoders.bp.tanner_graph import Column, TannerGraph
from decoders.core.arrays import Floats
from decoders.vector.integer_lanes import high_product, shift_right, signed, where_equal
from decoders.vector.jit import inlined
from decoders.vector.lanes import (
    PARTS,
    Lanes,
    absolute,
    at_most,
    load,
    load_part,
    maximum,
    minimum,
    select,
    splat,
    splat_like,
    stack_rows,
    store,
    store_part,
)


@inlined
def _divided(size: Lanes, reciprocal: tuple[int, int]) -> Lanes:
    return shift_right(high_product(size + size, splat_like(size, reciprocal[0])), splat_like(size, reciprocal[1]))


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
    to_others, to_least = signed(to_others, signs), signed(to_least, signs)
    for slot in range(degree):
        message = load(inputs, start + slot)
        store(
            outputs, start + slot, signed(select(where_equal(absolute(message), least), to_least, to_others), message)
        )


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
    """`any_check` with its refill, on as much of a row as stays in registers."""
    scratch = stack_rows(lanes.messages)
    for part in range(PARTS):
        signs, fresh = (
            load_part(lanes.syndrome_signs, PARTS * check + part),
            load_part(lanes.registers, PARTS * FRESH + part),
        )
        least = second = splat_like(signs, own.limit)
        for slot in range(6):
            first = splat(own.first_messages[np.uint64(6 * check + slot)])
            message = select(fresh, first, load_part(lanes.messages, PARTS * (6 * check + slot) + part))
            store(scratch, slot, message)
            size = absolute(message)
            signs, least, second = signs ^ message, minimum(least, size), minimum(second, maximum(least, size))
        to_others, to_least, factor = least, second, load_part(own.lane_factors, part)
        if own.is_scaled:
            to_others, to_least = _divided(least * factor, own.reciprocal), _divided(second * factor, own.reciprocal)
        to_others, to_least = signed(to_others, signs), signed(to_least, signs)
        for slot in range(6):
            message = load(scratch, slot)
            others = select(where_equal(absolute(message), least), to_least, to_others)
            store_part(lanes.messages, PARTS * (6 * check + slot) + part, signed(others, message))


@inlined
def base_of(lanes: LaneState, own: MinSumArrays, column: int) -> Lanes:
    if not len(own.strengths):
        return splat(own.column_priors[column])
    memory = last_posterior(lanes, own, column)
    share = signed(_divided(absolute(memory), own.reciprocal), memory)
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
    ones = at_most(total, splat_like(total, 0))
    if lanes.keep_beliefs:
        total = maximum(minimum(total, splat_like(total, own.limit)), splat_like(total, -own.limit))
    decide(lanes, column, total, ones)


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
