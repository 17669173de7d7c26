"""Our decoders in the form that `sinter collect` calls."""

from typing import Any

import numpy as np

from decoders.arrays import Bits, pack
from decoders.errors import import_extra
from decoders.interface import Decoder
from decoders.kernels.bits import multiply
from decoders.specs import BUILT_IN, decoder_spec
from decoders.stim_models import problem_from_model


class _CompiledForSinter:
    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        problem = self._decoder.problem
        events = np.unpackbits(bit_packed_detection_event_data, axis=1, count=problem.num_checks, bitorder="little")
        flips = multiply(self._decoder.decode_packed(pack(events)).corrections, problem.observable_columns)
        return np.ascontiguousarray(flips.view(np.uint8)[:, : (len(problem.observables) + 7) // 8])


class _SinterDecoder:
    def __init__(self, spec: str) -> None:
        self._spec = spec

    def compile_decoder_for_dem(self, *, dem: Any) -> _CompiledForSinter:
        return _CompiledForSinter(decoder_spec(self._spec).build(problem_from_model(dem)))


def sinter_decoders(*specs: str) -> dict[str, Any]:
    """Decoders for `sinter collect --custom_decoders_module_function decoders:sinter_decoders`.

    With no arguments, every built-in decoder under its own name; else the given specs, such as
    "spa:max_iter=50". sinter judges observables alone, so an unconverged shot can count as a success there.
    """
    import_extra("sinter", "peers")
    return {spec: _SinterDecoder(spec) for spec in specs or BUILT_IN}
