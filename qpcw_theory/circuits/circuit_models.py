"""The detector error models that Stim derives from a circuit."""

import hashlib
import re
from functools import partial
from typing import Any

from decoders.core.defaults import MAX_QUBITS
from decoders.core.errors import InputError, LimitError
from decoders.core.problem import DeferredText
from decoders.core.stim_models import require_unrollable
from decoders.core.stim_text import Unrounded, exact_text


def model_of_circuit(circuit: Any) -> tuple[Any, bool]:
    """The undecomposed model, and whether Stim had to treat disjoint noise as independent."""
    require_unrollable(circuit)
    if circuit.num_qubits > MAX_QUBITS:
        raise LimitError(f"the circuit has {circuit.num_qubits:,} qubits, and the limit is {MAX_QUBITS:,}.")
    try:
        return circuit.detector_error_model(), False
    except (ValueError, IndexError):
        try:
            return circuit.detector_error_model(approximate_disjoint_errors=True), True
        except (ValueError, IndexError) as error:
            raise InputError(f"Stim cannot derive an error model from the circuit: {_cause(str(error))}") from error


def decomposed_model(circuit: Any) -> Any:
    """The model that matching decoders need. Decomposing can lose faults, so no column comes from it."""
    try:
        return circuit.detector_error_model(
            decompose_errors=True, ignore_decomposition_failures=True, approximate_disjoint_errors=True
        )
    except (ValueError, IndexError):
        return model_of_circuit(circuit)[0]


def decomposed_text(circuit: Any) -> DeferredText:
    fingerprint = hashlib.sha256(str(circuit).encode()).hexdigest()
    return DeferredText(partial(_text_of_decomposed, Unrounded(circuit)), fingerprint, from_circuit=True)


def _text_of_decomposed(circuit: Unrounded) -> str:
    return exact_text(decomposed_model(circuit.program))


def why_no_faults(circuit: Any) -> str:
    """All that a circuit lacks, whose model is empty."""
    has = {"noise": circuit != circuit.without_noise(), "DETECTOR": circuit.num_detectors}
    lacks = [name for name, count in {**has, "OBSERVABLE_INCLUDE": circuit.num_observables}.items() if not count]
    if not lacks:
        return "the circuit has no fault: none of its noise flips a detector or an observable."
    remedy = (
        " Add noise to the circuit, as --noise uniform:0.001 does." if lacks == ["noise"] else " Add what is missing."
    )
    return f"the circuit has no fault to count, as it has no {' and no '.join(lacks)}.{remedy}"


def _cause(message: str) -> str:
    """Stim's first line, with the culprits that it lists further down."""
    culprits = list(dict.fromkeys(re.findall(r"(?m)^\s+([DL]\d+)\b", message)))
    listed = f" Not deterministic: {' '.join(culprits[:8])}." if "non-deterministic" in message and culprits else ""
    return message.splitlines()[0] + listed
