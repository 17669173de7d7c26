"""The report on the paper: what goes into its data, and the pages that are drawn from that."""

from typing import Any

from qpcw_theory.paper.exact_evidence import exact_evidence
from qpcw_theory.paper.pages import paper_pages
from qpcw_theory.paper.sampled_evidence import DEEP, sampled_evidence
from qpcw_theory.running.runner import Runner
from qpcw_theory.studies.rate_curves import QUICK

__all__ = ["evidence", "paper_pages"]


def evidence(*, full: bool, seed: int, runner: Runner) -> dict[str, Any]:
    """Much of the exact part keeps one core busy, so the samples are drawn meanwhile."""
    with runner.aside(lambda other: exact_evidence(full=full, runner=other)) as exact:
        sampled = sampled_evidence(DEEP if full else QUICK, seed, runner)
        return {"exact": exact(), "sampled": sampled}
