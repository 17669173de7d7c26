"""The rate against a cap on the iterations."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from decoders.core.errors import InputError
from qpcw_theory.codes.scope import scope_of
from qpcw_theory.reporting.figures.files import literal
from qpcw_theory.reporting.figures.rates import style


def iterations_figure(points: Sequence[Any]) -> Figure:
    """From the points of a simulation, or the rows of a comparison."""
    if not (points := [point for point in points if point.iterations and point.iterations.by_cap]):
        raise InputError("--plot-iterations needs plain shots of a decoder that iterates, such as those of simulate.")
    figure = Figure(figsize=(5.6, 4.4), layout="constrained")
    axes = figure.subplots()
    end, several = 2 * max(1, *(point.iterations.max for point in points)), len({p.setting.code for p in points}) > 1
    for index, point in enumerate(points):
        setting, steps = point.setting, {max(1, cap): rate for cap, rate in point.iterations.by_cap}
        name = f"{setting.code}, " * several + setting.decoder
        name += f", {setting.axis} = {setting.noise:g}" if setting.noise else ""
        rates = [*steps.values(), point.iterations.by_cap[-1][1]]
        axes.step([*steps, end], rates, where="post", markevery=[-1], label=literal(name), **style(index))
    axes.set(xscale="log", xlabel="cap on the iterations", ylabel="shots that fail or pass the cap")
    axes.set_yscale("log", nonpositive="mask")
    axes.set_title(scope_of(points[0]).label("Estimates from the sampled shots"), fontsize=10, wrap=True)
    axes.grid(color="#dddddd", linewidth=0.6)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
