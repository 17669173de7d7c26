"""The faults of an error model, each with its own prior."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Self

import numpy as np

from decoders.core.arrays import Floats
from decoders.core.errors import InputError
from decoders.core.problem import DecodingProblem
from decoders.vector.jit import compiled
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.stabilizer_code import Sector
from qpcw_theory.noise.noise import Counted, Noise, Split

_TABLE_ENTRIES = 2**24
_UNDERFLOW = Fraction(1, 2**900)
"""More than underflow can have changed any probability."""


@compiled
def weight_distribution(priors: Floats, heaviest: int) -> Floats:
    """The chance of each number of faults up to `heaviest`, and then of any more. Nothing is subtracted."""
    chances = np.zeros(heaviest + 2)
    chances[0] = 1
    for prior in priors:
        chances[heaviest + 1] += prior * chances[heaviest]
        for weight in range(heaviest, 0, -1):
            chances[weight] = (1 - prior) * chances[weight] + prior * chances[weight - 1]
        chances[0] *= 1 - prior
    return chances


class Faults(Noise):
    """`level` is what the model's priors were multiplied by, if by anything."""

    axis = "scale"
    axis_label = "factor on the model's priors"
    default_level = None
    typical_levels = (None,)
    code: ErrorModel

    def __init__(self, code: ErrorModel, level: float | None) -> None:
        model = code if level is None else code.scaled(level)
        super().__init__(model, model.scale)

    @classmethod
    def from_flags(cls, code: Any, *, p: float | None, scale: float | None) -> Self:
        if p is not None:
            raise InputError(
                f"--p does not apply to {code.name}: an error model has its own priors. "
                "In simulate, compare and estimate, --scale multiplies them."
            )
        return cls(code, scale)

    @property
    def chances(self) -> Floats:
        return self.code.problem().priors[:, None]

    def problem(self, sector: Sector | None) -> DecodingProblem:
        return self.code.problem()

    @property
    def recorded(self) -> dict[str, Any]:
        return {"p": None, "scale": self.level, "merge": "rationals"}

    @property
    def identity(self) -> dict[str, Any]:
        return {"p": None}

    def scaled(self, factor: float) -> Self:
        return type(self)(self.code, factor)

    def split(self, counts: Sequence[Counted]) -> Split:
        """The counts must have their `odds`. Faults have their own priors, so a count alone gives no probability."""
        problem = self.code.problem()
        priors = problem.priors
        counted = len(counts) - 1
        mean = float(priors.sum())
        heaviest = min(
            len(priors), _TABLE_ENTRIES // len(priors), counted + 30 + math.ceil(mean + 10 * math.sqrt(mean))
        )
        none, *_, heavier = map(Fraction, weight_distribution(priors, counted).tolist())
        rows = [(counts[0].failures, 0, 0), *(count.odds or (0, 0, 0) for count in counts[1:])]
        sure, doubtful, spared = (none * sum(map(Fraction, column)) for column in zip(*rows, strict=True))
        # Every term is positive. A fault adds three roundings, and that of its prior, which 1 - p magnifies.
        roundings = 4 * (len(priors) + counted + 2) * (1 + float((priors / (1 - priors)).max()))
        slack = Fraction(math.expm1(min(1.0, 2 * (roundings * 2.0**-52 + counted * problem.near_classes[1]))))
        if slack > 1:
            sure, spared, heavier = Fraction(0), Fraction(1), Fraction(1)
        masses = dict(list(enumerate(weight_distribution(priors, heaviest)[:-1].tolist()))[counted + 1 :])
        return Split(
            seen=sure + doubtful,
            surely=max(Fraction(0), sure * (1 - slack) - _UNDERFLOW),
            possibly=(sure + doubtful + spared) * (1 + slack) + _UNDERFLOW,
            heavier=heavier * (1 + slack),
            masses=masses,
            unsampled=max(0.0, float(heavier * (1 + slack)) - math.fsum(masses.values())),
        )
