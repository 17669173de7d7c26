"""The parameters of a code, as one result."""

from dataclasses import dataclass

import qpcw_theory
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.any_code import Code
from qpcw_theory.distance.parameters import Distance, find_parameters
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
    detectors: int | None = None


def describe(code: Code, *, count: bool, time_limit: float, runner: Runner, started: float) -> CodeInfo:
    found = find_parameters(code, count=count, time_limit=time_limit, runner=runner, started=started)
    settled = all(distance is None or distance.value for distance in (found.d, found.d_N))
    settled &= not count or all(distance.count for distance in found.by_type.values())
    if isinstance(code, ErrorModel):
        k, css, dim_B, dim_N = code.problem().num_observables, None, None, None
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
        code.problem().num_checks if isinstance(code, ErrorModel) else None,
    )
