"""The SPA in wide arithmetic on lanes: no clamp, exact priors, and the rounding bound at a smaller roundoff.

A message is an unnormalised pair (P(0), P(1)), so nothing divides and a certain bit is an exact zero.
Pair k of an array is its numbers 2k and 2k + 1.
"""

from typing import NamedTuple

import numpy as np

from decoders.bp.bp_decoder import BpDecoder
from decoders.bp.engine import Batch, LaneState, Outputs, decide, flooding, lane_engine
from decoders.bp.rounding import wide_spa_margins
from decoders.bp.tanner_graph import Column, TannerGraph, largest_degree
from decoders.core.arrays import Floats
from decoders.core.problem import DecodingProblem
from decoders.vector.float_mode import flush_to_zero, restore_mode
from decoders.vector.jit import compiled, inlined
from decoders.vector.lane_kinds import DOUBLES
from decoders.vector.lanes import Lanes, absolute, greater, load, maximum, minimum, select, splat, store
from decoders.vector.wide import Wide, aligned, load_wide, plus, relative_error, rescaled, store_wide, times, to_wide

_LARGEST_GAP = 2.0**30
"""Exponents are doubles. Below this, no sum of a million of them is rounded."""
_AFTER, _RESULT, _FIRST_PREFIX = range(3)


class _WideArrays(NamedTuple):
    messages: Floats
    priors: Floats
    """(columns, 2 numbers): one copy for all lanes."""
    scratch: Floats
    certain: Floats
    """The pair (1, 0), as a row of `priors`."""
    like: tuple[int, ...]
    """As long as a wide number, which is how the kernel is compiled for each width."""


@inlined
def _copy(own: _WideArrays, target: Floats, to: int, source: Floats, at: int) -> None:
    rows = 2 * len(own.like)
    for row in range(rows):
        store(target, to * rows + row, load(source, at * rows + row))


@inlined
def _spread(own: _WideArrays, target: Floats, to: int, pairs: Floats, at: int) -> None:
    for row in range(2 * len(own.like)):
        store(target, 2 * len(own.like) * to + row, splat(pairs[at, row]))


@inlined
def _combine(own: _WideArrays, to: int, first: int, others: Floats, second: int, parity: bool) -> None:
    """Scratch pair `to` becomes the pair of the XOR of two bits, or else the product of two pairs."""
    scratch, like = own.scratch, own.like
    zero, one = load_wide(scratch, 2 * first, like), load_wide(scratch, 2 * first + 1, like)
    for value in range(2):
        result = times(zero if parity or not value else one, load_wide(others, 2 * second + value, like))
        if parity:
            result = plus(result, times(one, load_wide(others, 2 * second + 1 - value, like)))
        store_wide(scratch, 2 * to + value, result)


@inlined
def _update_check(graph: TannerGraph, lanes: LaneState, own: _WideArrays, check: int) -> None:
    start, rows = int(graph.check_starts[check]), len(own.like)
    last = int(graph.check_starts[check + 1]) - start - 1
    for slot in range(1, last + 1):  # Prefix `slot` joins the inputs before that one.
        if slot == 1:
            _copy(own, own.scratch, _FIRST_PREFIX + 1, own.messages, start)
        else:
            _combine(own, _FIRST_PREFIX + slot, _FIRST_PREFIX + slot - 1, own.messages, start + slot - 1, True)
    syndrome = load(lanes.syndrome_signs, check)
    for slot in range(last, -1, -1):
        if not last:
            _spread(own, own.scratch, _RESULT, own.certain, 0)
        elif slot == last or not slot:
            _copy(own, own.scratch, _RESULT, own.scratch, _FIRST_PREFIX + slot if slot else _AFTER)
        else:
            _combine(own, _RESULT, _FIRST_PREFIX + slot, own.scratch, _AFTER, True)
        if slot == last:
            _copy(own, own.scratch, _AFTER, own.messages, start + slot)
        elif slot:
            _combine(own, _AFTER, _AFTER, own.messages, start + slot, True)
        for row in range(rows):
            even, odd = load(own.scratch, 2 * _RESULT * rows + row), load(own.scratch, (2 * _RESULT + 1) * rows + row)
            store(own.messages, 2 * (start + slot) * rows + row, select(syndrome, odd, even))
            store(own.messages, (2 * (start + slot) + 1) * rows + row, select(syndrome, even, odd))


@inlined
def _send(own: _WideArrays, edge: int, pair: int) -> Lanes:
    """Store a scratch pair with its larger exponent at 0. Returns 0 where the other is too low to stay exact."""
    zero, one = load_wide(own.scratch, 2 * pair, own.like), load_wide(own.scratch, 2 * pair + 1, own.like)
    power = maximum(zero[-1], one[-1])
    store_wide(own.messages, 2 * edge, rescaled(zero, splat(1.0), zero[-1] - power))
    store_wide(own.messages, 2 * edge + 1, rescaled(one, splat(1.0), one[-1] - power))
    gap = absolute(zero[-1] - one[-1])
    too_low = select(gap - splat(_LARGEST_GAP), splat(np.inf), splat(0.0))
    return select(splat(2.0**1000) - gap, splat(np.inf), too_low)


