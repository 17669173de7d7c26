"""The share of the errors of each weight on which a decoder fails."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.enumeration.failures import Enumeration
from qpcw_theory.judging.setting import errors_name
from qpcw_theory.reporting.figures.print_style import add_grid, line_style, named, set_title
from qpcw_theory.reporting.figures.rates import curve_names, point_names


def draw_counts(axes: Axes, results: Sequence[Enumeration]) -> None:
    """A weight with no failure has no point."""
    sets = [errors_name(result.errors) for result in results]
    is_one_set = len(set(sets)) == 1
    for index, (result, name) in enumerate(zip(results, point_names(results), strict=True)):
        failing = [count for count in result.weights if count.failures]
        shares = [count.failures / count.errors for count in failing]
        (line,) = axes.plot([count.weight for count in failing], shares, **line_style(index))
        kinds = " or ".join(dict.fromkeys(count.kind for count in result.weights))
        named(line, f"{name}{f', {sets[index]}' * (not is_one_set)} ({scope_of(result).label(kinds)})")
    counts = [count for result in results for count in result.weights]
    weights = sorted({count.weight for count in counts})
    axes.set(xlabel="weight of the error", ylabel="share of the errors that fail", xticks=weights)
    axes.set_xlim(weights[0] - 0.3, weights[-1] + 0.3)
    axes.set_yscale("log" if any(count.failures for count in counts) else "linear")
    set_title(axes, ", ".join(filter(None, [curve_names(results)[1], sets[0] * is_one_set])))
    add_grid(axes)
