"""The SPA of exact arithmetic, with no clamp, evaluated in balls that enclose every value."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq
from numpy.typing import NDArray

from decoders.bp.tanner_graph import largest_degree, tanner_graph
from decoders.core.arrays import Bits, Indices
from decoders.core.problem import DecodingProblem

Balls = NDArray[np.object_]
_FIRST_PRECISION = 192
_precision_lock = threading.Lock()
"""python-flint's working precision is global."""


@dataclass(frozen=True)
class SettledRun:
    """A run of BP in exact arithmetic, in which every decision that mattered is proved.

    `correction` is None when BP provably never matches the syndrome. For the SPA, `beliefs` are balls that
    enclose the pseudocodeword of the last iteration.
    """

    correction: Bits | None
    iterations: int
    beliefs: Any = None


def _by_degree(starts: Indices, members: NDArray[Any]) -> list[tuple[NDArray[Any], NDArray[Any]]]:
    """For each degree: its nodes, and their edges as a (degree, nodes) array."""
    degrees = np.diff(starts.astype(np.int64))
    groups = [(np.flatnonzero(degrees == degree), degree) for degree in np.unique(degrees) if degree]
    return [(nodes, members[starts[nodes] + np.arange(degree)[:, None]]) for nodes, degree in groups]


def _add_parities(first: Balls, second: Balls) -> Balls:
    return np.array([first[0] * second[0] + first[1] * second[1], first[0] * second[1] + first[1] * second[0]])


def _leave_one_out(inputs: list[Balls], combine: Any) -> list[Balls]:
    """For each of two or more inputs, the combination of all the others."""
    before, after = [inputs[0]], [inputs[-1]]
    for step in range(1, len(inputs) - 1):
        before.append(combine(before[-1], inputs[step]))
        after.append(combine(after[-1], inputs[-1 - step]))
    middle = [combine(left, right) for left, right in zip(before[:-1], after[-2::-1], strict=True)]
    return [after[-1], *middle, before[-1]]


class BallSpa:
    """Messages are unnormalised pairs (P(0), P(1)), so a certain bit is an exact zero and nothing divides."""

    def __init__(self, problem: DecodingProblem, max_iter: int) -> None:
        self._problem, self._max_iter = problem, max_iter
        self._graph = graph = tanner_graph(problem)
        self._check_groups = _by_degree(graph.check_starts, np.arange(len(graph.edge_columns)))
        self._column_groups = _by_degree(graph.column_starts, graph.column_edges)
        fan_in = max(2, largest_degree(graph.check_starts) - 1) * max(1, largest_degree(graph.column_starts) - 1)
        # The relative radius of a ball grows at most `fan_in`-fold an iteration.
        self._enough = _FIRST_PRECISION + math.ceil(max_iter * math.log2(fan_in))

    def run(self, syndrome: Bits) -> SettledRun | None:
        """Decode one syndrome, doubling the precision as needed. None if a tie, or all but one, blocks it."""
        with _precision_lock:
            for doublings in range(3):
                with ctx.workprec(self._enough << doublings):
                    if settled := self._run_at_current_precision(syndrome):
                        return settled
        return None

    def _run_at_current_precision(self, syndrome: Bits) -> SettledRun | None:
        ones = [fmpq(prior.numerator, prior.denominator) for prior in self._problem.exact_priors()]
        priors = np.array([[arb(1 - one) for one in ones], [arb(one) for one in ones]], dtype=object)
        messages = priors[:, self._graph.edge_columns]
        for iteration in range(1, self._max_iter + 1):
            self._update_checks(messages, syndrome)
            beliefs = self._update_variables(messages, priors)
            # A comparison of balls is true only when it holds for all their points.
            surely_one, surely_zero = beliefs[1] > beliefs[0], beliefs[1] < beliefs[0]
            open_bits = ~(surely_one | surely_zero)
            unsatisfied = self._per_check(surely_one) % 2 != syndrome
            if not (unsatisfied & (self._per_check(open_bits) == 0)).any():
                if open_bits.any():
                    return None
                return SettledRun(surely_one.astype(np.uint8), iteration, beliefs[1] / beliefs.sum(axis=0))
        return SettledRun(None, self._max_iter, beliefs[1] / beliefs.sum(axis=0))

    def _per_check(self, flags: NDArray[Any]) -> NDArray[Any]:
        return np.bincount(self._graph.edge_checks[flags[self._graph.edge_columns]], minlength=self._problem.num_checks)

    def _update_checks(self, messages: Balls, syndrome: Bits) -> None:
        for checks, edges in self._check_groups:
            if len(edges) == 1:
                outputs = [np.array([[arb(1)] * len(checks), [arb(0)] * len(checks)], dtype=object)]
            else:
                outputs = _leave_one_out([messages[:, slot] for slot in edges], _add_parities)
            for slot, output in zip(edges, outputs, strict=True):
                messages[:, slot] = np.where(syndrome[checks], output[::-1], output)

    def _update_variables(self, messages: Balls, priors: Balls) -> Balls:
        beliefs = priors.copy()
        for columns, edges in self._column_groups:
            products = _leave_one_out([priors[:, columns], *(messages[:, slot] for slot in edges)], np.multiply)
            beliefs[:, columns] = products[0] * priors[:, columns]
            for slot, output in zip(edges, products[1:], strict=True):
                messages[:, slot] = output
        return beliefs
