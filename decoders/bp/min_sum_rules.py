"""The two rules of min-sum, on LLRs in floating point. Every sum is in the order of ldpc and relay-bp."""

import sys
from typing import Any, NamedTuple

import numpy as np

from decoders.bp.engine import FRESH, OLDEST, STARTED, LaneState, decide, restarted
from decoders.bp.tanner_graph import Column, TannerGraph
from decoders.core.arrays import Floats
from decoders.vector.jit import inlined
from decoders.vector.lanes import (
    PARTS,
    Lanes,
    absolute,
    at_most,
    lane_count,
    largest_finite,
    load,
    load_part,
    maximum,
    minimum,
    splat,
    splat_like,
    stack_rows,
    store,
    store_part,
)

BIG = sys.float_info.max
"""What a check takes for the least of no inputs."""


class MinSumArrays(NamedTuple):
    """The arrays are in the decoder's own numbers."""

    column_priors: Floats
    first_messages: Floats
    factors: Floats
    """The scaling factor of each iteration, or none if `lane_factors` holds them all."""
    lane_factors: Floats
    scratch: Floats
    bases: Floats
    strengths: Floats
    """With memory, a column's prior gives way to its base, plus its strength times its last posterior."""
    first_memories: Floats
    """A row of doubles for each shot, or none to start from the priors."""
    safe_iterations: int
    """After these, a message may be infinite or NaN."""
    nan_is_negative: bool
    limit: int
    reciprocal: tuple[int, int]
    is_scaled: bool
    """These three are for integers; see `Arithmetic`."""


@inlined
def sign_of(x: Lanes) -> Lanes:
    """The sign bit alone."""
    return x & splat_like(x, -0.0)


@inlined
def finite(message: Lanes, nan_is_negative: bool) -> Lanes:
    """A message that a check treats alike.

    ldpc passes over a NaN as it does over +BIG. relay-bp also reads its sign, which x86 sets and ARM clears.
    """
    high = largest_finite(message)
    low = high ^ splat_like(message, -0.0)
    return minimum(maximum(message, low), high) if nan_is_negative else maximum(minimum(message, high), low)


@inlined
def set_factors(lanes: LaneState, own: MinSumArrays) -> None:
    """At the start of an iteration."""
    for lane in range(lane_count(lanes.messages) if len(own.factors) else 0):
        own.lane_factors[0, lane] = own.factors[np.uint64(lanes.iterations[lane] - 1)]


@inlined
def refill(lanes: LaneState, own: MinSumArrays, start: int, stop: int) -> None:
    """Give the fresh lanes their first messages, on edges that are about to be read anyway."""
    if lanes.counters[STARTED]:
        fresh = load(lanes.registers, FRESH)
        for edge in range(start, stop):
            first = splat(own.first_messages[np.uint64(edge)])
            store(lanes.messages, edge, restarted(fresh, load(lanes.messages, edge), first))


@inlined
def _make_finite(lanes: LaneState, own: MinSumArrays, start: int, stop: int) -> None:
    if lanes.counters[OLDEST] > own.safe_iterations:
        for edge in range(start, stop):
            store(lanes.messages, edge, finite(load(lanes.messages, edge), own.nan_is_negative))


@inlined
def last_posterior(lanes: LaneState, own: MinSumArrays, column: int) -> Lanes:
    memory = load(lanes.beliefs, column)
    if lanes.counters[STARTED] and not len(own.first_memories):
        return restarted(load(lanes.registers, FRESH), memory, splat(own.column_priors[column]))
    return memory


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
def large_check(inputs: Floats, outputs: Floats, start: int, stop: int, factor: Lanes) -> None:
    """By the two least inputs, which must be finite. `factor` has the sign of the syndrome."""
    signs, least, second = splat_like(factor, 0.0), largest_finite(factor), largest_finite(factor)
    for edge in range(start, stop):
        message = load(inputs, edge)
        size = absolute(message)
        signs, least, second = signs ^ message, minimum(least, size), minimum(second, maximum(least, size))
    # An input clipped to +-second has one of the two sizes, and XOR with both gives the other.
    both, floor = least ^ second ^ sign_of(signs), second ^ splat_like(factor, -0.0)
    for edge in range(start, stop):
        store(outputs, edge, (maximum(minimum(load(inputs, edge), second), floor) ^ both) * factor)


@inlined
def check_rule(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, check: int) -> None:
    start, stop = int(graph.check_starts[check]), int(graph.check_starts[check + 1])
    refill(lanes, own, start, stop)
    _make_finite(lanes, own, start, stop)
    if stop - start == 6:
        _small_check(lanes, own, check, start, 6, stack_rows(lanes.messages))
    elif stop - start == 4:
        _small_check(lanes, own, check, start, 4, stack_rows(lanes.messages))
    else:
        factor = load(own.lane_factors, 0) ^ sign_of(load(lanes.syndrome_signs, check))
        large_check(lanes.messages, lanes.messages, start, stop, factor)


@inlined
def _sum_around(lanes: LaneState, edges: Any, start: int, degree: int, base: Lanes, scratch: Any) -> Lanes:
    forward = base
    for slot in range(degree):
        message = load(lanes.messages, edges[start + slot])
        store(scratch, 2 * slot, forward)
        store(scratch, 2 * slot + 1, message)
        forward = forward + message
    backward = splat_like(base, -0.0)  # Adding it changes nothing, so LLVM leaves that out.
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
    decide(lanes, column.number, posterior, at_most(posterior, splat_like(posterior, 0.0)))
    return posterior


@inlined
def check_rule_of_6(_graph: TannerGraph, lanes: LaneState, own: MinSumArrays, check: int) -> None:
    """When every check has degree 6."""
    refill(lanes, own, 6 * check, 6 * check + 6)
    _make_finite(lanes, own, 6 * check, 6 * check + 6)
    _small_check(lanes, own, check, 6 * check, 6, stack_rows(lanes.messages))


@inlined
def bit_rule_of_3(lanes: LaneState, column: Column, base: Lanes) -> Lanes:
    """When every column has degree 3."""
    posterior = _sum_around(lanes, column.edges, 0, 3, base, stack_rows(lanes.messages))
    decide(lanes, column.number, posterior, at_most(posterior, splat_like(posterior, 0.0)))
    return posterior