@inlined
def _decide(lanes: LaneState, column: int, zero: Wide, one: Wide) -> Lanes:
    """Returns a margin that is at most 4 |LLR|, but for its own rounding."""
    power, gap = maximum(zero[-1], one[-1]), absolute(zero[-1] - one[-1])
    zero, one, lead = aligned(zero, power), aligned(one, power), splat(0.0)
    for word in range(len(zero) - 1):
        lead = lead + (one[word] - zero[word])
    decide(lanes, column, lead, greater(lead, splat(0.0)))
    return maximum(gap - splat(1.0), absolute(lead))


@inlined
def _update_variable(graph: TannerGraph, lanes: LaneState, own: _WideArrays, column: Column, margin: Lanes) -> Lanes:
    start, degree = int(graph.column_starts[column.number]), column.degree
    _spread(own, own.scratch, _FIRST_PREFIX, own.priors, column.number)
    for slot in range(degree):
        _combine(
            own, _FIRST_PREFIX + slot + 1, _FIRST_PREFIX + slot, own.messages, graph.column_edges[start + slot], False
        )
    for slot in range(degree - 1, -1, -1):
        edge = graph.column_edges[start + slot]
        if slot == degree - 1:
            _copy(own, own.scratch, _AFTER, own.messages, edge)
        else:
            _combine(own, _FIRST_PREFIX + slot, _FIRST_PREFIX + slot, own.scratch, _AFTER, False)
            if slot:
                _combine(own, _AFTER, _AFTER, own.messages, edge, False)
        margin = minimum(margin, _send(own, edge, _FIRST_PREFIX + slot))
    belief = 2 * (_FIRST_PREFIX + degree)
    zero, one = load_wide(own.scratch, belief, own.like), load_wide(own.scratch, belief + 1, own.like)
    return minimum(margin, _decide(lanes, column.number, zero, one))


@inlined
def _load_priors(graph: TannerGraph, _lanes: LaneState, own: _WideArrays, _batch: Batch, lane: int) -> None:
    rows = 2 * len(own.like)
    for edge in range(len(graph.edge_columns)):
        for row in range(rows):
            own.messages[edge * rows + row, lane] = own.priors[graph.edge_columns[edge], row]


_engine = lane_engine(flooding(_update_check, _update_variable), _load_priors)


@compiled
def _run(graph: TannerGraph, lanes: LaneState, own: _WideArrays, batch: Batch, outputs: Outputs) -> None:
    previous_mode = flush_to_zero()
    _engine(graph, lanes, own, batch, outputs)
    restore_mode(previous_mode)


class WideSpa(BpDecoder):
    """One rung of the ladder: `words` doubles a number. The syndromes must be those of errors."""

    def __init__(self, problem: DecodingProblem, *, max_iter: int, words: int) -> None:
        super().__init__(problem, max_iter=max_iter)
        self.trusted_margins = wide_spa_margins(self.graph, relative_error(words), self.max_iter)
        classes, exact = problem.prior_classes(), problem.exact_priors()
        distinct = [exact[column] for column in np.unique(classes, return_index=True)[1]]
        pairs = [to_wide(1 - prior, words) + to_wide(prior, words) for prior in distinct]
        self._words, self._priors = words, np.array(pairs).reshape(-1, 2 * words + 2)[classes]

    def run_lanes(self, lanes: LaneState, batch: Batch, outputs: Outputs) -> None:
        graph, rows, unit = self.graph, 2 * self._words + 2, [1.0] + [0.0] * (self._words - 1)
        degree = max(largest_degree(graph.check_starts), largest_degree(graph.column_starts))
        own = _WideArrays(
            messages=DOUBLES.allocate(rows * len(graph.edge_columns)),
            priors=self._priors,
            scratch=DOUBLES.allocate(rows * (_FIRST_PREFIX + degree + 1)),
            certain=np.array([[*unit, 0.0, *unit, -np.inf]]),
            like=(0,) * (self._words + 1),
        )
        own.messages.reshape(-1, rows, DOUBLES.width)[:] = self._priors[graph.edge_columns][
            :, :, None
        ]  # For idle lanes.
        _run(graph, lanes, own, batch, outputs)

    def pseudocodewords(self, beliefs: Floats) -> Floats:
        """Only the hard decision: the beliefs are kept as far as that needs them."""
        return np.asarray((1 + np.sign(beliefs)) / 2)
