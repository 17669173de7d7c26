"""The SPA's check update, without tanh or log.

A check folds its inputs into a pair (even, odd) of parity weights, forwards and backwards, and
divides once an edge. Every term is positive, so nothing cancels.
"""

from typing import Any

from decoders.kernels.jit import inlined
from decoders.kernels.lanes import (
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
from decoders.kernels.spa_state import TannerGraph, Workspace
from decoders.kernels.variable_update import CLAMP

_NEAR_OVERFLOW = 2.0**1000


@inlined
def _fold(even: Lanes, odd: Lanes, ratio: Lanes, rescale: bool) -> tuple[Lanes, Lanes]:
    even, odd = fused_multiply_add(odd, ratio, even), fused_multiply_add(even, ratio, odd)
    if rescale:
        # A power of two changes no rounding, so a lane's result does not depend on its neighbours.
        scale = power_of_two(splat(0.0) - exponent(maximum(even, odd)))
        return even * scale, odd * scale
    return even, odd


@inlined
def _update_check(
    graph: TannerGraph, work: Workspace, check: int, degree: int, fresh: int, scratch: Any, rescale: bool
) -> bool:
    """Replace a check's inputs by its outputs; or return False, untouched, if a pair may overflow."""
    start, syndrome, one = graph.check_starts[check], work.syndrome_masks[check], splat(1.0)
    ratio = select(fresh, splat(graph.edge_priors[start]), load(work.messages, start))
    even, odd = select(syndrome, ratio, one), select(syndrome, one, ratio)
    for slot in range(1, degree):
        ratio = select(fresh, splat(graph.edge_priors[start + slot]), load(work.messages, start + slot))
        store(scratch, 3 * slot, even)
        store(scratch, 3 * slot + 1, odd)
        store(scratch, 3 * slot + 2, ratio)
        even, odd = _fold(even, odd, ratio, rescale)
    if greater(maximum(even, odd), splat(_NEAR_OVERFLOW)):
        return False

    last = degree - 1
    store(work.messages, start + last, load(scratch, 3 * last + 1) / load(scratch, 3 * last))
    even, odd = one, ratio
    for slot in range(last - 1, 0, -1):
        even_before, odd_before = load(scratch, 3 * slot), load(scratch, 3 * slot + 1)
        others_odd = fused_multiply_add(even_before, odd, odd_before * even)
        others_even = fused_multiply_add(odd_before, odd, even_before * even)
        store(work.messages, start + slot, others_odd / others_even)
        even, odd = _fold(even, odd, load(scratch, 3 * slot + 2), rescale)
    store(work.messages, start, select(syndrome, even, odd) / select(syndrome, odd, even))
    return True


@inlined
def update_checks(graph: TannerGraph, work: Workspace, fresh: int) -> None:
    """Update every check. The lanes of the mask `fresh` hold new shots, whose inputs are the priors."""
    for check in range(len(work.syndrome_masks)):
        start = graph.check_starts[check]
        degree = int(graph.check_starts[check + 1] - start)
        # A literal degree lets LLVM unroll the loops and keep the scratch rows in registers.
        if degree == 4:
            done = _update_check(graph, work, check, 4, fresh, stack_rows(), False)
        elif degree == 6:
            done = _update_check(graph, work, check, 6, fresh, stack_rows(), False)
        elif degree >= 2:
            done = _update_check(graph, work, check, degree, fresh, work.scratch, False)
        else:
            if degree == 1:
                store(work.messages, start, select(work.syndrome_masks[check], splat(CLAMP), splat(1 / CLAMP)))
            done = True
        if not done:
            _update_check(graph, work, check, degree, fresh, work.scratch, True)
