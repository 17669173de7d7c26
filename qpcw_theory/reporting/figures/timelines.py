"""Faults on the timeline of their circuit."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes

from qpcw_theory.circuits.explainer import Location
from qpcw_theory.circuits.instructions import Path, gate_of, qubits_of, unrolled
from qpcw_theory.reporting.figures.files import RED

_GREY = "#666666"
_PADS = -1
"""The row of the measurements that have no qubit."""


class Timeline:
    """A row for each qubit that a fault touches, and a column for each moment with a fault or next to one.

    A moment ends at a TICK, or when one of those qubits is acted on again: some circuits have no TICKs.
    """

    def __init__(self, circuit: Any, locations: Sequence[Location]) -> None:
        locations = [place if place.qubits else replace(place, qubits=(_PADS,), pauli="I") for place in locations]
        self._locations = locations
        self.qubits = list(
            dict.fromkeys(qubit for place in sorted(locations, key=lambda place: place.path) for qubit in place.qubits)
        )
        self._gates: dict[int, dict[int, str]] = defaultdict(dict)
        self._moment_of: dict[Path, int] = {}
        self._ticks, wanted = [0], {place.path for place in locations}
        for path, instruction in unrolled(circuit):
            gate = gate_of(instruction)
            if gate.name == "TICK":
                self._ticks.append(self._ticks[-1] + 1)
            elif gate.name == "MPAD":
                self._add_gate(gate.name, [_PADS])
            elif gate.is_unitary or gate.is_reset or gate.produces_measurements:
                for group in instruction.target_groups():
                    self._add_gate(gate.name, qubits_of(group))
            if path in wanted:
                self._moment_of[path] = len(self._ticks) - 1
        near = {moment + step for moment in self._moment_of.values() for step in (-1, 0, 1)}
        self.moments = sorted(moment for moment in near if 0 <= moment < len(self._ticks))

    def _add_gate(self, name: str, members: list[int]) -> None:
        shown = [qubit for qubit in members if qubit in self.qubits]
        if any(qubit in self._gates[len(self._ticks) - 1] for qubit in shown):
            self._ticks.append(self._ticks[-1])
        for qubit in shown:
            operands = " ".join("·" if member == qubit else str(member) for member in members)
            self._gates[len(self._ticks) - 1][qubit] = f"{name} {operands}" if len(members) == 2 else name

    def draw(self, axes: Axes) -> None:
        moments, qubits = self.moments, self.qubits
        plain = {"boxstyle": "square,pad=0.2", "facecolor": "white", "edgecolor": "#bbbbbb"}
        for row in range(len(qubits)):
            axes.axhline(row, color="#bbbbbb", linewidth=0.8, zorder=0)
        for column, moment in enumerate(moments):
            if column and moment > moments[column - 1] + 1:
                axes.axvline(column - 0.5, color=_GREY, linestyle="dotted", linewidth=1)
            for qubit, name in self._gates[moment].items():
                axes.text(
                    column - 0.12,
                    qubits.index(qubit),
                    name,
                    ha="center",
                    va="center",
                    fontsize=7,
                    color=_GREY,
                    bbox=plain,
                )
        marked = {"boxstyle": "round,pad=0.25", "facecolor": RED, "edgecolor": "none"}
        for place in self._locations:
            hit = [(qubit, letter) for qubit, letter in zip(place.qubits, place.pauli, strict=True) if letter != "I"]
            hit = hit or [(qubit, "flip") for qubit in place.qubits]
            across, rows = moments.index(self._moment_of[place.path]) + 0.38, [qubits.index(qubit) for qubit, _ in hit]
            axes.plot([across] * len(rows), rows, color=RED, linewidth=1.5)
            for row, (_, letter) in zip(rows, hit, strict=True):
                axes.text(
                    across, row, letter, ha="center", va="center", fontsize=8, color="white", weight="bold", bbox=marked
                )
                axes.text(across, row - 0.3, f"F{place.fault}", ha="center", va="bottom", fontsize=7, color=RED)
        has_ticks = self._ticks[moments[-1]] > 0
        axes.set_xticks(range(len(moments)), [str(self._ticks[moment]) if has_ticks else "" for moment in moments])
        axes.set_yticks(range(len(qubits)), ["none" if qubit == _PADS else str(qubit) for qubit in qubits])
        axes.set(xlim=(-0.7, len(moments) - 0.2), ylim=(len(qubits) - 0.5, -0.9), ylabel="qubit")
        axes.set_xlabel(("tick" if has_ticks else "time") + " (dotted lines skip ahead)")
        axes.spines[:].set_visible(False)
        axes.set_title(
            "The faults (red) in the circuit. In a gate on two qubits, the dot is the row's own.", fontsize=10
        )
