"""The logical error rate against the physical one."""

import copy
import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.rates.comparison import ComparedRow
from qpcw_theory.rates.per_round import per_round
from qpcw_theory.rates.rate import Rate, has_rate
from qpcw_theory.reporting.figures.files import COLOURS
from qpcw_theory.reporting.figures.print_style import (
    HEIGHT,
    WIDTH,
    column_figure,
    label_rates,
    line_style,
    named,
    over_noise,
    set_title,
    short_names,
    style,
)
from qpcw_theory.studies.rate_curves import RatePoint

_RATES = "wer", "wer_low", "wer_high", "bound_low", "bound_high", "optimum_low", "optimum_high"
_BAND_LOOKS = (None, "-"), ("////", "--"), ("....", ":"), ("xxxx", "-.")
_POINT_LOOKS: dict[str, dict[str, Any]] = {
    "exact": {"marker": "D", "color": COLOURS[0]},
    "counted and sampled": {"marker": "o", "color": COLOURS[0]},
    "by splitting": {"marker": "s", "color": COLOURS[0], "markerfacecolor": "white"},
    "not confirmed": {"marker": "x", "color": COLOURS[3]},
}


def axes_over_p(label: str, rates: Iterable[float]) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(WIDTH, HEIGHT), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel="physical error rate p (depolarizing)", ylabel=label)
    over_noise(axes, rates)
    return figure, axes


def _draw_intervals(axes: Axes, points: list[Any], **look: Any) -> Any:
    bars = [[point.wer - point.wer_low for point in points], [point.wer_high - point.wer for point in points]]
    levels = [point.setting.noise or 1 for point in points]
    return axes.errorbar(levels, [point.wer for point in points], bars, linestyle="", capsize=2, **look)


def draw_rates(axes: Axes, points: list[Any], index: int, *, hollow: bool = False) -> None:
    """Points with their intervals. One with no failure is an arrow down from its upper limit."""
    seen, look = [point for point in points if has_rate(point)], style(index)
    _draw_intervals(axes, seen, markerfacecolor="white" if hollow else look["color"], **look)
    for point in points:
        if not has_rate(point) and point.wer_high:
            axes.errorbar(
                point.setting.noise or 1,
                point.wer_high,
                0.5 * point.wer_high,
                uplims=True,
                color=look["color"],
                marker="_",
            )


def rate_figure(points: Iterable[Any]) -> Figure:
    """From the points of a simulation or an estimate, or the rows of a comparison."""
    return column_figure(partial(draw_curves, points=points))


def curve_names(points: Sequence[Any]) -> tuple[list[str], str]:
    """For each point, what tells its curve from the others; and for the title, what all curves share."""
    decoders = short_names(point.setting.decoder for point in points)
    codes = [point.setting.code for point in points]
    own = [decoders[p.setting.decoder] + ", exact criterion" * (p.setting.criterion == "exact") for p in points]
    if len(set(codes)) == 1:
        return own, codes[0]
    return (codes, own[0]) if len(set(own)) == 1 else (list(map(", ".join, zip(codes, own, strict=True))), "")


def point_names(points: Sequence[Any]) -> list[str]:
    """Where each point has a curve of its own."""
    names, is_one_level = curve_names(points)[0], len({point.setting.noise for point in points}) == 1
    return [
        name if is_one_level else f"{name}, {point.setting.axis} = {point.setting.noise or 1:g}"
        for name, point in zip(names, points, strict=True)
    ]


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
    name = "logical error rate per round" if _has_rounds(points) else "logical error rate per shot"
    counts = {point.setting.observables or 1 for point in points}
    of_any = f"\n(any of {max(counts)} logical qubits)" if len(counts) == 1 else "\n(any logical qubit)"
    return name + "\namong the kept shots" * any(scope_of(point).kept for point in points) + of_any * (max(counts) > 1)


def _optimum_band(axes: Axes, points: Sequence[Any], index: int) -> Any:
    """A lower end of 0 takes it to the bottom of the picture. An exact optimum is a line."""
    ends = {point.setting.noise or 1: (point.optimum_low, point.optimum_high) for point in points}
    if len(ends) == 1:
        ends = {level * side: pair for level, pair in ends.items() for side in (0.9, 1.1)}
    levels, (lows, highs) = sorted(ends), np.array([ends[level] for level in sorted(ends)]).T
    hatch, dashes = _BAND_LOOKS[index % len(_BAND_LOOKS)]
    if (lows == highs).all():
        return axes.plot(levels, highs, color="#777777", linestyle=dashes, linewidth=2, zorder=1)[0]
    axes.plot(levels, highs, levels, np.where(lows > 0, lows, np.nan), color="#777777", linewidth=0.6, zorder=1)
    if not lows.all():
        lows = np.maximum(lows, bottom := axes.get_ylim()[0] / 3)
        axes.set_ylim(bottom=bottom, auto=None)
    return axes.fill_between(levels, lows, highs, facecolor="#777777", alpha=0.3, linewidth=0, zorder=0, hatch=hatch)


def _draw_optima(axes: Axes, points: Sequence[Any]) -> None:
    bands: dict[str, list[Any]] = {}
    for point in points:
        if getattr(point, "optimum_high", None):
            bands.setdefault(point.setting.code, []).append(point)
    has_several = len({point.setting.code for point in points}) > 1
    for index, (code, own) in enumerate(bands.items()):
        name = f"{code}, " * has_several + "best possible" + " in the sector" * own[0].setting.sector
        is_bracket = any(point.optimum_low < point.optimum_high for point in own)
        named(_optimum_band(axes, own, index), name + " (95%)" * is_bracket)


