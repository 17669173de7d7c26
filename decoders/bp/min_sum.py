"""Scaled min-sum, with the corrections and posteriors of ldpc's, bit for bit."""

import math
from typing import ClassVar

import numpy as np

from decoders.bp.bp_decoder import BpDecoder
from decoders.bp.early_stops import ends_alike
from decoders.bp.engine import Batch, LaneState, Outputs, flooding, lane_engine, two_passes
from decoders.bp.min_sum_rules import (
    MinSumArrays,
    bit_rule,
    bit_rule_of_3,
    check_rule,
    check_rule_of_6,
    finite,
    set_factors,
)
from decoders.bp.min_sum_serial import run_serial
from decoders.bp.rounding import min_sum_margins
from decoders.bp.tanner_graph import Column, TannerGraph, in_column_order, largest_degree
from decoders.core.arrays import Floats, Packed
from decoders.core.errors import InputError
from decoders.core.options import choice, require_number
from decoders.core.problem import DecodingProblem
from decoders.core.traits import Traits
from decoders.vector.jit import compiled, inlined
from decoders.vector.lane_kinds import DOUBLES
from decoders.vector.lanes import Lanes, absolute, load, minimum, splat, store

SCHEDULES = {"parallel": ("p", "flooding"), "serial": ("s",)}


@inlined
def _update_variable(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, column: Column, margin: Lanes) -> Lanes:
    return minimum(margin, absolute(bit_rule(graph, lanes, own, column, splat(own.column_priors[column.number]))))


@inlined
def _update_variable_of_3(
    _graph: TannerGraph, lanes: LaneState, own: MinSumArrays, column: Column, margin: Lanes
) -> Lanes:
    return minimum(margin, absolute(bit_rule_of_3(lanes, column, splat(own.column_priors[column.number]))))


_sweep = flooding(check_rule, _update_variable)
_regular_sweep = two_passes(check_rule_of_6, _update_variable_of_3)


@inlined
def _iterate(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, margin: Lanes) -> Lanes:
    for edge in range(len(lanes.messages) if own.may_overflow else 0):
        store(lanes.messages, edge, finite(load(lanes.messages, edge)))
    set_factors(lanes, own)
    return _regular_sweep(graph, lanes, own, margin) if own.is_6_by_3 else _sweep(graph, lanes, own, margin)


_engine = lane_engine(_iterate)


@compiled
def _run_parallel(graph: TannerGraph, lanes: LaneState, own: MinSumArrays, batch: Batch, outputs: Outputs) -> None:
    _engine(graph, lanes, own, batch, outputs)


def scalar_logs(values: Floats) -> Floats:
    """By the C library's log, as the reference packages take it. NumPy's can differ in the last bit."""
    distinct, which = np.unique(values, return_inverse=True)
    return np.array([math.log(value) for value in distinct.tolist()])[which]


def scaling_factors(name: str, factor: float | str, iterations: int, *, slowdown: float = 1.0) -> Floats:
    """The factor of each iteration t. "adaptive", or 0, is 1 - 2^(-t / slowdown)."""
    if factor == "adaptive" or (factor == 0 and factor is not False):
        return np.array([1 - math.pow(2, -(step / slowdown)) for step in range(1, iterations + 1)])
    if not 0 < require_number(name, factor) <= 1:
        raise InputError(f"{name} must be in (0, 1], or 'adaptive', but it is {factor}.")
    return np.full(iterations, float(factor))


class LlrDecoder(BpDecoder):
    """A variant of min-sum. Its beliefs are posterior LLRs, and a bit is 1 when that is 0 or less."""

    traits = Traits(iterates=True, priors="llrs")

    def __init__(self, problem: DecodingProblem, *, max_iter: int) -> None:
        super().__init__(problem, max_iter=max_iter)
        self.llrs = scalar_logs((1 - problem.priors) / problem.priors)
        self.first_messages = self.llrs[self.graph.edge_columns]
        check_degrees, column_degrees = np.diff(self.graph.check_starts), np.diff(self.graph.column_starts)
        self._is_6_by_3 = bool((check_degrees == 6).all() and (column_degrees == 3).all())

    def own_arrays(self, factors: Floats) -> MinSumArrays:
        scratch = DOUBLES.allocate(2 * largest_degree(self.graph.column_starts))
        may_overflow = not self.trusted_margins[-1] < 2.0**900  # A margin is 2^-52 of the largest sum, or more.
        return MinSumArrays(self.llrs, factors, DOUBLES.allocate(1), scratch, may_overflow, self._is_6_by_3)

    def run_with_suspects(self, syndromes: Packed) -> Outputs:
        lanes, batch, outputs = self.arrays(syndromes, detailed=False, suspects=True)
        self.run_lanes(lanes, batch, outputs)
        return outputs

    def run_for_orbit(self, syndromes: Packed, *, exact: bool) -> Outputs:
        outputs = self.run(syndromes, detailed=False)
        if (rows := np.flatnonzero(outputs.sensitive)).size:
            suspects = self.run_with_suspects(syndromes[rows])
            outputs.sensitive[rows] = ~ends_alike(self.problem, syndromes[rows], suspects, exact=exact)
        return outputs

    def pseudocodewords(self, beliefs: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(1 / (1 + np.exp(beliefs)))

    def posteriors(self, beliefs: Floats) -> Floats:
        return beliefs


class MinSumDecoder(LlrDecoder):
    """Min-sum that stops at the first iteration whose hard decision has the syndrome.

    Args:
        ms_scaling_factor: multiplies each check's output. "adaptive", or 0, is 1 - 2^-t at iteration t.
        schedule: "parallel", or "serial", which visits the bits in order and so has no symmetry.

    >>> MinSumDecoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], ms_scaling_factor=0.625).decode([1, 1]).tolist()
    [0, 1, 0]
    """

    traits = Traits(iterates=True, priors="llrs", certifiable=True)
    symmetric = True
    skips_zero = True
    option_words: ClassVar = {"ms_scaling_factor": ("adaptive",)}

    def __init__(
        self,
        problem: DecodingProblem,
        *,
        max_iter: int = 100,
        ms_scaling_factor: float | str = 1.0,
        schedule: str = "parallel",
    ) -> None:
        super().__init__(problem, max_iter=max_iter)
        self.ms_scaling_factor, self.schedule = ms_scaling_factor, choice("schedule", schedule, SCHEDULES)
        self.factors = scaling_factors("ms_scaling_factor", ms_scaling_factor, self.max_iter)
        self.symmetric = self.schedule == "parallel"
        if self.symmetric:
            self.trusted_margins = min_sum_margins(self.graph, problem, self.factors)

    def run_lanes(self, lanes: LaneState, batch: Batch, outputs: Outputs) -> None:
        own = self.own_arrays(self.factors)
        if self.schedule == "parallel":
            _run_parallel(self.graph, lanes, own, batch, outputs)
        else:
            run_serial(
                in_column_order(self.graph), lanes, (own, DOUBLES.allocate(self.problem.num_checks)), batch, outputs
            )
        if len(outputs.beliefs) and not outputs.unconverged_only:
            outputs.beliefs[outputs.iterations == 0] = self.llrs
