"""A Stim detector error model in the role of a code: weight counts faults."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError, LimitError
from decoders.core.problem import DecodingProblem
from decoders.core.stim_models import MAX_FAULTS, flipped_by, problem_from_model
from qpcw_theory.circuits.circuit_models import decomposed_model, decomposed_text, model_of_circuit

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
        self.program: Any = None
        """The Stim circuit or model that this came from."""
        self.approximated = False
        """Whether Stim had to treat a circuit's disjoint noise as independent faults."""

    @classmethod
    def from_stim(cls, program: Any, *, name: str = "error model") -> Self:
        """From a `stim.DetectorErrorModel` or a noisy `stim.Circuit`."""
        if hasattr(program, "detector_error_model"):
            model, approximated = model_of_circuit(program)
            result = cls(problem_from_model(model, text=decomposed_text(program)), name=name)
            result.approximated = approximated
        else:
            result = cls(problem_from_model(program), name=name)
        result.program = program
        return result

    @cached_property
    def as_of_0_1(self) -> "ErrorModel | None":
        """The model as qpcw 0.1 read it, to which that release's witnesses and resume files refer."""
        if self.program is None:
            return None
        model = decomposed_model(self.program) if hasattr(self.program, "detector_error_model") else self.program
        try:
            return ErrorModel(problem_from_model(model, merge=_merged_in_doubles), name=self.name)
        except InputError:
            return None

    def __repr__(self) -> str:
        return f"<ErrorModel {self.name}: {self.n} faults, {self._problem.num_checks} detectors>"

    def problem(self) -> DecodingProblem:
        return self._problem

    def format_error(self, columns: Iterable[int]) -> str:
        """Such as "F3 F17 (D0 D4)": the faults, then the detectors and observables that they flip."""
        faults = sorted(columns)
        return " ".join(f"F{fault}" for fault in faults) + f" ({flipped_by(self._problem, faults)})" if faults else "I"

    def parse_error(self, text: str) -> Bits:
        """Faults as `format_error` writes them. What they flip may be left out, and must be right if it is not."""
        vector, stated = self._named_faults(text), text.upper().partition("(")[2].replace(")", " ").split()
        if "(" not in text or sorted(stated) == self._flipped(vector):
            return vector
        if (earlier := self.as_of_0_1) and sorted(stated) == earlier._flipped(old := earlier._named_faults(text)):
            columns = {flipped_by(self._problem, [fault]): fault for fault in range(self.n)}
            effects = [flipped_by(earlier._problem, [fault]) for fault in np.flatnonzero(old).tolist()]
            if all(effect in columns for effect in effects):
                return np.isin(np.arange(self.n), [columns[effect] for effect in effects]).astype(np.uint8)
        raise InputError(
            f"in {self.name} these faults are {self.format_error(np.flatnonzero(vector).tolist())}, "
            f"not '{text}'. Is the error from another model?"
        )

    def _flipped(self, vector: Bits) -> list[str]:
        return sorted(flipped_by(self._problem, np.flatnonzero(vector).tolist()).split())

    def _named_faults(self, text: str) -> Bits:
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


def _merged_in_doubles(probabilities: Sequence[float]) -> float:
    return reduce(lambda old, new: new * (1 - old) + old * (1 - new), probabilities)
