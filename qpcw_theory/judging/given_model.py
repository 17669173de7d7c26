"""A decoder that is built from one model, as a sinter task may ask, and judged on the faults of another."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from decoders.core.arrays import Packed
from decoders.core.errors import InputError
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.problem import DecodingProblem
from decoders.core.traits import Traits
from decoders.specs import DecoderSpec


class OnGivenModel(Decoder):
    """The two models share only detectors and observables, so it predicts observables, as every decoder in sinter."""

    traits = Traits(outside=True)
    predicts_observables = True

    def __init__(
        self, build: Callable[[DecodingProblem], Decoder], given: DecodingProblem, problem: DecodingProblem
    ) -> None:
        super().__init__(problem)
        self._inner = build(given)

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        inner = self._inner
        decoding = inner.decode_packed(syndromes)
        self.order_dependent = inner.order_dependent
        answers = decoding.corrections
        flips = answers if inner.predicts_observables else inner.problem.sparse_observables.times(answers)
        return replace(decoding, corrections=flips)

    def close(self) -> None:
        self._inner.close()


def on_given_model(spec: DecoderSpec, given: DecodingProblem, *, certify: bool) -> DecoderSpec:
    if spec.kind is OnGivenModel or spec.traits.blind:
        return spec
    if certify or spec.traits.optimal:
        what = "a certified count" if certify else f"the optimum, '{spec.label}',"
        raise InputError(
            f"{what} needs a decoder that is built from the circuit's own faults, and this task gives its decoders "
            "another detector_error_model. Pass task.circuit for that."
        )
    return replace(spec, kind=OnGivenModel, build=partial(OnGivenModel, spec.build, given))
