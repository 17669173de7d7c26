"""The SPA in wide arithmetic on lanes: no clamp, exact priors, and the rounding bound at a smaller roundoff.

A message is an unnormalised pair (P(0), P(1)), so nothing divides and a certain bit is an exact zero.
Pair k of an array is its numbers 2k and 2k + 1. An error has less time to grow the later it is made, so the numbers get
shorter as a run goes on.
"""

from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from decoders.bp.engine import Batch, LaneState, Outputs, decide, flooding, lane_engine, lane_state
from decoders.bp.rounding import wide_spa_margins, wide_spa_roundoffs
from decoders.bp.tanner_graph import Column, TannerGraph, largest_degree, tanner_graph
from decoders.core.arrays import Floats, Packed, word_count
from decoders.core.problem import DecodingProblem
from decoders.vector.float_mode import flush_to_zero, restore_mode
from decoders.vector.jit import compiled, inlined
from decoders.vector.lane_kinds import DOUBLES
from decoders.vector.lanes import Lanes, absolute, greater, load, maximum, minimum, select, splat, store
from decoders.vector.wide import (
    Wide,
    aligned,
    load_wide,
    relative_error,
    rescaled,
    shortening_error,
    store_wide,
    sum_of_products,
    times,
    to_wide,
)

WIDTHS = (1, 2, 3, 5)
"""The doubles that a number may have."""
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
        same = load_wide(others, 2 * second + value, like)
        if parity:
            result = sum_of_products(zero, same, one, load_wide(others, 2 * second + 1 - value, like))
        else:
            result = times(one if value else zero, same)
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


_engine = lane_engine(flooding(_update_check, _update_variable))


@compiled
def _run(graph: TannerGraph, lanes: LaneState, own: _WideArrays, batch: Batch, outputs: Outputs) -> None:
    previous_mode = flush_to_zero()
    _engine(graph, lanes, own, batch, outputs)
    restore_mode(previous_mode)


class WideSpa:
    """The syndromes must be those of errors."""

    def __init__(self, problem: DecodingProblem) -> None:
        self._graph, self._columns = tanner_graph(problem), problem.num_columns
        classes, exact = problem.prior_classes(), problem.exact_priors()
        distinct = [exact[column] for column in np.unique(classes, return_index=True)[1]]
        pairs = [[to_wide(half, WIDTHS[-1]) for half in (1 - prior, prior)] for prior in distinct]
        self._priors = np.array(pairs).reshape(-1, 2, WIDTHS[-1] + 1)[classes]
        self._roundoffs = np.array([max(relative_error(words), shortening_error(words)) for words in WIDTHS])
        self.plan = lru_cache(1024)(self._plan)

    def _plan(self, iterations: int, margin: float) -> tuple[list[int], Floats]:
        """The fewest words for each iteration that keep its share of the last margin small, and every margin."""
        allowed = wide_spa_roundoffs(self._graph, margin, iterations)
        choices = (self._roundoffs[:-1] > allowed[:, None]).sum(axis=1)
        return [WIDTHS[choice] for choice in choices], wide_spa_margins(self._graph, self._roundoffs[choices])

    def run(self, syndromes: Packed, iterations: int, margin: float) -> Outputs:
        """Up to one shot a lane, for up to so many iterations."""
        graph, (widths, margins), shots = self._graph, self.plan(iterations, margin), len(syndromes)
        total, done, running = self._outputs(shots), 0, np.ones(shots, np.bool_)
        lanes = lane_state(graph, DOUBLES, keep_beliefs=False, suspects=False)
        messages = self._priors[graph.edge_columns][..., None]
        for words, same in groupby(widths):
            steps, part, kept = len(list(same)), self._outputs(shots), [*range(words), -1]
            own = self._arrays(kept)
            shortened, messages = messages[:, :, kept], own.messages.reshape(-1, 2, words + 1, DOUBLES.width)
            messages[:] = shortened
            _run(graph, lanes, own, Batch(syndromes, np.zeros(0), steps, margins[done:], -1), part)
            total.corrections[running], total.converged[running] = part.corrections[running], part.converged[running]
            total.iterations[running] = done + part.iterations[running]
            total.sensitive[running] |= part.sensitive[running]
            done, running = done + steps, running & ~part.converged
            if not running.any():
                break
        return total

    def _outputs(self, shots: int) -> Outputs:
        corrections, flags = np.zeros((shots, word_count(self._columns)), np.int64), np.zeros((2, shots), np.bool_)
        return Outputs(
            corrections, np.zeros(shots, np.int64), flags[0], flags[1], np.zeros((0, 0)), False, corrections[:0]
        )

    def _arrays(self, kept: list[int]) -> _WideArrays:
        graph, rows, unit = self._graph, 2 * len(kept), [1.0] + [0.0] * (len(kept) - 2)
        degree = max(largest_degree(graph.check_starts), largest_degree(graph.column_starts))
        return _WideArrays(
            messages=DOUBLES.allocate(rows * len(graph.edge_columns), filled=False),
            priors=np.ascontiguousarray(self._priors[:, :, kept]).reshape(-1, rows),
            scratch=DOUBLES.allocate(rows * (_FIRST_PREFIX + degree + 1)),
            certain=np.array([[*unit, 0.0, *unit, -np.inf]]),
            like=(0,) * len(kept),
        )
