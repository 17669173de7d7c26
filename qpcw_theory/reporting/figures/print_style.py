"""Plots that stay legible at the width of one column, and in grey."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from qpcw_theory.reporting.figures.files import COLOURS, MARKERS, literal

WIDTH, HEIGHT = 4.2, 3.6
"""In inches. In a column of 3.4, matplotlib's 10 points become 8."""
_DASHES = ("-", "--", "-.", ":")
_TITLE_LETTERS, _LEGEND_LETTERS, _LEGEND_ROW = 52, 56, 0.2
_TICKS_APART = 0.16
"""Of the axis."""


def style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[(index + index // len(MARKERS)) % len(MARKERS)],
        "markersize": 5,
    }


def line_style(index: int) -> dict[str, Any]:
    return {**style(index), "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.2}


def add_grid(axes: Axes) -> None:
    axes.grid(color="#dddddd", linewidth=0.6)
    axes.set_axisbelow(True)


def set_title(axes: Axes, *lines: str) -> None:
    """The lines are plain text."""
    wrapped = (part for line in lines for part in textwrap.wrap(line, _TITLE_LETTERS, max_lines=3, placeholder="..."))
    axes.set_title(literal("\n".join(wrapped)), fontsize="small")


def short_names(decoders: Iterable[str]) -> dict[str, str]:
    """Each decoder by its name, with only the options that tell it from the others of that name.

    >>> list(short_names(["spa:max_iter=9", "relay:seed=1,gamma0=0.2", "relay:seed=2,gamma0=0.2"]).values())
    ['spa', 'relay (seed=1)', 'relay (seed=2)']
    """
    parts = {}
    for label in decoders:
        name, _, options = label.rpartition(":")
        parts[label] = (name, options.split(",")) if name and "=" in options else (label, [])
    names = {}
    for label, (name, own) in parts.items():
        namesakes = [theirs for other, theirs in parts.values() if other == name]
        telling = [option for option in own if not all(option in theirs for theirs in namesakes)]
        shown = telling if len(telling) <= 2 else [telling[0], "..."]
        names[label] = f"{name} ({', '.join(shown)})" if shown else name
    return names if len(set(names.values())) == len(names) else {label: label for label in names}


def over_noise(axes: Axes, levels: Iterable[float]) -> None:
    """A logarithmic axis. Up to two decades, its ticks are at the levels that were measured, if those are round."""
    values = sorted(set(levels))
    if axes.get_xscale() != "log":
        axes.set_xscale("log")
    if len(values) == 1:
        axes.set_xlim(values[0] / 2, values[0] * 2)
    if values and values[-1] <= 100 * values[0]:
        ticks, step = values[-1:], (values[-1] / values[0]) ** _TICKS_APART
        for value in values[-2::-1]:
            ticks += [value] * (value * step <= ticks[-1])
        is_round = values[-1] < 8 * values[0] or all(value == float(f"{value:.2g}") for value in ticks)
        axes.xaxis.set_major_locator(FixedLocator(ticks[::-1]) if is_round else LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.3g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    add_grid(axes)


def label_rates(axes: Axes) -> None:
    """Once all is drawn. Over less than two decades, the powers of ten are too few to read a rate off."""
    low, high = axes.get_ylim()
    if 0 < low < high < 100 * low:
        steps = (1, 2, 5) if high > 8 * low else (1, 2, 3, 4, 6, 8) if high > 4 * low else (1, 1.5, 2, 3, 4, 6, 8)
        axes.yaxis.set_major_locator(LogLocator(subs=steps) if high > 2.2 * low else MaxNLocator(5))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:.3g}" if low > 1e-4 else "{x:.1e}"))
        axes.yaxis.set_minor_formatter(NullFormatter())


def add_legend(figure: Figure, keys: Sequence[Any], names: Sequence[str]) -> None:
    """Below the plot, which keeps its size."""
    if not names:
        return
    names = [textwrap.fill(name, _LEGEND_LETTERS - 8) for name in names]
    columns = max(1, _LEGEND_LETTERS // (max(map(len, names)) + 5))
    rows = math.ceil(len(names) / columns) + sum(name.count("\n") for name in names)
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW * rows)
    figure.legend(
        keys, names, loc="outside lower center", ncols=columns, frameon=False, fontsize="small", columnspacing=1
    )


def legend_of(axes: Axes) -> dict[str, Any]:
    """The artists by name. Matplotlib's own list would leave out a name that starts with an underscore."""
    keys = [artist for artist in (*axes.containers, *axes.get_children()) if isinstance(getattr(artist, "key", 0), str)]
    return {vars(key)["key"]: key for key in keys}


def named(artist: Any, name: str) -> None:
    """For the legend. The name is plain text."""
    artist.key = literal(name)
    artist.set_label(artist.key)


def column_figure(*panels: Callable[[Axes], None]) -> Figure:
    """Further panels stand below the first, and are lower."""
    heights = [1.0, *[0.7] * (len(panels) - 1)]
    figure = Figure(figsize=(WIDTH, HEIGHT * sum(heights)), layout="constrained")
    for draw, axes in zip(
        panels, figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0], strict=True
    ):
        draw(axes)
    keys = {name: key for axes in figure.axes for name, key in legend_of(axes).items()}
    add_legend(figure, list(keys.values()), list(keys))
    return figure
