"""The table of a tuned decoder."""

import shlex
from collections import Counter

from qpcw_theory.codes.scope import scope_notes, scope_of
from qpcw_theory.reporting.tables.optimum import ratio_of_pair
from qpcw_theory.reporting.tables.rates import interval
from qpcw_theory.reporting.tables.table import Table, table
from qpcw_theory.tuning.goal import Measured, Tuning


def _cells(found: Measured, goal: str) -> tuple[object, ...]:
    if goal == "rate":
        return found.wer, interval(found.wer_low or 0, found.wer_high or 0), found.shots
    return found.corrects_up_to, found.min_failing_weight, found.failures


def tuning_table(result: Tuning) -> Table:
    own = (
        ("WER", "95% interval", "fresh shots")
        if result.goal == "rate"
        else ("corrects up to", "first fails at", "failures there")
    )
    rows = [
        (
            name,
            found.setting.decoder,
            *_cells(found, result.goal),
            scope_of(found).label(found.kind),
            found.mean_iterations,
        )
        for name, found in (("start", result.start), ("best", result.best))
    ]
    outcomes = ", ".join(f"{count} {name}" for name, count in Counter(trial.outcome for trial in result.trials).items())
    crashed = next((trial for trial in result.trials if trial.error), None)
    notes = [
        f"Trials: {outcomes or 'none was needed, or time allowed none'}. The mean iterations are estimates.",
        f"The first to crash was {crashed.decoder}: {crashed.error}" if crashed else "",
        f"The rate of the best over that of the start: {ratio_of_pair(result.pair) or 'unknown'}."
        if result.pair
        else "",
        *scope_notes([result.start]),
        f"It is better. Use --decoder {shlex.quote(result.best.setting.decoder)}"
        if result.improved
        else "Nothing was shown to be better than the start.",
    ]
    title = f"{result.start.setting.code}, tuned for the {result.goal}" + f" among {result.errors} errors" * (
        result.errors not in (None, "faults")
    )
    return table(title, ("", "decoder", *own, "kind", "mean iterations"), rows, notes)
