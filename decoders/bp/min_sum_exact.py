"""Min-sum in real numbers, with exact ties decided exactly.

A prior LLR is the logarithm of a rational, and a message is a rational combination of those. Over pairwise
coprime integers the logarithms are linearly independent. So a message is 0 just when its coefficients are, and
otherwise enough digits of the logarithms give its sign.
"""

import decimal
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from decoders.bp.min_sum import MinSumDecoder
from decoders.bp.min_sum_rules import BIG
from decoders.bp.spa_balls import SettledRun
from decoders.core.arrays import Bits

_DIGITS = 200
_LOG_ERROR_BITS = 600


class _TooCloseError(Exception):
    """A number that is not 0 is too small for the digits at hand."""


def coprime_base(numbers: Iterable[int]) -> list[int]:
    """Pairwise coprime integers above 1, of which each of `numbers` is a product."""
    base: list[int] = []
    waiting = list(set(numbers))
    while waiting:
        number = waiting.pop()
        shared = next((member for member in base if math.gcd(member, number) > 1), None)
        if shared is not None:
            base.remove(shared)
            common = math.gcd(shared, number)
            waiting += [common, shared // common, number // common]
        elif number > 1:
            base.append(number)
    return base


def _multiplicity(number: int, factor: int) -> int:
    count = 0
    while number % factor == 0:
        number, count = number // factor, count + 1
    return count


def exact_factors(decoder: MinSumDecoder) -> list[Fraction]:
    """The scaling factor of each iteration; a fixed one as it was written in decimal."""
    if decoder.ms_scaling_factor in ("adaptive", 0):
        return [1 - Fraction(1, 2**step) for step in range(1, decoder.max_iter + 1)]
    return [Fraction(repr(float(decoder.ms_scaling_factor)))] * decoder.max_iter


def _sign(value: Any) -> int:
    """Of a number whose coefficient 0 is its approximate value, and whose others are exact."""
    if value.is_zero():
        return 0
    scaled = value.numer()
    doubt = scaled.right_shift(1).height_bits() + len(value).bit_length() + 1 - _LOG_ERROR_BITS
    if len(value) > 1 and (not scaled[0] or scaled[0].bit_length() <= doubt):
        raise _TooCloseError
    return 1 if scaled[0] > 0 else -1


class ExactMinSum:
    """The vectors of coefficients are kept as polynomials, for flint's speed. BIG is a rational, so it is exact."""

    def __init__(self, decoder: MinSumDecoder) -> None:
        self._decoder, self._graph = decoder, decoder.graph
        self._factors = [fmpq(*factor.as_integer_ratio()) for factor in exact_factors(decoder)]
        priors = decoder.problem.exact_priors()
        ratios = {prior: (1 - prior) / prior for prior in set(priors)}
        base = coprime_base(part for ratio in ratios.values() for part in ratio.as_integer_ratio())
        context = decimal.Context(prec=_DIGITS + len(str(max(base, default=1).bit_length())))
        logs = [Fraction(context.ln(decimal.Decimal(member))) for member in base]
        llrs = {}
        for prior, ratio in ratios.items():
            powers = [
                _multiplicity(ratio.numerator, member) - _multiplicity(ratio.denominator, member) for member in base
            ]
            value = sum((power * log for power, log in zip(powers, logs, strict=True)), Fraction(0))
            llrs[prior] = fmpq_poly([fmpq(*value.as_integer_ratio()), *powers])
        self._llrs, self._big = [llrs[prior] for prior in priors], fmpq_poly([int(BIG)])

    def run(self, syndrome: Bits) -> SettledRun | None:
        """None if two numbers differ by too little to order."""
        try:
            return self._run(syndrome.tolist())
        except _TooCloseError:
            return None

    def _run(self, syndrome: list[int]) -> SettledRun:
        graph, serial = self._graph, self._decoder.schedule == "serial"
        check_of, column_edges = graph.edge_checks.tolist(), np.split(graph.column_edges, graph.column_starts[1:-1])
        inputs = [self._split(self._llrs[column]) for column in graph.edge_columns.tolist()]
        decision = np.zeros(len(self._llrs), np.uint8)
        for iteration, factor in enumerate(self._factors if any(syndrome) else [], 1):
            summaries = [] if serial else [self._summary(inputs, check) for check in range(len(syndrome))]
            for column, edges in enumerate(edges.tolist() for edges in column_edges):
                outputs = []
                for edge in edges:
                    odd, first, least, second = (
                        self._summary(inputs, check_of[edge]) if serial else summaries[check_of[edge]]
                    )
                    is_negative = odd ^ syndrome[check_of[edge]] ^ inputs[edge][0]
                    outputs.append((second if edge == first else least) * (-factor if is_negative else factor))
                posterior = sum(outputs, self._llrs[column])
                decision[column] = _sign(posterior) <= 0
                for edge, output in zip(edges, outputs, strict=True):
                    inputs[edge] = self._split(posterior - output)
            if (
                self._decoder.problem.sparse_checks.sum_of(np.flatnonzero(decision))
                == np.flatnonzero(syndrome).tolist()
            ):
                return SettledRun(decision, iteration)
        return SettledRun(None, len(self._factors)) if any(syndrome) else SettledRun(decision, 0)

    @staticmethod
    def _split(value: Any) -> tuple[bool, Any]:
        return (True, -value) if _sign(value) < 0 else (False, value)

    def _summary(self, inputs: list[tuple[bool, Any]], check: int) -> tuple[bool, int, Any, Any]:
        """Whether the negative inputs are odd in number, the edge of the least, and the two least sizes."""
        odd, first, least, second = False, -1, self._big, self._big
        for edge in range(self._graph.check_starts[check], self._graph.check_starts[check + 1]):
            is_negative, size = inputs[edge]
            odd ^= is_negative
            if _sign(size - second) < 0:
                first, least, second = (edge, size, least) if _sign(size - least) < 0 else (first, least, size)
        return odd, first, least, second
