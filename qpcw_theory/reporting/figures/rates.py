"""Word error rate against p."""

import copy
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.judging.setting import Setting
from qpcw_theory.rates.comparison import ComparedRow
from qpcw_theory.rates.per_round import per_round
from qpcw_theory.rates.rate import Rate, has_rate
from qpcw_theory.reporting.figures.files import COLOURS, MARKERS, literal
from qpcw_theory.studies.rate_curves import RatePoint

_RATES = "wer", "wer_low", "wer_high", "bound_low", "bound_high", "optimum_low", "optimum_high"
_POINT_LOOKS: dict[str, dict[str, Any]] = {
    "exact": {"marker": "D", "color": COLOURS[0]},
    "counted and sampled": {"marker": "o", "color": COLOURS[0]},
    "by splitting": {"marker": "s", "color": COLOURS[0], "markerfacecolor": "white"},
    "not confirmed": {"marker": "x", "color": COLOURS[3]},
}


def style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[(index + index // len(MARKERS)) % len(MARKERS)],
        "markersize": 5,
    }


def axes_over_p(label: str, rates: Iterable[float]) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.6, 4.4), layout="constrained")
    axes = figure.subplots()
    axes.set(xscale="log", xlabel="depolarizing probability p", ylabel=label)
    _style_over_p(axes, rates)
    return figure, axes


def _style_over_p(axes: Axes, rates: Iterable[float]) -> None:
    values = sorted(rates)
    if values and values[0] == values[-1]:
        axes.set_xlim(values[0] / 2, values[0] * 2)
    if values and values[-1] <= 100 * values[0]:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="#dddddd", linewidth=0.6)


def _draw_intervals(axes: Axes, points: list[Any], **look: Any) -> None:
    bars = [[point.wer - point.wer_low for point in points], [point.wer_high - point.wer for point in points]]
    levels = [point.setting.noise or 1 for point in points]
    axes.errorbar(levels, [point.wer for point in points], bars, linestyle="", capsize=2, **look)


def draw_rates(axes: Axes, points: list[Any], index: int, *, hollow: bool = False) -> None:
    """Points with their intervals. One with no failure is an arrow down from its upper limit."""
    seen, look = [point for point in points if has_rate(point)], style(index)
    _draw_intervals(axes, seen, markerfacecolor="white" if hollow else look["color"], **look)
    for point in points:
        if not has_rate(point) and point.wer_high:
            axes.errorbar(
                point.setting.noise, point.wer_high, 0.5 * point.wer_high, uplims=True, color=look["color"], marker="_"
            )


def rate_figure(points: Iterable[Any]) -> Figure:
    """From the points of a simulation or an estimate, or the rows of a comparison."""
    figure = Figure(figsize=(5.6, 4.4), layout="constrained")
    _draw_curves(figure.subplots(), points)
    return figure


def _curve_name(point: Any) -> str:
    setting: Setting = point.setting
    return literal(f"{setting.code}, {setting.decoder}") + ", exact criterion" * (setting.criterion == "exact")


def _has_rounds(points: Sequence[Any]) -> bool:
    return all(point.setting.rounds for point in points)


def _as_drawn(points: Iterable[Any]) -> list[Any]:
    """With the rates per round in place of those a shot, if all have rounds. One past saturation is drawn at it."""
    drawn = list(map(copy.copy, points))
    for point in drawn if _has_rounds(drawn) else ():
        rounds, observables = point.setting.rounds, point.setting.observables
        for key in (key for key in _RATES if getattr(point, key, None)):
            vars(point)[key] = per_round(getattr(point, key), rounds, observables) or 1 - 0.5**observables
    return drawn


def _rate_name(points: Sequence[Any]) -> str:
    name = "logical error rate per round" if _has_rounds(points) else "word error rate"
    return name + " among the kept shots" * any(scope_of(point).kept for point in points)


def _optimum_band(axes: Axes, points: Sequence[Any]) -> Any:
    """A lower end of 0 takes it to the bottom of the picture."""
    known = [point for point in points if getattr(point, "optimum_high", None)]
    ends = {point.setting.noise: (point.optimum_low, point.optimum_high) for point in known}
    if not ends:
        return None
    if len(ends) == 1:
        ends = {level * side: pair for level, pair in ends.items() for side in (0.9, 1.1)}
    levels, (lows, highs) = sorted(ends), np.array([ends[level] for level in sorted(ends)]).T
    axes.plot(levels, highs, levels, np.where(lows > 0, lows, np.nan), color="#777777", linewidth=0.6, zorder=1)
    bottom = axes.get_ylim()[0] / (1 if lows.all() else 3)
    axes.set_ylim(bottom=bottom)
    return axes.fill_between(levels, np.maximum(lows, bottom), highs, color="#777777", alpha=0.3, linewidth=0, zorder=0)


