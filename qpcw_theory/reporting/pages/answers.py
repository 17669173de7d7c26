"""What the owner of a code or circuit wants to know, a sentence each."""

import math
from collections.abc import Iterator

from qpcw_theory.distance.info import CodeInfo
from qpcw_theory.judging.labels import NO_DECODER
from qpcw_theory.reporting.tables.counts import distance_text, range_text
from qpcw_theory.reporting.tables.failures import CAUSE_MEANINGS
from qpcw_theory.reporting.tables.rates import discard_text, interval, status_text
from qpcw_theory.sampling.compared_rows import ComparedRow
from qpcw_theory.studies.own_study import CodeEvidence, DecoderEvidence

_NAMED_GATES = 3


def answers(evidence: CodeEvidence) -> list[str]:
    sentences = [_distance(evidence.info)]
    for decoder in evidence.decoders:
        name = decoder.counts.setting.decoder
        subject = "It" if name == "none" else f"The decoder {name}"
        sentences += [_first_failure(evidence.info, decoder, subject), *_when_retuned(decoder)]
        sentences += [*_rate(evidence, decoder), *_from_the_best(evidence, decoder), *_where(decoder)]
    return sentences


def _distance(info: CodeInfo) -> str:
    what = "fault distance" if info.detectors is not None else "distance"
    if info.d is None:
        return f"{info.code} has no logical error, and so no {what}."
    return f"The {what} of {info.code} is {distance_text(info.d)} ({NO_DECODER.label((info.d.low, info.d.high))})."


def _first_failure(info: CodeInfo, decoder: DecoderEvidence, subject: str) -> str:
    counts, hunt = decoder.counts, decoder.hunt
    if counts.order_dependent:
        return f"{subject} depends on the order of calls, so nothing is certain of the weight at which it first fails."
    low, high = counts.failing_weight_bounds(as_implemented=True)
    kind: str = counts.grounds.label((low, high))
    if hunt:
        low, high = max(low, hunt.min_failing_weight_bounds[0]), hunt.min_failing_weight_bounds[1] or math.inf
        kind = counts.grounds.label((low, high), low if high == math.inf else None)
    finding = f"{subject} first fails at weight {range_text(low, high)} ({kind})"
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
    return "At its own noise" if decoder.counts.setting.p is None else f"At p = {evidence.level:g}"


def _compared(evidence: CodeEvidence, decoder: DecoderEvidence) -> ComparedRow | None:
    wanted = decoder.counts.setting.decoder, evidence.level
    rows = evidence.comparison.rows if evidence.comparison else ()
    return next((row for row in rows if (row.setting.decoder, row.setting.noise) == wanted), None)


def _rate(evidence: CodeEvidence, decoder: DecoderEvidence) -> Iterator[str]:
    if (row := _compared(evidence, decoder)) and row.exact and not row.discard_rate:
        yield f"{_at(evidence, decoder)} the logical error rate is {row.wer:.3g} (exact)."
        return
    for point in decoder.curve.points if decoder.curve else ():
        if point.setting.noise == evidence.level:
            label = (
                "exact" if point.kind == "exact" else f"{status_text(point)}, {interval(point.wer_low, point.wer_high)}"
            )
            kept = f" among the kept shots, and the discard rate is {discard_text(point)}" if point.discard_rate else ""
            yield f"{_at(evidence, decoder)} the logical error rate is {point.wer:.3g} ({label}){kept}."


def _from_the_best(evidence: CodeEvidence, decoder: DecoderEvidence) -> Iterator[str]:
    setting, classes = decoder.counts.setting, decoder.classes
    if (row := _compared(evidence, decoder)) and row.ratio_to_ml:
        label = "exact" if row.exact else f"{status_text(row)}, {interval(row.ratio_low or 0, row.ratio_high or 0)}"
        yield f"Its ratio to the rate of the best possible decoder is {row.ratio_to_ml:.3g} ({label})."
        return
    least = (evidence.info.unavoidable or {}).get(decoder.counts.errors)
    if (
        classes
        and least
        and classes.weight <= least.weight
        and not (setting.postselected or setting.postselected_observables)
    ):
        best = f"{least.failures:,}" if classes.weight == least.weight else "none"
        yield (
            f"It fails on {classes.failures:,} errors of weight {classes.weight} ({classes.kind}), where the best "
            f"decoder that corrects all lighter ones fails on {best} (exact)."
        )


def _where(decoder: DecoderEvidence) -> Iterator[str]:
    if not (classes := decoder.classes) or not classes.classes:
        return
    if gates := (classes.gates or ())[:_NAMED_GATES]:
        named = "; ".join(
            f"{gate.instruction} on {' '.join(map(str, gate.qubits)) or 'a pad'} at tick {gate.tick}, {gate.share:.1%}"
            for gate in gates
        )
        yield f"The gates to mend, by their share of the failures of weight {classes.weight} ({classes.kind}): {named}."
    else:
        causes = " ".join(
            f"For {count:,}, {CAUSE_MEANINGS[cause]}." for cause, count in classes.by_cause.items() if count
        )
        largest = classes.classes[0]
        yield (
            f"Of its failures of weight {classes.weight}, {classes.failures:,} in all ({classes.kind}), the largest "
            f"class has {largest.size:,}, such as {largest.representative}. {causes}"
        )
