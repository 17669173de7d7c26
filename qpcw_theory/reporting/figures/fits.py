"""The points of a fit, with the fitted curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.polynomial.polynomial import polyval

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.rates.fits import Fit
from qpcw_theory.reporting.figures.print_style import add_grid, label_rates, line_style, named, set_title, style


def _draw_points(axes: Axes, places: Sequence[float], points: Sequence[Any], key: str, **look: Any) -> Any:
    rates, lows, highs = (np.array([getattr(point, key + end) for point in points]) for end in ("", "_low", "_high"))
    return axes.errorbar(places, rates, [rates - lows, highs - rates], linestyle="", capsize=2, **look)


def _draw_threshold(axes: Axes, fit: Fit, points: Sequence[Any]) -> None:
    for index, size in enumerate(sorted(set(fit.distances))):
        own = [point for point, distance in zip(points, fit.distances, strict=True) if distance == size]
        levels = [point.setting.noise for point in own]
        named(_draw_points(axes, levels, own, "wer", **style(index)), f"d = {size}")
        fine = np.linspace(min(levels), max(levels))
        curve = polyval((fine - fit.value) * size ** (1 / (fit.nu or 1)), fit.coefficients)
        axes.plot(fine, curve, markevery=[], **line_style(index))
    axes.axvspan(fit.low, fit.high, color="#777777", alpha=0.3, linewidth=0)
    axes.set(xlabel=points[0].setting.axis_label, ylabel="logical error rate per shot")


def _draw_lambda(axes: Axes, fit: Fit, points: Sequence[Any]) -> None:
    _draw_points(axes, fit.distances, points, "wer" if fit.of == "per shot" else "wer_per_round", **style(0))
    sizes = sorted(set(fit.distances))
    axes.plot(sizes, np.exp(polyval(sizes, fit.coefficients)), color=style(0)["color"], linewidth=1)
    axes.set(yscale="log", xticks=sizes, xlabel="code distance", ylabel=f"logical error rate {fit.of}")
    label_rates(axes)


def draw_fit(axes: Axes, fit: Fit, points: Sequence[Any]) -> None:
    (_draw_threshold if fit.name == "threshold" else _draw_lambda)(axes, fit, points)
    title = f"{fit.name.capitalize()} {fit.value:.4g} ({fit.low:.4g} to {fit.high:.4g})"
    set_title(axes, title, scope_of(points[0]).label("An estimate, with its statistical 95% interval"))
    add_grid(axes)
