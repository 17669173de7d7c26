"""The SPA's variable update: products of likelihood ratios, hard decisions and the clamp."""

from typing import Any

from decoders.kernels.jit import inlined
from decoders.kernels.lane_functions import exp2, log2
from decoders.kernels.lanes import (
    ALL_LANES,
    Lanes,
    absolute,
    greater,
    load,
    maximum,
    minimum,
    splat,
    stack_rows,
    store,
)
from decoders.kernels.spa_state import TannerGraph, Workspace

CLAMP_BITS = 500.0
CLAMP = 2.0**CLAMP_BITS
"""Messages stay within [1/CLAMP, CLAMP], |LLR| <= 346.5, so a product of two is a normal double."""
TIE = 2.0**-40
"""A bit is 1 when its ratio exceeds 1 + TIE, so that an exact tie gives 0 however it is rounded."""
_FINITE = 2.0**1010


@inlined
def _clamp(x: Lanes, limit: float) -> Lanes:
    return maximum(minimum(x, splat(limit)), splat(1 / limit))


@inlined
def _reaches(lowest: Lanes, highest: Lanes, limit: float) -> int:
    return int(ALL_LANES & ~(greater(lowest, splat(1 / limit)) & greater(splat(limit), highest)))


@inlined
def _update_variable(
    graph: TannerGraph, work: Workspace, start: int, degree: int, prior: Lanes, scratch: Any, guard: bool
) -> tuple[Lanes, Lanes, Lanes]:
    """Replace each input by the product of the prior and all other inputs.

    Returns the belief and the extremes of the products. Above degree 3 a product could meet both
    0 and infinity, which `guard` prevents.
    """
    belief = lowest = highest = prior
    for slot in range(degree):
        ratio = load(work.messages, graph.column_edges[start + slot])
        store(scratch, 2 * slot, belief)
        store(scratch, 2 * slot + 1, ratio)
        if guard:
            lowest, highest = minimum(lowest, belief), maximum(highest, belief)
        belief = _clamp(belief * ratio, _FINITE) if guard else belief * ratio
    after = splat(1.0)
    for slot in range(degree - 1, -1, -1):
        output = load(scratch, 2 * slot) * after
        lowest, highest = minimum(lowest, output), maximum(highest, output)
        store(work.messages, graph.column_edges[start + slot], _clamp(output, CLAMP))
        after = after * load(scratch, 2 * slot + 1)
        if guard:
            after = _clamp(after, _FINITE)
    return belief, lowest, highest


@inlined
def update_variables(
    graph: TannerGraph, work: Workspace, own_priors: bool, keep_beliefs: bool
) -> tuple[Lanes, int, int]:
    """Update every variable and its hard decision.

    Returns each lane's least |belief ratio - 1|, capped at 1; the lanes in which a clamp may have
    changed a belief; and those in which one may have changed a message for the next iteration.
    """
    margin = lowest = highest = splat(1.0)
    for column in range(len(graph.column_priors)):
        start = graph.column_starts[column]
        degree = int(graph.column_starts[column + 1] - start)
        prior = load(work.lane_priors, column) if own_priors else splat(graph.column_priors[column])
        if degree == 2:
            belief, low, high = _update_variable(graph, work, start, 2, prior, stack_rows(), False)
        elif degree == 3:
            belief, low, high = _update_variable(graph, work, start, 3, prior, stack_rows(), False)
        else:
            belief, low, high = _update_variable(graph, work, start, degree, prior, work.scratch, True)
        lowest, highest = minimum(lowest, low), maximum(highest, high)
        margin = minimum(margin, absolute(belief - splat(1.0)))
        work.decision_masks[column] = greater(belief, splat(1 + TIE))
        if keep_beliefs:
            store(work.beliefs, column, belief)
    return margin, _reaches(lowest, highest, _FINITE), _reaches(lowest, highest, CLAMP)


@inlined
def _clamped_exp2(x: Lanes) -> Lanes:
    return exp2(maximum(minimum(x, splat(CLAMP_BITS)), splat(-CLAMP_BITS)))


@inlined
def update_reweighted_variables(graph: TannerGraph, work: Workspace) -> None:
    """In logarithms: belief = prior + sum of weight * input, and output = belief - input."""
    for column in range(len(graph.column_priors)):
        start, stop = graph.column_starts[column], graph.column_starts[column + 1]
        belief = load(work.lane_priors, column)
        for slot in range(start, stop):
            edge = graph.column_edges[slot]
            incoming = log2(load(work.messages, edge))
            store(work.messages, edge, incoming)
            belief = belief + load(work.lane_weights, graph.edge_checks[edge]) * incoming
        for slot in range(start, stop):
            edge = graph.column_edges[slot]
            store(work.messages, edge, _clamped_exp2(belief - load(work.messages, edge)))
        work.decision_masks[column] = greater(belief, splat(TIE))
        store(work.beliefs, column, _clamped_exp2(belief))
