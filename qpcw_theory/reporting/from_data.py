"""A report's data as a document."""

from typing import Any, NamedTuple

from qpcw_theory.claims.verdicts import Status, Verification
from qpcw_theory.reporting.json_input import restore
from qpcw_theory.reporting.pages.answers import answers
from qpcw_theory.reporting.pages.document import Bullets, Document, Section
from qpcw_theory.reporting.pages.own_work import own_sections, own_title, own_verdicts
from qpcw_theory.reporting.pages.standard_table import overview, standard_document
from qpcw_theory.reporting.paper import exact_sections, sampled_sections
from qpcw_theory.reporting.paper.findings import findings, verdict_table
from qpcw_theory.reporting.tables.table import Table
from qpcw_theory.studies.exact_evidence import ExactEvidence
from qpcw_theory.studies.own_study import CodeEvidence
from qpcw_theory.studies.sampled_evidence import SampledEvidence
from qpcw_theory.studies.standard_table import StandardTable


class Pages(NamedTuple):
    document: Document
    status: Status
    verdicts: Table
    answers: tuple[str, ...] = ()


def pages_of(data: dict[str, Any]) -> Pages:
    """From the content of a data.json, and nothing else."""
    if data["report"] == "table":
        standard = restore(StandardTable, data["table"])
        return Pages(standard_document(standard, data["version"]), "holds", overview(standard))
    depth = " in a full run" if data["full"] else " in a quick run, whose low rates are loose; --full goes deeper"
    introduction = (
        f"Computed by qpcw {data['version']}{depth * (data['report'] == 'paper')}. Each number is marked as exact, "
        "certified, a bound or an estimate."
    )
    return (_paper if data["report"] == "paper" else _own_work)(data, introduction)


def _paper(data: dict[str, Any], introduction: str) -> Pages:
    exact, sampled = restore(ExactEvidence, data["exact"]), restore(SampledEvidence, data["sampled"])
    verdicts = verdict_table(exact.theorems)
    sections = [
        Section(
            "Verdict",
            [verdicts, "Where the paper is loose or wrong:", Bullets(findings(exact, sampled))],
            ["qpcw verify", "qpcw report" + " --full" * data["full"]],
        ),
        exact_sections.theorem_section(exact),
        exact_sections.parameter_section(exact),
        exact_sections.count_section(exact),
        exact_sections.example_section(exact),
        sampled_sections.toric_section(sampled),
        sampled_sections.bicycle_section(sampled),
        exact_sections.comparison_section(exact),
        *sampled_sections.optimum_sections(sampled),
        exact_sections.reach_section(exact),
    ]
    title = "Li and Vontobel's “Pseudocodeword-based Decoding of Quantum Stabilizer Codes”, checked"
    return Pages(Document(title, introduction, sections), exact.theorems.status, verdicts)


def _own_work(data: dict[str, Any], introduction: str) -> Pages:
    evidence = restore(list[CodeEvidence], data["codes"])
    theorems = Verification(tuple(claim for item in evidence for claim in item.theorems.claims))
    document = Document(own_title(evidence), introduction, own_sections(evidence, theorems))
    sentences = tuple(sentence for item in evidence for sentence in answers(item))
    return Pages(document, "fails" if theorems.status == "fails" else "holds", own_verdicts(theorems), sentences)
