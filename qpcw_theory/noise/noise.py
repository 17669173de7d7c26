"""What a kind of noise offers. A subclass needs only `chances` and `problem`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from decoders.core.arrays import Bits, Floats, Integers
from decoders.core.errors import InputError
from decoders.core.problem import DecodingProblem
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import DEFAULT_P, Sector
from qpcw_theory.noise import draws


class Counted(Protocol):
    """The verdicts on all errors of one weight."""

    @property
    def errors(self) -> int: ...

    @property
    def failures(self) -> int: ...

    @property
    def odds(self) -> tuple[float, ...] | None: ...

    def proved(self, *, as_implemented: bool) -> tuple[int, int]: ...


class Split(NamedTuple):
    """The counted failures have a probability of about `seen`, and from `surely` to `possibly` for certain.

    Heavier errors have at most `heavier`. `masses` shares that out among the weights that can be sampled,
    but for `unsampled`.
    """

    seen: Fraction
    surely: Fraction
    possibly: Fraction
    heavier: Fraction
    masses: dict[int, float]
    unsampled: float = 0.0


class Noise(ABC):
    """Each qubit or fault of a code suffers one of its letters, or none, independently of the others."""

    axis: ClassVar[str] = "p"
    """The flag that sets `level`."""
    axis_label: ClassVar[str] = "probability p"
    default_level: ClassVar[float | None] = DEFAULT_P
    typical_levels: ClassVar[tuple[float | None, ...]] = (0.005, 0.01, 0.02, 0.05)
    """For a report that is given none."""
    is_uniform: ClassVar[bool] = False
    """All errors of one weight are equally likely, so that a count gives a probability."""

    def __init__(self, code: Code, level: float | None) -> None:
        self.code = code
        self.level = level
        self._subset_odds: Floats = np.zeros((0, 0))

    @classmethod
    def from_flags(cls, code: Code, *, p: float | None, scale: float | None) -> Self:
        if scale is not None:
            raise InputError(
                f"--scale does not apply to {code.name}: it multiplies the priors of a Stim file. Use --p."
            )
        return cls(code, cls.default_level if p is None else p)

    @property
    @abstractmethod
    def chances(self) -> Floats:
        """(n, letters): the probability of X, Y and Z on each qubit, or of each fault."""

    @abstractmethod
    def problem(self, sector: Sector | None) -> DecodingProblem:
        """With the priors that a decoder is tuned to."""

    @property
    def recorded(self) -> dict[str, Any]:
        """Its fields of a result's `Setting`."""
        return {"p": self.level}

    @property
    def identity(self) -> dict[str, Any]:
        """What the key of sampled work needs, beside the decoder's problems."""
        return {"p": self.level, "noise": type(self).__qualname__}

    def scaled(self, factor: float) -> Self:
        return type(self)(self.code, (self.level or 1) * factor)

    def probability(self, error: Bits) -> float:
        """Of one error, given on all columns."""
        chances = np.column_stack([1 - self.chances.sum(axis=1), self.chances])
        x, *z = error.astype(np.int64).reshape(-1, self.code.n)
        letters = np.array([0, 1, 3, 2])[x + 2 * z[0]] if z else x
        return math.prod(chances[np.arange(self.code.n), letters].tolist(), start=1.0)

    def odds(self, sector: Sector | None) -> Floats:
        """(n, letters): `chances` over that of no letter. A sector has one letter, which Y sets too."""
        chances = self.chances
        if sector:
            chances = (chances[:, :2] if sector == "x" else chances[:, 1:]).sum(axis=1, keepdims=True)
        return np.asarray(chances / (1 - chances.sum(axis=1, keepdims=True)))

    def likeliest(self, weight: int) -> float:
        """The probability of the likeliest error of a weight."""
        odds = self.odds(None)
        largest = np.sort(odds.max(axis=1))[::-1][:weight]
        return math.exp(np.log(largest).sum() - np.log1p(odds.sum(axis=1)).sum()) if weight <= len(odds) else 0.0

    def draw(self, batch: draws.PauliBatch, weights: Integers, seed: int, first: int, weight: int | None) -> None:
        """Fill a blank batch with the shots from number `first` on. With a `weight`, given that it is theirs."""
        totals = self.chances.sum(axis=1)
        if weight is None:
            draws.flip_faults(batch, weights, seed, first, totals)
        else:
            table = self._subset_odds
            if weight >= len(table):
                table = self._subset_odds = draws.subset_odds(totals, weight)
            draws.flip_exactly(batch, weights, seed, first, table[: weight + 1])
        if self.chances.shape[1] > 1:
            draws.choose_letters(batch, seed, first, np.cumsum(self.chances, axis=1))

    def split(self, counts: Sequence[Counted]) -> Split:
        """From the counts of weight 0, 1 and so on."""
        raise InputError(f"failures cannot be weighed under {type(self).__name__}, so its rates can only be sampled.")
