"""A variant of BP as a decoder, and its composition with a stage that follows it."""

import copy
from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import ClassVar, Self

import numpy as np

from decoders.bp.engine import Batch, LaneState, Outputs, lane_state
from decoders.bp.tanner_graph import tanner_graph
from decoders.bp.windows import FEWEST_CHECKS, Run, Windows
from decoders.core.arrays import Floats, Integers, Packed, word_count
from decoders.core.c_library import log, log1p
from decoders.core.errors import require_integer
from decoders.core.interface import Decoder, PackedDecoding, Stage
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits
from decoders.core.traits import Traits, traits_of
from decoders.vector.lane_kinds import DOUBLES

MAX_ITERATIONS = 1_000_000
QUIET_PRIOR, _QUIET_MARGIN = 0.45, 0.1
"""A bit with such a prior passes such a margin for as long as no unsatisfied check sways it."""
_BELIEFS_AT_ONCE, _MOST_BELIEFS, _ENOUGH_SHOTS = 2**20, 2**24, 1024


class BpDecoder(Decoder):
    """Runs until the hard decision has the syndrome, or for `max_iter` iterations."""

    traits = Traits(iterates=True)
    max_iter: int
    remembers = False
    """Its rules read the last beliefs."""
    lane_kind = DOUBLES
    """What its kernel is built for. `first_messages` are in those numbers."""

    def __init__(self, problem: DecodingProblem, *, max_iter: int = 100) -> None:
        super().__init__(problem)
        require_integer("max_iter", max_iter, 1, MAX_ITERATIONS)
        vars(self)["max_iter"] = int(max_iter)
        self.graph = tanner_graph(problem)
        self.first_messages: Floats = np.zeros(0)
        """See `Batch`. A variant sets them, unless it fills each new lane itself."""
        self.trusted_margins: Floats = np.full(self.max_iter, np.inf)
        """See `Batch`. Until a variant sets them from a proved bound, every shot is sensitive."""

    @abstractmethod
    def run_lanes(self, lanes: LaneState, batch: Batch, outputs: Outputs) -> None:
        """Call the variant's kernel."""

    @abstractmethod
    def pseudocodewords(self, beliefs: Floats) -> Floats:
        """P(bit = 1), from beliefs as the variant keeps them."""

    def posteriors(self, beliefs: Floats) -> Floats:
        """The same as LLRs."""
        ones = self.pseudocodewords(beliefs)
        return log1p(-ones) - log(ones)

    def __copy__(self) -> Self:
        """Without what was cached, since a copy is made to be changed."""
        twin, kind = object.__new__(type(self)), type(self)
        vars(twin).update(
            {key: own for key, own in vars(self).items() if type(getattr(kind, key, 0)) is not cached_property}
        )
        return twin

    @property
    def stays_quiet(self) -> bool:
        """Whether it floods, and on a syndrome of zeros no message speaks for a 1. If so, it has `keep_columns`."""
        return False

    def keep_columns(self, columns: Integers) -> None:
        """Cut what a copy has for each column down to these. Its `graph` is already theirs."""
        raise NotImplementedError

    @cached_property
    def _windows(self) -> Windows | None:
        problem = self.problem
        if problem.num_checks < FEWEST_CHECKS or not (self.is_built_in and self.stays_quiet):
            return None
        trusted = int(np.argmin(np.append(self.trusted_margins < _QUIET_MARGIN, False)))
        windows = Windows(problem.sparse_checks, trusted, copy.copy(self)._restricted)
        return windows if windows.iterations and (problem.priors <= QUIET_PRIOR).all() else None

    def _restricted(self, checks: SparseBits, columns: Integers, iterations: int) -> Run:
        part, problem = copy.copy(self), DecodingProblem(checks, self.problem.priors[columns])
        vars(part).update(problem=problem, graph=tanner_graph(problem), max_iter=iterations)
        part.keep_columns(columns)
        return partial(part.run_whole, detailed=False)

    def run(self, syndromes: Packed, *, detailed: bool, unconverged_only: bool = False) -> Outputs:
        """The engine's raw outputs. `detailed` asks for beliefs."""
        if not self._windows or (detailed and not unconverged_only):
            return self.run_whole(syndromes, detailed=detailed, unconverged_only=unconverged_only)
        outputs = self._outputs(len(syndromes), detailed, unconverged_only)
        if (rest := self._windows.settle(syndromes, outputs)).size:
            found = self.run_whole(syndromes[rest], detailed=detailed, unconverged_only=unconverged_only)
            if len(rest) == len(syndromes):
                return found
            for own, part in zip(outputs[:4], found[:4], strict=True):
                own[rest] = part
            if detailed:
                outputs.beliefs[rest[~found.converged]] = found.beliefs[~found.converged]
        return outputs

    def run_whole(self, syndromes: Packed, *, detailed: bool, unconverged_only: bool = False) -> Outputs:
        """`run`, with no window."""
        lanes, batch, outputs = self.arrays(syndromes, detailed=detailed, unconverged_only=unconverged_only)
        self.run_lanes(lanes, batch, outputs)
        return outputs

    def beliefs_after(self, syndromes: Packed, iterations: int) -> Floats:
        """P(bit = 1) after so many iterations, up to `max_iter`, or where a shot converges if that is sooner."""
        shorter = copy.copy(self)
        vars(shorter)["max_iter"] = iterations
        return self.pseudocodewords(shorter.run(syndromes, detailed=True).beliefs)

    @property
    def has_rounding_bound(self) -> bool:
        """Whether its answers are the engine's, for which `trusted_margins` speak."""
        return type(self).decode_packed is BpDecoder.decode_packed or traits_of(type(self)).idealised

    def run_for_orbit(self, syndromes: Packed, *, exact: bool) -> Outputs:
        """With `exact`, any other correction counts as another verdict."""
        return self.run(syndromes, detailed=False)

    def zero_iterations(self, *, beliefs_wanted: bool) -> int:
        """See `Batch`."""
        return -1

    def _outputs(self, shots: int, detailed: bool, unconverged_only: bool, suspects: bool = False) -> Outputs:
        columns = self.problem.num_columns
        return Outputs(
            corrections=np.empty((shots, words := word_count(columns)), np.int64),
            iterations=np.empty(shots, np.int64),
            converged=np.empty(shots, np.bool_),
            sensitive=np.empty(shots, np.bool_),
            beliefs=np.empty((shots if detailed else 0, columns)),
            unconverged_only=unconverged_only,
            suspects=np.zeros((shots if suspects else 0, words), np.int64),
        )

    def arrays(
        self, syndromes: Packed, *, detailed: bool, unconverged_only: bool = False, suspects: bool = False
    ) -> tuple[LaneState, Batch, Outputs]:
        zero = self.zero_iterations(beliefs_wanted=suspects or (detailed and not unconverged_only))
        batch = Batch(np.ascontiguousarray(syndromes), self.first_messages, self.max_iter, self.trusted_margins, zero)
        keep = detailed or suspects or self.remembers
        lanes = self.scratch.space(
            len(syndromes),
            (keep, suspects),
            lambda: lane_state(self.graph, self.lane_kind, keep_beliefs=keep, suspects=suspects),
        )
        return lanes, batch, self._outputs(len(syndromes), detailed, unconverged_only, suspects)

    def decoding(self, outputs: Outputs, *, detailed: bool) -> PackedDecoding:
        if not detailed:
            return PackedDecoding(outputs.corrections, outputs.iterations)
        ones, llrs = self.pseudocodewords(outputs.beliefs), self.posteriors(outputs.beliefs)
        return PackedDecoding(outputs.corrections, outputs.iterations, ones, posteriors=llrs)

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        return self.decoding(self.run(syndromes, detailed=detailed), detailed=detailed)


class LaterStage(ABC):
    """What a decoder does with the shots that its BP leaves unconverged."""

    symmetric = False
    needs_beliefs: ClassVar[bool] = True
    keeps_converged = True
    """If not, it gets the beliefs of every shot, and may change any."""

    @abstractmethod
    def finish(self, syndromes: Packed, outputs: Outputs) -> None:
        """Change the unconverged rows of BP's outputs in place."""


class StagedDecoder(Decoder):
    """BP, and then another stage wherever BP does not converge."""

    traits = Traits(iterates=True)

    def __init__(self, first: BpDecoder, later: LaterStage) -> None:
        super().__init__(first.problem)
        self.first, self.later = first, later

    @property
    def stages(self) -> tuple[Stage, ...]:
        """Where BP's answer may not stand, as in a subclass that decodes in its own way, there is one stage."""
        stands = self.later.keeps_converged and type(self).decode_packed is StagedDecoder.decode_packed
        return (self.first, self.later) if stands else (self,)

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        columns = max(1, self.problem.num_columns)
        step = max(_BELIEFS_AT_ONCE // columns, min(_ENOUGH_SHOTS, _MOST_BELIEFS // columns), 1)
        if detailed or len(syndromes) <= step or not self.later.needs_beliefs:
            return self.first.decoding(self._run(syndromes, detailed), detailed=detailed)
        slices = (self._run(syndromes[start : start + step], False)[:2] for start in range(0, len(syndromes), step))
        corrections, iterations = zip(*slices, strict=True)
        return PackedDecoding(np.concatenate(corrections), np.concatenate(iterations))

    def _run(self, syndromes: Packed, detailed: bool) -> Outputs:
        keep = detailed or self.later.needs_beliefs
        outputs = self.first.run(syndromes, detailed=keep, unconverged_only=self.later.keeps_converged and not detailed)
        self.later.finish(syndromes, outputs)
        return outputs
