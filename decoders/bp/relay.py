"""Relay-BP (Müller et al., arXiv:2506.01779), with the corrections of the package relay-bp.

A leg is min-sum in which each bit's prior is mixed with its last posterior. Later legs mix with other
strengths, and start from the posteriors of the leg before.
"""

import os
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from decoders.bp.arithmetic import OPTIONS, Arithmetic, Numbers, integer_revision
from decoders.bp.bp_decoder import MAX_ITERATIONS, LaterStage, StagedDecoder
from decoders.bp.engine import Outputs
from decoders.bp.min_sum import LlrDecoder, scaling_factors
from decoders.bp.single_shot import NEEDS_STRENGTHS, Legs, SingleShot
from decoders.core.arrays import Bits, BitsLike, Floats, Integers, Packed, pack, unpack
from decoders.core.bits import ordered_weight
from decoders.core.errors import InputError, require_integer
from decoders.core.options import choice, read_array, require_number
from decoders.core.problem import DecodingProblem
from decoders.core.stand_in import StandIn, require_no_others, takes_peer_calls
from decoders.vector.chacha import uniform_draws
from decoders.vector.jit import compiled

_KEPT_STRENGTHS = 2**25
_STRAGGLERS, _LEGS_BEFORE_STRAGGLING = 4, 2
"""So few shots go on one by one, which is quicker than in lanes that are mostly empty."""


@compiled
def _weights(corrections: Packed, llrs: Floats) -> Floats:
    return np.array([ordered_weight(corrections, shot, llrs) for shot in range(len(corrections))])


class _Leg(LlrDecoder):
    """As a decoder it is the first leg, in which every bit has one strength."""

    symmetric = True

    nan_is_negative = True

    def __init__(
        self, problem: DecodingProblem, factors: Floats, arithmetic: Arithmetic, strength: float | None
    ) -> None:
        super().__init__(problem, factors, arithmetic, strength)
        self.bound_rounding(strength or 0.0)

    def run_on(self, syndromes: Packed, memories: Floats, strengths: Numbers) -> Outputs:
        """As a later leg."""
        lanes, batch, outputs = self.arrays(syndromes, detailed=True)
        self.run_flooding(lanes, self.own_arrays(strengths, memories), batch, outputs)
        return outputs


class _Strengths:
    """Leg l takes row l mod R of a table: a given one, or else relay-bp's draws for the first shot of a seed."""

    def __init__(self, table: Any, columns: int, legs: int, seed: int, low: float, high: float) -> None:
        self._columns, self._draws, self.rows = columns, (seed, low, high), legs + 1
        self._known: dict[int, Floats] = {}
        self.extremes = low, high
        if table is not None:
            table = read_array("explicit_gammas", table)
            if table.ndim != 2 or not len(table) or table.shape[1] != columns:
                raise InputError(
                    f"explicit_gammas must have shape (legs, {columns}), a strength for each column, "
                    f"but it has shape {table.shape}."
                )
            self._known, self.rows = dict(enumerate(table)), len(table)
            self.extremes = float(table.min(initial=0)), float(table.max(initial=0))

    def table(self) -> Floats:
        return np.array([self.of_leg(row) for row in range(self.rows)])

    def of_leg(self, leg: int) -> Floats:
        row, (seed, low, high) = leg % self.rows, self._draws
        if row in self._known:
            return self._known[row]
        drawn = uniform_draws(seed, (row - 1) % self.rows * self._columns, self._columns, low, high)
        return self._known.setdefault(row, drawn) if row * self._columns <= _KEPT_STRENGTHS else drawn


class _LaterLegs(LaterStage):
    def __init__(self, first: _Leg, leg: _Leg, strengths: _Strengths, legs: Legs) -> None:
        self._first = first
        self._leg = leg
        self._strengths = strengths
        self._legs = legs
        self.keeps_converged = legs.first_is_final

    @cached_property
    def _single_shot(self) -> SingleShot | None:
        first = self._first
        if self._strengths.rows * len(first.llrs) > _KEPT_STRENGTHS:
            return None
        numbers = [first.column_priors, first.strengths, first.own_factors, self._leg.own_factors]
        return SingleShot(first.graph, first.arithmetic, self._legs, first.llrs, numbers)

    def run_alone(self, syndrome: Bits, correction: Bits, beliefs: Floats, *resumed: Floats) -> int:
        """As `SingleShot.run`. Negative if it could not."""
        if not (single := self._single_shot):
            return NEEDS_STRENGTHS
        if (result := single.run(syndrome, correction, beliefs, *resumed)) != NEEDS_STRENGTHS:
            return result
        single.strengths = self._first.arithmetic.converted(self._strengths.table())
        return single.run(syndrome, correction, beliefs, *resumed)

    def _straggle(self, syndromes: Packed, outputs: Outputs, shots: Integers, states: Floats) -> None:
        problem = self._first.problem
        corrections = unpack(outputs.corrections[shots], problem.num_columns)
        for shot, *own, state in zip(
            shots, unpack(syndromes[shots], problem.num_checks), corrections, states, strict=True
        ):
            outputs.iterations[shot] += self.run_alone(own[0], own[1], outputs.beliefs[shot], state) // 2
        outputs.corrections[shots] = pack(corrections)

    def finish(self, syndromes: Packed, outputs: Outputs) -> None:
        found = outputs.converged.astype(np.int64)
        pending = np.flatnonzero(~outputs.converged) if self.keeps_converged else np.arange(len(found))
        least, memories = np.full(len(found), np.inf), outputs.beliefs[pending]
        if (solved := pending[outputs.converged[pending]]).size:
            least[solved] = _weights(outputs.corrections[solved], self._leg.llrs)
        for number in range(1, self._legs.later + 1):
            if not pending.size:
                break
            if number > _LEGS_BEFORE_STRAGGLING and len(pending) <= _STRAGGLERS and self._single_shot:
                states = np.column_stack([np.full(len(pending), number), found[pending], least[pending], memories])
                self._straggle(syndromes, outputs, pending, states)
                break
            leg = self._leg.run_on(
                syndromes[pending], memories, self._leg.arithmetic.converted(self._strengths.of_leg(number))
            )
            outputs.iterations[pending] += leg.iterations
            memories = leg.beliefs
            if (rows := np.flatnonzero(leg.converged)).size:
                shots, weights = pending[rows], _weights(leg.corrections[rows], self._leg.llrs)
                found[shots] += 1
                better = weights < least[shots]
                shots, rows = shots[better], rows[better]
                least[shots], outputs.corrections[shots] = weights[better], leg.corrections[rows]
                outputs.beliefs[shots] = leg.beliefs[rows]
                going_on = found[pending] < self._legs.solutions
                pending, memories = pending[going_on], memories[going_on]


