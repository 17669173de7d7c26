"""What the two searching decoders share."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from decoders.core.arrays import Packed
from decoders.core.errors import InputError
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.problem import DecodingProblem
from decoders.core.traits import Traits
from decoders.search.moves import Moves


class SearchDecoder(Decoder):
    """It sees a CSS code whole. A correction has the syndrome, if any error has."""

    traits = Traits(gaps=True)
    sectorwise = False

    def __init__(self, problem: DecodingProblem, moves: Moves) -> None:
        super().__init__(problem)
        self.moves = moves
        self._usual_syndrome = problem.sparse_checks.times(moves.usual)

    @abstractmethod
    def search(self, syndromes: Packed) -> PackedDecoding:
        """For the syndromes that are left after `Moves.usual`, without that."""

    def remaining(self, syndromes: Packed) -> Packed:
        return np.ascontiguousarray(syndromes ^ self._usual_syndrome)

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        found = self.search(self.remaining(syndromes))
        return replace(found, corrections=found.corrections ^ self.moves.usual)

    def _corrections(self, syndromes: Packed) -> Packed:
        corrections = super()._corrections(syndromes)
        for shot in np.flatnonzero(~self.matches(corrections, syndromes))[:1]:
            raise InputError(
                f"no error has the syndrome of shot {shot}, counted from 0. Is it from another code or model? "
                "decode_in_detail marks such shots as not converged, and goes on."
            )
        return corrections
