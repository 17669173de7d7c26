"""Definition 1's degenerate ML decoder."""

import numpy as np

from decoders.arrays import Packed
from decoders.cosets import Cosets
from decoders.interface import Decoder, PackedDecoding
from decoders.problem import DecodingProblem

_TIE = 1e-12


class MlDecoder(Decoder):
    """The most probable coset of B that has the syndrome, under the true depolarizing channel.

    It tabulates all 2^(n+k) cosets, so n + k is at most 24. Cosets within a relative 1e-12 of the
    best count as tied, and the lowest-numbered wins. The correction is some member of the coset,
    not a lightest one. A problem without observables has one coset a syndrome.
    """

    sectorwise = False

    def __init__(self, problem: DecodingProblem) -> None:
        super().__init__(problem)
        self._cosets = Cosets(problem)
        probabilities = self._cosets.probabilities()
        self._best_classes = np.argmax(probabilities >= probabilities.max(axis=0) * (1 - _TIE), axis=0)

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        numbers = self._cosets.syndrome_numbers(syndromes)
        best = numbers | (self._best_classes[numbers] << self._cosets.syndrome_bits)
        return PackedDecoding(self._cosets.representatives(best))
