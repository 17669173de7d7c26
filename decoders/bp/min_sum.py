"""Scaled min-sum, with the corrections and posteriors of ldpc's, bit for bit."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from decoders.bp.arithmetic import DOUBLES_ARITHMETIC, OPTIONS, Arithmetic, Numbers, integer_revision
from decoders.bp.bp_decoder import MAX_ITERATIONS, BpDecoder
from decoders.bp.early_stops import ends_alike
from decoders.bp.engine import Batch, LaneState, Outputs
from decoders.bp.min_sum_kernels import kernel_for
from decoders.bp.min_sum_rules import MinSumArrays
from decoders.bp.min_sum_serial import run_serial
from decoders.bp.rounding import min_sum_margins
from decoders.bp.single_shot import Legs, SingleShot
from decoders.bp.tanner_graph import has_lone_check, in_column_order, largest_degree
from decoders.core.arrays import Bits, BitsLike, Floats, Integers, Packed
from decoders.core.c_library import logistic, scalar_logs
from decoders.core.errors import InputError, require_integer
from decoders.core.keywords import Peer
from decoders.core.options import choice, require_number
from decoders.core.problem import DecodingProblem
from decoders.core.stand_in import StandIn, require_no_others, takes_peer_calls, with_ldpc_defaults
from decoders.core.traits import Traits
from decoders.vector.lane_kinds import DOUBLES

SCHEDULES = {"parallel": ("p", "flooding"), "serial": ("s",)}
MINIMUM_SUM = ("min_sum", "ms", "min sum", "minimum sum")
_NO_MEMORIES = np.zeros((0, 0))
_BETWEEN_INTEGERS = 0.25
"""The margin of integers, which are never rounded: it keeps equal posteriors together, and all others apart."""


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

    nan_is_negative = False

    def __init__(
        self,
        problem: DecodingProblem,
        factors: Floats,
        arithmetic: Arithmetic = DOUBLES_ARITHMETIC,
        strength: float | None = None,
    ) -> None:
        """With a `strength`, each bit's prior is mixed with its last posterior."""
        super().__init__(problem, max_iter=len(factors))
        self.arithmetic = arithmetic
        self.lane_kind = arithmetic.lane_kind
        self.factors = factors
        self.llrs = scalar_logs((1 - problem.priors) / problem.priors)
        arithmetic.require_nonzero("a scaling factor", factors)
        arithmetic.require_nonzero("a prior LLR", self.llrs)
        self.column_priors = arithmetic.priors(self.llrs)
        self.first_messages = self.column_priors[self.graph.edge_columns]
        self.remembers = strength is not None
        self.strengths = arithmetic.converted(np.full(problem.num_columns, strength or 0.0))
        self.own_factors = arithmetic.converted(factors)
        self._degree = largest_degree(self.graph.column_starts)
        self._has_lone_check = has_lone_check(self.graph)
        check_degrees, column_degrees = np.diff(self.graph.check_starts), np.diff(self.graph.column_starts)
        self._is_6_by_3 = bool((check_degrees == 6).all() and (column_degrees == 3).all())

    def bound_rounding(self, strength: float = 0.0) -> None:
        """For the flooding schedule, which has the graph's symmetry."""
        if not self.arithmetic.is_integer:
            number = self.arithmetic.number.type
            self.trusted_margins = min_sum_margins(self.graph, self.problem, self.factors, strength, number)
        elif self.arithmetic.is_near_a_step(self.llrs):
            self.symmetric = False
        else:
            self.trusted_margins = np.full(self.max_iter, _BETWEEN_INTEGERS)

    @property
    def stays_quiet(self) -> bool:
        """Only the flooding schedule is `symmetric`."""
        return (
            self.symmetric
            and not self.arithmetic.is_integer
            and bool(((self.strengths >= 0) & (self.strengths <= 1)).all())
        )

    def keep_columns(self, columns: Integers) -> None:
        self.llrs, self.column_priors = self.llrs[columns], self.column_priors[columns]
        self.strengths, self._is_6_by_3 = self.strengths[columns], False
        self.first_messages = self.column_priors[self.graph.edge_columns]

    def own_arrays(self, strengths: Numbers | None = None, memories: Floats = _NO_MEMORIES) -> MinSumArrays:
        arithmetic, factors = self.arithmetic, self.own_factors
        strengths = (self.strengths if strengths is None else strengths)[: self.problem.num_columns * self.remembers]
        lane_factors = self.lane_kind.allocate(1)
        lane_factors.fill(factors[0])
        largest = np.maximum(np.abs(memories).max(initial=0), np.abs(self.llrs).max(initial=0))
        safe = arithmetic.safe_iterations(float(largest), self._degree, float(np.abs(strengths).max(initial=0)))
        return MinSumArrays(
            column_priors=self.column_priors,
            first_messages=self.first_messages,
            factors=factors[: len(factors) * bool((factors != factors[0]).any())],
            lane_factors=lane_factors,
            scratch=self.lane_kind.allocate(2 * self._degree),
            bases=arithmetic.bases(self.column_priors[: len(strengths)], strengths),
            strengths=strengths,
            first_memories=memories,
            safe_iterations=0 if self._has_lone_check else safe,
            nan_is_negative=self.nan_is_negative,
            limit=arithmetic.limit,
            reciprocal=arithmetic.reciprocal if arithmetic.is_integer else (0, 0),
            is_scaled=bool((factors != arithmetic.divisor).any()),
        )

    def run_flooding(self, lanes: LaneState, own: MinSumArrays, batch: Batch, outputs: Outputs) -> None:
        kernel = kernel_for(is_integer=self.arithmetic.is_integer, is_6_by_3=self._is_6_by_3)
        kernel(self.graph, lanes, own, batch._replace(first_messages=self.first_messages[:0]), outputs)

    def run_lanes(self, lanes: LaneState, batch: Batch, outputs: Outputs) -> None:
        self.run_flooding(lanes, self.own_arrays(), batch, outputs)

    def zero_iterations(self, *, beliefs_wanted: bool) -> int:
        """With every prior and base above 0, so is every message and posterior of the first iteration."""
        return 1 if self._is_quiet and not beliefs_wanted else -1

    @cached_property
    def _is_quiet(self) -> bool:
        least = self.arithmetic.divisor if self.remembers else 1
        return bool((self.column_priors >= least).all() and (np.abs(self.strengths) <= self.arithmetic.divisor).all())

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
        return logistic(-self.posteriors(beliefs))

    def posteriors(self, beliefs: Floats) -> Floats:
        return beliefs / self.arithmetic.scale if self.arithmetic.is_integer else beliefs


