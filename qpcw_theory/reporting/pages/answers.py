"""What the owner of a code or circuit wants to know, a sentence each."""

import math
import shlex
from collections.abc import Iterator

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.distance.info import CodeInfo
from qpcw_theory.judging.labels import NO_DECODER
from qpcw_theory.rates.comparison import ComparedRow, Comparison
from qpcw_theory.rates.method import why_no_ratio
from qpcw_theory.reporting.tables.counts import distance_text, range_text
from qpcw_theory.reporting.tables.failures import CAUSE_MEANINGS, kind_text
from qpcw_theory.reporting.tables.rates import discard_text, interval, outward, status_text
from qpcw_theory.studies.own_study import CodeEvidence, DecoderEvidence

_NAMED_GATES = 3


def answers(evidence: CodeEvidence) -> list[str]:
    sentences = [_distance(evidence.info)]
    for decoder in evidence.decoders:
        name = decoder.counts.setting.decoder
        subject = "It" if name == "none" else f"The decoder {name}"
        subject += ", under the exact criterion," * (decoder.counts.setting.criterion == "exact")
        sentences += [_first_failure(evidence.info, decoder, subject), *_when_retuned(decoder)]
        sentences += [*_rate(evidence, decoder), *_from_the_best(evidence, decoder), *_where(evidence, decoder)]
        sentences += _repair(evidence, decoder)
    return [*sentences, *evidence.info.assumptions]


def _distance(info: CodeInfo) -> str:
    what = "fault distance" if info.detectors is not None else "distance"
    if info.d is None:
        return f"{info.code} has no logical error, and so no {what}."
    kind = scope_of(info).label(NO_DECODER.label((info.d.low, info.d.high)))
    kept = " among the kept shots" * bool(info.postselected_observables)
    finding = f"The {what} of {info.code}{kept} is {distance_text(info.d)} ({kind})."
    return finding + " A larger --time-limit narrows it." * (not info.d.value)


