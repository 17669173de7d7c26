"""The detector error models that Stim derives from a circuit."""

import re
from typing import Any

from decoders.errors import InputError, LimitError
from decoders.stim_models import require_unrollable
from qpcw_theory.codes.stabilizer_code import MAX_QUBITS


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


def _cause(message: str) -> str:
    """Stim's first line, with the culprits that it lists further down."""
    culprits = list(dict.fromkeys(re.findall(r"(?m)^\s+([DL]\d+)\b", message)))
    listed = f" Not deterministic: {' '.join(culprits[:8])}." if "non-deterministic" in message and culprits else ""
    return message.splitlines()[0] + listed
