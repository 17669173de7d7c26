"""Reads a set of faults, such as "F3 F17 (D0 D4)", also where a stored witness numbers them by the decomposed model."""

import re
from collections.abc import Sequence
from functools import reduce
from typing import Any

from decoders.core.arrays import Integers
from decoders.core.errors import InputError
from decoders.core.problem import DecodingProblem
from decoders.core.stim_models import Prior, flipped_by, problem_from_model
from decoders.core.stim_text import is_circuit
from qpcw_theory.circuits.circuit_models import model_of_circuit

_FAULT = re.compile(r"F?(\d{1,9})", re.ASCII)
_MOST_RENUMBERED = 50_000


def named_faults(text: str, count: int) -> list[int]:
    faults: dict[int, None] = {}
    for word in text.upper().partition("(")[0].replace(",", " ").split():
        if word == "I":
            continue
        match = _FAULT.fullmatch(word)
        if not match or int(match[1]) >= count or int(match[1]) in faults:
            raise InputError(f"an error of this model lists distinct faults F0 to F{count - 1}, but it has '{word}'.")
        faults[int(match[1])] = None
    return sorted(faults)


def flips_as_stated(text: str, problem: DecodingProblem, detectors: Integers | None = None) -> bool:
    """Whether the faults flip what the brackets say, if there are any."""
    flipped = flipped_by(problem, named_faults(text, problem.num_columns), detectors)
    return "(" not in text or sorted(text.upper().partition("(")[2].replace(")", " ").split()) == sorted(
        flipped.split()
    )


def renumbered(text: str, problem: DecodingProblem, program: Any) -> list[int] | None:
    """The faults of a witness that qpcw 0.1 stored. Its brackets tell that numbering from today's."""
    if program is None or problem.num_columns > _MOST_RENUMBERED:
        return None
    try:
        earlier = problem_from_model(_partly_decomposed(program), merge=_merged_in_doubles)
    except InputError:
        return None
    if not flips_as_stated(text, earlier):
        return None
    columns = {flipped_by(problem, [fault], None): fault for fault in range(problem.num_columns)}
    effects = [flipped_by(earlier, [fault], None) for fault in named_faults(text, earlier.num_columns)]
    return [columns[effect] for effect in effects] if all(effect in columns for effect in effects) else None


def _merged_in_doubles(probabilities: Sequence[Prior]) -> Prior:
    return reduce(lambda old, new: new * (1 - old) + old * (1 - new), probabilities)


def _partly_decomposed(program: Any) -> Any:
    if not is_circuit(program):
        return program
    try:
        return program.detector_error_model(
            decompose_errors=True, ignore_decomposition_failures=True, approximate_disjoint_errors=True
        )
    except (ValueError, IndexError):
        return model_of_circuit(program).model
