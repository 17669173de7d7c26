"""The table of standard decoders on standard codes, and the figure of their error floors."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qpcw_theory.reporting.figures.rates import style
from qpcw_theory.reporting.pages.document import Bullets, Document, Picture, Section
from qpcw_theory.reporting.tables.table import Table, cell, table
from qpcw_theory.studies.standard_table import CIRCUIT_NOISE, CIRCUITS, Cell, Row, StandardTable


def _range(low: int, high: int | None) -> str:
    return f"{low} or more" if high is None else str(low) if low == high else f"{low} to {high}"


def _brief(found: Cell | None) -> str:
    if found is None:
        return "-"
    weight = _range(*found.min_failing_weight_bounds)
    if found.by_cause is None:
        return weight
    mark = "≈" if found.count_kind == "estimate" else ""
    return f"{weight}: {mark}{cell(found.failures)} ({cell(found.by_cause['decoder'])})"


def _decoders(data: StandardTable) -> dict[str, str]:
    return {found.decoder: found.spec for row in data.rows for found in row.cells}


def overview(data: StandardTable) -> Table:
    names, rows = list(_decoders(data)), []
    has_best = any(row.unavoidable for row in data.rows)
    for row in data.rows:
        cells = {found.decoder: found for found in row.cells}
        best = [row.unavoidable and f"{row.unavoidable.weight}: {cell(row.unavoidable.failures)}"] * has_best
        rows.append(
            [row.code, _range(row.distance.low, row.distance.high), *(_brief(cells.get(name)) for name in names), *best]
        )
    return table(
        "Least failing weight: failures of that weight (those that are the decoder's own fault)",
        ["code", "d", *names, *["unavoidable"] * has_best],
        rows,
        [
            "Each number is exact or certified, but for a count marked ≈, which is an estimate. A weight without a "
            "count was out of the enumeration's reach, and a range is of proved bounds. A dash is a decoder that needs "
            "a graph.",
            "Unavoidable: the fewest failures there of any decoder that corrects all lighter errors." * has_best,
        ],
    )


def _details(row: Row) -> Table:
    return table(
        f"{row.code}: {row.errors.upper()} errors on {row.n} qubits" if row.errors else f"{row.code}: {row.n} faults",
        ["decoder", "least failing weight", "failures", "by cause", "kind", "witness"],
        (
            [
                found.decoder,
                _range(*found.min_failing_weight_bounds),
                "not counted" if found.failures is None else found.failures,
                ", ".join(f"{cell(size)} {cause}" for cause, size in (found.by_cause or {}).items() if size) or None,
                found.count_kind or found.weight_kind,
                found.witness,
            ]
            for found in row.cells
        ),
    )


def floor_figure(data: StandardTable) -> Figure:
    names = list(_decoders(data))
    # Equal curves are common, so each marker is hollow and smaller than the one before.
    looks = {
        name: {**style(index), "markersize": 10 - index, "markerfacecolor": "none", "linewidth": 1}
        for index, name in enumerate(names)
    }
    figure = Figure(figsize=(8.4, 8.4), layout="constrained")
    grid = figure.subplots(-(-len(data.rows) // 3), 3, sharex=True, sharey=True, squeeze=False)
    for axes, row in zip(grid.flat, data.rows, strict=False):
        axes.set(xscale="log", yscale="log", title=row.code)
        axes.grid(color="#dddddd", linewidth=0.6)
        for found in row.cells:
            if found.floor:
                axes.plot(*zip(*found.floor, strict=True), **looks[found.decoder])
        if absent := [found.decoder for found in row.cells if not found.floor]:
            axes.text(0.97, 0.03, "not counted:\n" + ", ".join(absent), transform=axes.transAxes, ha="right", size=8)
    figure.supxlabel("depolarizing probability, or a circuit's noise, p")
    figure.supylabel("failure rate (lower bound)")
    handles = [Line2D([], [], **look) for look in looks.values()]
    figure.legend(handles, names, loc="outside upper center", ncols=len(names), frameon=False)
    return figure


def standard_document(data: StandardTable, version: str) -> Document:
    libraries = " and ".join(f"{name} {number}" for name, number in data.libraries.items())
    method = [
        "Each decoder has its default options and seed 0, and on a code the priors of p = 0.01. bp-osd is the field's "
        f"reference setting, {_decoders(data).get('bp-osd')}.",
        "spa is certified: its counts are those of exact arithmetic. On the colour code only its witness is. The "
        "others are counted as they run, in doubles.",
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
    first = data.rows[0]
    return Document(
        "Where the standard decoders first fail",
        f"Computed by qpcw {version}, with {libraries}.",
        [
            Section("The table", [overview(data), Bullets(method)], ["qpcw table --out reports/table"]),
            Section("Error floors", [Picture("error-floors", caption, floor_figure(data))], []),
            Section(
                "Causes and witnesses",
                list(map(_details, data.rows)),
                [f'qpcw explain {first.code} --decoder {first.cells[0].spec} --error "{first.cells[0].witness}"'],
            ),
        ],
    )