def _curves(points: Iterable[Any]) -> tuple[dict[str, list[Any]], str]:
    ordered, curves = sorted(points, key=lambda point: point.setting.noise or 1), dict[str, list[Any]]()
    names, subject = curve_names(ordered)
    for name, point in zip(names, ordered, strict=True):
        curves.setdefault(name, []).append(point)
    return curves, subject


def draw_curves(axes: Axes, points: Iterable[Any]) -> None:
    curves, subject = _curves(everything := _as_drawn(points))
    axes.set(yscale="log", xlabel=max(point.setting.axis_label for point in everything), ylabel=_rate_name(everything))
    over_noise(axes, (point.setting.noise or 1 for point in everything))
    for index, (name, curve) in enumerate(curves.items()):
        seen = [point for point in curve if has_rate(point)]
        named(
            axes.plot([point.setting.noise or 1 for point in seen], [p.wer for p in seen], **line_style(index))[0], name
        )
        draw_rates(axes, curve, index)
    is_exact = all(point.kind == "exact" for point in everything)
    _draw_optima(axes, everything)
    label_rates(axes)
    scope = max(map(scope_of, everything), key=lambda scope: scope.approximated)
    arrows = "An arrow is an upper limit" * (not is_exact and not all(map(has_rate, everything)))
    set_title(axes, subject, scope.label("Exact rates" if is_exact else "Estimates with 95% intervals"), arrows)


def draw_ratios(axes: Axes, rows: Sequence[ComparedRow]) -> None:
    """Each decoder has the look that `draw_curves` gives it."""
    for index, own in enumerate(_curves(rows)[0].values()):
        curve = [
            (row.setting.noise or 1, ratio, row.ratio_low or ratio, row.ratio_high or ratio)
            for row in own
            if (ratio := row.ratio_to_ml)
        ]
        levels, ratios, lows, highs = np.array(curve).reshape(-1, 4).T
        axes.errorbar(levels, ratios, [ratios - lows, highs - ratios], capsize=2, **line_style(index))
    axes.set(xlabel=rows[0].setting.axis_label, ylabel="ratio to the ML decoder")
    if (top := max(row.ratio_high or row.ratio_to_ml or 1 for row in rows)) < 4:
        axes.set_ylim(1 - 0.07 * max(top - 1, 0.02), 1 + 1.1 * max(top - 1, 0.02))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10), min_n_ticks=3))
    else:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top < 300 else (1,)))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    over_noise(axes, [row.setting.noise or 1 for row in rows])
    set_title(axes, f"ml is {scope_of(rows[0]).optimum}")


def comparison_figure(rows: Sequence[ComparedRow]) -> Figure:
    """The rates, and below them the ratios to ML if there are any."""
    ratios = [partial(draw_ratios, rows=rows)] * any(row.ratio_to_ml for row in rows)
    return column_figure(partial(draw_curves, points=rows), *ratios)


def estimate_figure(points: Iterable[Rate]) -> Figure:
    return column_figure(partial(draw_estimate, points=points))


def draw_estimate(axes: Axes, points: Iterable[Rate]) -> None:
    """One decoder's curve. The axis spans the estimates, so a loose bound leaves the picture."""
    curve = sorted(_as_drawn(points), key=lambda point: point.setting.noise or 1)
    levels, (names, code) = [point.setting.noise or 1 for point in curve], curve_names(curve)
    over_noise(axes, levels)
    axes.set(yscale="log", xlabel=curve[0].setting.axis_label, ylabel=_rate_name(curve))
    set_title(axes, scope_of(curve[0]).label(f"{names[0]} on {code}"))
    colour, seen = COLOURS[0], [(level, point) for level, point in zip(levels, curve, strict=True) if has_rate(point)]
    is_exact = all(point.kind == "exact" for point in curve)
    sure = [(level, point.wer_low, point.wer_high) for level, point in seen if point.confirmed is not False]
    if sure and not is_exact:
        band = np.array(sure).T
        named(axes.fill_between(band[0], band[1], band[2], color=colour, alpha=0.25, linewidth=0), "95% interval")
    axes.plot([level for level, _ in seen], [point.wer for _, point in seen], color=colour, linewidth=1)
    for label, look in _POINT_LOOKS.items():
        if chosen := [point for _, point in seen if _how_found(point) == label]:
            named(_draw_intervals(axes, chosen, markersize=5, **look), label)
    for label, marker, bounds in (
        ("upper bound", "v", [point.bound_high for point in curve]),
        ("lower bound", "^", [point.bound_low for point in curve]),
    ):
        if any(bounds) and not is_exact and not curve[0].order_dependent:
            shown = [bound or math.nan for bound in bounds]
            named(axes.plot(levels, shown, ":", color="#777777", marker=marker, markersize=4, zorder=1)[0], label)
    if seen and (weight := min(point.lightest_failure or 0 for _, point in seen)) and len(levels) > 1:
        level, point = seen[0]
        line = [point.wer * (other / level) ** weight for other in levels]
        named(axes.plot(levels, line, "--", color=COLOURS[1], linewidth=1)[0], f"slope {weight}")
    if seen:
        top = max(point.wer_high if point.confirmed is not False else point.wer for _, point in seen)
        axes.set_ylim(min(point.wer_low or point.wer for _, point in seen) / 10, min(1.5, top * 100))
    label_rates(axes)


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
