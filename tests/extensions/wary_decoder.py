"""A new decoder: a lightest error of one or two columns, with a gap and its effort. It discards what it cannot find."""

from itertools import combinations

import numpy as np

from decoders import Decoder, PackedDecoding


class Wary(Decoder):
    def __init__(self, problem, *, most=1):
        super().__init__(problem)
        self._known = {}
        for size in range(most + 1):
            for columns in combinations(range(problem.num_columns), size):
                error = np.isin(np.arange(problem.num_columns), columns).astype(np.uint8)
                self._known.setdefault((problem.checks @ error % 2).astype(np.uint8).tobytes(), error)

    def decode_packed(self, syndromes, *, detailed=False):
        found = [self._known.get(syndrome.tobytes()) for syndrome in self.unpack_syndromes(syndromes)]
        corrections = np.array([np.zeros(self.problem.num_columns) if row is None else row for row in found])
        weights = corrections.sum(axis=1)
        return PackedDecoding.from_bits(
            corrections.reshape(len(found), -1),
            discards=np.array([row is None for row in found]),
            gaps=3.0 - weights,
            iterations=weights.astype(np.int64),
        )
