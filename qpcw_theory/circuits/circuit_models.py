"""The detector error models that Stim derives from a circuit."""

import hashlib
import re
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from decoders.core.defaults import MAX_QUBITS
from decoders.core.errors import InputError, LimitError
from decoders.core.problem import DeferredText
from decoders.core.stim_models import require_unrollable
from decoders.core.stim_text import Unrounded, exact_text
from qpcw_theory.circuits.instructions import instructions

LENIENT = {"approximate_disjoint_errors": True, "allow_gauge_detectors": True}


class CircuitModel(NamedTuple):
    model: Any
    """Undecomposed."""
    approximated: bool
    """Whether it treats disjoint noise as independent."""
    gauge_detectors: list[int]
    """Those that are random without noise. The model has a fault of prior 1/2 for each way in which they vary."""


def model_of_circuit(circuit: Any) -> CircuitModel:
    require_unrollable(circuit)
    if circuit.num_qubits > MAX_QUBITS:
        raise LimitError(f"the circuit has {circuit.num_qubits:,} qubits, and the limit is {MAX_QUBITS:,}.")
    channels = {tuple(item.gate_args_copy()) for item in instructions(circuit) if item.name == "PAULI_CHANNEL_1"}
    # Stim asks for leave to approximate any other disjoint noise, but takes this channel if it is close to a product.
    is_disjoint = not all(_is_product(*channel) for channel in channels)
    for gauges, approximate in product((False, True), repeat=2):
        try:
            model = circuit.detector_error_model(allow_gauge_detectors=gauges, approximate_disjoint_errors=approximate)
        except (ValueError, IndexError) as error:
            failure = error
        else:
            return CircuitModel(model, approximate or is_disjoint, _gauge_detectors(circuit) if gauges else [])
    raise InputError(f"Stim cannot derive an error model from the circuit: {_cause(str(failure))}") from failure


def _is_product(*chances: float) -> bool:
    """Whether independent X, Y and Z errors make exactly this channel.

    Those with the biases a, b and c, each 1 - 2p, shrink the three Paulis by bc, ac and ab.
    """
    exact = [Fraction(repr(chance)) for chance in chances]
    least, middle, most = sorted((1 - 2 * (sum(exact) - chance) for chance in exact), key=abs)
    return middle == 0 or (least * middle * most > 0 and abs(middle * most) <= abs(least))


def _gauge_detectors(circuit: Any) -> list[int]:
    errors = circuit.without_noise().detector_error_model(allow_gauge_detectors=True).flattened()
    return sorted({target.val for item in errors if item.type == "error" for target in item.targets_copy()})


def decomposed_model(circuit: Any) -> Any | None:
    """None unless Stim splits every error into edges. Decomposing can lose faults, so no column comes from it."""
    try:
        return circuit.detector_error_model(decompose_errors=True, **LENIENT)
    except (ValueError, IndexError):
        return None


def model_for_decoders(circuit: Any) -> Any:
    """The one that sinter gives a decoder: decomposed in full, or not at all."""
    decomposed = decomposed_model(circuit)
    return circuit.detector_error_model(**LENIENT) if decomposed is None else decomposed


def text_for_decoders(circuit: Any) -> DeferredText:
    fingerprint = hashlib.sha256(str(circuit).encode()).hexdigest()
    return DeferredText(partial(_text_of_model, Unrounded(circuit)), fingerprint, from_circuit=True)


def _text_of_model(circuit: Unrounded) -> str:
    return exact_text(model_for_decoders(circuit.program))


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
