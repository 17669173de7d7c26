"""Word error rate against p."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from qpcw_theory.noise.kinds import AXIS_LABELS
from qpcw_theory.reporting.figures.files import COLOURS, MARKERS, literal
from qpcw_theory.studies.rate_curves import RatePoint


def style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[(index + index // len(MARKERS)) % len(MARKERS)],
        "markersize": 5,
    }


def axes_over_p(label: str, rates: Iterable[float]) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.6, 4.4), layout="constrained")
    axes = figure.subplots()
    axes.set(xscale="log", xlabel=AXIS_LABELS["p"], ylabel=label)
    values = sorted(rates)
    if values and values[-1] <= 100 * values[0]:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="#dddddd", linewidth=0.6)
    return figure, axes


def draw_rates(axes: Axes, points: list[Any], index: int, *, hollow: bool = False) -> None:
    """Points with their intervals. One with no failure is an arrow down from its upper limit."""
    seen, look = [point for point in points if point.wer], style(index)
    bars = [[point.wer - point.wer_low for point in seen], [point.wer_high - point.wer for point in seen]]
    face = "white" if hollow else look["color"]
    axes.errorbar(
        [point.setting.noise for point in seen],
        [point.wer for point in seen],
        bars,
        linestyle="",
        capsize=2,
        markerfacecolor=face,
        **look,
    )
    for point in points:
        if not point.wer and point.wer_high:
            axes.errorbar(
                point.setting.noise, point.wer_high, 0.5 * point.wer_high, uplims=True, color=look["color"], marker="_"
            )


def rate_figure(points: Iterable[Any]) -> Figure:
    """From the points of a simulation or an estimate, or the rows of a comparison."""
    curves: dict[str, list[Any]] = {}
    for point in sorted(points, key=lambda point: point.setting.noise):
        curves.setdefault(literal(f"{point.setting.code}, {point.setting.decoder}"), []).append(point)
    everything = [point for curve in curves.values() for point in curve]
    figure, axes = axes_over_p("word error rate", (point.setting.noise for point in everything))
    axes.set_yscale("log")
    axes.set_xlabel(AXIS_LABELS[max(point.setting.axis for point in everything)])
    lines = []
    for index, curve in enumerate(curves.values()):
        seen = [point for point in curve if point.wer]
        lines += axes.plot([point.setting.noise for point in seen], [point.wer for point in seen], **style(index))
        draw_rates(axes, curve, index)
    is_exact = all(getattr(point, "exact", False) for point in everything)
    axes.set_title(
        "Exact rates" if is_exact else "Estimates with 95% intervals; an arrow is an upper limit", fontsize=10
    )
    figure.legend(lines, list(curves), loc="outside lower center", ncols=2, frameon=False)
    return figure


def draw_curve(axes: Axes, curve: list[RatePoint], index: int) -> None:
    """Sampled points are filled, and estimated ones hollow."""
    for hollow in (False, True):
        draw_rates(axes, [point.best for point in curve if bool(point.estimated) == hollow], index, hollow=hollow)
