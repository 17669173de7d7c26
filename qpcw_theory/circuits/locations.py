"""Where in its circuit a fault is, by Stim's own explanation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from decoders.core.errors import import_extra
from qpcw_theory.circuits.error_model import ErrorModel


@dataclass(frozen=True)
class Location:
    """One of the places where the circuit can have this fault.

    Attributes:
        instruction: the noise channel, or the noisy measurement, such as "DEPOLARIZE2(0.001)".
        qubits: those of its targets that it acts on here.
        pauli: a letter for each of `qubits`.
        tick: the number of TICKs before it.
        measurement: the number of the measurement whose result it flips, if it flips one.
        path: for each REPEAT block around the instruction, and then for the instruction: its position in
            the block that holds it, and the iteration of that block. All count from 0.
    """

    fault: int
    instruction: str
    qubits: tuple[int, ...]
    pauli: str
    tick: int
    measurement: int | None
    path: tuple[tuple[int, ...], ...]


def locate(model: ErrorModel, faults: Sequence[int]) -> tuple[Location, ...] | None:
    """None unless the model came from a circuit. A sector's fault stands for one with the fewest other detectors."""
    if not hasattr(model.program, "explain_detector_error_model_errors"):
        return None
    whole = model.whole or model
    effects = [
        whole.flipped_by([fault if model.whole_faults is None else model.whole_faults[fault]]) for fault in faults
    ]
    wanted = import_extra("stim", "peers").DetectorErrorModel("\n".join(f"error(1) {effect}" for effect in effects))
    explained = (
        model.program.explain_detector_error_model_errors(dem_filter=wanted, reduce_to_one_representative_error=True)
        if effects
        else []
    )
    places = {
        frozenset(str(term.dem_target) for term in error.dem_error_terms): error.circuit_error_locations
        for error in explained
    }
    return tuple(
        _location(fault, place)
        for fault, effect in zip(faults, effects, strict=True)
        for place in places.get(frozenset(effect.split()), [])[:1]
    )


def _location(fault: int, place: Any) -> Location:
    source, measurement = place.instruction_targets, place.flipped_measurement
    letters = {term.gate_target.qubit_value: term.gate_target.pauli_type for term in place.flipped_pauli_product}
    targets = [term.gate_target.qubit_value for term in source.targets_in_range]
    qubits = tuple(dict.fromkeys(qubit for qubit in [*targets, *letters] if qubit is not None))
    arguments = ", ".join(f"{argument:g}" for argument in source.args)
    return Location(
        fault=fault,
        instruction=f"{source.gate}({arguments})" if arguments else source.gate,
        qubits=qubits,
        pauli="".join(letters.get(qubit, "I") for qubit in qubits),
        tick=place.tick_offset,
        measurement=None if measurement is None else measurement.record_index,
        path=tuple((frame.instruction_offset, frame.iteration_index) for frame in place.stack_frames),
    )
