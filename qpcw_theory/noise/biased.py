"""Noise on a code's qubits that favours one letter."""

from dataclasses import dataclass
from fractions import Fraction

from decoders.core.errors import InputError
from decoders.core.options import require_number
from qpcw_theory.noise.noise import Noise


@dataclass(frozen=True)
class BitFlip(Noise):
    """X with probability p."""

    name = "bit-flip"

    def paulis(self, p: Fraction, qubit: int) -> tuple[Fraction | float, Fraction | float, Fraction | float]:
        return p, 0, 0


@dataclass(frozen=True)
class PhaseFlip(Noise):
    """Z with probability p."""

    name = "phase-flip"

    def paulis(self, p: Fraction, qubit: int) -> tuple[Fraction | float, Fraction | float, Fraction | float]:
        return 0, 0, p


@dataclass(frozen=True)
class Biased(Noise):
    """X, Y or Z with probability p in all. `eta` is pZ / (pX + pY), so 0.5 is depolarizing noise."""

    eta: float = 0.5
    name = "biased"

    def __post_init__(self) -> None:
        if require_number("eta", self.eta) < 0:
            raise InputError(f"eta must be 0 or more, but it is {self.eta}.")

    def paulis(self, p: Fraction, qubit: int) -> tuple[Fraction | float, Fraction | float, Fraction | float]:
        rest = p / (1 + Fraction(repr(float(self.eta))))
        return rest / 2, rest / 2, p - rest
