"""A decoder that gives up the shots on which another is unsure."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from decoders.core.arrays import Packed, word_count
from decoders.core.errors import InputError
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.problem import DecodingProblem


def gives_gaps(decoder: Decoder) -> bool:
    return decoder.decode_packed(np.zeros((1, word_count(decoder.problem.num_checks)), np.int64)).gaps is not None


class LeastGap(Decoder):
    """It discards a shot whose gap is below `least`. `refusal` is raised for a decoder that has none."""

    def __init__(
        self, problem: DecodingProblem, build: Callable[[DecodingProblem], Decoder], least: float, refusal: InputError
    ) -> None:
        super().__init__(problem)
        self._inner, self._least = build(problem), least
        if not gives_gaps(self._inner):
            self.close()
            raise refusal
        self.predicts_observables, self.nanoseconds = self._inner.predicts_observables, self._inner.nanoseconds

    @property
    def may_discard(self) -> bool:
        return True

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        found = self._inner.decode_packed(syndromes, detailed=detailed)
        self.order_dependent = self._inner.order_dependent
        is_unsure = np.zeros(len(syndromes), np.bool_) if found.gaps is None else found.gaps < self._least
        return replace(found, discards=is_unsure if found.discards is None else is_unsure | found.discards)

    def close(self) -> None:
        self._inner.close()
