"""The public functions about a code alone."""

import math
import time

from qpcw_theory.claims.verdicts import Verification
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.distance.info import CodeInfo, describe
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.judging.budget import Budget
from qpcw_theory.running.runner import Runner
from qpcw_theory.theorems.verification import verify_codes


def info(
    code: CodeLike, *, count: bool = False, time_limit: float = DEFAULT_TIME_LIMIT, runner: Runner | None = None
) -> CodeInfo:
    """n, k, d and d_N, with a witness each.

    Args:
        code: a name, a path or an object; anything that `load_code` takes.
        count: count the lightest logical operators too.
        time_limit: seconds after which a distance is left as proven bounds.
        runner: how the work runs; on all cores by default.

    Returns:
        The parameters. `settled` says whether all are exact.

    >>> shor = info("shor")
    >>> shor.d.value, shor.d_N.value
    (3, 2)
    """
    started = time.monotonic()
    code = load_code(code)
    return describe(code, count=count, time_limit=time_limit, runner=runner or Runner(), started=started)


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
