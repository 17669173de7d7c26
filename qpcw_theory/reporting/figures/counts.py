"""The share of the errors of each weight on which a decoder fails."""

from matplotlib.axes import Axes

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.enumeration.failures import Enumeration
from qpcw_theory.judging.setting import errors_name
from qpcw_theory.reporting.figures.print_style import add_grid, line_style, named, set_title, short_names


def draw_counts(axes: Axes, result: Enumeration) -> None:
    """A weight with no failure has no point. Each call on the same axes takes the next look."""
    setting, failing = result.setting, [count for count in result.weights if count.failures]
    (line,) = axes.plot(
        [count.weight for count in failing],
        [count.failures / count.errors for count in failing],
        **line_style(len(axes.lines)),
    )
    kinds = " or ".join(dict.fromkeys(count.kind for count in result.weights))
    named(line, f"{short_names([setting.decoder])[setting.decoder]} ({scope_of(result).label(kinds)})")
    weights = [count.weight for count in result.weights]
    axes.set(xlabel="weight of the error", ylabel="share of the errors that fail", xticks=weights)
    axes.set_xlim(weights[0] - 0.3, weights[-1] + 0.3)
    axes.set_yscale("log" if failing or axes.get_yscale() == "log" else "linear")
    set_title(axes, f"{setting.code}, {errors_name(result.errors)}")
    add_grid(axes)