class MinSumDecoder(LlrDecoder, StandIn):
    """Min-sum that stops at the first iteration whose hard decision has the syndrome.

    Args:
        ms_scaling_factor: multiplies each check's output. "adaptive", or 0, is 1 - 2^-t at iteration t.
        schedule: "parallel", or "serial", which visits the bits in order and so has no symmetry.
        dtype: "float64", "float32" or "int". The last two are relay-bp's `MinSumBPDecoderF32` and `I32`.
        data_scale_value, max_data_value: for integers, what an LLR is multiplied by, and where it is clamped.

    In place of a `DecodingProblem` it takes a check matrix, with its priors under ldpc's or relay-bp's keyword.
    The defaults are then that package's.

    >>> MinSumDecoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], ms_scaling_factor=0.625).decode([1, 1]).tolist()
    [0, 1, 0]
    """

    ranges = ("ms_scaling_factor=0.3..1.0", "max_iter=10..300", "schedule=parallel,serial")
    traits = Traits(iterates=True, priors="llrs", certifiable=True)
    symmetric = True
    unlisted_options = OPTIONS
    option_words: ClassVar = {"ms_scaling_factor": ("adaptive",)}

    @classmethod
    def revision_with(cls, options: Mapping[str, Any]) -> int:
        return integer_revision(options)

    @classmethod
    def peer_options(cls, peer: Peer, problem: DecodingProblem, options: dict[str, Any]) -> dict[str, Any]:
        return with_ldpc_defaults(problem, options) if peer == "ldpc" else {"max_iter": 200, **options}

    @takes_peer_calls
    def __init__(
        self,
        problem: DecodingProblem | BitsLike | None = None,
        error_priors: ArrayLike | None = None,
        *,
        max_iter: int = 100,
        ms_scaling_factor: float | str = 1.0,
        schedule: str = "parallel",
        dtype: Any = "float64",
        data_scale_value: float | None = None,
        max_data_value: float | None = None,
        **keywords: Any,
    ) -> None:
        choice("bp_method", keywords.pop("bp_method", "ms"), {"minimum_sum": MINIMUM_SUM})
        alpha, slowdown = keywords.pop("alpha", None), keywords.pop("alpha_iteration_scaling_factor", 1.0)
        require_no_others(keywords)
        problem = cast(DecodingProblem, problem)
        require_integer("max_iter", max_iter, 1, MAX_ITERATIONS)
        self.ms_scaling_factor = ms_scaling_factor if alpha is None else alpha
        self.schedule = choice("schedule", schedule, SCHEDULES)
        factors = scaling_factors("ms_scaling_factor", self.ms_scaling_factor, int(max_iter), slowdown=slowdown)
        arithmetic = Arithmetic.of(dtype, data_scale_value, max_data_value)
        self._is_ldpcs = arithmetic == DOUBLES_ARITHMETIC
        if self.schedule == "serial" and not self._is_ldpcs:
            raise InputError("the serial schedule is ldpc's, which has doubles alone. Leave out dtype or schedule.")
        degree = int(problem.sparse_checks.degrees.max(initial=0))
        super().__init__(problem, factors, arithmetic.fitted(degree, float(factors.min()), ()))
        self.nan_is_negative = not self._is_ldpcs
        self.symmetric = self.schedule == "parallel"
        if self.symmetric:
            self.bound_rounding()

    def zero_iterations(self, *, beliefs_wanted: bool) -> int:
        return 0 if self._is_ldpcs else super().zero_iterations(beliefs_wanted=beliefs_wanted)

    def run_lanes(self, lanes: LaneState, batch: Batch, outputs: Outputs) -> None:
        if self.schedule == "parallel":
            super().run_lanes(lanes, batch, outputs)
        else:
            own = self.own_arrays(), DOUBLES.allocate(self.problem.num_checks)
            run_serial(in_column_order(self.graph), lanes, own, batch, outputs)
        if len(outputs.beliefs) and not outputs.unconverged_only:
            outputs.beliefs[outputs.iterations == 0] = self.llrs

    @cached_property
    def single_shot(self) -> SingleShot | None:
        if self.schedule != "parallel":
            return None
        zero = self.zero_iterations(beliefs_wanted=False)
        legs = Legs(self.max_iter, nan_is_negative=self.nan_is_negative, zero_iterations=zero)
        return SingleShot(
            self.graph, self.arithmetic, legs, self.llrs, [self.column_priors, self.strengths, self.own_factors]
        )

    def decode(self, syndrome: Any) -> Bits:
        return self.as_peer_returns(super().decode(syndrome), syndrome)

    def decode_alone(self, syndrome: Bits) -> Bits:
        correction = np.zeros(len(self.llrs), np.uint8)
        if (single := self.single_shot) and single.run(syndrome, correction, np.empty(len(correction))) >= 0:
            return correction
        return super().decode_alone(syndrome)
