"""The SPA's check update, without tanh or log. Messages are likelihood ratios P(1)/P(0).

A check folds its inputs into a pair (even, odd) of parity weights, forwards and backwards, and
divides once an edge. Every term is positive, so nothing cancels.
"""

from typing import Any

from decoders.bp.engine import LaneState
from decoders.bp.spa_variables import CLAMP, SpaArrays
from decoders.bp.tanner_graph import TannerGraph
from decoders.vector.jit import inlined
from decoders.vector.lanes import (
    Lanes,
    exponent,
    fused_multiply_add,
    greater,
    load,
    maximum,
    power_of_two,
    select,
    splat,
    stack_rows,
    store,
)

NEAR_OVERFLOW = 2.0**1000
_UNGUARDED, _GUARDED, _RESCALED = range(3)


@inlined
def _fold(even: Lanes, odd: Lanes, ratio: Lanes, rescale: bool) -> tuple[Lanes, Lanes]:
    even, odd = fused_multiply_add(odd, ratio, even), fused_multiply_add(even, ratio, odd)
    if rescale:
        # A power of two changes no rounding, so a lane's result does not depend on its neighbours.
        scale = power_of_two(splat(0.0) - exponent(maximum(even, odd)))
        return even * scale, odd * scale
    return even, odd


@inlined
def _update_check(lanes: LaneState, check: int, start: int, degree: int, scratch: Any, mode: int) -> bool:
    """Replace a check's inputs by its outputs; or return False, untouched, if a pair may overflow."""
    syndrome, one = load(lanes.syndrome_signs, check), splat(1.0)
    ratio = load(lanes.messages, start)
    even, odd = select(syndrome, ratio, one), select(syndrome, one, ratio)
    for slot in range(1, degree):
        ratio = load(lanes.messages, start + slot)
        store(scratch, 3 * slot, even)
        store(scratch, 3 * slot + 1, odd)
        store(scratch, 3 * slot + 2, ratio)
        even, odd = _fold(even, odd, ratio, mode == _RESCALED)
    if mode == _GUARDED and greater(maximum(even, odd), splat(NEAR_OVERFLOW)):
        return False

    last = degree - 1
    store(lanes.messages, start + last, load(scratch, 3 * last + 1) / load(scratch, 3 * last))
    even, odd = one, ratio
    for slot in range(last - 1, 0, -1):
        even_before, odd_before = load(scratch, 3 * slot), load(scratch, 3 * slot + 1)
        others_odd = fused_multiply_add(even_before, odd, odd_before * even)
        others_even = fused_multiply_add(odd_before, odd, even_before * even)
        store(lanes.messages, start + slot, others_odd / others_even)
        even, odd = _fold(even, odd, load(scratch, 3 * slot + 2), mode == _RESCALED)
    syndrome = load(lanes.syndrome_signs, check)
    store(lanes.messages, start, select(syndrome, even, odd) / select(syndrome, odd, even))
    return True


@inlined
def update_check(graph: TannerGraph, lanes: LaneState, own: SpaArrays, check: int) -> None:
    start = graph.check_starts[check]
    degree = int(graph.check_starts[check + 1] - start)
    # A literal degree lets LLVM unroll the loops and keep the scratch rows in registers.
    if degree == 4:
        done = _update_check(lanes, check, start, 4, stack_rows(lanes.messages), _GUARDED)
    elif degree == 6:
        done = _update_check(lanes, check, start, 6, stack_rows(lanes.messages), _GUARDED)
    elif degree >= 2:
        done = _update_check(lanes, check, start, degree, own.scratch, _GUARDED)
    else:
        if degree == 1:
            store(lanes.messages, start, select(load(lanes.syndrome_signs, check), splat(CLAMP), splat(1 / CLAMP)))
        done = True
    if not done:
        _update_check(lanes, check, start, degree, own.scratch, _RESCALED)


@inlined
def update_tame_check(_graph: TannerGraph, lanes: LaneState, _own: SpaArrays, check: int) -> None:
    """When every check has degree 4, and no input is large enough for an overflow."""
    _update_check(lanes, check, 4 * check, 4, stack_rows(lanes.messages), _UNGUARDED)
