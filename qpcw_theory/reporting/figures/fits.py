"""The points of a fit, with the fitted curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.polynomial.polynomial import polyval

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.rates.fits import Fit
from qpcw_theory.reporting.figures.rates import style


def _draw_points(axes: Axes, places: Sequence[float], points: Sequence[Any], key: str, **look: Any) -> None:
    rates, lows, highs = (np.array([getattr(point, key + end) for point in points]) for end in ("", "_low", "_high"))
    axes.errorbar(places, rates, [rates - lows, highs - rates], linestyle="", capsize=2, **look)


def _draw_threshold(axes: Axes, fit: Fit, points: Sequence[Any]) -> None:
    for index, size in enumerate(sorted(set(fit.distances))):
        own = [point for point, distance in zip(points, fit.distances, strict=True) if distance == size]
        levels = [point.setting.noise for point in own]
        _draw_points(axes, levels, own, "wer", label=f"d = {size}", **style(index))
        fine = np.linspace(min(levels), max(levels))
        curve = polyval((fine - fit.value) * size ** (1 / (fit.nu or 1)), fit.coefficients)
        axes.plot(fine, curve, color=style(index)["color"], linewidth=1)
    axes.axvspan(fit.low, fit.high, color="#777777", alpha=0.3, linewidth=0)
    axes.set(xlabel=points[0].setting.axis_label, ylabel="logical error rate per shot")
    axes.legend(frameon=False)


def _draw_lambda(axes: Axes, fit: Fit, points: Sequence[Any]) -> None:
    _draw_points(axes, fit.distances, points, "wer" if fit.of == "per shot" else "wer_per_round", **style(0))
    sizes = sorted(set(fit.distances))
    axes.plot(sizes, np.exp(polyval(sizes, fit.coefficients)), color=style(0)["color"], linewidth=1)
    axes.set(yscale="log", xticks=sizes, xlabel="distance", ylabel=f"logical error rate {fit.of}")


def fit_figure(fit: Fit, points: Sequence[Any]) -> Figure:
    figure = Figure(figsize=(5.6, 4.4), layout="constrained")
    axes = figure.subplots()
    (_draw_threshold if fit.name == "threshold" else _draw_lambda)(axes, fit, points)
    title = f"{fit.name.capitalize()} {fit.value:.4g} ({fit.low:.4g} to {fit.high:.4g}; 95%, statistical)"
    axes.set_title(scope_of(points[0]).label(title), fontsize=10, wrap=True)
    axes.grid(color="#dddddd", linewidth=0.6)
    return figure
