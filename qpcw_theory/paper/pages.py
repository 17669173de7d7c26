"""The data of the report on the paper, as a document."""

from typing import Any

from qpcw_theory.paper import exact_sections, sampled_sections
from qpcw_theory.paper.exact_evidence import ExactEvidence
from qpcw_theory.paper.findings import findings, verdict_table
from qpcw_theory.paper.sampled_evidence import SampledEvidence
from qpcw_theory.reporting.from_data import Pages, introduction
from qpcw_theory.reporting.json_input import restore
from qpcw_theory.reporting.pages.document import Bullets, Document, Section


def paper_pages(data: dict[str, Any]) -> Pages:
    depth = " in a full run" if data["full"] else " in a quick run, whose low rates are loose; --full goes deeper"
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
    return Pages(Document(title, introduction(data, depth), sections), exact.theorems.status, verdicts)
