"""The pages of the report on a user's own codes and decoders."""

import shlex
from collections.abc import Sequence

from qpcw_theory.claims.verdicts import Verification
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.families import built_in_code, is_built_in
from qpcw_theory.reporting.figures.classes import classes_figure
from qpcw_theory.reporting.figures.errors import witness_figure
from qpcw_theory.reporting.figures.rates import rate_figure
from qpcw_theory.reporting.pages.document import Block, Picture, Section
from qpcw_theory.reporting.tables.claims import claims_table
from qpcw_theory.reporting.tables.counts import enumeration_table, parameters_table
from qpcw_theory.reporting.tables.failures import failures_table
from qpcw_theory.reporting.tables.rates import compare_command, comparison_table, curve_commands, interval
from qpcw_theory.reporting.tables.table import Table, table
from qpcw_theory.studies.own_study import CodeEvidence


def own_title(evidence: Sequence[CodeEvidence]) -> str:
    decoders = ", ".join(decoder.counts.setting.decoder for decoder in evidence[0].decoders)
    return f"{decoders} on {', '.join(item.info.code for item in evidence)}"


def own_verdicts(theorems: Verification) -> Table:
    return claims_table(theorems, "The paper's theorems, where they apply")


def own_sections(evidence: Sequence[CodeEvidence], theorems: Verification) -> list[Section]:
    commands = [f"qpcw verify {_arguments(item)}" for item in evidence if item.theorems.claims]
    verdict = own_verdicts(theorems) if theorems.claims else "The theorems do not apply to detector error models."
    sections = [section for number, item in enumerate(evidence, 1) for section in _code_sections(item, number)]
    return [Section("Verdict", [verdict], commands), *sections]


def _arguments(evidence: CodeEvidence) -> str:
    return evidence.stored_code.arguments if evidence.stored_code else shlex.quote(evidence.info.code)


def _drawable(evidence: CodeEvidence) -> Code | None:
    if evidence.stored_code:
        return evidence.stored_code.restore()
    return built_in_code(evidence.info.code) if is_built_in(evidence.info.code) else None


def _code_sections(evidence: CodeEvidence, number: int) -> list[Section]:
    name, points = _arguments(evidence), [point for decoder in evidence.decoders for point in decoder.rates]
    code, title = _drawable(evidence), evidence.info.code
    counts: list[Block] = []
    count_commands, rate_commands = [], []
    for index, decoder in enumerate(evidence.decoders, 1):
        setting = decoder.counts.setting
        flags = f"{name} --decoder {shlex.quote(setting.decoder)}" + (f" --seed {setting.seed}" if setting.seed else "")
        counts.append(enumeration_table(decoder.counts))
        count_commands.append(f"qpcw enumerate {flags} --max-weight {decoder.counts.weights[-1].weight}")
        if code and (witness := decoder.witness):
            caption = (
                f"{setting.decoder} on {witness.error}: {witness.outcome}. Red edges carry the error; filled "
                "squares are unsatisfied checks."
            )
            counts.append(Picture(f"witness-{number}-{index}", caption, witness_figure(code, witness)))
            count_commands.append(f'qpcw explain {flags} --error "{witness.error}" --out witness.svg')
        if code and (classes := decoder.classes):
            caption = "The largest classes on their Tanner subgraphs. (a, b) is the weight and the unsatisfied checks."
            counts += [
                failures_table(classes),
                Picture(f"classes-{number}-{index}", caption, classes_figure(code, classes)),
            ]
            count_commands.append(f"qpcw failures {flags} --weight {classes.weight} --plot classes.svg")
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
    if all(point.best.setting.noise for point in points):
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
        rate_commands.append(compare_command(name, evidence.comparison))
    return [
        Section(f"{title}: parameters", [parameters_table([evidence.info])], [f"qpcw info {name} --count"]),
        Section(f"{title}: failure counts", counts, count_commands),
        Section(f"{title}: word error rates", rates, rate_commands),
    ]
