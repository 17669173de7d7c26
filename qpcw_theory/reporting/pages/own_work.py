"""The pages of the report on a user's own codes and decoders."""

import shlex
from collections.abc import Sequence
from dataclasses import replace

from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.families import built_in_code, is_built_in
from qpcw_theory.codes.scope import scope_of
from qpcw_theory.reporting.figures.classes import classes_figure
from qpcw_theory.reporting.figures.errors import witness_figure
from qpcw_theory.reporting.figures.gates import gates_figure
from qpcw_theory.reporting.figures.rates import comparison_figure, estimate_figure, rate_figure
from qpcw_theory.reporting.pages.answers import answers
from qpcw_theory.reporting.pages.document import Block, Bullets, Folded, Picture, Section
from qpcw_theory.reporting.tables.claims import claims_table
from qpcw_theory.reporting.tables.counts import enumeration_table, info_table
from qpcw_theory.reporting.tables.failures import failures_table, gates_table, hunt_table
from qpcw_theory.reporting.tables.optimum import further_tables
from qpcw_theory.reporting.tables.rates import (
    compare_command,
    comparison_table,
    curve_commands,
    estimate_command,
    estimate_table,
    interval,
)
from qpcw_theory.reporting.tables.table import Table, table
from qpcw_theory.studies.own_study import CodeEvidence
from qpcw_theory.theorems.verdicts import Verification


def own_title(evidence: Sequence[CodeEvidence]) -> str:
    decoders = ", ".join(decoder.counts.setting.decoder for decoder in evidence[0].decoders)
    codes = ", ".join(item.info.code for item in evidence)
    return f"{codes}, post-selected" if decoders == "none" else f"{decoders} on {codes}"


def own_verdicts(theorems: Verification) -> Table:
    applying = tuple(claim for claim in theorems.claims if claim.status != "not-applicable")
    return claims_table(Verification(applying), "The paper's theorems, where they apply")


def own_sections(evidence: Sequence[CodeEvidence], theorems: Verification) -> list[Section]:
    sections = [Section("Answers", [Bullets(answers(item)) for item in evidence], [])]
    for number, item in enumerate(evidence, 1):
        prefix = f"{item.info.code}: " * (len(evidence) > 1)
        for section in (_rates(item, number), _optimum(item, number), _failures(item, number), _parameters(item)):
            if section.blocks:
                sections.append(replace(section, title=prefix + section.title))
    if (verdicts := own_verdicts(theorems)).rows:
        commands = [f"qpcw verify {item.arguments}" for item in evidence if item.theorems.claims]
        sections.append(Section("Li and Vontobel's theorems", [Folded(verdicts)], commands))
    return sections


def _folded(title: str, content: Table) -> Folded:
    return Folded(replace(content, title=title, notes=[f"For {content.title}.", *content.notes]))


def _drawable(evidence: CodeEvidence) -> Code | None:
    if evidence.stored_code:
        return evidence.stored_code.restore()
    return built_in_code(evidence.info.code) if is_built_in(evidence.info.code) else None


def _rates(evidence: CodeEvidence, number: int) -> Section:
    name, commands = evidence.arguments, list[str]()
    blocks: list[Block] = []
    for index, decoder in enumerate(evidence.decoders, 1):
        if decoder.curve:
            is_tuned = decoder.counts.setting.decoder != "none"
            caption = "The logical error rate, down to low noise." + " The decoder is tuned to each point." * is_tuned
            blocks.append(Picture(f"curve-{number}-{index}", caption, estimate_figure(decoder.curve.points)))
            blocks.append(_folded("The points of the curve", estimate_table(decoder.curve)))
            commands.append(estimate_command(name, decoder.curve))
        commands += curve_commands(name, decoder.rates, decoder.budget) if decoder.rates else []
    points = [point for decoder in evidence.decoders for point in decoder.rates]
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
    plain = table(
        "Plain sampling (estimates)" if blocks else "Estimates", ("decoder", "p", "WER", "95% interval", "method"), rows
    )
    if not blocks and points and all(point.best.setting.noise for point in points):
        caption = "Word error rates under depolarizing noise."
        blocks.append(Picture(f"rates-{number}", caption, rate_figure(point.best for point in points)))
    has_curves = any(decoder.curve for decoder in evidence.decoders)
    return Section("How often it fails", blocks + [Folded(plain) if has_curves else plain] * bool(rows), commands)


def _optimum(evidence: CodeEvidence, number: int) -> Section:
    blocks: list[Block] = []
    commands = []
    for name, flag, comparison in ("", "", evidence.comparison), ("-sector", " --sector", evidence.sector_comparison):
        if not comparison:
            continue
        if comparison.optima:
            blocks += [comparison_table(comparison), *further_tables(comparison)]
        else:
            best = scope_of(comparison.rows[0]).optimum
            caption = f"Each decoder beside exact maximum likelihood, ml, which is {best}."
            blocks.append(Picture(f"optimum-{number}{name}", caption, comparison_figure(comparison.rows)))
            blocks.append(_folded("The rates and ratios", comparison_table(comparison)))
        commands.append(compare_command(evidence.arguments + flag, comparison))
    return Section("How far that is from the best", blocks, commands)


def _failures(evidence: CodeEvidence, number: int) -> Section:
    code, commands = _drawable(evidence), []
    blocks: list[Block] = []
    for index, decoder in enumerate(evidence.decoders, 1):
        setting = decoder.counts.setting
        flags = f"{evidence.arguments} --decoder {shlex.quote(setting.decoder)}" + f" --seed {setting.seed}" * bool(
            setting.seed
        )
        if code and (classes := decoder.classes):
            if classes.gates:
                caption = f"The circuit, and the noise that its failures of weight {classes.weight} come from."
                blocks.append(Picture(f"gates-{number}-{index}", caption, gates_figure(code.program, classes.gates)))
                blocks.append(replace(gates_table(classes), notes=()))
            caption = "The largest classes on their Tanner subgraphs. (a, b) is the weight and the unsatisfied checks."
            figure = classes_figure(code, replace(classes, gates=None))
            blocks += [
                Picture(f"classes-{number}-{index}", caption, figure),
                _folded("The classes", failures_table(classes)),
            ]
            commands.append(f"qpcw failures {flags} --weight {classes.weight} --plot classes.svg")
        blocks.append(enumeration_table(decoder.counts))
        commands.append(f"qpcw enumerate {flags} --max-weight {decoder.counts.weights[-1].weight}")
        if decoder.hunt:
            blocks.append(hunt_table(decoder.hunt))
            commands.append(f"qpcw hunt {flags}")
        if code and (witness := decoder.witness) and setting.decoder != "none":
            caption = (
                f"{setting.decoder} on {witness.error}: {witness.outcome}. Red edges carry the error; filled "
                "squares are unsatisfied checks."
            )
            if witness.pseudocodeword:
                caption += " The numbers are the decoder's last beliefs in an error there."
                caption += f" They oscillate with period {witness.period}." * ((witness.period or 0) > 1)
            blocks.append(Picture(f"witness-{number}-{index}", caption, witness_figure(code, witness)))
            commands.append(f'qpcw explain {flags} --error "{witness.error}" --out witness.svg')
    return Section("Where it fails", blocks, commands)


def _parameters(evidence: CodeEvidence) -> Section:
    return Section("The distance", [info_table(evidence.info)], [f"qpcw info {evidence.arguments} --count"])
