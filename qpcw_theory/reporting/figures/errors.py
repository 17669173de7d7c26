"""Errors and pseudocodewords in the conventions of the paper's Table I.

A filled square is an unsatisfied check and an empty one is satisfied. A red edge carries an error.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import SECTORS
from qpcw_theory.diagnosis.explanation import Explanation, PartExplanation
from qpcw_theory.reporting.figures.files import BLUE, GREEN, ORANGE, PINK, RED, SKY, literal
from qpcw_theory.reporting.figures.graph_layouts import Layout, lattice_layout, tanner_layout
from qpcw_theory.reporting.figures.timelines import Timeline

_PATH_COLOURS = (BLUE, GREEN, PINK, ORANGE)
_INCHES_A_UNIT = 0.36


def draw_columns(axes: Axes, layout: Layout, columns: Iterable[int], *, shift: float = 0.0, **look: Any) -> None:
    shown = [column for column in columns if column in layout.columns]
    segments = [[layout.columns[column] + shift, end + shift] for column in shown for end in layout.spokes[column]]
    axes.add_collection(LineCollection(segments, capstyle="round", **look))


def draw_checks(axes: Axes, layout: Layout, unsatisfied: Collection[int], size: float) -> None:
    for check, place in layout.checks.items():
        face = "black" if check in unsatisfied else "white"
        axes.plot(*place, "s", color="black", markerfacecolor=face, markersize=size)


def draw_graph(axes: Axes, layout: Layout, part: PartExplanation, labels: Mapping[int, str]) -> None:
    draw_columns(axes, layout, layout.columns, colors="black", linewidths=0.7)
    draw_columns(axes, layout, part.error, colors=RED, linewidths=3)
    draw_checks(axes, layout, part.syndrome, 7)
    for column, place in layout.columns.items():
        if not layout.on_lattice:
            axes.plot(
                *place, "o", color=RED if column in part.error else "black", markerfacecolor="white", markersize=17
            )
            axes.text(place[0], place[1], str(column), ha="center", va="center", fontsize=7)
        if column in labels:
            upright = layout.on_lattice and any(end[0] == place[0] for end in layout.spokes[column])
            offset, across, along = (
                ((4, 0), "left", "center") if upright else ((0, 4 if layout.on_lattice else 10), "center", "bottom")
            )
            axes.annotate(
                labels[column],
                tuple(place),
                offset,
                textcoords="offset points",
                ha=across,
                va=along,
                fontsize=9,
                path_effects=[withStroke(linewidth=3, foreground="white")],
            )
    axes.set_aspect("equal")
    axes.margins(0.08)
    axes.set_axis_off()


def layout_of(code: Code, part: PartExplanation, *, margin: int = 2) -> Layout:
    others = part.columns_worth_drawing()
    checks = code.problem_of(part.sector).sparse_checks
    if code.lattice and part.sector:
        return lattice_layout(code.lattice, code.sector_rows(part.sector), checks.dense(), others, margin=margin)
    return tanner_layout(checks, part.error, others)


def drawn_parts(code: Code, result: Explanation) -> list[PartExplanation]:
    """The parts that hold an error. A CSS code is drawn by sector even if it was decoded whole."""
    parts = list(result.parts)
    if code.sectors and len(parts) == 1:
        whole, parts = parts[0], []
        for index, sector in enumerate(SECTORS):
            error, correction = (
                tuple(column % code.n for column in columns if column // code.n == index)
                for columns in (whole.error, whole.correction or ())
            )
            syndrome = tuple(np.flatnonzero(np.isin(code.sector_rows(sector), whole.syndrome)).tolist())
            parts.append(
                replace(
                    whole,
                    sector=sector,
                    error=error,
                    correction=correction,
                    syndrome=syndrome,
                    pseudocodeword=None,
                    paths=(),
                )
            )
    return [part for part in parts if part.error or part.correction] or parts[:1]


def panel_size(layouts: Collection[Layout]) -> tuple[float, float]:
    spans = np.max([np.ptp([*layout.checks.values(), *layout.columns.values()], axis=0) for layout in layouts], axis=0)
    return max(3.0, _INCHES_A_UNIT * spans[0] + 0.6), max(2.0, _INCHES_A_UNIT * spans[1] + 0.9)


def explanation_figure(code: Code, result: Explanation) -> Figure:
    """A row for each sector: the error with its beliefs, the correction with the paths, and any certificate."""
    parts, proof = drawn_parts(code, result), result.certificate
    layouts = [layout_of(code, part) for part in parts]
    (width, height), count = panel_size(layouts), 3 if proof else 2
    size, figure = (count * width, len(parts) * height + 1.2), Figure(layout="compressed")
    panels: Any = figure
    if placed := [place for place in result.locations or () if place.placed]:
        timeline = Timeline(code.program, placed)
        strip = 0.5 * len(timeline.qubits) + 1.3
        halves: Any = figure.subfigures(2, height_ratios=(strip, size[1]))
        above, panels = halves
        timeline.draw(above.subplots())
        size = max(size[0], 0.95 * len(timeline.moments) + 1), size[1] + strip
    figure.set_size_inches(size)
    for row, part, layout in zip(panels.subplots(len(parts), count, squeeze=False), parts, layouts, strict=True):
        name = f"{part.sector.upper()} error" if part.sector else "Error"
        draw_graph(row[0], layout, part, {column: f"{belief:.2g}" for column, belief in part.visible_beliefs().items()})
        row[0].set_title(f"{name} (red)" + (" and beliefs" if part.pseudocodeword else ""), fontsize=10)

        draw_columns(row[1], layout, part.correction or (), colors=SKY, linewidths=9, zorder=0)
        for index, (path, colour) in enumerate(zip(part.paths, _PATH_COLOURS, strict=False)):
            draw_columns(
                row[1],
                layout,
                path.edges,
                shift=0.2 * (index // 2 + 1) * (-1) ** index,
                colors=colour,
                linewidths=1.5,
                linestyles="dotted",
            )
        draw_graph(row[1], layout, part, {})
        title = "Correction (blue band)" if part.correction else "No correction"
        row[1].set_title(title + (",\nfirst paths (dotted)" if part.paths else ""), fontsize=10)

        if proof and proof.sector == part.sector:
            draw_columns(row[2], layout, proof.parity, colors="#f0e442", linewidths=9, zorder=0)
            draw_graph(row[2], layout, part, {column: str(proof.cells[column]) for column in layout.columns})
            row[2].set_title("Certificate: cells, and\nparity set (yellow band)", fontsize=10)
        elif proof:
            row[2].set_axis_off()
    figure.suptitle(literal(f"{result.setting.code}, {result.setting.decoder}: {result.outcome}\n"), fontsize=11)
    figure.supxlabel("Squares are checks; filled ones are unsatisfied.", fontsize=9)
    return figure


def witness_figure(code: Code, result: Explanation, *, unit: float | None = None, margin: int = 2) -> Figure:
    """The error and its beliefs alone, in multiples of `unit` if given. It stays legible on a narrow page."""
    parts = drawn_parts(code, result)
    layouts = [layout_of(code, part, margin=margin) for part in parts]
    width, height = panel_size(layouts)
    figure = Figure(figsize=(width, len(parts) * height), layout="constrained")
    for axes, part, layout in zip(figure.subplots(len(parts), squeeze=False)[:, 0], parts, layouts, strict=True):
        labels = {
            column: f"{belief / unit:.2f}" if unit else f"{belief:.2g}"
            for column, belief in part.visible_beliefs().items()
        }
        draw_graph(axes, layout, part, labels)
        axes.set_title(f"{part.sector.upper()} error" if part.sector else "Error", fontsize=10)
    return figure
