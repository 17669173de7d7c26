"""A Stim detector error model in the role of a code: weight counts faults."""

import re
from collections.abc import Iterable
from typing import Any, Self, TypeAlias

import numpy as np

from decoders.arrays import Bits
from decoders.errors import InputError, LimitError
from decoders.problem import DecodingProblem
from decoders.stim_models import MAX_FAULTS, problem_from_model, require_unrollable
from qpcw_theory.codes.stabilizer_code import MAX_QUBITS, StabilizerCode

_FAULT = re.compile(r"F?(\d{1,9})", re.ASCII)


class ErrorModel:
    """Independent faults, each with a prior and the detectors and observables that it flips."""

    def __init__(self, problem: DecodingProblem, *, name: str = "error model") -> None:
        if not problem.num_columns:
            raise InputError(
                "the error model has no fault that flips a detector or an observable. Add noise to the circuit."
            )
        if problem.num_columns > MAX_FAULTS:
            raise LimitError(f"the error model has {problem.num_columns:,} faults, and the limit is {MAX_FAULTS:,}.")
        self.name, self.n, self._problem = name, problem.num_columns, problem
        self.origin: str | None = None

    @classmethod
    def from_stim(cls, program: Any, *, name: str = "error model") -> Self:
        """From a `stim.DetectorErrorModel` or a noisy `stim.Circuit`."""
        if hasattr(program, "detector_error_model"):
            program = _model_of_circuit(program)
        return cls(problem_from_model(program), name=name)

    def __repr__(self) -> str:
        return f"<ErrorModel {self.name}: {self.n} faults, {self._problem.num_checks} detectors>"

    def problem(self) -> DecodingProblem:
        return self._problem

    def format_error(self, columns: Iterable[int]) -> str:
        """Such as "F3 F17 (D0 D4)": the faults, then the detectors and observables that they flip."""
        faults = sorted(columns)
        flipped = [
            f"{prefix}{row}"
            for prefix, matrix in (("D", self._problem.checks), ("L", self._problem.observables))
            for row in np.flatnonzero(matrix[:, faults].sum(axis=1) % 2)
        ]
        return " ".join(f"F{fault}" for fault in faults) + f" ({' '.join(flipped)})" if faults else "I"

    def parse_error(self, text: str) -> Bits:
        vector = np.zeros(self.n, np.uint8)
        for word in text.upper().partition("(")[0].replace(",", " ").split():
            if word == "I":
                continue
            match = _FAULT.fullmatch(word)
            if not match or int(match[1]) >= self.n or vector[int(match[1])]:
                raise InputError(
                    f"an error of this model lists distinct faults F0 to F{self.n - 1}, but it has '{word}'."
                )
            vector[int(match[1])] = 1
        return vector


Code: TypeAlias = StabilizerCode | ErrorModel


def require_stabilizer_code(code: Code, what: str) -> StabilizerCode:
    if isinstance(code, ErrorModel):
        raise InputError(
            f"{what} does not apply to {code.name}: it needs a stabilizer code under depolarizing noise, "
            "and this is a detector error model. Use info, enumerate or simulate."
        )
    return code


def _model_of_circuit(circuit: Any) -> Any:
    require_unrollable(circuit)
    if circuit.num_qubits > MAX_QUBITS:
        raise LimitError(f"the circuit has {circuit.num_qubits:,} qubits, and the limit is {MAX_QUBITS:,}.")
    try:
        # Matching decoders need the decomposition. It changes no column, as the parts are XORed again.
        return circuit.detector_error_model(
            decompose_errors=True, ignore_decomposition_failures=True, approximate_disjoint_errors=True
        )
    except (ValueError, IndexError):
        try:
            return circuit.detector_error_model(approximate_disjoint_errors=True)
        except (ValueError, IndexError) as error:
            raise InputError(
                f"Stim cannot derive an error model from the circuit: {str(error).splitlines()[0]}"
            ) from error
