"""Every trial of a tuning, against its cost."""

from typing import Any

from matplotlib.figure import Figure

from qpcw_theory.reporting.figures.rates import style
from qpcw_theory.tuning.goal import Tuning


def tuning_figure(result: Tuning) -> Figure:
    """Against the number of the trial, for a decoder that counts no iterations."""
    figure = Figure(figsize=(5.6, 4.4), layout="constrained")
    axes, has_cost = figure.subplots(), bool(result.start.mean_iterations)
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
            axes.plot(*zip(*points, strict=True), linestyle="", label=name, **look)
    of_distance = "first failing weight, less the share of known failures lost"
    axes.set(
        xlabel="mean iterations a shot" if has_cost else "trial",
        xscale="log" if has_cost else "linear",
        ylabel="rate over that of the start" if result.goal == "rate" else of_distance,
        yscale="log" if result.goal == "rate" else "linear",
    )
    axes.set_title("Estimates from the search, which favour its winner", fontsize=10)
    axes.grid(color="#dddddd", linewidth=0.6)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure
