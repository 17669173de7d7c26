"""A variant of BP as a decoder, and its composition with a stage that follows it."""

import copy
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from decoders.bp.engine import Batch, LaneState, Outputs, lane_state
from decoders.bp.tanner_graph import tanner_graph
from decoders.core.arrays import Floats, Packed, word_count
from decoders.core.c_library import log, log1p
from decoders.core.errors import require_integer
from decoders.core.interface import Decoder, PackedDecoding, Stage
from decoders.core.problem import DecodingProblem
from decoders.core.traits import Traits, traits_of
from decoders.vector.lane_kinds import DOUBLES

MAX_ITERATIONS = 1_000_000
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

    def run(self, syndromes: Packed, *, detailed: bool, unconverged_only: bool = False) -> Outputs:
        """The engine's raw outputs. `detailed` asks for beliefs."""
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

    def arrays(
        self, syndromes: Packed, *, detailed: bool, unconverged_only: bool = False, suspects: bool = False
    ) -> tuple[LaneState, Batch, Outputs]:
        shots, columns = len(syndromes), self.problem.num_columns
        outputs = Outputs(
            corrections=np.empty((shots, word_count(columns)), np.int64),
            iterations=np.empty(shots, np.int64),
            converged=np.empty(shots, np.bool_),
            sensitive=np.empty(shots, np.bool_),
            beliefs=np.empty((shots if detailed else 0, columns)),
            unconverged_only=unconverged_only,
            suspects=np.zeros((shots if suspects else 0, word_count(columns)), np.int64),
        )
        zero = self.zero_iterations(beliefs_wanted=suspects or (detailed and not unconverged_only))
        batch = Batch(np.ascontiguousarray(syndromes), self.first_messages, self.max_iter, self.trusted_margins, zero)
        lanes = lane_state(
            self.graph, self.lane_kind, keep_beliefs=detailed or suspects or self.remembers, suspects=suspects
        )
        return lanes, batch, outputs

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
