"""The table of standard decoders on standard codes, and the figure of their error floors."""

import shlex
import textwrap
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.rates.estimation import Estimate
from qpcw_theory.rates.rate import Rate
from qpcw_theory.reporting.figures.print_style import add_grid, style
from qpcw_theory.reporting.pages.document import Bullets, Document, Folded, Picture, Section
from qpcw_theory.reporting.tables.counts import range_text
from qpcw_theory.reporting.tables.rates import (
    compare_command,
    estimate_command,
    interval,
    outward,
    ratio_text,
    status_text,
)
from qpcw_theory.reporting.tables.table import Table, cell, table
from qpcw_theory.studies.standard_table import (
    CIRCUIT_NOISE,
    CIRCUITS,
    DECODERS,
    LOW_NOISE,
    TUNED_ON,
    Cell,
    Row,
    StandardTable,
)

_DECODERS_ACROSS = 6
_BOUND_SIGNS = {"lower bound": "≥ ", "upper bound": "≤ "}
_NOT_CONFIRMED = (
    ", but for two kinds of cell whose time ran out. One marked ? is an estimate that is not confirmed, and may be far "
    "too low. A range is a pair of proved bounds."
)


def _duration(seconds: float) -> str:
    return f"{seconds / 3600:.2g} h" if seconds > 3600 else f"{seconds / 60:.2g} min"


def _at_least(row: Row, found: Cell) -> int | None:
    """A decoder that corrects all lighter errors has the unavoidable failures."""
    best = row.unavoidable
    return best.failures if best and found.min_failing_weight_bounds == (best.weight, best.weight) else None


def _brief(row: Row, found: Cell | None) -> str:
    if found is None:
        return "-"
    weight = range_text(*found.min_failing_weight_bounds)
    if found.by_cause is None:
        least, price = _at_least(row, found), found.forecast and f" [{_duration(found.forecast.seconds)}]"
        return weight + (f": ≥{cell(least)}" if least else "") + (price or "")
    mark = "≈" if found.count_kind == "estimate" else ""
    return f"{weight}: {mark}{cell(found.failures)} ({cell(found.by_cause['decoder'])})"


def _decoders(data: StandardTable) -> dict[str, str]:
    specs = {found.decoder: found.spec for row in data.rows for found in row.cells}
    return {name: specs[name] for name in (*DECODERS, *specs) if name in specs}


def overview(data: StandardTable) -> Table:
    names, rows = list(_decoders(data)), []
    has_best = any(row.unavoidable for row in data.rows)
    for row in data.rows:
        cells = {found.decoder: found for found in row.cells}
        best = [row.unavoidable and f"{row.unavoidable.weight}: {cell(row.unavoidable.failures)}"] * has_best
        rows.append(
            [
                row.code,
                range_text(row.distance.low, row.distance.high),
                *(_brief(row, cells.get(name)) for name in names),
                *best,
            ]
        )
    return table(
        "Least failing weight: failures of that weight (those that are the decoder's own fault)",
        ["code", "d", *names, *["unavoidable"] * has_best],
        rows,
        [
            "Each number is exact or certified, but for a count marked ≈, which is an estimate. A range and a ≥ are "
            "proved bounds. Where the count was out of reach, [ ] estimates the time of the lowest open weight on one "
            "core. "
            "A dash is a decoder that needs a graph, or that was tuned for other problems.",
            "Unavoidable: the fewest failures there of any decoder that corrects all lighter errors." * has_best,
        ],
    )


def _in_parts(whole: Table) -> list[Table]:
    """So that a screen holds each. Both have the first two columns and the last."""
    if len(whole.columns) <= _DECODERS_ACROSS + 3:
        return [whole]

    def part(title: str, places: slice, notes: Sequence[str]) -> Table:
        columns, *rows = ([*row[:2], *row[2:-1][places], row[-1]] for row in (whole.columns, *whole.rows))
        return Table(title, columns, rows, notes)

    return [
        part(whole.title, slice(_DECODERS_ACROSS), []),
        part("The same for further decoders", slice(_DECODERS_ACROSS, None), whole.notes),
    ]


def _causes(found: Cell) -> str | None:
    if outlook := found.forecast:
        return (
            f"not counted: about {outlook.decodes:.2g} of the {cell(outlook.errors)} errors of weight {outlook.weight} "
            f"need a decode of their own, which takes some {_duration(outlook.seconds)} on one core"
        )
    return ", ".join(f"{cell(size)} {cause}" for cause, size in (found.by_cause or {}).items() if size) or None