def _first_failure(info: CodeInfo, decoder: DecoderEvidence, subject: str) -> str:
    counts, hunt = decoder.counts, decoder.hunt
    if counts.order_dependent:
        return f"{subject} depends on the order of calls, so nothing is certain of the weight at which it first fails."
    low, high = counts.failing_weight_bounds(as_implemented=True)
    kind: str = counts.guarantees.label((low, high))
    if hunt:
        low, high = max(low, hunt.min_failing_weight_bounds[0]), hunt.min_failing_weight_bounds[1] or math.inf
        kind = counts.guarantees.label((low, high), low if high == math.inf else None)
    finding = f"{subject} first fails at weight {range_text(low, high)} ({scope_of(counts).label(kind)})"
    if info.d is None or counts.setting.postselected_observables:
        return finding + "."
    if counts.setting.decoder == "none" and counts.setting.postselected:
        return finding + (": post-selection discards or spares every lighter error." if low == high else ".")
    if low > (info.d.high - 1) // 2:
        return f"{finding}, so it keeps the distance."
    if high <= (radius := (info.d.low - 1) // 2):
        return f"{finding}, so it does not keep the distance, which asks for every error up to weight {radius}."
    return f"{finding}, which leaves open whether it keeps the distance."


def _when_retuned(decoder: DecoderEvidence) -> Iterator[str]:
    """The counts are for one set of priors, and each point of the curve has its own."""
    counted = decoder.counts.failing_weight_bounds(as_implemented=True)[0]
    for point in decoder.curve.points if decoder.curve else ():
        if point.lightest_failure and point.lightest_failure < counted:
            yield (
                f"That rests on its priors: tuned to {point.setting.axis} {point.setting.noise:g}, it fails on "
                f"{point.witness}, of weight {point.lightest_failure}."
            )
            return


def _at(evidence: CodeEvidence, decoder: DecoderEvidence) -> str:
    at = "At its own noise" if decoder.counts.setting.p is None else f"At p = {evidence.level:g}"
    return at + ", with any residual counted as a failure," * (decoder.counts.setting.criterion == "exact")


def _compared(evidence: CodeEvidence, comparison: Comparison | None, decoder: DecoderEvidence) -> ComparedRow | None:
    wanted = decoder.counts.setting.decoder, evidence.level
    rows = comparison.rows if comparison else ()
    return next((row for row in rows if (row.setting.decoder, row.setting.noise) == wanted), None)


def _command(verb: str, evidence: CodeEvidence, decoder: DecoderEvidence, more: str) -> str:
    """For an answer that the report's time did not suffice for."""
    setting = decoder.counts.setting
    level = f" --p {evidence.level:g}" if setting.p and evidence.level else ""
    return f"qpcw {verb} {evidence.arguments} --decoder {shlex.quote(setting.decoder)}{level} {more}"


def _rate(evidence: CodeEvidence, decoder: DecoderEvidence) -> Iterator[str]:
    for point in decoder.curve.points if decoder.curve else ():
        if point.setting.noise != evidence.level:
            continue
        if point.kind == "exact":
            rate = f"{point.wer:.3g} ({status_text(point)})"
        elif point.kind == "estimate" and point.wer:
            rate = f"{point.wer:.3g} ({status_text(point)}, {interval(point.wer_low, point.wer_high)})"
        else:
            rate = f"from {outward(point.bound_low, point.bound_high)} ({scope_of(point).label('bounds')})"
        kept = f" among the kept shots, and the discard rate is {discard_text(point)}" if point.discard_rate else ""
        yield f"{_at(evidence, decoder)} the logical error rate is {rate}{kept}."
        if point.confirmed is False and decoder.curve:
            command = _command("estimate", evidence, decoder, f"--precision {decoder.curve.precision:g}")
            yield f"A confirmed rate takes a larger --time-limit, or: {command}"


def _ratio(row: ComparedRow | None) -> str | None:
    if row and row.ratio_to_ml:
        spread = "" if row.exact else f", {interval(row.ratio_low or 0, row.ratio_high or 0)}"
        return f"{row.ratio_to_ml:.3g} ({status_text(row)}{spread})"
    if row and row.ratio_high:
        return f"{interval(row.ratio_low or 1, row.ratio_high)} ({scope_of(row).label('a bracket of 95%')})"
    return None


def _from_the_best(evidence: CodeEvidence, decoder: DecoderEvidence) -> Iterator[str]:
    setting, classes, scope = decoder.counts.setting, decoder.classes, scope_of(decoder.counts)
    row = _compared(evidence, evidence.comparison, decoder)
    if text := _ratio(row):
        yield f"Its ratio to the rate of {scope.optimum} is {text}."
    if on_sector := _ratio(_compared(evidence, evidence.sector_comparison, decoder)):
        yield f"Given the sector alone, its ratio to the best possible decoder of the sector is {on_sector}."
    if text:
        return
    missing = f"Its ratio to the rate of {scope.optimum} is not given:"
    if why := (row and row.no_ratio) or why_no_ratio(setting):
        yield f"{missing} {why}."
    elif evidence.comparable:
        command = _command("compare", evidence, decoder, "--optimum --precision 0.25")
        yield f"{missing} it takes a larger --time-limit, or: {command}"
    elif evidence.comparable is False and setting.decoder != "none":
        yield f"{missing} this report did not ask for it."
    least = (evidence.info.unavoidable or {}).get(decoder.counts.errors)
    if (
        classes
        and least
        and classes.weight <= least.weight
        and not scope_of(classes).kept
        and setting.criterion == "coset"
    ):
        best = f"{least.failures:,}" if classes.weight == least.weight else "none"
        yield (
            f"It fails on {classes.failures:,} errors of weight {classes.weight} ({kind_text(classes)}), where the "
            f"best decoder of {scope.problem} that corrects all lighter ones fails on {best} ({scope.label('exact')})."
        )


def _repair(evidence: CodeEvidence, decoder: DecoderEvidence) -> Iterator[str]:
    if decoder.has_ranges is not None and decoder.classes and decoder.classes.by_cause["decoder"]:
        command = _command(
            "tune", evidence, decoder, "--for distance" + " --vary NAME=LOW..HIGH" * (not decoder.has_ranges)
        )
        yield f"Some of these failures are the decoder's own fault, and other options may mend them: {command}"


def _where(evidence: CodeEvidence, decoder: DecoderEvidence) -> Iterator[str]:
    if not (classes := decoder.classes):
        weight = decoder.hunt.min_failing_weight_bounds[1] if decoder.hunt else decoder.counts.min_failing_weight
        if weight:
            command = _command("failures", evidence, decoder, f"--weight {weight}")
            yield f"Its failures of weight {weight} are not classified: that takes more time, by: {command}"
        elif decoder.hunt and not decoder.hunt.settled:
            command = _command("hunt", evidence, decoder, "--time-limit 600")
            yield f"No failure was found to classify: that takes a longer search, such as: {command}"
        return
    if not classes.classes:
        return
    if gates := (classes.gates or ())[:_NAMED_GATES]:
        named = "; ".join(
            f"{gate.instruction} on {' '.join(map(str, gate.qubits)) or 'a pad'} at tick {gate.tick}, {gate.share:.1%}"
            for gate in gates
        )
        share = f"by their share of the failures of weight {classes.weight} ({kind_text(classes)})"
        yield f"The gates that matter most, {share}: {named}."
    else:
        causes = " ".join(
            f"For {count:,}, {CAUSE_MEANINGS[cause]}." for cause, count in classes.by_cause.items() if count
        )
        largest = classes.classes[0]
        yield (
            f"Of its failures of weight {classes.weight}, {classes.failures:,} in all ({kind_text(classes)}), the "
            f"largest class has {largest.size:,}, such as {largest.representative}. {causes}"
        )
