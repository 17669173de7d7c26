"""Noise on one code: it draws errors, weighs them, and gives the decoder its priors."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from decoders.core.arrays import Bits, Floats, Integers
from decoders.core.errors import InputError
from decoders.core.problem import SMALLEST_PRIOR, DecodingProblem
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import Sector, StabilizerCode
from qpcw_theory.noise import draws

_TABLE_ENTRIES = 2**24
_UNDERFLOW = Fraction(1, 2**900)
"""More than underflow can have changed any probability."""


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


class Channel(ABC):
    """Each qubit or fault of a code suffers one of its letters, or none, independently of the others.

    Attributes:
        chances: (n, letters): the probability of X, Y and Z on each qubit, or of each fault.
        recorded: its fields of a result's `Setting`.
        identity: what the key of sampled work needs, beside the decoder's problems.
        is_uniform: all errors of one weight are equally likely, so that a count gives a probability.
        keeps_symmetries: whether those that the code states are symmetries of the noise too.
    """

    chances: Floats
    recorded: dict[str, Any]
    identity: dict[str, Any]
    is_uniform = False
    keeps_symmetries = True

    def __init__(self, code: Code) -> None:
        self.code = code
        self._subset_odds: Floats = np.zeros((0, 0))

    @abstractmethod
    def problem(self, sector: Sector | None) -> DecodingProblem:
        """With the priors that a decoder is tuned to."""

    def letters(self, errors: Bits) -> Integers:
        """Of errors on all columns: at each site 0 or 1, and at a qubit the x + 2z of `DecodingProblem.chances`."""
        x, *z = np.split(errors.astype(np.int64), self.code.length // self.code.n, axis=-1)
        return np.asarray(x + 2 * sum(z))

    def probability(self, error: Bits) -> float:
        """Of one error, given on all columns."""
        return math.prod(self.problem(None).chances[np.arange(self.code.n), self.letters(error)].tolist(), start=1.0)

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
        is_possible = weight <= len(odds) and largest.all()
        return math.exp(np.log(largest).sum() - np.log1p(odds.sum(axis=1)).sum()) if is_possible else 0.0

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
        """From the counts of weight 0, 1 and so on, which must have their `odds`."""
        priors, counted = self.chances.sum(axis=1), len(counts) - 1
        mean = float(priors.sum())
        heaviest = min(
            len(priors), _TABLE_ENTRIES // len(priors), counted + 30 + math.ceil(mean + 10 * math.sqrt(mean))
        )
        none, *_, heavier = map(Fraction, draws.weight_distribution(priors, counted).tolist())
        rows = [(counts[0].failures, 0, 0), *(count.odds or (0, 0, 0) for count in counts[1:])]
        sure, doubtful, spared = (none * sum(map(Fraction, column)) for column in zip(*rows, strict=True))
        # Every term is positive. A letter adds three roundings, and that of its prior, which 1 - p magnifies.
        roundings = 4 * (self.chances.size + counted + 2) * (1 + float((priors / (1 - priors)).max()))
        spread = self.code.problem().near_classes[1]
        slack = Fraction(math.expm1(min(1.0, 2 * (roundings * 2.0**-52 + counted * spread))))
        if slack > 1:
            sure, spared, heavier = Fraction(0), Fraction(1), Fraction(1)
        masses = dict(list(enumerate(draws.weight_distribution(priors, heaviest)[:-1].tolist()))[counted + 1 :])
        return Split(
            seen=sure + doubtful,
            surely=max(Fraction(0), sure * (1 - slack) - _UNDERFLOW),
            possibly=(sure + doubtful + spared) * (1 + slack) + _UNDERFLOW,
            heavier=heavier * (1 + slack),
            masses=masses,
            unsampled=max(0.0, float(heavier * (1 + slack)) - math.fsum(masses.values())),
        )


class PauliChannel(Channel):
    """From each qubit's probabilities of X, Y and Z."""

    code: StabilizerCode

    def __init__(self, code: StabilizerCode, level: float, label: str, paulis: Sequence[Sequence[Any]]) -> None:
        super().__init__(code)
        for qubit, row in enumerate(paulis):
            if len(row) != 3 or not sum(row) < 1 or not all(chance == 0 or chance >= SMALLEST_PRIOR for chance in row):
                raise InputError(
                    f"the noise {label} must give a qubit three probabilities, each 0 or at least {SMALLEST_PRIOR}, "
                    f"that sum to less than 1, but qubit {qubit} has {', '.join(f'{float(c):g}' for c in row)}."
                )
        if not any(map(any, paulis)):
            raise InputError(f"the noise {label} must give some qubit an error, but all its probabilities are 0.")
        self._paulis = [tuple(Fraction(str(chance)) for chance in row) for row in paulis]
        self.chances = np.array(self._paulis, np.float64)
        self.recorded = {"p": level, "added_noise": label, "assumptions": (f"The noise is {label}.",)}
        self.identity = {"p": level, "paulis": hashlib.sha256(repr(self._paulis).encode()).hexdigest()}
        self.keeps_symmetries = len(set(self._paulis)) == 1

    def problem(self, sector: Sector | None) -> DecodingProblem:
        return self._problems[sector]

    @cached_property
    def _problems(self) -> dict[Sector | None, DecodingProblem]:
        """A column that the noise never flips gets the least prior that a decoder takes."""
        of_x, of_z = ([row[1] + row[side] or SMALLEST_PRIOR for row in self._paulis] for side in (0, 2))
        problems = {}
        for sector, priors in zip((None, *self.code.sectors), (of_x + of_z, of_x, of_z), strict=False):
            plain, paulis = self.code.problem_of(sector), None if sector else self._paulis
            matrices = plain.sparse_checks, priors, plain.sparse_observables
            problems[sector] = DecodingProblem(*matrices, paired=plain.paired, paulis=paulis)
        return problems
