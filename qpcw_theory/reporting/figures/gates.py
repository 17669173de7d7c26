"""A whole circuit, with the noise channels that its failures come from."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from qpcw_theory.circuits.instructions import Path, gate_of, qubits_of, unrolled
from qpcw_theory.circuits.noise_places import GateShare
from qpcw_theory.reporting.figures.files import RED
from qpcw_theory.reporting.tables.failures import SHOWN_GATES

GATES_INCHES = 4.8
_GREY, _LARGEST_AREA = "#b5b5b5", 330


class _Layout:
    """A column for each tick, or with no TICK for each instruction. Gates that would overlap stand side by side."""

    def __init__(self, circuit: Any) -> None:
        self.has_ticks = circuit.num_ticks > 0
        self.columns: dict[Path, int] = {}
        self.operations: dict[int, list[tuple[str, list[int]]]] = defaultdict(list)
        column = 0
        for path, item in unrolled(circuit):
            gate = gate_of(item)
            acts = (gate.is_unitary or gate.is_reset or gate.produces_measurements) and item.name != "MPAD"
            column += item.name == "TICK" if self.has_ticks else acts
            self.columns[path] = column
            if acts:
                marker = "." if gate.is_unitary else "s" if gate.produces_measurements else ">"
                self.operations[column] += [
                    (marker, qubits) for group in item.target_groups() if (qubits := qubits_of(group))
                ]
        self.qubits = sorted({qubit for column in self.operations.values() for _, qubits in column for qubit in qubits})
        self.rows = defaultdict(lambda: -1, {qubit: row for row, qubit in enumerate(self.qubits)})
        self.last = column
        self.across: dict[tuple[int, int], float] = {}
        for column, operations in self.operations.items():
            lanes = self._lanes([qubits for _, qubits in operations])
            for (_, qubits), lane in zip(operations, lanes, strict=True):
                shift = 0.7 * ((lane + 0.5) / (max(lanes) + 1) - 0.5) * (len(qubits) > 1)
                self.across.update({(column, qubit): column + shift for qubit in qubits})

    def _lanes(self, operations: list[list[int]]) -> list[int]:
        lanes, ends = [0] * len(operations), list[int]()
        for index in sorted(range(len(operations)), key=lambda index: min(operations[index])):
            if len(qubits := operations[index]) > 1:
                lanes[index] = next((lane for lane, end in enumerate(ends) if end < min(qubits)), len(ends))
                ends[lanes[index] : lanes[index] + 1] = [max(qubits)]
        return lanes

    def points(self, column: int, qubits: Sequence[int]) -> list[tuple[float, int]]:
        return [(self.across.get((column, qubit), column), self.rows[qubit]) for qubit in qubits or [-1]]


def draw_gates(axes: Axes, circuit: Any, gates: Sequence[GateShare]) -> None:
    layout = _Layout(circuit)
    drawn = [
        (marker, layout.points(column, qubits)) for column, each in layout.operations.items() for marker, qubits in each
    ]
    dense = len(drawn) > 3000
    axes.add_collection(
        LineCollection(
            [points for _, points in drawn if len(points) > 1], colors=_GREY, linewidths=0.5, rasterized=dense
        )
    )
    for marker, label in ((".", "gate"), (">", "reset"), ("s", "measurement")):
        if places := [point for own, points in drawn if own == marker for point in points]:
            across, down = zip(*places, strict=True)
            axes.scatter(
                across,
                down,
                s=2 if dense else 12,
                marker=marker,
                color=_GREY,
                linewidths=0,
                label=label,
                rasterized=dense,
            )
    marked = [
        (gate, layout.points(layout.columns[gate.path], gate.qubits))
        for gate in gates
        if gate.share > gates[0].share / 200
    ]
    across, down, areas = zip(*((*point, gate.share) for gate, points in marked for point in points), strict=True)
    sizes = [_LARGEST_AREA * area / gates[0].share / (1 + 2 * dense) for area in areas]
    axes.scatter(across, down, s=sizes, color=RED, alpha=0.45, linewidths=0, zorder=3, rasterized=dense)
    for rank, (_, points) in enumerate(marked[:SHOWN_GATES], 1):
        axes.plot(*zip(*points, strict=True), color=RED, linewidth=1.2)
        axes.annotate(str(rank), points[0], ha="center", va="center_baseline", fontsize=8, weight="bold")
    labelled = range(0, len(layout.qubits), -(-len(layout.qubits) // 20) or 1)
    axes.set_yticks(labelled, [str(layout.qubits[row]) for row in labelled], fontsize=8)
    moments = MaxNLocator(steps=(1, 2, 5, 10), integer=True).tick_values(0, max(layout.last, 1))
    axes.set_xticks([moment for moment in moments if 0 <= moment <= layout.last])
    axes.set(
        xlim=(-1, layout.last + 1), ylim=(len(layout.qubits), min(down) - 1 if min(down) < 0 else -1), ylabel="qubit"
    )
    axes.set_xlabel("tick" if layout.has_ticks else "instruction")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(
        loc="upper right", bbox_to_anchor=(1, -0.07), ncols=3, frameon=False, fontsize=8, markerscale=1.6 + 2 * dense
    )
    axes.set_title(
        f"The gates that matter. An area is a share of the failures' probability: number 1 has {gates[0].share:.1%}.",
        fontsize=10,
    )


def gates_figure(circuit: Any, gates: Sequence[GateShare]) -> Figure:
    figure = Figure(figsize=(10, GATES_INCHES), layout="constrained")
    draw_gates(figure.subplots(), circuit, gates)
    return figure
