"""Min-sum's serial schedule, in which each bit sees the new messages of the bits before it.

At a check, those are the inputs before the bit's own, and the old ones are those after it. So one pass
finds each edge's least later input, and the sweep keeps each check's least earlier one.
"""

from decoders.bp.engine import Batch, LaneState, Outputs, lane_engine
from decoders.bp.min_sum_rules import BIG, MinSumArrays, bit_rule, finite, set_factors, sign_of
from decoders.bp.tanner_graph import TannerGraph, column_at
from decoders.core.arrays import Floats
from decoders.vector.jit import compiled, inlined
from decoders.vector.lanes import Lanes, absolute, load, minimum, splat, store


@inlined
def _join(first: Lanes, second: Lanes) -> Lanes:
    return minimum(absolute(first), absolute(second)) ^ sign_of(first ^ second)


@inlined
def _later_inputs(graph: TannerGraph, lanes: LaneState, earlier: Floats) -> None:
    for check in range(len(earlier)):
        store(earlier, check, splat(BIG) * load(lanes.syndrome_signs, check))
        later, start = splat(BIG), int(graph.check_starts[check])
        for edge in range(graph.check_starts[check + 1] - 1, start - 1, -1):
            message = finite(load(lanes.messages, edge), False)
            store(lanes.messages, edge, later)
            later = _join(later, message)


@inlined
def _sweep(graph: TannerGraph, lanes: LaneState, own: tuple[MinSumArrays, Floats], margin: Lanes) -> Lanes:
    arrays, earlier = own
    _later_inputs(graph, lanes, earlier)
    set_factors(lanes, arrays)
    for column in range(len(arrays.column_priors)):
        for slot in range(graph.column_starts[column], graph.column_starts[column + 1]):
            edge = graph.column_edges[slot]
            others = _join(load(earlier, graph.edge_checks[edge]), load(lanes.messages, edge))
            store(lanes.messages, edge, others * load(arrays.lane_factors, 0))
        posterior = bit_rule(graph, lanes, arrays, column_at(graph, column), splat(arrays.column_priors[column]))
        margin = minimum(margin, absolute(posterior))
        for slot in range(graph.column_starts[column], graph.column_starts[column + 1]):
            edge = graph.column_edges[slot]
            check = graph.edge_checks[edge]
            store(earlier, check, _join(load(earlier, check), finite(load(lanes.messages, edge), False)))
    return margin


_engine = lane_engine(_sweep)


@compiled
def run_serial(
    graph: TannerGraph, lanes: LaneState, own: tuple[MinSumArrays, Floats], batch: Batch, outputs: Outputs
) -> None:
    """The second array of `own` has a row for each check. The graph must be `in_column_order`."""
    _engine(graph, lanes, own, batch, outputs)
