"""Tables of word error rates."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from qpcw_theory.codes.scope import scope_notes, scope_of
from qpcw_theory.rates.comparison import ComparedRow, Comparison
from qpcw_theory.rates.estimation import Estimate
from qpcw_theory.rates.rate import Rate
from qpcw_theory.rates.simulation import Simulation
from qpcw_theory.reporting.tables.counts import (
    ORDER_DEPENDENT,
    heading,
    judged_exactly,
    postselection_text,
)
from qpcw_theory.reporting.tables.table import Table, table
from qpcw_theory.studies.rate_curves import CurveBudget, RatePoint

_FEW_POINTS = 4
"""With more, the iterations are left to the JSON and the plot."""


def interval(low: float, high: float) -> str:
    return f"{low:.3g} to {high:.3g}"


def outward(low: float, high: float, *, digits: int = 5) -> str:
    """Bounds stay bounds when they are printed."""
    ends = (
        Context(digits, rounding).create_decimal_from_float(value)
        for value, rounding in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    )
    return " to ".join(f"{float(end):.{digits}g}" for end in ends)


def _noise_name(points: Sequence[Any]) -> str:
    return str(max(point.setting.axis for point in points))


def _noise(point: Any) -> str | None:
    return point.setting.noise and f"{point.setting.noise:g}"


def _criteria(points: Sequence[Any]) -> str:
    return judged_exactly(point.setting.decoder for point in points if point.setting.criterion == "exact")


def _per_round_text(point: Any, key: str) -> str:
    value, low, high = (getattr(point, key + end) for end in ("", "_low", "_high"))
    if value is None:
        return "saturated" if point.setting.rounds and point.wer else "-"
    spread = f"at least {low:.3g}" if high is None else interval(low, high)
    return f"{value:.3g}" if point.kind == "exact" else f"{value:.3g} ({spread})"


def _with_rounds(shown: Table, points: Sequence[Any]) -> Table:
    keys = {"wer_per_round": "per round"} if any(point.setting.rounds for point in points) else {}
    if any((point.setting.observables or 0) > 1 for point in points):
        keys["wer_per_qubit_round"] = "per logical qubit and round"
    rows = [
        [*row, *(_per_round_text(point, key) for key in keys)] for row, point in zip(shown.rows, points, strict=True)
    ]
    return Table(shown.title, [*shown.columns, *keys.values()], rows, shown.notes)


def with_last_columns(shown: Table, points: Sequence[Any], cells: Iterable[str], note: str) -> Table:
    """With last columns for the rates per round, if those are known, and for discards, if there can be any."""
    shown = _with_rounds(shown, points)
    if not any(scope_of(point).kept for point in points):
        return shown
    rows = [[*row, cell] for row, cell in zip(shown.rows, cells, strict=True)]
    notes = [f"Rates are among the kept shots. {note}".strip(), *shown.notes]
    return Table(shown.title, [*shown.columns, "discard rate"], rows, notes)


def simulation_table(result: Simulation) -> Table:
    columns = (
        "code",
        "decoder",
        _noise_name(result.points),
        "shots",
        "failures",
        "WER",
        "95% interval",
        "min weight",
        "mean",
        "sd",
    )
    rows = [
        (
            point.setting.code,
            point.setting.decoder,
            _noise(point),
            point.shots,
            point.failures,
            point.wer,
            interval(point.wer_low, point.wer_high),
            point.min_failure_weight,
            point.mean_failure_weight,
            point.std_failure_weight,
        )
        for point in result.points
    ]
    notes = [
        "Rates and the weights of failing errors are estimates, from the shots shown.",
        *_effort_notes(result.points),
        _criteria(result.points),
        "At scale 1, Stim samples a circuit with disjoint noise, and does not tell the weights of its errors."
        if any(point.sampled == "circuit" for point in result.points)
        else "",
        ORDER_DEPENDENT if any(point.order_dependent for point in result.points) else "",
    ]
    setting = result.points[0].setting
    title = f"Logical error rates, seed {setting.seed}{postselection_text(setting)}"
    shown = table(title, columns, rows, [*notes, *scope_notes(result.points)])
    cells = (f"{point.discard_rate:.4g}" for point in result.points)
    return with_last_columns(shown, result.points, cells, "The discard rate is an estimate too.")


def _effort_notes(points: Sequence[Any]) -> list[str]:
    return [
        f"{point.setting.decoder}{f' at {_noise(point)}' * bool(point.setting.noise)}: "
        f"{own.mean:.3g} iterations on average; median {own.median}, 99th percentile {own.p99}, most {own.max}."
        for point in points
        if (own := point.iterations) and len(points) <= _FEW_POINTS
    ]


def ratio_text(row: ComparedRow) -> str | None:
    if row.ratio_to_ml is None and row.ratio_low:
        return interval(row.ratio_low, row.ratio_high) if row.ratio_high else f"at least {row.ratio_low:.3g}"
    if row.ratio_low is None or row.ratio_high is None or row.ratio_low == row.ratio_high:
        return None if row.ratio_to_ml is None else f"{row.ratio_to_ml:.4g}"
    return f"{row.ratio_to_ml:.3g} ({interval(row.ratio_low, row.ratio_high)})"


def comparison_table(result: Comparison) -> Table:
    columns = (
        "decoder",
        _noise_name(result.rows),
        "WER",
        "kind",
        "ratio to the optimum" if result.optima else "ratio to ml",
        "min failing weight",
        "failures there",
        "unavoidable",
    )
    rows = [
        (
            row.setting.decoder,
            _noise(row),
            f"{row.wer:.10g}" if row.exact else f"{row.wer:.3g} ({interval(row.wer_low, row.wer_high)})",
            status_text(row),
            ratio_text(row),
            row.min_failing_weight,
            row.lightest_failures,
            row.unavoidable,
        )
        for row in result.rows
    ]
    scope = scope_of(result.rows[0])
    notes = [
        "" if all(row.exact for row in result.rows) else "Intervals are of 95%.",
        "Rates are sampled on the same errors." if all(row.shots for row in result.rows) else "",
        "Where ml knows it, a shot counts for its chance of failing given its syndrome, and not as 0 or 1."
        * any(row.shots and row.ratio_to_ml and row.failures is None for row in result.rows),
        *(
            f"{row.setting.decoder} at {_noise(row) or 1} is not confirmed: {row.why}."
            for row in result.rows
            if row.why
        ),
        f"The ratio is to ml, {scope.optimum}." * any(row.ratio_to_ml for row in result.rows),
        *dict.fromkeys(f"{row.setting.decoder} has no ratio: {row.no_ratio}." for row in result.rows if row.no_ratio),
        f"The failing weight and its counts are {scope.label('exact')}. "
        "Unavoidable: the fewest failures there of any decoder "
        f"{f'of {scope.problem} ' * scope.sector}that corrects all lighter errors.",
        *_effort_notes(result.rows),
        _criteria(result.rows),
        ORDER_DEPENDENT if any(row.order_dependent for row in result.rows) else "",
    ]
    setting = result.rows[0].setting
    shown = table(setting.code + postselection_text(setting), columns, rows, [*notes, *scope_notes(result.rows)])
    cells = (f"{row.discard_rate:.{10 if row.exact else 4}g}" for row in result.rows)
    return with_last_columns(shown, result.rows, cells, "The discard rate is of the same kind.")


def status_text(point: Rate | ComparedRow) -> str:
    is_judged = point.kind != "exact" and (point.confirmed or (point.confirmed is False and point.kind == "estimate"))
    return scope_of(point).label(("confirmed " if point.confirmed else "unconfirmed ") * bool(is_judged) + point.kind)


def _point_notes(point: Rate, several: bool) -> Iterator[str]:
    at = f"At {point.setting.axis} = {_noise(point)}: " if several else ""
    if len(point.routes) > 1:
        routes = (
            f"{route.name} {route.wer:.2g} ({interval(route.wer_low, route.wer_high)})"
            for route in point.routes
            if route.wer
        )
        yield f"{at}Routes: {'; '.join(routes)}."
    if point.why:
        yield f"{at}Not confirmed: {point.why}." + " The upper end is that of direct sampling." * (
            point.kind != "upper bound"
        )
    if point.confirmed and (point.unseen_failure or 0) > point.wer_high - point.wer:
        yield (
            f"{at}Only counting rules out a lone failure. "
            f"One of weight {point.exact_weight + 1} that was not met would add up to {point.unseen_failure:.2g}."
        )


def discard_text(point: Rate) -> str:
    (low, high), (least, most) = point.discard_bounds, point.discard_interval
    if point.discard_kind == "exact":
        return f"{point.discard_rate:.10g} ({scope_of(point).label('exact')})"
    if "bound" in point.discard_kind or high - low < 0.001 * min(low, 1 - high):
        return f"{outward(low, high)} ({scope_of(point).label('bounds')})"
    return f"{point.discard_rate:.5g} (95%: {outward(least, most)})"


def estimate_table(result: Estimate) -> Table:
    points, has_precision = result.points, result.precision is not None
    columns = (
        _noise_name(points),
        "WER",
        "kind",
        "95% interval",
        scope_of(points[0]).label("rigorous bounds"),
        "counted to weight",
        "decodes" if has_precision else "shots",
    )
    rows = [
        (
            _noise(point),
            f"{point.wer:.5g}" if point.wer_high < 1.01 * point.wer_low or not has_precision else f"{point.wer:.3g}",
            status_text(point),
            interval(point.wer_low, point.wer_high),
            None if point.order_dependent else outward(point.bound_low, point.bound_high),
            len(point.counts),
            point.decodes if has_precision else sum(stratum.shots for stratum in point.strata),
        )
        for point in points
    ]
    lightest = min(
        (point for point in points if point.witness), key=lambda point: point.lightest_failure or 0, default=None
    )
    is_wide = not has_precision and any(point.wer_high > 10 * point.wer_low for point in points)
    is_tuned = points[0].setting.decoder != "none"
    notes = [
        "The decoder is tuned to each point, and counted anew." * (is_tuned and (len(points) > 1 or not has_precision)),
        *(note for point in points for note in _point_notes(point, len(points) > 1)),
        f"The lightest failure met has weight {lightest.lightest_failure}: {lightest.witness}"
        if lightest and has_precision
        else "",
        "An interval is wider than a factor of 10. --precision 0.25 goes on until it is narrow." * is_wide,
        ORDER_DEPENDENT * points[0].order_dependent,
    ]
    title = heading(replace(points[0].setting, p=None, scale=None))
    cells = map(discard_text, points)
    return with_last_columns(table(title, columns, rows, [*notes, *scope_notes(points)]), points, cells, "")


def curve_commands(code: str, curve: Sequence[RatePoint], budget: CurveBudget) -> list[str]:
    """The commands that give a curve again. `code` is quoted for the shell already."""
    setting, commands = curve[0].sampled.setting, []
    effort = f"--precision {budget.precision:g}" if budget.precision else f"--max-shots {budget.estimate_shots}"
    for verb, points, limits in (
        ("simulate", curve, f"--max-shots {budget.max_shots} --max-failures {budget.max_failures}"),
        ("estimate", [point for point in curve if point.estimated], effort),
    ):
        if points:
            rates = "".join(f" --p {point.sampled.setting.p}" for point in points if setting.p)
            commands.append(
                f"qpcw {verb} {code} --decoder {shlex.quote(setting.decoder)}{rates} {limits} --seed {setting.seed}"
            )
    return commands


def compare_command(code: str, result: Comparison) -> str:
    """`code` is quoted for the shell already."""
    first, settings = result.rows[0], [row.setting for row in result.rows]
    flags = [f"--decoder {shlex.quote(setting.decoder)}" for setting in settings]
    flags += [f"--{setting.axis} {setting.noise:g}" for setting in settings if setting.noise]
    flags += ["--optimum"] * bool(result.optima)
    flags += [f"--criterion {first.setting.criterion}"] * (result.criterion is not None)
    flags += (
        [f"--precision {result.precision:g}"]
        if result.precision
        else [f"--max-shots {first.shots}"] * bool(first.shots)
    )
    return f"qpcw compare {code} {' '.join(dict.fromkeys(flags))} --seed {first.setting.seed}"


def estimate_command(code: str, result: Estimate) -> str:
    """For an estimate with a precision. `code` is quoted for the shell already."""
    setting = result.points[0].setting
    levels = "".join(f" --{setting.axis} {point.setting.noise:g}" for point in result.points)
    limits = f"--precision {result.precision:g} --seed {setting.seed}"
    return f"qpcw estimate {code} --decoder {shlex.quote(setting.decoder)}{levels} {limits}"
