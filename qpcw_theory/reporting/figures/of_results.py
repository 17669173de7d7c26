"""Which plot a result gets, on a user's axes and from --plot."""

from dataclasses import replace
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qpcw_theory.enumeration.failures import Enumeration
from qpcw_theory.rates.comparison import Comparison
from qpcw_theory.rates.estimation import Estimate
from qpcw_theory.recorded.decoding import Decoded
from qpcw_theory.reporting.figures.counts import draw_counts
from qpcw_theory.reporting.figures.fits import draw_fit
from qpcw_theory.reporting.figures.gaps import draw_firing, draw_gap_curves, gap_figure
from qpcw_theory.reporting.figures.overlays import Layer, add_layer
from qpcw_theory.reporting.figures.print_style import HEIGHT, WIDTH, column_figure, legend_of
from qpcw_theory.reporting.figures.rates import comparison_figure, draw_curves, draw_estimate
from qpcw_theory.reporting.figures.tuning import draw_tuning
from qpcw_theory.tuning.goal import Tuning

_LETTERS_INSIDE = 40
"""A legend with more would cover the curves, so it goes below."""


def _with_gaps(result: Any) -> list[Any]:
    points = getattr(result, "rows", None) or getattr(result, "points", ())
    return [point for point in points if getattr(point, "gap_curve", None)]


def _layer(result: Any) -> Layer:
    if getattr(result, "fit", None):
        return Layer(result.points, lambda axes, points: draw_fit(axes, result.fit, points))
    if points := _with_gaps(result):
        return Layer(points, draw_gap_curves, draw_gap_curves)
    match result:
        case Enumeration():
            return Layer([result], draw_counts, draw_counts)
        case Tuning():
            return Layer([result.start], lambda axes, items: draw_tuning(axes, replace(result, start=items[0])))
        case Decoded():
            return Layer([], lambda axes, _: draw_firing(axes, result.firing))
        case Comparison():
            return Layer(result.rows, draw_curves, draw_curves)
        case Estimate() if len({point.setting.code for point in result.points}) == 1:
            return Layer(result.points, draw_estimate, draw_curves)
    return Layer(result.points, draw_curves, draw_curves)


def figure_of(result: Any) -> Figure:
    """With further panels, where the result has more to show."""
    if isinstance(result, Comparison):
        return comparison_figure(result.rows)
    if (points := _with_gaps(result)) and not getattr(result, "fit", None):
        return gap_figure(points, getattr(result, "firing", ()))
    return column_figure(partial(add_layer, layer=_layer(result)))


def plot(result: Any, axes: Axes | None, label: str | None) -> Axes:
    """Only here is pyplot used, so that a notebook shows the new figure."""
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(WIDTH, HEIGHT), layout="constrained")[1]
    layer = _layer(result)
    if label is not None:
        has_several = len({code for code, _ in layer.curves}) > 1
        layer = layer.called(lambda code: f"{label}, {code}" if has_several else label)
    add_layer(axes, layer)
    ours, (keys, names) = legend_of(axes), axes.get_legend_handles_labels()
    entries = {name: key for name, key in zip(names, keys, strict=True) if name not in ours} | ours
    if entries:
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "frameon": False}
        axes.legend(
            entries.values(),
            entries.keys(),
            fontsize="small",
            **(below if sum(map(len, entries)) > _LETTERS_INSIDE else {}),
        )
    return axes
