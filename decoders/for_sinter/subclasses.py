"""Our decoders as subclasses of sinter's. sinter is optional, so only `sinter_decoders` imports this module."""

from typing import Any

import numpy as np
import sinter

from decoders.core.arrays import Bits, pack
from decoders.core.interface import Decoder
from decoders.core.stim_models import problem_from_model
from decoders.specs import decoder_spec


class CompiledForSinter(sinter.CompiledDecoder):  # type: ignore[misc]
    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        """Detection events, uint8 (shots, ceil(detectors / 8)), to flips, uint8 (shots, ceil(observables / 8))."""
        problem = self._decoder.problem
        events = np.unpackbits(bit_packed_detection_event_data, axis=1, count=problem.num_checks, bitorder="little")
        decoding = self._decoder.decode_packed(pack(events))
        answers = decoding.corrections
        flips = answers if self._decoder.predicts_observables else problem.sparse_observables.times(answers)
        predictions = np.ascontiguousarray(flips.view(np.uint8)[:, : (problem.num_observables + 7) // 8])
        discards = decoding.discards
        return predictions if discards is None or not discards.any() else np.column_stack([predictions, discards])


class DecoderForSinter(sinter.Decoder):  # type: ignore[misc]
    """Holds only the decoder's name, so that sinter can pickle it for its workers."""

    def __init__(self, spec: str) -> None:
        self._spec = spec

    def compile_decoder_for_dem(self, *, dem: Any) -> CompiledForSinter:
        return CompiledForSinter(decoder_spec(self._spec).build(problem_from_model(dem)))
