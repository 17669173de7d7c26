"""What discarding by the gap buys, how well the gap predicts failure, and how often the detectors fire."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qpcw_theory.rates.intervals import clopper_pearson
from qpcw_theory.recorded.firing import Firing
from qpcw_theory.reporting.figures.files import COLOURS
from qpcw_theory.reporting.figures.print_style import (
    add_grid,
    column_figure,
    label_rates,
    line_style,
    named,
    set_title,
    style,
)
from qpcw_theory.reporting.figures.rates import curve_names, point_names

_WIDEST = 20


def draw_gap_curves(axes: Axes, points: Sequence[Any]) -> None:
    for index, (point, name) in enumerate(zip(points, point_names(points), strict=True)):
        steps = [(100 * s.discard_rate, s.wer, s.wer_low, s.wer_high) for s in point.gap_curve if s.failures]
        shares, rates, lows, highs = np.array(steps).reshape(-1, 4).T
        named(axes.plot(shares, rates, markevery=0.15, **line_style(index))[0], name)
        axes.fill_between(shares, lows, highs, color=style(index)["color"], alpha=0.2, linewidth=0)
    axes.set(yscale="log", xlabel="shots discarded (%)", ylabel="logical error rate per shot\namong the kept shots")
    set_title(axes, curve_names(points)[1], "Estimates with 95% intervals, up to the last failure")
    label_rates(axes)
    add_grid(axes)


def _draw_calibrations(axes: Axes, points: Sequence[Any]) -> None:
    for index, point in enumerate(points):
        _draw_calibration(axes, point, index)
    set_title(axes, "How well the gap predicts failure")
    add_grid(axes)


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
        named(axes.plot(line, 1 / (1 + np.exp(line)), "--", color="#777777")[0], "a true gap")
    axes.set(
        yscale="log",
        xlabel="gap" + f" (the last point has all from {_WIDEST} on)" * (_WIDEST in seen),
        ylabel="share that fails",
    )


def draw_firing(axes: Axes, firing: Sequence[Firing]) -> None:
    detectors, expected = [each.detector for each in firing], [each.expected for each in firing]
    named(axes.plot(detectors, expected, color="#777777", linewidth=1)[0], "the model")
    for is_odd, name, marker in (False, "the shots", "."), (True, "far from the model", "x"):
        if own := [(each.detector, each.observed) for each in firing if each.is_odd == is_odd]:
            named(axes.plot(*zip(*own, strict=True), linestyle="", color=COLOURS[is_odd], marker=marker)[0], name)
    axes.set(xlabel="detector", ylabel="detection rate", ylim=(0, None))
    set_title(axes, "Do the shots fit the model?")
    add_grid(axes)


def gap_figure(points: Sequence[Any], firing: Sequence[Firing] = ()) -> Figure:
    """Two panels for the curves, if there are any, and one for the detectors, if they are given."""
    points = [point for point in points if point.gap_curve]
    panels = [partial(draw, points=points) for draw in (draw_gap_curves, _draw_calibrations) if points]
    return column_figure(*panels, *[partial(draw_firing, firing=firing)] * (bool(firing) or not points))
