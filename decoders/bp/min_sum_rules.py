"""The two rules of min-sum, on LLRs. Every sum is in the order of ldpc and relay-bp, so the bits are theirs."""

import sys
from typing import Any, NamedTuple

from decoders.bp.engine import LaneState, decide
from decoders.bp.tanner_graph import TannerGraph
from decoders.core.arrays import Floats
from decoders.vector.jit import inlined
from decoders.vector.lanes import WIDTH, Lanes, absolute, at_most, load, maximum, minimum, splat, stack_rows, store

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
    for lane in range(WIDTH):
        own.lane_factors[0, lane] = own.factors[lanes.iterations[lane] - 1]


@inlined
def _small_check(lanes: LaneState, start: int, degree: int, factor: Lanes, scratch: Any) -> None:
    """By the minima before and after each input. `factor` carries the syndrome's sign."""
    signs = least = splat(0.0)
    for slot in range(degree):
        message = load(lanes.messages, start + slot)
        store(scratch, 2 * slot, message)
        store(scratch, 2 * slot + 1, least)
        signs, least = signs ^ message, minimum(least, absolute(message)) if slot else absolute(message)
    factor = factor ^ sign_of(signs)
    for slot in range(degree - 1, -1, -1):
        message, before = load(scratch, 2 * slot), load(scratch, 2 * slot + 1)
        others = before if slot == degree - 1 else minimum(before, least) if slot else least
        store(lanes.messages, start + slot, others * (factor ^ sign_of(message)))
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
    factor = load(own.lane_factors, 0) ^ sign_of(load(lanes.syndrome_signs, check))
    if stop - start == 6:
        _small_check(lanes, start, 6, factor, stack_rows())
    elif stop - start == 4:
        _small_check(lanes, start, 4, factor, stack_rows())
    else:
        _large_check(lanes, start, stop, factor)


@inlined
def _sum_around(graph: TannerGraph, lanes: LaneState, start: int, degree: int, base: Lanes, scratch: Any) -> Lanes:
    forward = base
    for slot in range(degree):
        store(scratch, slot, forward)
        forward = forward + load(lanes.messages, graph.column_edges[start + slot])
    backward = splat(-0.0)  # Adding it changes nothing, so LLVM leaves that out.
    for slot in range(degree - 1, -1, -1):
        edge = graph.column_edges[start + slot]
        message = load(lanes.messages, edge)
        store(lanes.messages, edge, load(scratch, slot) + backward)
        backward = backward + message
    return forward


@inlined
def bit_rule(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, column: int, base: Lanes) -> Lanes:
    """Replace each input by the sum of `base` and all others, and decide. Returns the posterior."""
    start = graph.column_starts[column]
    degree = int(graph.column_starts[column + 1] - start)
    if degree == 3:
        posterior = _sum_around(graph, lanes, start, 3, base, stack_rows())
    elif degree == 4:
        posterior = _sum_around(graph, lanes, start, 4, base, stack_rows())
    elif degree == 2:
        posterior = _sum_around(graph, lanes, start, 2, base, stack_rows())
    else:
        posterior = _sum_around(graph, lanes, start, degree, base, own.scratch)
    decide(lanes, column, posterior, at_most(posterior, splat(0.0)))
    return posterior
