"""Relay-BP (Müller et al., arXiv:2506.01779), with the corrections of the package relay-bp in doubles.

A leg is min-sum in which each bit's prior is mixed with its last posterior. Later legs mix with other
strengths, and start from the posteriors of the leg before.
"""

import os
from typing import Any, ClassVar, NamedTuple

import numpy as np

from decoders.bp.bp_decoder import MAX_ITERATIONS, LaterStage, StagedDecoder
from decoders.bp.engine import Batch, LaneState, Outputs, flooding, lane_engine
from decoders.bp.min_sum import LlrDecoder, scaling_factors
from decoders.bp.min_sum_rules import BIG, MinSumArrays, bit_rule, check_rule, set_factors
from decoders.bp.rounding import min_sum_margins
from decoders.bp.tanner_graph import Column, TannerGraph
from decoders.core.arrays import Floats, Packed
from decoders.core.bits import ordered_weight
from decoders.core.errors import InputError, require_integer
from decoders.core.options import choice, read_array, require_number
from decoders.core.problem import DecodingProblem
from decoders.vector.chacha import uniform_draws
from decoders.vector.jit import compiled, inlined
from decoders.vector.lane_kinds import DOUBLES
from decoders.vector.lanes import Lanes, absolute, load, maximum, minimum, splat, store

_KEPT_STRENGTHS = 2**25


class _LegArrays(NamedTuple):
    min_sum: MinSumArrays
    strengths: Floats
    """One a column, or none at all for a leg without memory."""
    first_memories: Floats
    """A row for each shot, or one for all."""
    memory: Floats


@inlined
def _load_memory(_graph: TannerGraph, lanes: LaneState, own: _LegArrays, _batch: Batch, lane: int) -> None:
    row = min(lanes.shots[lane], len(own.first_memories) - 1)
    for column in range(len(own.strengths)):
        own.memory[column, lane] = own.first_memories[row, column]


@inlined
def _finite(message: Lanes) -> Lanes:
    """Every NaN counts as -BIG. relay-bp passes over its size and reads its sign, which x86 sets and ARM clears."""
    return minimum(maximum(message, splat(-BIG)), splat(BIG))


@inlined
def _update_check(graph: TannerGraph, lanes: LaneState, own: _LegArrays, check: int) -> None:
    for edge in range(graph.check_starts[check], graph.check_starts[check + own.min_sum.may_overflow]):
        store(lanes.messages, edge, _finite(load(lanes.messages, edge)))
    check_rule(graph, lanes, own.min_sum, check)


@inlined
def _update_variable(graph: TannerGraph, lanes: LaneState, own: _LegArrays, column: Column, margin: Lanes) -> Lanes:
    number = column.number
    prior = own.min_sum.column_priors[number]
    base = splat(prior)
    if len(own.strengths):
        base = splat(prior * (1 - own.strengths[number])) + load(own.memory, number) * splat(own.strengths[number])
    posterior = bit_rule(graph, lanes, own.min_sum, column, base)
    store(own.memory, number, posterior)
    return minimum(margin, absolute(posterior))


_sweep = flooding(_update_check, _update_variable)


@inlined
def _iterate(graph: TannerGraph, lanes: LaneState, own: _LegArrays, margin: Lanes) -> Lanes:
    set_factors(lanes, own.min_sum)
    return _sweep(graph, lanes, own, margin)


_engine = lane_engine(_iterate, _load_memory)


@compiled
def _run(graph: TannerGraph, lanes: LaneState, own: _LegArrays, batch: Batch, outputs: Outputs) -> None:
    _engine(graph, lanes, own, batch, outputs)


@compiled
def _weights(corrections: Packed, llrs: Floats) -> Floats:
    return np.array([ordered_weight(corrections, shot, llrs) for shot in range(len(corrections))])


class _Leg(LlrDecoder):
    """As a decoder it is the first leg, in which every bit has one strength."""

    symmetric = True

    def __init__(self, problem: DecodingProblem, factors: Floats, strength: float | None) -> None:
        super().__init__(problem, max_iter=len(factors))
        self._factors, self.has_memory = factors, strength is not None
        self._strengths = np.full(problem.num_columns * self.has_memory, strength or 0.0)
        self.trusted_margins = min_sum_margins(self.graph, problem, factors, strength or 0.0)

    def run_lanes(self, lanes: LaneState, batch: Batch, outputs: Outputs) -> None:
        own = _LegArrays(
            self.own_arrays(self._factors), self._strengths, self.llrs[None], DOUBLES.allocate(len(self.llrs))
        )
        _run(self.graph, lanes, own, batch, outputs)

    def run_on(self, syndromes: Packed, memories: Floats, strengths: Floats) -> Outputs:
        """As a later leg, whose sums no bound keeps finite."""
        lanes, batch, outputs = self.arrays(syndromes, detailed=True)
        arrays = self.own_arrays(self._factors)._replace(may_overflow=True)
        own = _LegArrays(arrays, strengths[: len(self._strengths)], memories, DOUBLES.allocate(len(self.llrs)))
        _run(self.graph, lanes, own, batch, outputs)
        return outputs


