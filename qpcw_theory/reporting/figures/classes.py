"""Classes of failures on their Tanner subgraphs."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from decoders.core.sparse import SparseBits
from qpcw_theory.codes.any_code import Code
from qpcw_theory.diagnosis.failure_classes import FailureClass, Failures
from qpcw_theory.reporting.figures.errors import draw_checks, draw_columns
from qpcw_theory.reporting.figures.files import BLUE, RED, literal
from qpcw_theory.reporting.figures.gates import GATES_INCHES, draw_gates
from qpcw_theory.reporting.figures.graph_layouts import tanner_layout
from qpcw_theory.reporting.tables.failures import outcome_text

DRAWN_CLASSES = 6
_PANEL_INCHES = 4.2
_MOST_COLUMNS = 20
_PALE = {RED: "#fbe3d3", BLUE: "#d9ecf7"}


def _columns(code: Code, text: str | None) -> list[int]:
    return list(np.flatnonzero(code.parse_error((text or "I").partition("(")[0])).tolist())


def _draw_class(axes: Axes, code: Code, checks: SparseBits, group: FailureClass) -> None:
    error, correction = _columns(code, group.representative), _columns(code, group.correction)
    layout = tanner_layout(checks, error, correction, most=_MOST_COLUMNS)
    extra = [column for column in correction if column not in error]
    draw_columns(axes, layout, extra, colors=BLUE, linewidths=1.1, linestyles="dashed")
    draw_columns(axes, layout, error, colors=RED, linewidths=2.2)
    draw_checks(axes, layout, checks.sum_of(error), 6.5)
    names = {column: code.format_error([column]).partition(" ")[0] for column in layout.columns}
    letters = max(3, *map(len, names.values()))
    for column, place in layout.columns.items():
        name, colour = names[column], RED if column in error else BLUE
        edge = BLUE if column in correction else RED
        axes.plot(*place, "o", color=edge, markerfacecolor=_PALE[colour], markersize=4 + 4 * letters)
        axes.text(place[0], place[1], name, ha="center", va="center_baseline", fontsize=6.5)
    share = f"{group.size:,}" if group.size == group.orbit else f"{group.size:,} of {group.orbit:,}"
    errors = f"{share} error{'s' * (group.orbit > 1)}"
    axes.set_title(f"{errors}, {tuple(group.trapping_set)}\n{outcome_text(group)}; cause: {group.cause}", fontsize=10)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)


def _key(label: str, marker: str, colour: str, face: str, line: Literal["", "solid", "dashed"] = "") -> Line2D:
    return Line2D([], [], marker=marker, color=colour, markerfacecolor=face, linestyle=line, markersize=8, label=label)


def classes_figure(code: Code, result: Failures) -> Figure:
    """A circuit's gates, and then the largest classes; with a second decoder, those of each decoder alone."""
    half = DRAWN_CLASSES // 2
    alone = [("first", result.only_first_classes or ()), ("second", result.only_second_classes or ())]
    drawn: Sequence[tuple[str, FailureClass]] = (
        [(f"only the {side} decoder: ", group) for side, classes in alone for group in classes[:half]]
        if result.against
        else [("", group) for group in result.classes[:DRAWN_CLASSES]]
    )
    across = 2 if len(drawn) == 4 else max(1, min(3, len(drawn)))
    down = max(1, math.ceil(len(drawn) / across))
    width, height = max(10 if result.gates else 5.5, across * _PANEL_INCHES), down * _PANEL_INCHES + 0.9
    figure = Figure(figsize=(width, height + GATES_INCHES * bool(result.gates)), layout="constrained")
    grid = figure.add_gridspec(down + bool(result.gates), across)
    if result.gates:
        draw_gates(figure.add_subplot(grid[0, :]), code.program, result.gates)
    panels = [figure.add_subplot(grid[row - down, column]) for row in range(down) for column in range(across)]
    checks = code.problem().sparse_checks
    for axes in panels:
        axes.set_axis_off()
    for axes, (prefix, group) in zip(panels, drawn, strict=False):
        _draw_class(axes, code, checks, group)
        axes.set_title(prefix + axes.get_title(), fontsize=10)
    if not drawn:
        panels[0].set_title("No such errors.")
    keys = [
        _key(code.column_name, "o", RED, _PALE[RED], "solid"),
        _key("correction", "o", BLUE, _PALE[BLUE], "dashed"),
        _key("unsatisfied check", "s", "black", "black"),
        _key("satisfied check", "s", "black", "white"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    names = " against ".join(name.partition(":")[0] for name in (result.setting.decoder, result.against) if name)
    summary = f"{result.failures:,} failures of weight {result.weight} ({result.kind})"
    figure.suptitle(literal(f"{names} on {result.setting.code}: {summary}"), fontsize=11)
    return figure
