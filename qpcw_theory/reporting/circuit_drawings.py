"""Faults on the timeline of their circuit."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from decoders.core.errors import import_extra
from qpcw_theory.circuits.locations import Location
from qpcw_theory.reporting.figure_files import RED

_GREY = "#666666"


def shown_ticks(locations: Sequence[Location]) -> list[int]:
    return sorted({location.tick + step for location in locations for step in (-1, 0, 1)} - {-1})


def shown_qubits(locations: Sequence[Location]) -> list[int]:
    return list(
        dict.fromkeys(qubit for place in sorted(locations, key=lambda place: place.tick) for qubit in place.qubits)
    )


def _gates(circuit: Any, ticks: Sequence[int], qubits: Sequence[int]) -> dict[tuple[int, int], list[str]]:
    """What acts on each qubit in each tick. In a gate on two, a dot stands for the qubit itself."""
    found, tick, stim = defaultdict(list), 0, import_extra("stim", "peers")
    for instruction in circuit.flattened():
        tick += instruction.name == "TICK"
        gate = stim.gate_data(instruction.name)
        if tick in ticks and (gate.is_unitary or gate.is_reset or gate.produces_measurements):
            for group in instruction.target_groups():
                members = [target.qubit_value for target in group if target.qubit_value is not None]
                for qubit in set(members).intersection(qubits):
                    others = " ".join("·" if member == qubit else str(member) for member in members)
                    found[tick, qubit].append(f"{gate.name} {others}" if len(members) == 2 else gate.name)
    return found


def draw_timeline(axes: Axes, circuit: Any, locations: Sequence[Location]) -> None:
    """A row for each qubit that a fault touches, and a column for each tick with a fault or next to one."""
    ticks, qubits = shown_ticks(locations), shown_qubits(locations)
    for row in range(len(qubits)):
        axes.axhline(row, color="#bbbbbb", linewidth=0.8, zorder=0)
    for column in range(1, len(ticks)):
        if ticks[column] > ticks[column - 1] + 1:
            axes.axvline(column - 0.5, color=_GREY, linestyle="dotted", linewidth=1)
    plain = {"boxstyle": "square,pad=0.2", "facecolor": "white", "edgecolor": "#bbbbbb"}
    for (tick, qubit), names in _gates(circuit, ticks, qubits).items():
        place = ticks.index(tick) - 0.12, qubits.index(qubit)
        axes.text(*place, ",".join(names[:2]), ha="center", va="center", fontsize=6.5, color=_GREY, bbox=plain)
    marked = {"boxstyle": "round,pad=0.25", "facecolor": RED, "edgecolor": "none"}
    for location in locations:
        hit = [(qubit, letter) for qubit, letter in zip(location.qubits, location.pauli, strict=True) if letter != "I"]
        hit = hit or [(qubit, "flip") for qubit in location.qubits]
        across, rows = ticks.index(location.tick) + 0.38, [qubits.index(qubit) for qubit, _ in hit]
        axes.plot([across] * len(rows), rows, color=RED, linewidth=1.5)
        for row, (_, letter) in zip(rows, hit, strict=True):
            axes.text(
                across, row, letter, ha="center", va="center", fontsize=8, color="white", weight="bold", bbox=marked
            )
            axes.text(across, row - 0.3, f"F{location.fault}", ha="center", va="bottom", fontsize=7, color=RED)
    axes.set_xticks(range(len(ticks)), map(str, ticks))
    axes.set_yticks(range(len(qubits)), map(str, qubits))
    axes.set(xlim=(-0.7, len(ticks) - 0.2), ylim=(len(qubits) - 0.5, -0.9), xlabel="tick", ylabel="qubit")
    axes.spines[:].set_visible(False)
    axes.set_title("The faults (red) in the circuit. In a gate on two qubits, the dot is the row's own.", fontsize=10)
