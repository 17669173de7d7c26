"""`qpcw verify`: the paper's four theorems, on its codes or on yours."""

from collections.abc import Sequence
from typing import Any

from qpcw_theory.claims.verdicts import Claim, Verification
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.distance.parameters import Parameters, find_parameters
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.galois_derivation import GaloisDerivation
from qpcw_theory.theorems.ml_theorems import theorem_1, theorem_2_ml, theorem_2_ml_star
from qpcw_theory.theorems.theorem_3 import theorem_3
from qpcw_theory.theorems.theorem_4 import theorem_4
from qpcw_theory.theorems.torus import as_torus

SMALL_CODES = ("four-two-two", "five-qubit", "steane", "shor", "rotated:3", "surface:3", "reed-muller", "golay")
ML_CODES = (*SMALL_CODES, "toric:3", "toric:4", "toric:5", "bb:72")
TORIC_CODES = tuple(f"toric:{size}" for size in range(3, 12))


def verify(*codes: CodeLike, time_limit: float = DEFAULT_TIME_LIMIT, runner: Runner | None = None) -> Verification:
    """Check whichever theorems apply to each code; with none, all four on the built-in selection.

    After the theorems come the claims `galois-...`: that library derives each code's B and N again, and checks
    the witnesses of its distances.

    Args:
        codes: each as `load_code` takes it.
        time_limit: seconds for each distance search.
        runner: how the work runs; on all cores by default.

    Returns:
        Each claim with its status, and the worst as `status`.

    >>> verify("shor").status
    'holds'
    """
    return _verify(codes, time_limit, runner, with_galois=True)


def verify_theorems(*codes: Any, runner: Runner) -> Verification:
    """`verify` without the claims of galois."""
    return _verify(codes, DEFAULT_TIME_LIMIT, runner, with_galois=False)


def _verify(codes: Sequence[Any], time_limit: float, runner: Runner | None, *, with_galois: bool) -> Verification:
    loaded = [
        require_stabilizer_code(load_code(code), "verify") for code in codes or dict.fromkeys(ML_CODES + TORIC_CODES)
    ]
    claims: list[Claim] = []
    with runner or Runner() as runner:
        for code in loaded:
            derivation = GaloisDerivation(code) if with_galois else None
            spaces = derivation.space_claims() if derivation else []
            claims += spaces
            if any(claim.status == "fails" for claim in spaces):
                continue  # The distances and the theorems rest on B and N.
            found = find_parameters(code, count=False, time_limit=time_limit, runner=runner)
            claims += derivation.witness_claims(found) if derivation else []
            claims += _check(code, found, bool(codes) or code.name in ML_CODES, runner)
    # The built-in selection is of the codes that each decoder can reach.
    shown = [claim for claim in claims if codes or claim.status != "not-applicable"]
    ids = list(dict.fromkeys(claim.id for claim in claims))

    def place(claim: Claim) -> tuple[int, int]:
        kind, number, *_ = claim.id.split("-")
        return int(number) if kind == "theorem" else 5, ids.index(claim.id)

    return Verification(tuple(sorted(shown, key=place)))


def _check(code: StabilizerCode, found: Parameters, with_ml: bool, runner: Runner) -> list[Claim]:
    claims = []
    if with_ml:
        claims += [
            theorem_1(code, found.d_N, runner),
            theorem_2_ml_star(code, found.d, runner),
            theorem_2_ml(code, found.d, runner),
        ]
    torus = as_torus(code)
    if torus and torus.size > 2:
        return claims + theorem_3(torus, runner) + theorem_4(torus, found.d_N, runner)
    detail = (
        "checked from L = 3; toric:2 has parallel edges" if torus else "not a toric code with all its L^2 checks a side"
    )
    return claims + [
        Claim(f"theorem-{number}", code.name, "not-applicable", None, None, detail=detail) for number in (3, 4)
    ]
