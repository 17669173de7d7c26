"""Which plot a result gets, on a user's axes and from --plot."""

from collections.abc import Callable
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
from qpcw_theory.reporting.figures.print_style import HEIGHT, WIDTH, column_figure, legend_of
from qpcw_theory.reporting.figures.rates import comparison_figure, draw_curves, draw_estimate
from qpcw_theory.reporting.figures.tuning import draw_tuning
from qpcw_theory.tuning.goal import Tuning


def _with_gaps(result: Any) -> list[Any]:
    points = getattr(result, "rows", None) or getattr(result, "points", ())
    return [point for point in points if getattr(point, "gap_curve", None)]


def _main_panel(result: Any) -> Callable[[Axes], None]:
    if getattr(result, "fit", None):
        return partial(draw_fit, fit=result.fit, points=result.points)
    if points := _with_gaps(result):
        return partial(draw_gap_curves, points=points)
    match result:
        case Enumeration():
            return partial(draw_counts, result=result)
        case Tuning():
            return partial(draw_tuning, result=result)
        case Decoded():
            return partial(draw_firing, firing=result.firing)
        case Comparison():
            return partial(draw_curves, points=result.rows)
        case Estimate() if len({point.setting.code for point in result.points}) == 1:
            return partial(draw_estimate, points=result.points)
    return partial(draw_curves, points=result.points)


def figure_of(result: Any) -> Figure:
    """With further panels, where the result has more to show."""
    if isinstance(result, Comparison):
        return comparison_figure(result.rows)
    if _with_gaps(result) and not getattr(result, "fit", None):
        return gap_figure(_with_gaps(result), getattr(result, "firing", ()))
    return column_figure(_main_panel(result))


def plot(result: Any, axes: Axes | None) -> Axes:
    """Only here is pyplot used, so that a notebook shows the new figure."""
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(WIDTH, HEIGHT), layout="constrained")[1]
    _main_panel(result)(axes)
    ours, theirs = (dict(zip(*pair[::-1], strict=True)) for pair in (legend_of(axes), axes.get_legend_handles_labels()))
    entries = {name: key for name, key in theirs.items() if name not in ours} | ours
    if entries:
        axes.legend(entries.values(), entries.keys(), frameon=False, fontsize="small")
    return axes
