"""`qpcw verify`: the paper's four theorems, on its codes or on yours."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from qpcw_theory.claims.verdicts import Claim, Status, Verification
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.distance.parameters import Parameters, find_parameters
from qpcw_theory.formats.loading import load_code
from qpcw_theory.judging.budget import Budget, share_of
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.deadlines import in_time
from qpcw_theory.theorems.galois_derivation import GaloisDerivation
from qpcw_theory.theorems.ml_theorems import theorem_1, theorem_2_ml, theorem_2_ml_star
from qpcw_theory.theorems.theorem_3 import theorem_3
from qpcw_theory.theorems.theorem_4 import theorem_4
from qpcw_theory.theorems.torus import Torus, as_torus

SMALL_CODES = ("four-two-two", "five-qubit", "steane", "shor", "rotated:3", "surface:3", "reed-muller", "golay")
ML_CODES = (*SMALL_CODES, "toric:3", "toric:4", "toric:5", "bb:72")
TOO_WIDE_FOR_ML = ("bb:72",)
"""On these the built-in selection checks Theorem 2 for ML* alone."""
TORIC_CODES = tuple(f"toric:{size}" for size in range(3, 12))


def verify_codes(codes: Sequence[Any], budget: Budget, runner: Runner, *, with_galois: bool) -> Verification:
    """With none, on the built-in selection."""
    deadline = budget.deadline()
    loaded = [
        require_stabilizer_code(load_code(code), "verify") for code in codes or dict.fromkeys(ML_CODES + TORIC_CODES)
    ]
    claims: list[Claim] = []
    with runner:
        for done, code in enumerate(loaded):
            share = share_of(deadline, 1 / (len(loaded) - done))
            claims += _check(code, share, runner, with_galois=with_galois, is_selected=not codes)
    shown = [claim for claim in claims if codes or claim.status != "not-applicable"]
    ids = list(dict.fromkeys(claim.id for claim in claims))

    def place(claim: Claim) -> tuple[int, int]:
        kind, number, *_ = claim.id.split("-")
        return int(number) if kind == "theorem" else 5, ids.index(claim.id)

    return Verification(tuple(sorted(shown, key=place)))


def _check(
    code: StabilizerCode, deadline: float, runner: Runner, *, with_galois: bool, is_selected: bool
) -> list[Claim]:
    derivation = GaloisDerivation(code) if with_galois else None
    claims = derivation.space_claims() if derivation else []
    if any(claim.status == "fails" for claim in claims):
        return claims + _unchecked(code, (1, 2, 3, 4), "undecided", "it rests on B and N, which galois disputes")
    torus, left = as_torus(code), max(0.0, deadline - time.monotonic())
    # Theorem 3 needs no distance, so a search that does not end must leave it time.
    found = find_parameters(code, count=False, time_limit=left / 2 if torus else left, runner=runner)
    claims += derivation.witness_claims(found) if derivation else []
    checks = _checks(code, torus, found, deadline, runner)
    if is_selected and code.name not in ML_CODES:
        checks = {name: check for name, check in checks.items() if name >= "theorem-3"}
    if is_selected and code.name in TOO_WIDE_FOR_ML:
        del checks["theorem-2-ml"]
    with runner.until(deadline):
        claims += [claim for name, check in checks.items() for claim in in_time(name, code.name, deadline, check)]
    if torus:
        return claims
    return claims + _unchecked(code, (3, 4), "not-applicable", "not a toric code with all its L^2 checks a side")


def _checks(
    code: StabilizerCode, torus: Torus | None, found: Parameters, deadline: float, runner: Runner
) -> dict[str, Callable[[], list[Claim]]]:
    """In the order in which they run. That of `ml` can be by far the slowest, so it comes last."""
    checks: dict[str, Callable[[], list[Claim]]] = {
        "theorem-1": lambda: [theorem_1(code, found.d_N, runner)],
        "theorem-2-ml-star": lambda: [theorem_2_ml_star(code, found.d, runner)],
    }
    if torus:
        checks["theorem-3"] = lambda: theorem_3(torus, runner, deadline=deadline)
        checks["theorem-4"] = lambda: theorem_4(torus, found.d_N, runner)
    return checks | {"theorem-2-ml": lambda: [theorem_2_ml(code, found.d, runner, deadline=deadline)]}


def _unchecked(code: StabilizerCode, theorems: Sequence[int], status: Status, why: str) -> list[Claim]:
    return [Claim(f"theorem-{number}", code.name, status, None, None, detail=why) for number in theorems]
