"""Where in a circuit some detectors and observables can be flipped, by Stim's own explanation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from decoders.core.errors import import_extra

_LETTERS = "IXZY"
"""Numbered so that XOR multiplies them."""
_PAD = "qpcw-pad"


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
        placed: false if Stim cannot tell where the fault is. The other fields are then empty, and `tick` is -1.
    """

    fault: int
    instruction: str
    qubits: tuple[int, ...]
    pauli: str
    tick: int
    measurement: int | None
    path: tuple[tuple[int, ...], ...]
    placed: bool = True

    @property
    def gate(self) -> str:
        """Such as "X_ERROR(0.001) 15"."""
        return " ".join([self.instruction, *map(str, self.qubits)])


def explain_effects(circuit: Any, effects: Mapping[int, str]) -> tuple[Location, ...]:
    """A location for each fault, from what it flips, such as "D0 L1"."""
    stim = import_extra("stim", "peers")
    wanted = stim.DetectorErrorModel("\n".join(f"error(1) {effect}" for effect in effects.values()))
    if "MPAD" in str(circuit):
        circuit = _with_measured_pads(circuit, circuit.num_qubits)
    try:
        explained = circuit.explain_detector_error_model_errors(
            dem_filter=wanted, reduce_to_one_representative_error=True
        )
    except (ValueError, IndexError, RuntimeError):
        explained = []
    places = {
        frozenset(str(term.dem_target) for term in error.dem_error_terms): place
        for error in explained
        for place in error.circuit_error_locations[:1]
        if any(place.instruction_targets.args)
    }
    return tuple(_location(fault, places.get(frozenset(effect.split()))) for fault, effect in effects.items())


def _with_measured_pads(block: Any, spare_qubit: int) -> Any:
    """Stim blames the noise of an MPAD on another gate or on none, so each measures a spare qubit instead.

    A tag of its own keeps it from fusing with a neighbour, which would move the later instructions.
    """
    stim = import_extra("stim", "peers")
    rewritten = stim.Circuit()
    for offset, item in enumerate(block):
        if hasattr(item, "repeat_count"):
            item = stim.CircuitRepeatBlock(item.repeat_count, _with_measured_pads(item.body_copy(), spare_qubit))
        elif item.name == "MPAD":
            targets = [spare_qubit] * len(item.targets_copy())
            item = stim.CircuitInstruction("M", targets, item.gate_args_copy(), tag=f"{_PAD} {offset}")
        rewritten.append(item)
    return rewritten


def _location(fault: int, place: Any) -> Location:
    if place is None:
        return Location(fault, instruction="", qubits=(), pauli="", tick=-1, measurement=None, path=(), placed=False)
    source, measurement = place.instruction_targets, place.flipped_measurement
    letters: dict[int, int] = {}
    for target in (term.gate_target for term in place.flipped_pauli_product):
        letters[target.qubit_value] = letters.get(target.qubit_value, 0) ^ _LETTERS.index(target.pauli_type)
    is_pad = source.tag.startswith(_PAD)
    targets = [] if is_pad else [term.gate_target.qubit_value for term in source.targets_in_range]
    qubits = tuple(dict.fromkeys(qubit for qubit in [*targets, *letters] if qubit is not None))
    return Location(
        fault=fault,
        instruction=f"{'MPAD' if is_pad else source.gate}({', '.join(f'{argument:g}' for argument in source.args)})",
        qubits=qubits,
        pauli="".join(_LETTERS[letters.get(qubit, 0)] for qubit in qubits),
        tick=place.tick_offset,
        measurement=None if measurement is None else measurement.record_index,
        path=tuple((frame.instruction_offset, frame.iteration_index) for frame in place.stack_frames),
    )
