"""What discarding by the gap buys, how well the gap predicts failure, and how often the detectors fire."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qpcw_theory.rates.intervals import clopper_pearson
from qpcw_theory.recorded.firing import Firing
from qpcw_theory.reporting.figures.files import COLOURS, literal
from qpcw_theory.reporting.figures.rates import style

_WIDEST = 20


def _draw_curve(axes: Axes, point: Any, index: int) -> None:
    steps = [step for step in point.gap_curve if step.failures]
    shares, rates, lows, highs = (
        np.array([(100 * s.discard_rate, s.wer, s.wer_low, s.wer_high) for s in steps]).reshape(-1, 4).T
    )
    name = point.setting.decoder + (f", {point.setting.axis} = {point.setting.noise:g}" if point.setting.noise else "")
    axes.plot(shares, rates, label=literal(name), markevery=0.15, **style(index))
    axes.fill_between(shares, lows, highs, color=style(index)["color"], alpha=0.2, linewidth=0)
    axes.set(yscale="log", xlabel="shots discarded (%)", ylabel="logical error rate among the kept shots")
    axes.set_title("Estimates with 95% intervals, up to the last failure", fontsize=10)
    axes.legend(frameon=False)


def _draw_calibration(axes: Axes, point: Any, index: int) -> None:
    """The shots whose gaps share a whole number, of those that have a failure."""
    gaps, *beyond = np.array([(step.min_gap, step.kept, step.failures) for step in point.gap_curve]).T
    shots, failures = (
        np.bincount(np.minimum(gaps, _WIDEST).astype(np.int64), -np.diff(counts, append=0)) for counts in beyond
    )
    seen = np.flatnonzero(failures)
    rates, (lows, highs) = (
        failures[seen] / shots[seen],
        np.array([clopper_pearson(failures[at], shots[at]) for at in seen]).reshape(-1, 2).T,
    )
    axes.errorbar(seen + 0.5, rates, [rates - lows, highs - rates], linestyle="", capsize=2, **style(index))
    if not index:
        line = np.linspace(0, min(10, seen.max(initial=0) + 2))
        axes.plot(line, 1 / (1 + np.exp(line)), color="#777777", linestyle="--", label="a true gap between two classes")
        axes.legend(frameon=False)
    axes.set(
        yscale="log",
        xlabel="gap" + f" (the last point has all from {_WIDEST} on)" * (_WIDEST in seen),
        ylabel="share of the shots that fail",
    )
    axes.set_title("How well the gap predicts failure", fontsize=10)


def _draw_firing(axes: Axes, firing: Sequence[Firing]) -> None:
    axes.plot(
        [each.detector for each in firing],
        [each.expected for each in firing],
        color="#777777",
        linewidth=1,
        label="the model",
    )
    for is_odd, name, marker in (False, "the shots", "."), (True, "far from the model", "x"):
        if own := [(each.detector, each.observed) for each in firing if each.is_odd == is_odd]:
            axes.plot(*zip(*own, strict=True), linestyle="", color=COLOURS[is_odd], label=name, marker=marker)
    axes.set(xlabel="detector", ylabel="share of the shots in which it fires", ylim=(0, None))
    axes.set_title("Do the shots fit the model?", fontsize=10)
    axes.legend(frameon=False)


def gap_figure(points: Sequence[Any], firing: Sequence[Firing] = ()) -> Figure:
    """A panel for the detectors, if they are given, and two for the curves, if there are any."""
    points = [point for point in points if point.gap_curve]
    count = max(1, 2 * bool(points) + bool(firing))
    figure = Figure(figsize=(4.6 * count, 4), layout="constrained")
    panels = figure.subplots(1, count, squeeze=False)[0]
    for index, point in enumerate(points):
        _draw_curve(panels[0], point, index)
        _draw_calibration(panels[1], point, index)
    if firing:
        _draw_firing(panels[-1], firing)
    for axes in panels:
        axes.grid(color="#dddddd", linewidth=0.6)
    return figure
