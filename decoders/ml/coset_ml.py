"""Definition 1's degenerate ML decoder."""

from functools import cached_property

import numpy as np

from decoders.core.arrays import Integers, Packed
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.problem import DecodingProblem
from decoders.core.traits import Traits
from decoders.ml.cosets import Cosets
from decoders.ml.exact_cosets import ExactCosets

_OPEN = -1


class MlDecoder(Decoder):
    """The most probable coset of B that has the syndrome, under the true depolarizing channel.

    It tabulates all 2^(n+k) cosets, so n + k is at most 24. Doubles rule out the cosets that are
    provably less likely, and integers decide among the rest. Of exactly tied cosets the lowest-numbered
    wins. The correction is some member of the coset, not a lightest one. A problem without
    observables has one coset a syndrome.
    """

    traits = Traits(optimal=True)
    sectorwise = False
    revision = 2

    def __init__(self, problem: DecodingProblem) -> None:
        super().__init__(problem)
        self._cosets = Cosets(problem)
        self._contenders = self._cosets.contenders()
        is_clear = np.count_nonzero(self._contenders, axis=0) == 1
        self._best_classes = np.where(is_clear, self._contenders.argmax(axis=0), _OPEN)
        self._close_calls, self._share_open = 0, 1 - float(is_clear.mean())

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        numbers = self._cosets.syndrome_numbers(syndromes)
        if (close := np.unique(numbers[self._best_classes[numbers] == _OPEN])).size:
            self._close_calls += 2 * close.size
            # Deciding every open syndrome pays once deciding them singly has cost as much.
            at_once = self._close_calls >= self._exact.worth_a_sweep * (1 + 8 * self._share_open)
            self._decide(np.flatnonzero(self._best_classes == _OPEN) if at_once else close)
        best = numbers | (self._best_classes[numbers] << self._cosets.syndrome_bits)
        return PackedDecoding(self._cosets.representatives(best))

    @cached_property
    def _exact(self) -> ExactCosets:
        return ExactCosets(self._cosets)

    def _decide(self, syndromes: Integers) -> None:
        """Threads need no lock: two that race write the same classes."""
        contenders = self._contenders[:, syndromes]
        classes, places = np.nonzero(contenders)
        ranks = np.full(contenders.shape, -1, np.int32)
        ranks[classes, places] = self._exact.ranks(syndromes[places] | classes << self._cosets.syndrome_bits)
        self._best_classes[syndromes] = ranks.argmax(axis=0)
