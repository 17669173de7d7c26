"""Tables of claims."""

from collections import Counter
from itertools import groupby

from qpcw_theory.claims.verdicts import Claim, Verification
from qpcw_theory.codes.scope import scope_of
from qpcw_theory.reporting.tables.table import Table, cell, table

_COLUMNS = ("claim", "code", "expected", "observed", "status", "kind", "detail")


def _run_key(claim: Claim) -> object:
    """Neighbouring rows with one key merge: the same claim holding on a run of toric codes."""
    merges = claim.id.startswith(("theorem-3", "theorem-4", "galois-"))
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
    return " ".join(
        f"Theorem {number}: {verification.starting_with(f'theorem-{number}').status}." for number in range(1, 5)
    )
