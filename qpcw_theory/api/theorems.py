"""The public function that checks the paper."""

import math

from qpcw_theory.claims.verdicts import Verification
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.formats.loading import CodeLike
from qpcw_theory.judging.budget import Budget
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.verification import verify_codes


def verify(*codes: CodeLike, time_limit: float = DEFAULT_TIME_LIMIT, runner: Runner | None = None) -> Verification:
    """Check whichever theorems apply to each code; with none, all four on the built-in selection.

    After the theorems come the claims `galois-...`: that library derives each code's B and N again, and checks
    the witnesses of its distances.

    Args:
        codes: each as `load_code` takes it.
        time_limit: seconds for all the codes. What is not checked by then is undecided. The built-in selection
            runs to its end unless another limit is given.
        runner: how the work runs; on all cores by default.

    Returns:
        Each claim with its status, and the worst as `status`.

    >>> verify("shor").status
    'holds'
    """
    budget = Budget(time_limit=time_limit if codes or time_limit != DEFAULT_TIME_LIMIT else math.inf)
    return verify_codes(codes, budget, runner or Runner(), with_galois=True)
