"""`qpcw verify`: the paper's four theorems, on its codes or on yours."""

from typing import Any

from qpcw_theory.claims.verdicts import Claim, Verification
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.codes.parameters import find_parameters
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.formats.loading import load_code
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.ml_theorems import theorem_1, theorem_2_ml, theorem_2_ml_star
from qpcw_theory.theorems.theorem_3 import theorem_3
from qpcw_theory.theorems.theorem_4 import theorem_4
from qpcw_theory.theorems.torus import as_torus

SMALL_CODES = ("four-two-two", "five-qubit", "steane", "shor", "rotated:3", "surface:3", "reed-muller", "golay")
ML_CODES = (*SMALL_CODES, "toric:3", "toric:4", "toric:5", "bb:72")
TORIC_CODES = tuple(f"toric:{size}" for size in range(3, 12))


def verify(*codes: Any, time_limit: float = DEFAULT_TIME_LIMIT, runner: Runner | None = None) -> Verification:
    """Check whichever theorems apply to each code; with none, all four on the built-in selection.

    `time_limit` bounds each distance search, in seconds.

    >>> verify("shor").status
    'holds'
    """
    loaded = [
        require_stabilizer_code(load_code(code), "verify") for code in codes or dict.fromkeys(ML_CODES + TORIC_CODES)
    ]
    claims: list[Claim] = []
    with runner or Runner() as runner:
        for code in loaded:
            claims += _check(code, bool(codes) or code.name in ML_CODES, time_limit, runner)
    # The built-in selection is of the codes that each decoder can reach.
    shown = [claim for claim in claims if codes or claim.status != "not-applicable"]
    ids = list(dict.fromkeys(claim.id for claim in claims))
    return Verification(tuple(sorted(shown, key=lambda claim: (claim.id.split("-")[1], ids.index(claim.id)))))


def _check(code: StabilizerCode, with_ml: bool, time_limit: float, runner: Runner) -> list[Claim]:
    found = find_parameters(code, count=False, time_limit=time_limit, runner=runner)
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
