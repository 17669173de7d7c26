"""`qpcw info`: the parameters of a code."""

import time
from dataclasses import dataclass
from typing import Any

import qpcw_theory
from qpcw_theory.codes.defaults import DEFAULT_TIME_LIMIT
from qpcw_theory.codes.error_model import ErrorModel
from qpcw_theory.codes.parameters import Distance, find_parameters
from qpcw_theory.formats.loading import load_code
from qpcw_theory.running.runner import Runner


@dataclass(frozen=True)
class CodeInfo:
    """For an error model, n counts faults, k counts observables and d is the fault distance.

    Attributes:
        d: None when k = 0.
        d_N: the least weight of a nonzero vector of N.
        by_type: d for "x" and "z" errors of a CSS code; otherwise for "pauli" or "faults".
        settled: whether everything that was asked for is proved.
    """

    code: str
    n: int
    k: int
    css: bool | None
    dim_B: int | None
    dim_N: int | None
    d: Distance | None
    d_N: Distance | None
    by_type: dict[str, Distance]
    counted: bool
    settled: bool
    version: str
    approximated: bool = False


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
    found = find_parameters(code, count=count, time_limit=time_limit, runner=runner or Runner(), started=started)
    settled = all(distance is None or distance.value for distance in (found.d, found.d_N))
    settled &= not count or all(distance.count for distance in found.by_type.values())
    if isinstance(code, ErrorModel):
        k, css, dim_B, dim_N = len(code.problem().observables), None, None, None
    else:
        k, css, dim_B, dim_N = code.k, code.css, code.n - code.k, code.n + code.k
    return CodeInfo(
        code.name,
        code.n,
        k,
        css,
        dim_B,
        dim_N,
        found.d,
        found.d_N,
        found.by_type,
        count,
        settled,
        qpcw_theory.__version__,
        code.approximated,
    )
