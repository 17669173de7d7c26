"""`qpcw report`: a page, its Markdown twin, the figures and the data."""

import json
import os
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import qpcw_theory
from decoders.errors import InputError
from decoders.specs import decoder_spec
from qpcw_theory.formats.loading import load_code
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.proofs.verdicts import Status, Verification
from qpcw_theory.reporting.claim_tables import claims_table
from qpcw_theory.reporting.document import Bullets, Document, Section, write_document
from qpcw_theory.reporting.json_output import to_json
from qpcw_theory.reporting.own_work import as_arguments, code_evidence, code_sections
from qpcw_theory.reporting.paper import exact_sections, sampled_sections
from qpcw_theory.reporting.paper.exact_evidence import exact_evidence
from qpcw_theory.reporting.paper.findings import findings, verdict_table
from qpcw_theory.reporting.paper.sampled_evidence import sampled_evidence
from qpcw_theory.reporting.rate_curves import FULL, QUICK
from qpcw_theory.reporting.table import Table
from qpcw_theory.running.runner import Runner
from qpcw_theory.sampling.simulation import as_list

_Parts = tuple[Document, dict[str, Any], Verification, Table]


@dataclass(frozen=True)
class Report:
    """`status` is "fails" if a theorem does. One that is out of reach on a user's code does not count against it."""

    page: str
    status: Status
    verdicts: Table


def report(
    *codes: Any,
    decoders: Any = None,
    p: Any = None,
    out: str | os.PathLike[str] = "reports/latest",
    full: bool = False,
    seed: int = 0,
    runner: Runner | None = None,
) -> Report:
    """Write index.html, report.md, data.json and figures/ to `out`: on the paper, or on the given codes."""
    folder = Path(out)
    if not codes and (decoders is not None or p is not None):
        raise InputError("--decoder and --p go with a CODE; the report on the paper has its own.")
    _require_ours(folder)
    with runner or Runner() as runner:
        document, data, theorems, verdicts = (
            _own_work(codes, decoders, p, full, seed, runner) if codes else _paper(full, seed, runner)
        )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "data.json").write_text(
        json.dumps(to_json({"report": "own" if codes else "paper", "full": full, **data}), indent=1) + "\n"
    )
    write_document(document, folder)
    status = "holds" if codes and theorems.status != "fails" else theorems.status
    return Report(str(folder / "index.html"), status, verdicts)


def _require_ours(folder: Path) -> None:
    """A report replaces an earlier report, and nothing else."""
    data = folder / "data.json"
    if not (data.is_file() and b'"report": "' in data.read_bytes()[:200]):
        for name in ("index.html", "report.md", "data.json"):
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name} is not from an earlier report, and is left untouched. Choose another --out."
                )


def _introduction(full: bool) -> str:
    depth = "a full run" if full else "a quick run, whose low rates are loose; --full goes deeper"
    return (
        f"Computed by qpcw {qpcw_theory.__version__} in {depth}. Each number is marked as exact, certified, a "
        "bound or an estimate."
    )


def _paper(full: bool, seed: int, runner: Runner) -> _Parts:
    exact, sampled = exact_evidence(full=full, runner=runner), sampled_evidence(FULL if full else QUICK, seed, runner)
    verdicts = verdict_table(exact.theorems)
    sections = [
        Section(
            "Verdict",
            [verdicts, "Where the paper is loose or wrong:", Bullets(findings(exact, sampled))],
            ["qpcw verify", "qpcw report" + " --full" * full],
        ),
        exact_sections.theorem_section(exact),
        exact_sections.parameter_section(exact),
        exact_sections.count_section(exact),
        exact_sections.example_section(exact),
        sampled_sections.toric_section(sampled),
        sampled_sections.bicycle_section(sampled),
        exact_sections.comparison_section(exact),
        exact_sections.reach_section(exact),
    ]
    title = "Li and Vontobel's “Pseudocodeword-based Decoding of Quantum Stabilizer Codes”, checked"
    return (
        Document(title, _introduction(full), sections),
        {"exact": exact, "sampled": sampled},
        exact.theorems,
        verdicts,
    )


def _own_work(sources: tuple[Any, ...], decoders: Any, p: Any, full: bool, seed: int, runner: Runner) -> _Parts:
    codes = [load_code(source) for source in sources]
    specs = [
        decoder_spec(decoder, seed=seed) for decoder in as_list("spa" if decoders is None else decoders, "decoder")
    ]
    rates = None if p is None else as_list(p, "value of p")
    for code, spec, rate in product(codes, specs, rates or [None]):
        Experiment(code, spec, p=rate).require_buildable()
    evidence = [code_evidence(code, specs, rates, full, seed, runner) for code in codes]
    theorems = Verification(tuple(claim for item in evidence for claim in item.theorems.claims))
    verdicts = claims_table(theorems, "The paper's theorems, where they apply")
    commands = [
        f"qpcw verify {as_arguments(code)}" for code, item in zip(codes, evidence, strict=True) if item.theorems.claims
    ]
    sections = [
        Section(
            "Verdict",
            [verdicts if theorems.claims else "The theorems do not apply to detector error models."],
            commands,
        )
    ]
    for number, (code, item) in enumerate(zip(codes, evidence, strict=True), 1):
        sections += code_sections(code, item, number)
    title = f"{', '.join(spec.label for spec in specs)} on {', '.join(code.name for code in codes)}"
    return Document(title, _introduction(full), sections), {"codes": evidence}, theorems, verdicts
