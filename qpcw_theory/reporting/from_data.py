"""A report's data as a document."""

from typing import Any, NamedTuple

from qpcw_theory.reporting.json_input import restore
from qpcw_theory.reporting.pages.answers import answers
from qpcw_theory.reporting.pages.document import Document
from qpcw_theory.reporting.pages.own_work import own_sections, own_title, own_verdicts
from qpcw_theory.reporting.pages.standard_table import overview, standard_document
from qpcw_theory.reporting.tables.table import Table
from qpcw_theory.studies.own_study import CodeEvidence
from qpcw_theory.studies.standard_table import StandardTable
from qpcw_theory.theorems.verdicts import Status, Verification


class Pages(NamedTuple):
    document: Document
    status: Status
    verdicts: Table
    answers: tuple[str, ...] = ()


def introduction(data: dict[str, Any], depth: str = "") -> str:
    return (
        f"Computed by qpcw {data['version']}{depth}. Each number is marked as exact, certified, a bound or an estimate."
    )


def table_pages(data: dict[str, Any]) -> Pages:
    standard = restore(StandardTable, data["table"])
    return Pages(standard_document(standard, data["version"]), "holds", overview(standard))


def own_pages(data: dict[str, Any]) -> Pages:
    evidence = restore(list[CodeEvidence], data["codes"])
    theorems = Verification(tuple(claim for item in evidence for claim in item.theorems.claims))
    document = Document(own_title(evidence), introduction(data), own_sections(evidence, theorems))
    sentences = tuple(sentence for item in evidence for sentence in answers(item))
    return Pages(document, "fails" if theorems.status == "fails" else "holds", own_verdicts(theorems), sentences)
