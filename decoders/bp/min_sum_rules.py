"""The two rules of min-sum, on LLRs. Every sum is in the order of ldpc and relay-bp, so the bits are theirs."""

import sys
from typing import Any, NamedTuple

from decoders.bp.engine import LaneState, decide
from decoders.bp.tanner_graph import Column, TannerGraph
from decoders.core.arrays import Floats
from decoders.vector.jit import inlined
from decoders.vector.lanes import (
    PARTS,
    Lanes,
    absolute,
    at_most,
    lane_count,
    load,
    load_part,
    maximum,
    minimum,
    splat,
    stack_rows,
    store,
    store_part,
)

BIG = sys.float_info.max
"""What a check takes for the least of no inputs."""


class MinSumArrays(NamedTuple):
    column_priors: Floats
    """LLRs."""
    factors: Floats
    """The scaling factor of each iteration."""
    lane_factors: Floats
    scratch: Floats
    may_overflow: bool
    is_6_by_3: bool
    """Every check has degree 6 and every column 3, as in a bivariate bicycle code."""


@inlined
def sign_of(x: Lanes) -> Lanes:
    """The sign bit alone."""
    return x & splat(-0.0)


@inlined
def finite(message: Lanes) -> Lanes:
    """A message that a check treats alike: ldpc passes over a NaN as it does over +BIG."""
    return maximum(minimum(message, splat(BIG)), splat(-BIG))


@inlined
def set_factors(lanes: LaneState, own: MinSumArrays) -> None:
    """At the start of an iteration."""
    for lane in range(lane_count(lanes.messages)):
        own.lane_factors[0, lane] = own.factors[lanes.iterations[lane] - 1]


@inlined
def _small_check(lanes: LaneState, own: MinSumArrays, check: int, start: int, degree: int, scratch: Any) -> None:
    """By the minima before and after each input."""
    for part in range(PARTS):
        signs = least = load_part(lanes.syndrome_signs, PARTS * check + part)
        for slot in range(degree):
            message = load_part(lanes.messages, PARTS * (start + slot) + part)
            store(scratch, 2 * slot, message)
            store(scratch, 2 * slot + 1, least)
            signs, least = signs ^ message, minimum(least, absolute(message)) if slot else absolute(message)
        factor = load_part(own.lane_factors, part) ^ sign_of(signs)
        for slot in range(degree - 1, -1, -1):
            message, before = load(scratch, 2 * slot), load(scratch, 2 * slot + 1)
            others = before if slot == degree - 1 else minimum(before, least) if slot else least
            store_part(lanes.messages, PARTS * (start + slot) + part, others * (factor ^ sign_of(message)))
            least = absolute(message) if slot == degree - 1 else minimum(least, absolute(message))


@inlined
def _large_check(lanes: LaneState, start: int, stop: int, factor: Lanes) -> None:
    """By the two least inputs."""
    signs, least, second = splat(0.0), splat(BIG), splat(BIG)
    for edge in range(start, stop):
        message = load(lanes.messages, edge)
        size = absolute(message)
        signs, least, second = signs ^ message, minimum(least, size), minimum(second, maximum(least, size))
    # An input clipped to +-second has one of the two sizes, and XOR with both gives the other.
    both, floor = least ^ second ^ sign_of(signs), second ^ splat(-0.0)
    for edge in range(start, stop):
        message = load(lanes.messages, edge)
        store(lanes.messages, edge, (maximum(minimum(message, second), floor) ^ both) * factor)


@inlined
def check_rule(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, check: int) -> None:
    """Every input must be finite."""
    start, stop = graph.check_starts[check], graph.check_starts[check + 1]
    if stop - start == 6:
        _small_check(lanes, own, check, start, 6, stack_rows(lanes.messages))
    elif stop - start == 4:
        _small_check(lanes, own, check, start, 4, stack_rows(lanes.messages))
    else:
        _large_check(lanes, start, stop, load(own.lane_factors, 0) ^ sign_of(load(lanes.syndrome_signs, check)))


@inlined
def _sum_around(lanes: LaneState, edges: Any, start: int, degree: int, base: Lanes, scratch: Any) -> Lanes:
    forward = base
    for slot in range(degree):
        message = load(lanes.messages, edges[start + slot])
        store(scratch, 2 * slot, forward)
        store(scratch, 2 * slot + 1, message)
        forward = forward + message
    backward = splat(-0.0)  # Adding it changes nothing, so LLVM leaves that out.
    for slot in range(degree - 1, -1, -1):
        store(lanes.messages, edges[start + slot], load(scratch, 2 * slot) + backward)
        backward = backward + load(scratch, 2 * slot + 1)
    return forward


@inlined
def bit_rule(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, column: Column, base: Lanes) -> Lanes:
    """Replace each input by the sum of `base` and all others, and decide. Returns the posterior."""
    if column.degree == 3:
        posterior = _sum_around(lanes, column.edges, 0, 3, base, stack_rows(lanes.messages))
    elif column.degree == 2:
        posterior = _sum_around(lanes, column.edges, 0, 2, base, stack_rows(lanes.messages))
    elif column.degree == 4:
        posterior = _sum_around(lanes, column.edges, 0, 4, base, stack_rows(lanes.messages))
    elif column.degree == 5:
        posterior = _sum_around(lanes, column.edges, 0, 5, base, stack_rows(lanes.messages))
    elif column.degree == 6:
        posterior = _sum_around(lanes, column.edges, 0, 6, base, stack_rows(lanes.messages))
    else:
        start = graph.column_starts[column.number]
        posterior = _sum_around(lanes, graph.column_edges, start, column.degree, base, own.scratch)
    decide(lanes, column.number, posterior, at_most(posterior, splat(0.0)))
    return posterior


@inlined
def check_rule_of_6(_graph: TannerGraph, lanes: LaneState, own: MinSumArrays, check: int) -> None:
    """When every check has degree 6."""
    _small_check(lanes, own, check, 6 * check, 6, stack_rows(lanes.messages))


@inlined
def bit_rule_of_3(lanes: LaneState, column: Column, base: Lanes) -> Lanes:
    """When every column has degree 3."""
    posterior = _sum_around(lanes, column.edges, 0, 3, base, stack_rows(lanes.messages))
    decide(lanes, column.number, posterior, at_most(posterior, splat(0.0)))
    return posterior
