"""`qpcw info`. It stands above `formats`, as it takes files."""

import time
from typing import Any

from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.distance.info import CodeInfo, describe
from qpcw_theory.formats.loading import load_code
from qpcw_theory.running.runner import Runner


def info(
    code: Any, *, count: bool = False, time_limit: float = DEFAULT_TIME_LIMIT, runner: Runner | None = None
) -> CodeInfo:
    """n, k, d and d_N, with a witness each. After `time_limit` seconds a distance is left as proven bounds.

    With `count`, the lightest logical operators are counted too.

    >>> shor = info("shor")
    >>> shor.d.value, shor.d_N.value
    (3, 2)
    """
    started = time.monotonic()
    code = load_code(code)
    return describe(code, count=count, time_limit=time_limit, runner=runner or Runner(), started=started)
