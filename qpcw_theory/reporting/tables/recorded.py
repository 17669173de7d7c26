"""Tables of recorded shots, and of the rate against the discards."""

from collections.abc import Sequence
from typing import Any

from qpcw_theory.codes.scope import scope_notes
from qpcw_theory.recorded.decoding import Decoded
from qpcw_theory.reporting.tables.counts import ORDER_DEPENDENT, postselection_text
from qpcw_theory.reporting.tables.rates import interval, with_last_columns
from qpcw_theory.reporting.tables.table import Table, table

_NAMED, _SHARES = 8, (0, 0.01, 0.03, 0.1, 0.3, 0.5)


def odd_detectors_text(result: Decoded) -> str:
    odd = sorted(result.odd_detectors, key=lambda each: -abs(each.observed - each.expected))
    named = ", ".join(
        f"D{each.detector} in {each.observed:.2%} of the shots, not {each.expected:.2%}" for each in odd[:_NAMED]
    )
    more = f", and {len(odd) - _NAMED:,} more" * (len(odd) > _NAMED)
    return f"Some detectors do not fire as the model says: {named}{more}. Is it the model of these shots?" * bool(odd)


def decoded_table(result: Decoded) -> Table:
    first = result.rows[0]
    rows = [
        (
            row.setting.decoder,
            row.shots,
            row.unconverged,
            row.failures,
            row.wer,
            row.wer_high and interval(row.wer_low or 0, row.wer_high),
        )
        for row in result.rows
    ]
    notes = [
        "Without --obs there is no rate." if first.failures is None else "Rates are estimates, from the shots shown.",
        odd_detectors_text(result),
        ORDER_DEPENDENT * any(row.order_dependent for row in result.rows),
        *scope_notes(result.rows),
    ]
    columns = "decoder", "shots", "unconverged", "failures", "WER", "95% interval"
    shown = table(
        f"Recorded shots, decoded by {first.setting.code}{postselection_text(first.setting)}", columns, rows, notes
    )
    return with_last_columns(shown, result.rows, (f"{row.discard_rate:.4g}" for row in result.rows), "")


def gap_curve_table(points: Sequence[Any]) -> Table:
    """For each of some shares of the kept shots, the last step that discards no more."""
    rows = []
    for point in (point for point in points if point.gap_curve):
        curve, level = point.gap_curve, f" at {point.setting.noise:g}" if point.setting.noise else ""
        steps = (
            max((s for s in curve if s.kept >= (1 - share) * curve[0].kept), key=lambda s: s.min_gap)
            for share in _SHARES
        )
        rows += [
            (
                point.setting.decoder + level,
                step.min_gap,
                f"{step.discard_rate:.4g}",
                step.failures,
                step.wer,
                interval(step.wer_low, step.wer_high),
            )
            for step in dict.fromkeys(steps)
        ]
    columns = "decoder", "least gap", "discard rate", "failures", "WER", "95% interval"
    return table(
        "Discarding by the gap (estimates)", columns, rows, ["--json has the whole curve, and --plot draws it."]
    )
