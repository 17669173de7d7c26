"""Tables of failure classes and of a hunt."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.diagnosis.failure_classes import DETAILED_CLASSES, FailureClass, Failures
from qpcw_theory.diagnosis.hunting import Hunt
from qpcw_theory.judging.setting import errors_name
from qpcw_theory.reporting.tables.counts import (
    ORDER_DEPENDENT,
    heading,
    judged_exactly,
    last_bits_note,
    location_rows,
)
from qpcw_theory.reporting.tables.table import Table, table

SHOWN_GATES, _SHOWN_KINDS = 10, 6
_COLUMNS = ("size", "orbit", "(a, b)", "outcome", "cause", "representative")
CAUSE_MEANINGS = {
    "outweighed": "a lighter error or a likelier coset has the syndrome",
    "tied": "another coset with the syndrome is as light or as likely",
    "symmetric": "flooding BP cannot correct it, at any prior and with any number of iterations",
    "decoder": "a minimum-weight decoder would correct it",
    "unknown": "the search for a rival gave up",
}


def kind_text(result: Failures | Hunt) -> str:
    return scope_of(result).label(result.kind)


def outcome_text(group: FailureClass) -> str:
    return group.outcome if group.unconverged in (0, group.size) else f"{group.unconverged} unconverged"


def _rows(classes: Sequence[FailureClass], most: int) -> list[tuple[object, ...]]:
    return [
        (
            group.size,
            group.orbit,
            str(tuple(group.trapping_set)),
            outcome_text(group),
            group.cause,
            group.representative,
        )
        for group in classes[:most]
    ]


def failures_table(result: Failures) -> Table:
    title, count = (
        f"{heading(result.setting)}, {errors_name(result.errors)} of weight {result.weight}",
        result.class_count,
    )
    columns, rows, shown = _COLUMNS, _rows(result.classes, DETAILED_CLASSES), [result.classes]
    notes = [
        f"{result.failures:,} of {result.judged:,} errors fail ({kind_text(result)}), "
        f"in {count:,} class{'es' * (count != 1)} under a group of order {result.symmetry_order}.",
        *(f"{size:,} {cause}: {CAUSE_MEANINGS[cause]}." for cause, size in result.by_cause.items() if size),
    ]
    if result.discarded:
        notes.insert(1, f"{result.discarded:,} are discarded.")
    if result.against:
        shown = [result.only_first_classes or (), result.only_second_classes or ()]
        sides = zip(("first", "second"), shown, strict=True)
        rows = [(side, *row) for side, classes in sides for row in _rows(classes, DETAILED_CLASSES // 2)]
        notes.append(
            f"Against {result.against}: only the first fails on {result.only_first:,}, only the second on "
            f"{result.only_second:,}, and both on {result.both:,} ({kind_text(result)})."
        )
        if result.setting.criterion == "exact":
            notes.append(judged_exactly([result.setting.decoder, result.against]))
    hidden = (sum(map(len, shown)) if result.against else count) - len(rows)
    places = next((classes[0].locations for classes in shown if classes), None)
    notes += [
        f"{hidden:,} more classes are in the output of qpcw failures --json." if hidden else "",
        *(f"In the first row, {fault} is at {place}" for fault, place in location_rows(places)),
        f"{result.undecided:,} errors are undecided." if result.undecided else "",
        "Some verdicts may depend on rounding; --certify settles them." if result.rounding_sensitive else "",
        last_bits_note(result.setting, {result.weight: result.rests_on_last_bits}),
        ORDER_DEPENDENT if result.order_dependent else "",
        *scope_of(result).notes,
    ]
    return table(title, ("fails alone", *columns) if result.against else columns, rows, notes)


def gates_table(result: Failures) -> Table:
    gates = result.gates or ()
    rows = [
        (rank, f"{gate.share:.1%}", gate.tick, gate.instruction, " ".join(map(str, gate.qubits)), gate.after)
        for rank, gate in enumerate(gates[:SHOWN_GATES], 1)
    ]
    kinds: dict[str, float] = defaultdict(float)
    for gate in gates:
        name = gate.instruction.partition("(")[0]
        kinds[name if name == gate.after else f"{name} {'when' if gate.after == 'idle' else 'after'} {gate.after}"] += (
            gate.share
        )
    ranked = sorted(kinds.items(), key=lambda item: -item[1])[:_SHOWN_KINDS]
    notes = [
        f"{len(gates):,} channels have a share. By kind: "
        + "; ".join(f"{name} {share:.0%}" for name, share in ranked)
        + "."
    ]
    title = (
        f"The gates that matter: shares of the probability of these failures ({kind_text(result)}, to the digits shown)"
    )
    return table(title, ("rank", "share", "tick", "noise", "qubits", "after"), rows, notes)


def hunt_table(result: Hunt) -> Table:
    low, high = result.min_failing_weight_bounds
    value = f"at least {low}" if high is None else str(low) if low == high else f"[{low}, {high}]"
    rows: list[Iterable[object]] = [("least failing weight", f"{value} ({kind_text(result)})")]
    rows += [("witness", result.witness or "none found"), ("outcome", result.outcome), *location_rows(result.locations)]
    notes = [
        "Every error is corrected." if result.settled and high is None else "",
        "" if result.settled or result.interrupted else "Time ran out. A larger --time-limit may narrow the bounds.",
        ORDER_DEPENDENT if result.order_dependent else "",
        *scope_of(result).notes,
    ]
    return table(f"{heading(result.setting)}, {errors_name(result.errors)}", ("", ""), rows, notes)
