"""Depolarizing noise on a code's qubits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from decoders.core.arrays import Integers
from decoders.core.problem import DecodingProblem
from qpcw_theory.codes.any_code import Code, require_stabilizer_code
from qpcw_theory.codes.stabilizer_code import Sector, StabilizerCode, require_probability
from qpcw_theory.noise import draws
from qpcw_theory.noise.channel import Channel, Counted, Split
from qpcw_theory.noise.noise import Noise


def failure_probability(failures: Sequence[int], qubits: int, p: float) -> Fraction:
    """The probability of failures[w] Paulis of each weight w, exactly."""
    rate = Fraction(repr(float(p)))
    terms = (count * (rate / 3) ** weight * (1 - rate) ** (qubits - weight) for weight, count in enumerate(failures))
    return sum(terms, Fraction(0))


@dataclass(frozen=True)
class Depolarizing(Noise):
    """X, Y or Z with probability p/3 each. It is the noise on a code, unless another is given."""

    def on(self, code: Code) -> Channel:
        require_probability(level := self.level or 0)
        return _DepolarizingChannel(require_stabilizer_code(code, "depolarizing noise"), float(level))


class _DepolarizingChannel(Channel):
    is_uniform = True
    code: StabilizerCode

    def __init__(self, code: StabilizerCode, level: float) -> None:
        super().__init__(code)
        self.level = level
        self.chances = np.full((code.n, 3), level / 3)
        self.recorded = {"p": level, "prior": float(Fraction(repr(level)) * 2 / 3)}
        self.identity = {"p": level}

    def problem(self, sector: Sector | None) -> DecodingProblem:
        return self.code.problem(self.level, sector)

    def draw(self, batch: draws.PauliBatch, weights: Integers, seed: int, first: int, weight: int | None) -> None:
        if weight is None:
            draws.depolarize(batch, weights, seed, first, self.code.n, self.level)
        else:
            draws.depolarize_exactly(batch, weights, seed, first, self.code.n, weight)

    def split(self, counts: Sequence[Counted]) -> Split:
        rows = [(count.failures, *count.proved(as_implemented=True), count.errors) for count in counts]
        seen, surely, possibly, judged = (
            failure_probability(column, self.code.n, self.level) for column in zip(*rows, strict=True)
        )
        masses = {weight: self._mass(weight) for weight in range(len(rows), self.code.n + 1)}
        return Split(seen, surely, possibly, 1 - judged, masses)

    def _mass(self, weight: int) -> float:
        n = self.code.n
        log_supports = math.lgamma(n + 1) - math.lgamma(weight + 1) - math.lgamma(n - weight + 1)
        return math.exp(log_supports + weight * math.log(self.level) + (n - weight) * math.log1p(-self.level))
