"""The rate against a cap on the iterations."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from decoders.core.errors import InputError
from qpcw_theory.codes.scope import scope_of
from qpcw_theory.reporting.figures.print_style import add_grid, label_rates, line_style, named, set_title
from qpcw_theory.reporting.figures.rates import curve_names, point_names


def draw_iterations(axes: Axes, points: Sequence[Any]) -> None:
    """From the points of a simulation, or the rows of a comparison."""
    if not (points := [point for point in points if point.iterations and point.iterations.by_cap]):
        raise InputError("--plot-iterations needs plain shots of a decoder that iterates, such as those of simulate.")
    end = 2 * max(1, *(point.iterations.max for point in points))
    for index, (point, name) in enumerate(zip(points, point_names(points), strict=True)):
        steps = {max(1, cap): rate for cap, rate in point.iterations.by_cap}
        rates = [*steps.values(), point.iterations.by_cap[-1][1]]
        named(axes.step([*steps, end], rates, where="post", markevery=[-1], **line_style(index))[0], name)
    axes.set(xscale="log", xlabel="cap on the iterations", ylabel="share of shots that fail or pass the cap")
    axes.set_yscale("log", nonpositive="mask")
    set_title(axes, curve_names(points)[1], scope_of(points[0]).label("Estimates from the sampled shots"))
    add_grid(axes)
    label_rates(axes)