class RelayDecoder(StagedDecoder, StandIn):
    """The lightest of the first `stop_nconv` solutions that the legs find; with none, the first leg's decision.

    The options are relay-bp's. The strengths of the `num_sets` later legs are `explicit_gammas`, an array or
    a .npy file. Without it they are drawn once from `seed`, and are the same for every shot. `dtype`, and a
    check matrix in place of the problem, are as in `MinSumDecoder`.

    >>> RelayDecoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], num_sets=5).explicit_gammas.shape
    (6, 3)
    """

    ranges = (
        "stop_nconv=1..8",
        "gamma0=0.0..0.5",
        "gamma_low=-0.5..0.0",
        "gamma_high=0.3..1.0",
        "pre_iter=10..120",
        "set_max_iter=10..100",
        "seed=0..9",
    )
    option_words: ClassVar = {"gamma0": ("none",)}
    array_options: ClassVar = ("explicit_gammas",)
    unlisted_options = OPTIONS

    @classmethod
    def revision_with(cls, options: Mapping[str, Any]) -> int:
        return integer_revision(options)

    @takes_peer_calls
    def __init__(
        self,
        problem: DecodingProblem | BitsLike | None = None,
        error_priors: ArrayLike | None = None,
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
        dtype: Any = "float64",
        data_scale_value: float | None = None,
        max_data_value: float | None = None,
        **keywords: Any,
    ) -> None:
        require_no_others(keywords)
        problem = cast(DecodingProblem, problem)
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
        factors = [scaling_factors("alpha", factor, limit, slowdown=slowdown) for limit in (pre_iter, set_max_iter)]
        criterion = choice("stopping_criterion", stopping_criterion, {"nconv": (), "all": (), "pre_iter": ()})
        solutions = stop_nconv if criterion == "nconv" else num_sets + 2
        self._strengths = _Strengths(explicit_gammas, problem.num_columns, num_sets, int(seed), low, high)
        extremes = () if strength is None else (strength, *self._strengths.extremes)
        arithmetic = Arithmetic.of(dtype, data_scale_value, max_data_value)
        arithmetic = arithmetic.fitted(
            int(problem.sparse_checks.degrees.max(initial=0)), float(factors[0][0]), extremes
        )
        arithmetic.require_nonzero("Relay's largest strength", np.abs(np.array([0.0, *extremes])).max(keepdims=True))
        if strength and not arithmetic.converted(np.array(strength)):
            warnings.warn(
                f"gamma0={strength:g} rounds to 0 at data_scale_value={arithmetic.scale:g}, as in relay-bp. "
                "So the first leg has no memory.",
                stacklevel=3,
            )
        first, later = (_Leg(problem, own, arithmetic, strength) for own in factors)
        first_is_final = solutions == 1 or criterion == "pre_iter"
        legs = Legs(
            first_iterations=pre_iter,
            later_iterations=set_max_iter,
            later=num_sets,
            solutions=solutions,
            first_is_final=first_is_final,
            remembers=first.remembers,
            nan_is_negative=True,
            zero_iterations=first.zero_iterations(beliefs_wanted=not first_is_final),
        )
        self._later_legs = _LaterLegs(first, later, self._strengths, legs)
        super().__init__(first, self._later_legs)

    def decode_alone(self, syndrome: Bits) -> Bits:
        correction = np.zeros(self.problem.num_columns, np.uint8)
        if self._later_legs.run_alone(syndrome, correction, np.empty(len(correction))) >= 0:
            return correction
        return super().decode_alone(syndrome)

    @property
    def explicit_gammas(self) -> Floats:
        """(rows, n): the strengths in use, with which relay-bp gives the same corrections."""
        return self._strengths.table()