def _details(row: Row) -> Table:
    return table(
        f"{row.code}: {row.errors.upper()} errors on {row.n} qubits" if row.errors else f"{row.code}: {row.n} faults",
        ["decoder", "least failing weight", "failures", "by cause", "kind", "witness"],
        (
            [
                found.decoder,
                range_text(*found.min_failing_weight_bounds),
                found.failures or (f"at least {cell(least)}" if (least := _at_least(row, found)) else "not counted"),
                _causes(found),
                found.count_kind or found.weight_kind,
                found.witness,
            ]
            for found in row.cells
        ),
    )


def _source(name: str) -> str:
    """As the commands take it, in the folder of the table."""
    return shlex.quote(name) + " --sector" * (name in CIRCUITS)


def _rate_text(rate: Rate) -> str:
    if rate.kind in _BOUND_SIGNS and not rate.confirmed:
        return outward(rate.wer if rate.kind == "lower bound" else rate.bound_low, rate.bound_high, digits=2)
    return _BOUND_SIGNS.get(rate.kind, "") + f"{rate.wer:.1e}" + "?" * (not rate.confirmed)


def _rate_sections(data: StandardTable) -> list[Section]:
    rates = {(row.code, found.decoder): found.rate for row in data.rows for found in row.cells if found.rate}
    if not rates:
        return []
    names = list(_decoders(data))
    brief = {key: _rate_text(rate) for key, rate in rates.items()}
    shown = table(
        f"Logical error rates per shot: of a code at p = {LOW_NOISE['p']:g}, "
        f"and of a circuit at the noise {LOW_NOISE['scale'] * CIRCUIT_NOISE:g}",
        ["code", *names],
        ([row.code, *(brief.get((row.code, name)) for name in names)] for row in data.rows),
        [
            f"Each is a confirmed estimate, whose 95% interval is within a factor of {1 + (data.precision or 0):g}"
            + ("." if all(rate.confirmed for rate in rates.values()) else _NOT_CONFIRMED),
            "The decoder is tuned to this noise, so its failures can differ from those counted above, and its rate can "
            "be under their floor. A code has depolarizing noise, and fails if either sector does.",
        ],
    )
    details = table(
        "Every rate, with its interval and its command",
        ["code", "decoder", "WER", "95% interval", "kind", "lightest failure met", "command"],
        (
            [
                *key,
                rate.wer,
                interval(rate.wer_low, rate.wer_high),
                status_text(rate),
                rate.lightest_failure,
                estimate_command(_source(key[0]), Estimate((rate,), data.precision)),
            ]
            for key, rate in rates.items()
        ),
        [
            "The circuits lie beside this page.",
            *(f"{name} on {code} is not confirmed: {rate.why}." for (code, name), rate in rates.items() if rate.why),
        ],
    )
    return [Section("Rates at low noise", [shown, Folded(details)], [])]


def _bracket_sections(data: StandardTable) -> list[Section]:
    found = {row.code: row.comparison for row in data.rows if row.comparison}
    specs = {row.setting.decoder for comparison in found.values() for row in comparison.rows}
    names, rows = {spec: name for name, spec in _decoders(data).items() if spec in specs}, []
    for code, comparison in found.items():
        best, ratios = comparison.optima[0], {row.setting.decoder: ratio_text(row) for row in comparison.rows}
        noise = best.setting.p or CIRCUIT_NOISE * (best.setting.scale or 1)
        ends = interval(best.optimum_low, best.optimum_high)
        rows.append([code, noise, ends, "ml" if best.method == "ml" else "bracket", *map(ratios.get, names)])
    shown = table(
        "The rate of the best possible decoder, and each decoder's rate over that",
        ["code", "noise", "the optimum", "from", *names.values()],
        rows,
        [
            "All are 95% intervals, at a noise where plain shots see failures. On a code the best decoder sees both "
            "sectors, as osd-search and pruned-ml do and the others do not. On a circuit it is the best of the sector."
        ],
    )
    commands = [compare_command(_source(code), comparison) for code, comparison in found.items()]
    return [Section("How far from the optimum", [shown], commands)] * bool(found)


