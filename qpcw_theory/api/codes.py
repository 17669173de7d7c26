"""The public function about a code alone."""

import time

from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.distance.info import CodeInfo, describe
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.running.runner import Runner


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
