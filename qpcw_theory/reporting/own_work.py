"""The report on a user's own codes and decoders."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from decoders.outside.isolation import OutsideDecoder
from decoders.specs import DecoderSpec
from qpcw_theory.codes.error_model import Code, ErrorModel
from qpcw_theory.enumeration.failures import Enumeration, enumerate_failures
from qpcw_theory.enumeration.spectrum import is_small
from qpcw_theory.proofs.code_info import CodeInfo, info
from qpcw_theory.proofs.explanation import Explanation, explain
from qpcw_theory.proofs.theorems import verify
from qpcw_theory.proofs.verdicts import Verification
from qpcw_theory.reporting.count_tables import enumeration_table, parameters_table
from qpcw_theory.reporting.document import Block, Picture, Section
from qpcw_theory.reporting.drawings import witness_figure
from qpcw_theory.reporting.rate_curves import FULL, QUICK, Budget, RatePoint, curve_commands, rate_curve
from qpcw_theory.reporting.rate_plots import rate_figure
from qpcw_theory.reporting.rate_tables import comparison_table, interval
from qpcw_theory.reporting.table import table
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.comparison import Comparison, compare
from qpcw_theory.sampling.estimation import OUTSIDE_SLOWDOWN

DEFAULT_RATES = (0.005, 0.01, 0.02, 0.05)
_HEAVIEST = 8


@dataclass(frozen=True)
class DecoderEvidence:
    budget: Budget
    counts: Enumeration
    witness: Explanation | None
    rates: list[RatePoint]


@dataclass(frozen=True)
class CodeEvidence:
    info: CodeInfo
    theorems: Verification
    decoders: list[DecoderEvidence]
    comparison: Comparison | None


def code_evidence(
    code: Code, decoders: Sequence[DecoderSpec], rates: Sequence[float] | None, full: bool, seed: int, runner: Runner
) -> CodeEvidence:
    seconds = 600.0 if full else 15.0
    points: Sequence[float | None] = rates or ([None] if isinstance(code, ErrorModel) else DEFAULT_RATES)
    judged = [_decoder_evidence(code, decoder, points, FULL if full else QUICK, seed, runner) for decoder in decoders]
    theorems, comparison = Verification(()), None
    if not isinstance(code, ErrorModel):
        theorems = verify(code, time_limit=seconds, runner=runner)
        if is_small(code):
            comparison = compare(
                code, ["ml", *(decoder for decoder in decoders if decoder.name != "ml")], p=list(points), seed=seed
            )
    return CodeEvidence(info(code, count=True, time_limit=seconds, runner=runner), theorems, judged, comparison)


def _decoder_evidence(
    code: Code, decoder: DecoderSpec, rates: Sequence[float | None], budget: Budget, seed: int, runner: Runner
) -> DecoderEvidence:
    if issubclass(decoder.kind, OutsideDecoder):
        budget = Budget(
            budget.max_shots // OUTSIDE_SLOWDOWN, budget.max_failures, budget.estimate_shots // OUTSIDE_SLOWDOWN
        )
    decodes = max(4 * code.n, budget.estimate_shots if isinstance(code, ErrorModel) else 10 * budget.estimate_shots)
    counts = enumerate_failures(code, decoder, max_weight=_HEAVIEST, max_decodes=decodes, seed=seed, runner=runner)
    witness = None if counts.witness is None else explain(code, counts.witness, decoder, seed=seed)
    return DecoderEvidence(budget, counts, witness, rate_curve(code, decoder, rates, budget, seed, runner))


def as_arguments(code: Code) -> str:
    return code.origin or shlex.quote(code.name)


def code_sections(code: Code, evidence: CodeEvidence, number: int) -> list[Section]:
    name, points = as_arguments(code), [point for decoder in evidence.decoders for point in decoder.rates]
    counts: list[Block] = []
    count_commands, rate_commands = [], []
    for index, decoder in enumerate(evidence.decoders, 1):
        setting = decoder.counts.setting
        flags = f"{name} --decoder {shlex.quote(setting.decoder)}" + (f" --seed {setting.seed}" if setting.seed else "")
        counts.append(enumeration_table(decoder.counts))
        count_commands.append(f"qpcw enumerate {flags} --max-weight {decoder.counts.weights[-1].weight}")
        if witness := decoder.witness:
            caption = (
                f"{setting.decoder} on {witness.error}: {witness.outcome}. Red edges carry the error; filled "
                "squares are unsatisfied checks."
            )
            counts.append(Picture(f"witness-{number}-{index}", caption, witness_figure(code, witness)))
            count_commands.append(f'qpcw explain {flags} --error "{witness.error}" --out witness.svg')
        rate_commands += curve_commands(name, decoder.rates, decoder.budget)
    rows = [
        (
            point.best.setting.decoder,
            point.best.setting.p,
            point.best.wer,
            interval(point.best.wer_low, point.best.wer_high),
            point.method,
        )
        for point in points
    ]
    rates: list[Block] = [table("Estimates", ("decoder", "p", "WER", "95% interval", "method"), rows)]
    if not isinstance(code, ErrorModel):
        rates.insert(
            0,
            Picture(
                f"rates-{number}",
                "Word error rates under depolarizing noise.",
                rate_figure(point.best for point in points),
            ),
        )
    if evidence.comparison:
        rates.append(comparison_table(evidence.comparison))
        settings = [row.setting for row in evidence.comparison.rows]
        flags = " ".join(
            dict.fromkeys(
                [
                    *(f"--decoder {shlex.quote(row.decoder)}" for row in settings),
                    *(f"--p {row.p:g}" for row in settings),
                ]
            )
        )
        rate_commands.append(f"qpcw compare {name} {flags} --seed {settings[0].seed}")
    return [
        Section(f"{code.name}: parameters", [parameters_table([evidence.info])], [f"qpcw info {name} --count"]),
        Section(f"{code.name}: failure counts", counts, count_commands),
        Section(f"{code.name}: word error rates", rates, rate_commands),
    ]
