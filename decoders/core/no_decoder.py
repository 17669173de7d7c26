"""For shots that post-selection leaves nothing to decode in."""

import numpy as np

from decoders.core.arrays import Packed, word_count
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.traits import Traits


class NoDecoder(Decoder):
    """Predicts that no observable flipped."""

    traits = Traits(priors="ignored", blind=True)
    predicts_observables = True

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        return PackedDecoding(np.zeros((len(syndromes), word_count(self.problem.num_observables)), np.int64))