class _Strengths:
    """Leg l takes row l mod R of a table: a given one, or else relay-bp's draws for the first shot of a seed."""

    def __init__(self, table: Any, columns: int, legs: int, seed: int, low: float, high: float) -> None:
        self._columns, self._draws, self.rows = columns, (seed, low, high), legs + 1
        self._known: dict[int, Floats] = {}
        if table is not None:
            table = read_array("explicit_gammas", table)
            if table.ndim != 2 or not len(table) or table.shape[1] != columns:
                raise InputError(
                    f"explicit_gammas must have shape (legs, {columns}), a strength for each column, "
                    f"but it has shape {table.shape}."
                )
            self._known, self.rows = dict(enumerate(table)), len(table)

    def of_leg(self, leg: int) -> Floats:
        row, (seed, low, high) = leg % self.rows, self._draws
        if row in self._known:
            return self._known[row]
        drawn = uniform_draws(seed, (row - 1) % self.rows * self._columns, self._columns, low, high)
        return self._known.setdefault(row, drawn) if row * self._columns <= _KEPT_STRENGTHS else drawn


class _LaterLegs(LaterStage):
    def __init__(self, leg: _Leg, strengths: _Strengths, legs: int, solutions: int, first_is_final: bool) -> None:
        self._leg, self._strengths, self._legs, self._solutions = leg, strengths, legs, solutions
        self.keeps_converged = first_is_final

    def finish(self, syndromes: Packed, outputs: Outputs) -> None:
        found = outputs.converged.astype(np.int64)
        pending = np.flatnonzero(~outputs.converged) if self.keeps_converged else np.arange(len(found))
        least, memories = np.full(len(found), np.inf), outputs.beliefs[pending]
        solved = pending[outputs.converged[pending]]
        least[solved] = _weights(outputs.corrections[solved], self._leg.llrs)
        for number in range(1, self._legs + 1):
            if not pending.size:
                break
            leg = self._leg.run_on(syndromes[pending], memories, self._strengths.of_leg(number))
            outputs.iterations[pending] += leg.iterations
            memories = leg.beliefs
            if (rows := np.flatnonzero(leg.converged)).size:
                shots, weights = pending[rows], _weights(leg.corrections[rows], self._leg.llrs)
                found[shots] += 1
                better = weights < least[shots]
                shots, rows = shots[better], rows[better]
                least[shots], outputs.corrections[shots] = weights[better], leg.corrections[rows]
                outputs.beliefs[shots] = leg.beliefs[rows]
                going_on = found[pending] < self._solutions
                pending, memories = pending[going_on], memories[going_on]


class RelayDecoder(StagedDecoder):
    """The lightest of the first `stop_nconv` solutions that the legs find; with none, the first leg's decision.

    The options are relay-bp's. The strengths of the `num_sets` later legs are `explicit_gammas`, an array or
    a .npy file. Without it they are drawn once from `seed`, and are the same for every shot.

    >>> RelayDecoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], num_sets=5).explicit_gammas.shape
    (6, 3)
    """

    option_words: ClassVar = {"gamma0": ("none",)}
    array_options: ClassVar = ("explicit_gammas",)

    def __init__(
        self,
        problem: DecodingProblem,
        *,
        gamma0: float | str | None = 0.1,
        pre_iter: int = 80,
        num_sets: int = 300,
        set_max_iter: int = 60,
        stop_nconv: int = 1,
        gamma_low: float = -0.24,
        gamma_high: float = 0.66,
        gamma_dist_interval: tuple[float, float] | None = None,
        alpha: float | str | None = None,
        alpha_iteration_scaling_factor: float = 1.0,
        stopping_criterion: str = "nconv",
        explicit_gammas: str | os.PathLike[str] | Floats | None = None,
        seed: int = 0,
    ) -> None:
        for name, value in (("pre_iter", pre_iter), ("set_max_iter", set_max_iter), ("stop_nconv", stop_nconv)):
            require_integer(name, value, 1, MAX_ITERATIONS)
        require_integer("num_sets", num_sets, 0, MAX_ITERATIONS)
        require_integer("seed", seed, 0)
        interval = (gamma_low, gamma_high) if gamma_dist_interval is None else gamma_dist_interval
        if np.shape(interval) != (2,):
            raise InputError("gamma_dist_interval must be a pair. On the command line, give gamma_low and gamma_high.")
        low, high = require_number("gamma_low", interval[0]), require_number("gamma_high", interval[1])
        if low > high:
            raise InputError(f"gamma_low must not exceed gamma_high, but they are {low} and {high}.")
        if not (slowdown := require_number("alpha_iteration_scaling_factor", alpha_iteration_scaling_factor)) > 0:
            raise InputError(f"alpha_iteration_scaling_factor must be positive, but it is {slowdown}.")
        strength = None if gamma0 in (None, "none") else require_number("gamma0", gamma0)
        factor = 1.0 if alpha is None or alpha == "none" else alpha
        first, later = (
            _Leg(problem, scaling_factors("alpha", factor, limit, slowdown=slowdown), strength)
            for limit in (pre_iter, set_max_iter)
        )
        criterion = choice("stopping_criterion", stopping_criterion, {"nconv": (), "all": (), "pre_iter": ()})
        solutions = stop_nconv if criterion == "nconv" else num_sets + 2
        self._strengths = _Strengths(explicit_gammas, problem.num_columns, num_sets, int(seed), low, high)
        first_is_final = solutions == 1 or criterion == "pre_iter"
        super().__init__(first, _LaterLegs(later, self._strengths, num_sets, solutions, first_is_final))

    @property
    def explicit_gammas(self) -> Floats:
        """(rows, n): the strengths in use, with which relay-bp gives the same corrections."""
        return np.array([self._strengths.of_leg(row) for row in range(self._strengths.rows)])
