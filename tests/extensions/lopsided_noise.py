"""A new kind of noise: mostly Z, and on the first few qubits mostly X."""

from dataclasses import dataclass

from qpcw_theory import Noise


@dataclass(frozen=True)
class Lopsided(Noise):
    odd_qubits: int = 2

    def paulis(self, p, qubit):
        return (p * 3 / 4, p / 5, p / 20) if qubit < self.odd_qubits else (p / 20, p / 4, p * 7 / 10)
