"""Tables of claims."""

from collections import Counter
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING

from qpcw_theory.codes.scope import scope_of
from qpcw_theory.reporting.tables.table import Table, cell, table
from qpcw_theory.theorems.verdicts import Claim, Verification

if TYPE_CHECKING:  # The command line imports this module, and --help must stay quick.
    from qpcw_theory.theorems.counterexamples import RemarkSearch

_COLUMNS = ("claim", "code", "expected", "observed", "status", "kind", "detail")


def _run_key(claim: Claim) -> object:
    """Neighbouring rows with one key merge: the same claim holding on a run of toric codes."""
    merges = claim.id.startswith(("theorem-3", "theorem-4", "remark", "galois-"))
    if claim.status == "holds" and merges and claim.code.startswith("toric:"):
        return claim.id, claim.kind, claim.detail, claim.observed if isinstance(claim.observed, str) else None
    return claim


def _joined(values: list[object]) -> str:
    texts = [cell(value) for value in values]
    return (
        texts[0]
        if len(set(texts)) == 1
        else " ".join(texts)
        if len(texts) < 4 and "<" not in texts[0]
        else f"{texts[0]} ... {texts[-1]}"
    )


def claims_table(verification: Verification, title: str) -> Table:
    rows = []
    for _, group in groupby(verification.claims, _run_key):
        first, *others = run = list(group)
        code = ",".join([first.code, *(claim.code.removeprefix("toric:") for claim in others)])
        if len(run) > 2 and code == "toric:" + ",".join(str(int(first.code[6:]) + step) for step in range(len(run))):
            code = f"{first.code}..{run[-1].code[6:]}"
        expected, observed = (_joined([getattr(claim, side) for claim in run]) for side in ("expected", "observed"))
        kind = first.kind and scope_of(first).label(first.kind)
        rows.append((first.id, code, expected, observed, first.status, kind, first.detail))
    totals = Counter(claim.status for claim in verification.claims)
    broken = [str(claim) for claim in verification.claims if claim.status == "fails"]
    return table(
        title,
        _COLUMNS,
        rows,
        [
            *broken,
            *(f"{claim.id}: {note}" for claim in verification.claims for note in scope_of(claim).notes),
            "Claims: " + ", ".join(f"{status} {count}" for status, count in totals.items()) + ".",
        ],
    )


def theorem_summary(verification: Verification) -> str:
    names = {f"theorem-{number}": f"Theorem {number}" for number in range(1, 5)} | {"remark": "The remarks"}
    return " ".join(f"{name}: {verification.starting_with(prefix).status}." for prefix, name in names.items())


def search_table(search: "RemarkSearch") -> Table:
    lengths = ", ".join(f"{count:,} with d_N = {length}" for length, count in search.by_d_N.items())
    notes = [
        f"Tried {search.codes:,} cycle codes of {search.qubits[0]} to {search.qubits[1]} qubits: {lengths}.",
        f"Each was tried at p = {', '.join(f'{p:g}' for p in search.levels)}, unless it was a counterexample before.",
    ]
    if search.counterexample:
        where = f" It is in {search.file}." if search.file else ""
        notes.append(
            f"A counterexample has {len(search.counterexample[0])} qubits, at p = {search.claims[0].p:g}.{where}"
        )
    shown = claims_table(
        Verification(search.claims), f"A search for a counterexample to the remarks, seed {search.seed}"
    )
    return replace(shown, notes=notes)
