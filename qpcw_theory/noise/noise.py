"""A kind of noise at some level, apart from any code."""

import dataclasses
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, Self

from decoders.core.errors import InputError
from qpcw_theory.codes.any_code import Code, require_stabilizer_code
from qpcw_theory.codes.stabilizer_code import DEFAULT_P, require_probability
from qpcw_theory.noise.channel import Channel, PauliChannel


@dataclass(frozen=True)
class Noise:
    """Independent Pauli errors on the qubits of a code. A new kind is a frozen dataclass that defines `paulis`.

    Attributes:
        level: the strength that `p` sets, and that a curve of rates runs over.

    >>> @dataclass(frozen=True)
    ... class MostlyZ(Noise):
    ...     def paulis(self, p, qubit):
    ...         return p / 10, p / 10, 4 * p / 5
    >>> MostlyZ(0.01).at(p=0.02)
    MostlyZ(level=0.02)
    """

    level: float | None = DEFAULT_P

    axis: ClassVar[str] = "p"
    """The flag that sets `level`."""
    typical_levels: ClassVar[tuple[float | None, ...]] = (0.005, 0.01, 0.02, 0.05)
    """For a report that is given none."""

    def paulis(self, p: Fraction, qubit: int) -> tuple[Fraction | float, Fraction | float, Fraction | float]:
        """The probabilities of X, Y and Z on a qubit, at the level p. A float stands for its shortest decimal."""
        raise InputError(f"{type(self).__name__} does not say what it does to a qubit: define its method `paulis`.")

    @property
    def label(self) -> str:
        """What results call it, without its level: its class, or the `name` that this has."""
        options = ",".join(f"{field.name}={getattr(self, field.name)}" for field in dataclasses.fields(self)[1:])
        return f"{vars(type(self)).get('name', type(self).__name__)}:{options}".rstrip(":")

    def at(self, *, p: float | None = None, scale: float | None = None) -> Self:
        """At the level that the flags give, if they give one."""
        if scale is not None:
            raise InputError("--scale does not apply to a code: it multiplies the priors of a Stim file. Use --p.")
        return self if p is None else dataclasses.replace(self, level=p)

    def on(self, code: Code) -> Channel:
        require_probability(level := self.level or 0)
        qubits, p = require_stabilizer_code(code, f"the noise {self.label}"), Fraction(repr(float(level)))
        return PauliChannel(qubits, float(level), self.label, [self.paulis(p, qubit) for qubit in range(code.n)])
