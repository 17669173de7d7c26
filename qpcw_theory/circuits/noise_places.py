"""Which noise channels of a circuit make up each fault, and so which carry the blame for failures."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from decoders.core.arrays import Floats
from decoders.core.errors import import_extra
from decoders.core.stim_text import exact_text, is_circuit
from qpcw_theory.circuits.circuit_models import LENIENT
from qpcw_theory.circuits.instructions import CORRELATED, Path, line, qubits_of, unrolled, untagged

MOST_FAULTS = 100_000
"""Of the whole model, past which listing every channel's errors takes minutes."""


@dataclass(frozen=True)
class GateShare:
    """One noise channel on its own qubits, and its share of some failures' probability.

    Attributes:
        instruction, qubits, tick, path: as in `Location`.
        after: the last gate on these qubits in the same tick; "idle" if there is none.
    """

    instruction: str
    qubits: tuple[int, ...]
    tick: int
    path: Path
    after: str
    share: float


def _tagged(circuit: Any, places: list[dict[str, Any]]) -> Iterator[str]:
    """Lines in which each channel has its number in `places` for a tag, so that Stim merges none of them."""
    stim = import_extra("stim", "peers")
    tick, last_gates = 0, dict[int, str]()
    for path, item in unrolled(circuit):
        gate, arguments = stim.gate_data(item.name), item.gate_args_copy()
        if item.name == "TICK":
            tick, last_gates = tick + 1, {}
        elif (gate.is_unitary or gate.is_reset or gate.produces_measurements) and item.name != "MPAD":
            last_gates.update(dict.fromkeys(qubits_of(item.targets_copy()), item.name))
        if not ((gate.is_noisy_gate or item.name == "MPAD") and any(arguments)):
            yield untagged(item)  # A gauge fault would inherit the tag.
            continue
        instruction = f"{item.name}({', '.join(f'{argument:g}' for argument in arguments)})"
        for group in [item.targets_copy()] if item.name in CORRELATED else item.target_groups():
            qubits = () if item.name == "MPAD" else tuple(dict.fromkeys(qubits_of(group)))
            after = next((last_gates[qubit] for qubit in qubits if qubit in last_gates), "idle")
            yield line(item.name, arguments, group, str(len(places)))
            places.append({"instruction": instruction, "qubits": qubits, "tick": tick, "path": path, "after": after})


def has_gates(code: Any) -> bool:
    return is_circuit(code.program) and (code.whole or code).n <= MOST_FAULTS


def gates_behind(model: Any, blame: Floats) -> tuple[GateShare, ...]:
    """Largest first. The `blame` of a fault is divided among the channels that cause it, by their odds of doing so."""
    if not blame.any():
        return ()
    fault_shares = blame / blame.sum()
    places: list[dict[str, Any]] = []
    circuit = import_extra("stim", "peers").Circuit("\n".join(_tagged(model.program, places)))
    faults = {frozenset(model.flipped_by([fault]).split()): fault for fault in np.flatnonzero(fault_shares).tolist()}
    dropped: set[str] = set()
    if model.detectors is not None:
        dropped = {f"D{number}" for number in np.setdiff1d(np.arange(circuit.num_detectors), model.detectors)}
    causes = []
    for text in exact_text(circuit.detector_error_model(**LENIENT)).splitlines():
        if text.startswith("error["):
            head, *targets = text.split()
            if (fault := faults.get(frozenset(targets) - dropped)) is not None:
                place, _, chance = head[len("error[") : -1].partition("](")
                causes.append((int(place), fault, float(chance) / (1 - float(chance))))
    if not causes:
        return ()
    owners, caused, odds = (np.array(column) for column in zip(*causes, strict=True))
    shares = np.bincount(owners, fault_shares[caused] * odds / np.bincount(caused, odds)[caused])
    ranked = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    return tuple(GateShare(**places[place], share=float(shares[place])) for place in ranked)