def _draw_curves(axes: Axes, points: Iterable[Any]) -> None:
    curves: dict[str, list[Any]] = {}
    for point in sorted(_as_drawn(points), key=lambda point: point.setting.noise):
        curves.setdefault(_curve_name(point), []).append(point)
    everything = [point for curve in curves.values() for point in curve]
    axes.set(xscale="log", yscale="log", ylabel=_rate_name(everything))
    _style_over_p(axes, (point.setting.noise for point in everything))
    axes.set_xlabel(max(point.setting.axis_label for point in everything))
    lines = []
    for index, curve in enumerate(curves.values()):
        seen = [point for point in curve if has_rate(point)]
        lines += axes.plot([point.setting.noise for point in seen], [point.wer for point in seen], **style(index))
        draw_rates(axes, curve, index)
    names = list(curves)
    if band := _optimum_band(axes, everything):
        lines, names = [*lines, band], [*names, "the best possible decoder (95%)"]
    is_exact = all(getattr(point, "exact", False) for point in everything)
    scope = max(map(scope_of, everything), key=lambda scope: scope.approximated)
    title = scope.label("Exact rates" if is_exact else "Estimates with 95% intervals")
    axes.set_title(title + "; an arrow is an upper limit" * (not is_exact), fontsize=10, wrap=True)
    axes.figure.legend(lines, names, loc="outside lower center", ncols=1 + (max(map(len, names)) < 30), frameon=False)


def draw_ratios(axes: Axes, rows: Sequence[ComparedRow]) -> None:
    """Each decoder has the look that `rate_figure` gives it."""
    rows = sorted(rows, key=lambda row: row.setting.noise or 1)
    axes.set(xscale="log", yscale="log")
    for index, name in enumerate(dict.fromkeys(row.setting.decoder for row in rows)):
        own = [(row.setting.noise or 1, row) for row in rows if row.setting.decoder == name]
        curve = [
            (at, row.ratio_to_ml, row.ratio_low or row.ratio_to_ml, row.ratio_high or row.ratio_to_ml)
            for at, row in own
            if row.ratio_to_ml
        ]
        levels, ratios, lows, highs = np.array(curve).reshape(-1, 4).T
        axes.errorbar(levels, ratios, [ratios - lows, highs - ratios], capsize=2, label=literal(name), **style(index))
    axes.set(xlabel=rows[0].setting.axis_label, ylabel="word error rate over that of ml")
    if axes.get_ylim()[1] < 300:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 1.2, 1.5, 2, 3, 5) if axes.get_ylim()[1] < 5 else (1, 2, 5)))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    _style_over_p(axes, [row.setting.noise or 1 for row in rows])


def comparison_figure(rows: Sequence[ComparedRow]) -> Figure:
    """The rates, and beside them the ratios to ML if there are any."""
    if not any(row.ratio_to_ml for row in rows):
        return rate_figure(rows)
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    rates, ratios = figure.subplots(1, 2)
    _draw_curves(rates, rows)
    draw_ratios(ratios, rows)
    ratios.set_title(f"The distance from {scope_of(rows[0]).optimum}", fontsize=10, wrap=True)
    return figure


def estimate_figure(points: Iterable[Rate]) -> Figure:
    """One decoder's curve. The axis spans the estimates, so a loose bound leaves the picture."""
    curve = sorted(_as_drawn(points), key=lambda point: point.setting.noise or 1)
    levels = [point.setting.noise or 1 for point in curve]
    figure, axes = axes_over_p(_rate_name(curve), levels)
    axes.set(yscale="log", xlabel=curve[0].setting.axis_label)
    title = _curve_name(curve[0])
    axes.set_title(scope_of(curve[0]).label(title), fontsize=10, wrap=True)
    colour, seen = COLOURS[0], [(level, point) for level, point in zip(levels, curve, strict=True) if has_rate(point)]
    sure = [(level, point.wer_low, point.wer_high) for level, point in seen if point.confirmed is not False]
    if sure:
        band = np.array(sure).T
        axes.fill_between(band[0], band[1], band[2], color=colour, alpha=0.25, linewidth=0, label="95% interval")
    axes.plot([level for level, _ in seen], [point.wer for _, point in seen], color=colour, linewidth=1)
    for label, look in _POINT_LOOKS.items():
        if chosen := [point for _, point in seen if _how_found(point) == label]:
            _draw_intervals(axes, chosen, markersize=5, label=label, **look)
    for label, marker, bounds in (
        ("upper bound", "v", [point.bound_high for point in curve]),
        ("lower bound", "^", [point.bound_low for point in curve]),
    ):
        if any(bounds) and not curve[0].order_dependent:
            shown = [bound or math.nan for bound in bounds]
            axes.plot(levels, shown, color="#777777", marker=marker, markersize=4, linestyle=":", label=label, zorder=1)
    if seen and (weight := min(point.lightest_failure or 0 for _, point in seen)) and len(levels) > 1:
        level, point = seen[0]
        line = [point.wer * (other / level) ** weight for other in levels]
        axes.plot(
            levels, line, color=COLOURS[1], linestyle="--", linewidth=1, label=f"slope {weight}: lightest failure"
        )
    if seen:
        top = max(point.wer_high if point.confirmed is not False else point.wer for _, point in seen)
        axes.set_ylim(min(point.wer_low or point.wer for _, point in seen) / 10, min(1.5, top * 100))
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=8)
    return figure


def _how_found(point: Rate) -> str:
    if point.confirmed is False:
        return "not confirmed"
    if point.kind == "exact":
        return "exact"
    is_direct = all((route.wer, route.wer_high) == (point.wer, point.wer_high) for route in point.routes[:1])
    return "counted and sampled" if is_direct else "by splitting"


def draw_curve(axes: Axes, curve: list[RatePoint], index: int) -> None:
    """Sampled points are filled, and estimated ones hollow."""
    for hollow in (False, True):
        draw_rates(axes, [point.best for point in curve if bool(point.estimated) == hollow], index, hollow=hollow)
