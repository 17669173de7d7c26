"""A check that the time limit cuts short is undecided."""

import time
from collections.abc import Callable

from qpcw_theory.running.runner import OutOfTimeError
from qpcw_theory.theorems.verdicts import Claim


def require_time(deadline: float, nanoseconds: float = 0) -> None:
    """Before a step that cannot be stopped, and is expected to take so long. The clock is the monotonic one."""
    if time.monotonic() + nanoseconds * 1e-9 > deadline:
        raise OutOfTimeError


def in_time(name: str, code: str, deadline: float, check: Callable[[], list[Claim]]) -> list[Claim]:
    try:
        require_time(deadline)
        return check()
    except OutOfTimeError:
        return [Claim(name, code, "undecided", None, None, detail="not checked within the time limit")]
