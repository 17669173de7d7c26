"""The SPA's variable update: products of likelihood ratios, hard decisions and the clamp."""

from typing import Any, NamedTuple, TypeAlias

from decoders.bp.engine import FRESH, LaneState, decide
from decoders.bp.tanner_graph import Column, TannerGraph
from decoders.core.arrays import Floats
from decoders.vector.jit import inlined
from decoders.vector.lanes import (
    Lanes,
    absolute,
    at_most,
    greater,
    load,
    maximum,
    minimum,
    select,
    splat,
    stack_rows,
    store,
)

CLAMP_BITS = 500.0
CLAMP = 2.0**CLAMP_BITS
"""Messages stay within [1/CLAMP, CLAMP], |LLR| <= 346.5, so a product of two is a normal double."""
TIE = 2.0**-40
"""A bit is 1 when its ratio exceeds 1 + TIE, so that an exact tie gives 0 however it is rounded."""
_FINITE = 2.0**1010

Tracked: TypeAlias = tuple[Lanes, Lanes, Lanes]
"""The least |belief ratio - 1|, and the least and greatest message. Each starts from 1."""


class SpaArrays(NamedTuple):
    column_priors: Floats
    """Likelihood ratios."""
    scratch: Floats
    headroom: Floats
    """One row, positive in the lanes whose messages no clamp has changed."""
    prior_bits: float
    """More than any |log2 prior| if the graph is a square lattice's, with degrees 4 and 2. Otherwise infinite."""
    message_bits: Floats
    """One number, which is more than any |log2 message|."""


@inlined
def clamp(x: Lanes, limit: float) -> Lanes:
    return maximum(minimum(x, splat(limit)), splat(1 / limit))


@inlined
def _headroom(lowest: Lanes, highest: Lanes, limit: float) -> Lanes:
    return minimum(lowest - splat(1 / limit), splat(limit) - highest)


@inlined
def _update_variable(
    lanes: LaneState, edges: Any, start: int, degree: int, prior: Lanes, scratch: Any, guard: bool
) -> tuple[Lanes, Lanes, Lanes]:
    """Replace each input by the product of the prior and all other inputs, not yet clamped.

    Returns the belief and the extremes of the products. Above degree 3 a product could meet both
    0 and infinity, which `guard` prevents.
    """
    belief = lowest = highest = prior
    for slot in range(degree):
        ratio = load(lanes.messages, edges[start + slot])
        store(scratch, 2 * slot, belief)
        store(scratch, 2 * slot + 1, ratio)
        if guard:
            lowest, highest = minimum(lowest, belief), maximum(highest, belief)
        belief = clamp(belief * ratio, _FINITE) if guard else belief * ratio
    after = splat(1.0)
    for slot in range(degree - 1, -1, -1):
        output = load(scratch, 2 * slot) * after
        if guard or slot < degree - 1:
            lowest, highest = minimum(lowest, output), maximum(highest, output)
        else:
            lowest = highest = output
        store(lanes.messages, edges[start + slot], output)
        after = after * load(scratch, 2 * slot + 1)
        if guard:
            after = clamp(after, _FINITE)
    return belief, lowest, highest


@inlined
def _decide(lanes: LaneState, column: int, belief: Lanes, margin: Lanes) -> Lanes:
    decide(lanes, column, belief, greater(belief, splat(1 + TIE)))
    return minimum(margin, absolute(belief - splat(1.0)))


@inlined
def update_variable_from(
    graph: TannerGraph, lanes: LaneState, own: SpaArrays, column: Column, prior: Lanes, tracked: Tracked
) -> Tracked:
    if column.degree == 2:
        belief, low, high = _update_variable(lanes, column.edges, 0, 2, prior, stack_rows(lanes.messages), False)
    elif column.degree == 3:
        belief, low, high = _update_variable(lanes, column.edges, 0, 3, prior, stack_rows(lanes.messages), False)
    else:
        start = graph.column_starts[column.number]
        belief, low, high = _update_variable(lanes, graph.column_edges, start, column.degree, prior, own.scratch, True)
    return _decide(lanes, column.number, belief, tracked[0]), minimum(tracked[1], low), maximum(tracked[2], high)


@inlined
def update_variable(graph: TannerGraph, lanes: LaneState, own: SpaArrays, column: Column, tracked: Tracked) -> Tracked:
    return update_variable_from(graph, lanes, own, column, splat(own.column_priors[column.number]), tracked)


@inlined
def update_tame_variable(_graph: TannerGraph, lanes: LaneState, own: SpaArrays, column: Column, margin: Lanes) -> Lanes:
    """When every column has degree 2, and no message can reach the clamp."""
    prior = splat(own.column_priors[column.number])
    belief = _update_variable(lanes, column.edges, 0, 2, prior, stack_rows(lanes.messages), False)[0]
    return _decide(lanes, column.number, belief, margin)


@inlined
def end_iteration(lanes: LaneState, own: SpaArrays, tracked: Tracked) -> Lanes:
    """Clamp the messages, and return the margin. That is 0 once a clamp may have changed a belief."""
    margin, lowest, highest = tracked
    earlier = select(load(lanes.registers, FRESH), splat(1.0), load(own.headroom, 0))
    headroom = _headroom(lowest, highest, CLAMP)
    store(own.headroom, 0, headroom)
    if at_most(headroom, splat(0.0)):  # Seldom, so the sweep is spared the clamp.
        for edge in range(len(lanes.messages)):
            store(lanes.messages, edge, clamp(load(lanes.messages, edge), CLAMP))
    # 0 - x has its sign bit set just when x is positive.
    return select(splat(0.0) - minimum(earlier, _headroom(lowest, highest, _FINITE)), margin, splat(0.0))
