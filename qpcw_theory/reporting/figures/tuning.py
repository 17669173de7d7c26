"""Every trial of a tuning, against its cost."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from qpcw_theory.reporting.figures.print_style import add_grid, named, set_title, style
from qpcw_theory.tuning.goal import Tuning


def draw_tuning(axes: Axes, result: Tuning) -> None:
    """Against the number of the trial, for a decoder that counts no iterations."""
    has_cost = bool(result.start.mean_iterations)
    groups: dict[str, list[tuple[float, float]]] = {"dropped early": [], "judged in full": [], "the best": []}
    for number, trial in enumerate(result.trials, 1):
        name = "dropped early" if trial.outcome == "dropped" else "judged in full"
        if trial.score is not None:
            place = (trial.mean_iterations or 0 if has_cost else number), trial.score
            groups["the best" if trial.decoder == result.best.setting.decoder else name].append(place)
    score = 1 if result.goal == "rate" else (result.start.corrects_up_to or 0)
    groups["the start"] = [(result.start.mean_iterations or 0, score)]
    for index, (name, points) in enumerate(groups.items()):
        if points:
            look: dict[str, Any] = style(index) | {"markersize": 4 if index < 2 else 9}
            named(axes.plot(*zip(*points, strict=True), linestyle="", **look)[0], name)
    of_distance = "first failing weight, less the\nshare of known failures lost"
    axes.set(
        xlabel="mean iterations per shot" if has_cost else "trial",
        xscale="log" if has_cost else "linear",
        ylabel="rate over that of the start" if result.goal == "rate" else of_distance,
        yscale="log" if result.goal == "rate" else "linear",
    )
    for axis, (low, high) in (axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim()):
        if axis.get_scale() == "log":
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 5 * low else (1, 1.2, 1.5, 2, 3, 4, 6, 8)))
            axis.set_major_formatter(StrMethodFormatter("{x:.3g}"))
            axis.set_minor_formatter(NullFormatter())
    set_title(axes, result.start.setting.code, "Estimates from the search, which favour its winner")
    add_grid(axes)
