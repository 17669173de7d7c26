"""Do the beliefs of an unconverged BP settle, repeat or go on changing? It is read off further iterations."""

from typing import NamedTuple

import numpy as np

from decoders.bp.bp_decoder import MAX_ITERATIONS, BpDecoder
from decoders.core.arrays import Floats, Packed
from decoders.core.errors import InputError, LimitError
from decoders.core.interface import Decoder
from decoders.core.problem import DecodingProblem
from decoders.specs import DecoderSpec

_LONGEST_PERIOD, _LONGEST_TRACE = 12, 1000
_AS_SHOWN = 5e-4
"""Beliefs are shown to three digits. No verdict rests on this."""


class Course(NamedTuple):
    """`period` is 1 at a fixed point, and None if the beliefs do not repeat. `phases` begin at the last iteration."""

    period: int | None
    phases: tuple[Floats, ...]


def course_of(spec: DecoderSpec, problem: DecodingProblem, syndrome: Packed, beliefs: Floats) -> Course | None:
    """For a decoder that has used its `max_iter` iterations to reach `beliefs`. None if it has no such option."""
    limit = spec.options.get("max_iter")
    if not isinstance(limit, int) or not spec.traits.iterates or limit + 2 * _LONGEST_PERIOD > MAX_ITERATIONS:
        return None
    later, options = [beliefs], spec.options
    for period in range(1, _LONGEST_PERIOD + 1):
        while len(later) <= 2 * period:
            longer = spec.kind(problem, **(options | {"max_iter": limit + len(later)}))
            later.append(np.asarray(longer.decode_packed(syndrome, detailed=True).pseudocodewords)[0])
        if all(np.abs(later[step] - later[step + period]).max() < _AS_SHOWN for step in range(period + 1)):
            return Course(period, tuple(later[:period]))
    return Course(None, ())


def trace_of(decoder: Decoder, syndrome: Packed) -> tuple[tuple[float, ...], ...]:
    """The beliefs after each iteration of the decoder's first BP."""
    if not isinstance(first := decoder.stages[0], BpDecoder):
        raise InputError("--trace needs one of qpcw's own decoders that starts with plain BP, such as spa or bp-osd.")
    if (iterations := int(first.run(syndrome, detailed=True).iterations[0])) > _LONGEST_TRACE:
        raise LimitError(f"--trace follows up to {_LONGEST_TRACE:,} iterations, and this error takes {iterations:,}.")
    return tuple(tuple(first.beliefs_after(syndrome, step)[0].tolist()) for step in range(1, iterations + 1))