def _optimum_sections(data: StandardTable) -> list[Section]:
    if not data.optimum:
        return []
    names, first = {spec: name for name, spec in _decoders(data).items()}, data.optimum.rows[0]
    shown = table(
        f"{first.setting.code} at its own noise, {CIRCUIT_NOISE:g}",
        ["decoder", "WER", "ratio to ml"],
        (
            [
                names.get(row.setting.decoder, row.setting.decoder),
                f"{row.wer:.3g} ({interval(row.wer_low, row.wer_high)})",
                ratio_text(row),
            ]
            for row in data.optimum.rows
        ),
        [f"Estimates with 95% intervals, from the same {cell(first.shots)} shots of the sector."],
    )
    command = compare_command(_source(first.setting.code.split()[0]), data.optimum)
    return [Section(f"The distance from {scope_of(first).optimum}", [shown], [command])]


def floor_figure(data: StandardTable) -> Figure:
    names = list(_decoders(data))
    # Equal curves are common, so each marker is hollow and smaller than the one before.
    looks = {
        name: {**style(index), "markersize": 11 - 0.8 * index, "markerfacecolor": "none", "linewidth": 1}
        for index, name in enumerate(names)
    }
    figure = Figure(figsize=(8.4, 8.4), layout="constrained")
    grid = figure.subplots(-(-len(data.rows) // 3), 3, sharex=True, sharey=True, squeeze=False)
    for axes, row in zip(grid.flat, data.rows, strict=False):
        axes.set(xscale="log", yscale="log", title=row.code)
        add_grid(axes)
        for found in row.cells:
            if found.floor:
                axes.plot(*zip(*found.floor, strict=True), **looks[found.decoder])
        if absent := [found.decoder for found in row.cells if not found.floor]:
            axes.text(
                0.97,
                0.03,
                textwrap.fill("not counted: " + ", ".join(absent), 28),
                transform=axes.transAxes,
                ha="right",
                size=8,
            )
    figure.supxlabel("physical error rate p")
    figure.supylabel("logical error rate per shot (lower bound)")
    handles = [Line2D([], [], **look) for look in looks.values()]
    figure.legend(handles, names, loc="outside upper center", ncols=min(6, len(names)), frameon=False)
    return figure


def standard_document(data: StandardTable, version: str) -> Document:
    libraries = " and ".join(f"{name} {number}" for name, number in data.libraries.items())
    method = [
        "Each decoder has its default options and seed 0, and on a code the priors of p = 0.01. bp-osd is the field's "
        f"reference setting, {_decoders(data).get('bp-osd')}.",
        *(f"relay-int is Relay in integers, {spec}." for spec in [_decoders(data).get("relay-int")] if spec),
        *(
            f"{name} is {_decoders(data)[name]}, which qpcw tune found on {problem}."
            for name, problem in TUNED_ON.items()
            if name in _decoders(data)
        ),
        *["osd-search and pruned-ml see both sectors of a code at once."] * ("pruned-ml" in _decoders(data)),
        "spa is certified: its counts are those of exact arithmetic. On the colour code only its witness is. The "
        "others are counted as they run, rounding and all.",
        "A failure is the decoder's own fault if no lighter or equally light error of another coset has its syndrome "
        "(in a circuit, no likelier or equally likely one), and no certificate shows that flooding BP must fail.",
        *(
            f"{name} is Stim's {task} at distance {distance}, with {rounds} rounds and all four kinds of noise at "
            f"{CIRCUIT_NOISE}."
            for name, (task, distance, rounds) in CIRCUITS.items()
        ),
        "The circuits are read with --sector. The colour code's rounds cycle through three bases, so its model does "
        "not split, and all of it is used.",
        f"Each cell was enumerated for up to {data.time_limit:g} s. If that gave no count, a hunt found the witness.",
    ]
    caption = (
        "The error floors: the probability of the counted failures alone, which is a lower bound on the failure rate "
        "of one sector, and its leading term as p tends to 0. Heavier failures are left out, so the lowest curve "
        "need not be the best decoder at a given p. Each decoder keeps the priors that it was counted with."
    )
    first, rates = data.rows[0], _rate_sections(data)
    return Document(
        "Where the standard decoders first fail" + ", and how often" * bool(rates),
        f"Computed by qpcw {version}, with {libraries}.",
        [
            Section("The table", [*_in_parts(overview(data)), Bullets(method)], ["qpcw table --out reports/table"]),
            *rates,
            *_bracket_sections(data),
            *_optimum_sections(data),
            Section("Error floors", [Picture("error-floors", caption, floor_figure(data))], []),
            Section(
                "Causes and witnesses",
                list(map(_details, data.rows)),
                [f'qpcw explain {first.code} --decoder {first.cells[0].spec} --error "{first.cells[0].witness}"'],
            ),
        ],
    )
