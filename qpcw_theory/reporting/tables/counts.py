"""Tables of exact results: parameters, failure counts and one explained error."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from qpcw_theory.circuits.explainer import Location
from qpcw_theory.codes.scope import scope_notes, scope_of
from qpcw_theory.distance.info import CodeInfo
from qpcw_theory.distance.parameters import Distance
from qpcw_theory.judging.labels import NO_DECODER
from qpcw_theory.judging.setting import Setting, errors_name
from qpcw_theory.reporting.tables.table import Table, table

if TYPE_CHECKING:  # They import the decoders, which `info` does not need.
    from qpcw_theory.diagnosis.explanation import Explanation, PartExplanation
    from qpcw_theory.enumeration.failures import Enumeration

ORDER_DEPENDENT = (
    "The decoder answered one syndrome in two ways, so this run may not repeat, and was not kept for --resume."
)
_SHOWN_BELIEFS, _SHOWN_PATHS = 12, 6


def range_text(low: float, high: float | None) -> str:
    return f"{low} or more" if high is None or high == math.inf else str(low) if low == high else f"{low} to {high}"


def distance_text(distance: Distance | None) -> str:
    return "undefined" if distance is None else str(distance.value or f"{distance.low} to {distance.high}")


def heading(setting: Setting) -> str:
    unsaid = {key: value for key, value in setting.decoder_options.items() if f"{key}=" not in setting.decoder}
    options = ", ".join(f"{key}={value}" for key, value in unsaid.items() if value is not None)
    decoder = f"{setting.decoder} ({options})".removesuffix(" ()")
    return (
        f"{setting.code}, {decoder}"
        + ("" if setting.p is None else f", p = {setting.p:g}")
        + ("" if setting.scale is None else f", scale {setting.scale:g}")
        + postselection_text(setting)
        + (", exact criterion" if setting.criterion == "exact" else "")
    )


def postselection_text(setting: Setting) -> str:
    counts = {"detector": setting.postselected, "observable": setting.postselected_observables}
    parts = [f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items() if count]
    return f", {' and '.join(parts)} post-selected" if parts else ""


def judged_exactly(decoders: Iterable[str]) -> str:
    """The note on the decoders that the criterion "exact" judges, if there are any."""
    names = " and ".join(dict.fromkeys(decoders))
    return names and f"The exact criterion judges {names}: any residual fails, even a stabilizer."


def info_table(info: CodeInfo) -> Table:
    is_model, scope = info.css is None, scope_of(info)
    exact = scope.label("exact")
    sizes = (
        {"faults": info.n, "detectors": info.detectors, "observables": info.k}
        if is_model
        else {"n": info.n, "k": info.k, "dim B": info.dim_B, "dim N": info.dim_N}
    )
    rows: list[Iterable[object]] = [(name, value, exact, "") for name, value in sizes.items()]
    sectors = {f"d_{name}": distance for name, distance in info.by_type.items() if info.css}
    for name, distance in {"d": info.d, **sectors, "d_N": info.d_N}.items():
        kind = "" if distance is None else scope.label(NO_DECODER.label((distance.low, distance.high)))
        rows.append((name, distance_text(distance), kind, distance.witness if distance else ""))
    rows += [
        (name, distance.radius, exact, "")
        for name, distance in (("t", info.d), ("t_N", info.d_N))
        if distance and distance.value
    ]
    for name, distance in info.by_type.items() if info.counted else ():
        rows.append((f"lightest logicals ({name})", distance.count, exact if distance.count else "not reached", ""))
    for name, least in (info.unavoidable or {}).items():
        rows.append((f"unavoidable at weight {least.weight} ({name})", least.failures, exact, ""))
    d = f",{distance_text(info.d)}" if info.d else ""
    summary = (
        "detector error model"
        if is_model
        else f"[[{info.n},{info.k}{d}]]{' CSS' if info.css else ''}{' cycle' if info.cycle_code else ''} code"
    )
    arguments = [
        scope.label(f"d is {side} {bound}") + f", by {argument}."
        for side, bound, argument in (
            (("at least", info.d.low, info.d.low_by), ("at most", info.d.high, info.d.high_by)) if info.d else ()
        )
        if argument
    ]
    note = "" if info.settled else "Time ran out. A larger --time-limit narrows the bounds."
    kept = "The distance is among the kept shots: an error that flips a post-selected observable is discarded."
    return table(
        f"{info.code}: {summary}",
        ("quantity", "value", "kind", "witness"),
        rows,
        [*arguments, note, kept * bool(info.postselected_observables), *scope.notes],
    )


def enumeration_table(result: Enumeration) -> Table:
    sensitive, scope = any(count.rounding_sensitive for count in result.weights), scope_of(result)
    extra = {"undecided": "undecided"} if result.certify else {"sensitive": "rounding_sensitive"} if sensitive else {}
    if result.setting.postselected or any(count.discarded for count in result.weights):
        extra["discarded"] = "discarded"
    columns = ("weight", "errors", "failures", "unconverged", "logical", *extra, "kind", "witness")
    rows = [
        (
            count.weight,
            count.errors,
            count.failures,
            count.unconverged,
            count.logical,
            *(getattr(count, name) for name in extra.values()),
            scope.label(count.kind),
            next(iter(count.witnesses), ""),
        )
        for count in result.weights
    ]
    lightest, kind = result.min_failing_weight, result.failing_weight_kind
    if lightest is None:
        proof = scope.label(kind) if kind in ("exact", "certified") else "not proved"
        summary = f"No failure from weight {result.weights[0].weight} to {result.weights[-1].weight} ({proof})."
    else:
        summary = f"Minimum failing weight: {lightest} ({scope.label(kind)})."
    notes = [
        summary + (f" Symmetry group of order {result.symmetry_order}." if result.symmetry_order > 1 else ""),
        "Sensitive verdicts may depend on rounding; --certify settles them." if sensitive else "",
        *_against_doubles(result),
        last_bits_note(result.setting, {count.weight: count.rests_on_last_bits for count in result.weights}),
        "The decoder fails when no error occurs at all." if result.fails_without_error else "",
        "Its verdict on the empty error is undecided." if result.without_error.undecided else "",
        ORDER_DEPENDENT if result.order_dependent else "",
        *scope.notes,
    ]
    return table(f"{heading(result.setting)}, {errors_name(result.errors)}", columns, rows, notes)


def last_bits_note(setting: Setting, by_weight: Mapping[int, bool | None]) -> str:
    """For the counts that are not proved to be the same for priors that are rounded another way."""
    shown = [str(weight) for weight, rests in by_weight.items() if rests]
    if not (shown or None in by_weight.values()) or not (setting.prior or setting.merge):
        return ""
    subject = f"At weight {', '.join(shown)} the count rests" if shown else "A count may rest"
    if setting.prior:
        return f"{subject} on the last bit of the prior. It is for the double {setting.prior!r}, the nearest to 2p/3."
    return f"{subject} on the last bits of the priors. Equal errors are merged in rationals, and other tools may round."


def _against_doubles(result: Enumeration) -> list[str]:
    pairs = [(count, count.in_doubles) for count in result.weights if count.in_doubles]
    differing = [
        f"At weight {count.weight}, ldpc's doubles give {plain['failures']:,} failures: {plain['unconverged']:,} "
        f"unconverged and {plain['logical']:,} logical ({scope_of(result).label('exact')})."
        for count, plain in pairs
        if (count.unconverged, count.logical) != (plain["unconverged"], plain["logical"])
    ]
    return (
        ["These are the counts of min-sum in real numbers.", *(differing or ["Doubles give the same."])]
        if pairs
        else []
    )


def _shortened(items: list[str], most: int) -> list[str]:
    return items if len(items) <= most else [*items[:most], f"and {len(items) - most} more (see --json)"]


def _part_rows(result: Explanation, part: PartExplanation) -> Iterable[tuple[str, str]]:
    prefix = f"{part.sector.upper()}: " if part.sector else ""
    yield prefix + "syndrome", "checks " + " ".join(map(str, part.syndrome)) if part.syndrome else "zero"
    for step, phase in enumerate(part.phases or [part.pseudocodeword] if part.pseudocodeword else ()):
        largest = sorted(enumerate(phase), key=lambda item: -round(item[1], 9))
        beliefs = [
            f"{result.name_of(part, column)}: {belief:.3g}"
            for column, belief in largest
            if belief >= largest[0][1] / 20
        ]
        name = f"beliefs at iteration {(part.iterations or 0) + step}" if part.phases else "pseudocodeword"
        yield prefix + name, ", ".join(_shortened(beliefs, _SHOWN_BELIEFS))
    paths = [
        f"edges {' '.join(result.name_of(part, edge) for edge in path.edges)}; "
        f"weight {path.weight:.3g}, cost {path.cost:.3g}"
        for path in part.paths
    ]
    for number, path in enumerate(_shortened(paths, _SHOWN_PATHS)):
        yield "" if number else prefix + "paths", path


def _course_note(part: PartExplanation) -> str:
    whose = f"The beliefs in {part.sector.upper()} errors" if part.sector else "The beliefs"
    if part.phases:
        return f"{whose} oscillate with period {part.period}. They reach no fixed point, so each phase is shown."
    return f"{whose} still change, so another number of iterations gives others." * (part.settled is False)


def location_rows(locations: Sequence[Location] | None) -> list[tuple[str, str]]:
    def effect(place: Location) -> str:
        paulis = [f"{letter}{qubit}" for letter, qubit in zip(place.pauli, place.qubits, strict=True) if letter != "I"]
        return " ".join(paulis + ([] if place.measurement is None else [f"flips measurement {place.measurement}"]))

    def position(place: Location) -> str:
        steps = [str(offset) + (f" (pass {turn})" if depth else "") for depth, (offset, turn) in enumerate(place.path)]
        if not place.placed:
            return "no known place: Stim cannot tell which gate causes it"
        return f"tick {place.tick}: {place.gate}, instruction {' / '.join(steps)}: {effect(place)}"

    return [(f"F{place.fault}", position(place)) for place in locations or ()]


def explanation_table(result: Explanation) -> Table:
    scope = scope_of(result)
    outcome = f"{result.outcome} ({scope.label(result.kind)})"
    rows: list[Iterable[object]] = [("error", result.error), ("outcome", outcome)]
    rows += location_rows(result.locations)
    rows += [("correction", result.correction), ("iterations", result.iterations)]
    rows += [("gap", f"{result.gap:.4g}")] if result.gap is not None else []
    rows += [row for part in result.parts if part.error or len(result.parts) == 1 for row in _part_rows(result, part)]
    proof = result.certificate
    text = proof and f"fails for every p and iteration count ({len(set(proof.cells))} cells; see --json)"
    notes = [
        "Beliefs and path weights are double-precision estimates." if result.pseudocodeword else "",
        "The outcome may depend on rounding; --certify settles it." if result.rounding_sensitive else "",
        *(_course_note(part) for part in result.parts),
        *scope.notes,
    ]
    return table(heading(result.setting), ("", ""), [*rows, ("certificate", text or "none")], notes)


def trace_tables(result: Explanation) -> Iterable[Table]:
    for part in (part for part in result.parts if part.trace and (part.error or len(result.parts) == 1)):
        columns = part.traced_columns()
        rows = [(step, *(f"{beliefs[column]:.3g}" for column in columns)) for step, beliefs in enumerate(part.trace, 1)]
        names = (result.name_of(part, column) for column in columns)
        yield table("The highest beliefs, by iteration (estimates, in doubles)", ("iteration", *names), rows)


def parameters_table(infos: Sequence[CodeInfo]) -> Table:
    rows = [
        (
            info.code,
            info.n,
            info.k,
            distance_text(info.d),
            distance_text(info.d_N),
            ", ".join(
                f"{name}: {distance.count or 'not reached'}"
                + (
                    f" of weight {distance.value}"
                    if distance.count and info.d and distance.value != info.d.value
                    else ""
                )
                for name, distance in info.by_type.items()
            ),
            info.d and info.d.witness,
        )
        for info in infos
    ]
    columns = ("code", "n", "k", "d", "d_N", "lightest logicals", "witness of d")
    notes = scope_notes(infos)
    return table("Exact values; a range is a pair of proven bounds", columns, rows, notes)
