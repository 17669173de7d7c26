"""Figs. 1, 2 and 4 to 6, and ML against SPA, from computed data. Fig. 3 is a plain `witness_figure`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qpcw_theory.diagnosis.explanation import Explanation
from qpcw_theory.paper import published
from qpcw_theory.rates.comparison import Comparison
from qpcw_theory.rates.rate import Rate
from qpcw_theory.reporting.figures.errors import draw_graph, layout_of
from qpcw_theory.reporting.figures.files import BLUE, RED
from qpcw_theory.reporting.figures.graph_layouts import lattice_layout
from qpcw_theory.reporting.figures.print_style import add_legend, style
from qpcw_theory.reporting.figures.rates import axes_over_p, draw_curve, draw_rates
from qpcw_theory.studies.rate_curves import ENOUGH_FAILURES, RatePoint
from qpcw_theory.theorems.theorem_4 import two_cover
from qpcw_theory.theorems.torus import Torus

_SECOND_SHEET = np.array([-0.4, 0.4])


def _key(label: str, **look: Any) -> Line2D:
    return Line2D([], [], **{"color": "#555555", "label": label, **look})


def _add_legend(figure: Figure, keys: list[Line2D]) -> None:
    add_legend(figure, keys, [str(key.get_label()) for key in keys])


def four_cycle_figure(torus: Torus, cases: Sequence[Explanation]) -> Figure:
    figure = Figure(figsize=(4.4, 1.9), layout="constrained")
    for axes, case in zip(figure.subplots(1, len(cases)), cases, strict=True):
        beliefs = case.parts[0].visible_beliefs()
        labels = {column: f"{belief / max(beliefs.values()):.2f}" for column, belief in beliefs.items()}
        draw_graph(axes, layout_of(torus.code, case.parts[0], margin=0), case.parts[0], labels)
        axes.margins(0.2)
        axes.set_title(case.error, fontsize=10)
    return figure


def cover_figure(torus: Torus, length: int) -> Figure:
    data, code = two_cover(torus, length), torus.code
    columns = np.flatnonzero((data.loops | data.lifted_error).any(axis=1)).tolist()
    assert code.lattice is not None
    layout = lattice_layout(code.lattice, code.sector_rows("x"), code.hz, columns, margin=0)
    figure = Figure(figsize=(5.6, 1.9), layout="constrained")
    axes = figure.subplots()

    def place(copy: int) -> Any:
        return layout.checks[copy // 2] + copy % 2 * _SECOND_SHEET

    for column in columns:
        for sheet in range(2):
            ends = np.flatnonzero(data.cover.checks[:, 2 * column + sheet]).tolist()
            colour = RED if data.lifted_error[column, sheet] else BLUE if data.loops[column, sheet] else "black"
            axes.add_collection(
                LineCollection(
                    [[place(end) for end in ends]], colors=colour, linewidths=0.7 if colour == "black" else 2.5
                )
            )
            for end in ends:
                axes.plot(
                    *place(end),
                    "s",
                    color="black",
                    markerfacecolor="black" if data.syndrome[end // 2] else "white",
                    markersize=6,
                )
        share = data.cover.project(data.loops | data.lifted_error)[column]
        upright = layout.spokes[column][0][0] == layout.columns[column][0]
        offset = (11, 0) if upright else (0, -10)
        axes.annotate(
            f"{share:g}",
            tuple(layout.columns[column]),
            offset,
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=9,
        )
    axes.set_aspect("equal")
    axes.set_axis_off()
    return figure


def rates_over_the_papers(
    ours: Mapping[Any, list[RatePoint]],
    below: Mapping[Any, list[Rate]],
    theirs: Mapping[Any, Sequence[float]],
    label: str,
) -> Figure:
    lower = [point.setting.p or 0 for points in below.values() for point in points]
    figure, axes = axes_over_p("word error rate", [*published.RATES, *lower])
    figure.set_figheight(4.8 if lower else 4)
    axes.set_yscale("log")
    keys = []
    for index, (name, curve) in enumerate(ours.items()):
        axes.plot(published.RATES[: len(curve)], theirs[name], color=style(index)["color"], linewidth=1)
        draw_curve(axes, curve, index)
        if further := below.get(name):
            path: list[Any] = [curve[-1].best, *further]
            levels, rates = [point.setting.p for point in path], [point.wer for point in path]
            axes.plot(levels, rates, color=style(index)["color"], linewidth=1, linestyle="dotted")
            draw_rates(axes, further, index, hollow=True)
        keys.append(_key(label.format(name), **style(index)))
    keys += [
        _key("the paper", linewidth=1),
        _key("ours, sampled", marker="o", linestyle=""),
        _key("ours, estimated", marker="o", linestyle="", markerfacecolor="white"),
    ]
    _add_legend(figure, keys)
    return figure


def weight_figure(ours: Mapping[int, list[RatePoint]]) -> Figure:
    figure, axes = axes_over_p("weight of failing errors", published.RATES)
    figure.set_figheight(4)
    keys = []
    for index, (size, curve) in enumerate(ours.items()):
        look, rates = style(index), published.RATES[: len(curve)]
        axes.plot(rates, published.FIG_5_MEAN[size], color=look["color"], linewidth=1)
        axes.plot(rates, published.FIG_5_MINIMUM[size], color=look["color"], linewidth=1, linestyle="dashed")
        points: list[Any] = [point.sampled for point in curve if point.sampled.failures >= ENOUGH_FAILURES]
        # Each size is nudged sideways, so that the bars do not hide one another.
        places = [point.setting.p * 1.025 ** (index - 2) for point in points]
        means, deviations = (
            [point.mean_failure_weight for point in points],
            [point.std_failure_weight for point in points],
        )
        axes.errorbar(places, means, deviations, linestyle="", capsize=2, elinewidth=0.8, **look)
        axes.plot(places, [point.min_failure_weight for point in points], linestyle="", markerfacecolor="white", **look)
        keys.append(_key(f"L = {size}", **look))
    axes.set_ylim(bottom=0)
    keys += [
        _key("paper, mean", linewidth=1),
        _key("paper, minimum", linewidth=1, linestyle="dashed"),
        _key("ours, mean ± sd", marker="o", linestyle=""),
        _key("ours, minimum", marker="o", linestyle="", markerfacecolor="white"),
    ]
    _add_legend(figure, keys)
    return figure


def ml_against_spa_figure(comparisons: Sequence[Comparison]) -> Figure:
    figure, axes = axes_over_p("word error rate (exact)", (row.setting.p or 0 for row in comparisons[0].rows))
    axes.set_yscale("log")
    keys = []
    for index, comparison in enumerate(comparisons):
        for decoder, look in (("ml", {}), ("spa", {"linestyle": "dashed", "markerfacecolor": "white"})):
            rows: list[Any] = [row for row in comparison.rows if row.setting.decoder == decoder]
            axes.plot(
                [row.setting.p for row in rows], [row.wer for row in rows], linewidth=1, **{**style(index), **look}
            )
        keys.append(_key(comparison.rows[0].setting.code, **style(index)))
    _add_legend(figure, [*keys, _key("ml"), _key("spa", linestyle="dashed")])
    return figure
