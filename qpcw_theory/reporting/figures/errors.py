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
from matplotlib.ticker import MaxNLocator

from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import SECTORS
from qpcw_theory.diagnosis.explanation import Explanation, PartExplanation
from qpcw_theory.reporting.figures.files import BLUE, COLOURS, GREEN, MARKERS, ORANGE, PINK, RED, SKY, literal
from qpcw_theory.reporting.figures.graph_layouts import Layout, lattice_layout, tanner_layout, with_straight_edges
from qpcw_theory.reporting.figures.timelines import Timeline

_PATH_COLOURS = (BLUE, GREEN, PINK, ORANGE)
_INCHES_A_UNIT, _ROOM_FOR_LABELS, _TRACE_INCHES = 0.36, 0.7, 2.4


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
            outline = "none" if layout.as_edges else RED if column in part.error else "black"
            box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": outline}
            text = f"{layout.names[column]}\n{labels.get(column, '')}".strip()
            axes.text(place[0], place[1], text, ha="center", va="center", fontsize=7.5, bbox=box, linespacing=1)
        elif column in labels:
            upright = any(end[0] == place[0] for end in layout.spokes[column])
            offset, across, along = ((4, 0), "left", "center") if upright else ((0, 4), "center", "bottom")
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
    places = np.array([*layout.checks.values(), *layout.columns.values()])
    axes.update_datalim([places.min(axis=0) - _ROOM_FOR_LABELS, places.max(axis=0) + _ROOM_FOR_LABELS])
    axes.set_aspect("equal")
    axes.margins(0.01)
    axes.set_axis_off()


def layout_of(code: Code, part: PartExplanation, *, margin: int = 2) -> Layout:
    others = part.columns_worth_drawing()
    checks = code.problem_of(part.sector).sparse_checks
    if code.lattice and part.sector:
        return lattice_layout(code.lattice, code.sector_rows(part.sector), checks.dense(), others, margin=margin)
    layout, first = tanner_layout(checks, part.error, others), code.n * (part.sector == "z")
    layout = replace(layout, names={at: code.format_error([first + at]).partition(" ")[0] for at in layout.columns})
    return with_straight_edges(layout) if checks.degrees.max() <= 2 else layout


def draw_trace(axes: Axes, result: Explanation, part: PartExplanation) -> None:
    """Columns whose beliefs are the same throughout share a line."""
    trace, alike = np.array(part.trace), dict[bytes, list[int]]()
    for column in part.traced_columns():
        alike.setdefault(trace[:, column].round(6).tobytes(), []).append(column)
    for columns, colour, marker in zip(alike.values(), COLOURS, MARKERS, strict=False):
        name = ", ".join(result.name_of(part, column) for column in columns)
        look: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 3, "linewidth": 0.6}
        axes.plot(range(1, len(trace) + 1), trace[:, columns[0]], label=name, **look)
    axes.axhline(0.5, color="#777777", linewidth=0.6, linestyle="--")
    axes.set(xlabel="iteration", ylabel="belief in an error", ylim=(-0.04, 1.04))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8)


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
    return max(3.0, _INCHES_A_UNIT * spans[0] + 0.7), max(2.0, _INCHES_A_UNIT * spans[1] + 1.0)


def explanation_figure(code: Code, result: Explanation) -> Figure:
    """A row for each sector: the error with its beliefs, the correction with the paths, and any certificate."""
    parts, proof = drawn_parts(code, result), result.certificate
    layouts = [layout_of(code, part) for part in parts]
    (width, height), count = panel_size(layouts), 3 if proof else 2
    size, figure = (count * width, len(parts) * height + 1.2), Figure(layout="constrained")
    panels: Any = figure
    if placed := [place for place in result.locations or () if place.placed]:
        timeline = Timeline(code.program, placed)
        strip = 0.5 * len(timeline.qubits) + 1.3
        halves: Any = figure.subfigures(2, height_ratios=(strip, size[1]))
        above, panels = halves
        timeline.draw(above.subplots())
        size = max(size[0], 0.95 * len(timeline.moments) + 1), size[1] + strip
    if traced := [part for part in result.parts if part.trace and (part.error or len(result.parts) == 1)]:
        strip = _TRACE_INCHES * len(traced)
        halves = panels.subfigures(2, height_ratios=(len(parts) * height + 0.6, strip))
        panels, size = halves[0], (max(size[0], 7), size[1] + strip)
        for axes, part in zip(halves[1].subplots(len(traced), squeeze=False)[:, 0], traced, strict=True):
            draw_trace(axes, result, part)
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
            draw_graph(
                row[2],
                layout,
                part,
                {column: f"{'' if layout.on_lattice else 'cell '}{proof.cells[column]}" for column in layout.columns},
            )
            row[2].set_title("Certificate: cells, and\nparity set (yellow band)", fontsize=10)
        elif proof:
            row[2].set_axis_off()
    figure.suptitle(literal(f"{result.setting.code}, {result.setting.decoder}: {result.outcome}\n"), fontsize=11)
    edges = f" Edges are {'qubits' if code.length > code.n else 'faults'}." * layouts[0].as_edges
    figure.supxlabel(f"Squares are checks; filled ones are unsatisfied.{edges}", fontsize=9)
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
