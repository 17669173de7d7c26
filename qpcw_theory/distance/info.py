"""The parameters of a code, as one result."""

import time
from dataclasses import dataclass

import qpcw_theory
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.scope import recorded_scope
from qpcw_theory.distance.parameters import Distance, Parameters, find_parameters
from qpcw_theory.distance.unavoidable import Unavoidable, unavoidable_at
from qpcw_theory.results import Result
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.stop_flag import stop_flag


@dataclass(frozen=True, repr=False)
class CodeInfo(Result):
    """For an error model, n counts faults, k counts observables and d is the fault distance.

    Attributes:
        d: None when k = 0. An error that flips a post-selected observable is discarded, and does not count.
        d_N: the least weight of a nonzero vector of N.
        by_type: d for "x" and "z" errors of a CSS code; otherwise for "pauli" or "faults".
        cycle_code: whether every column of the check matrix, as given, has two ones. None for an error model.
        settled: whether everything that was asked for is proved.
        unavoidable: with `counted`, for each of "x", "z", "pauli" or "faults" that is in reach.
            None with post-selection, which can discard those errors.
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
    unavoidable: dict[str, Unavoidable] | None = None
    sector: bool = False
    assumptions: tuple[str, ...] = ()
    postselected: int = 0
    postselected_observables: int = 0
    cycle_code: bool | None = None


def describe(code: Code, *, count: bool, time_limit: float, runner: Runner, started: float | None = None) -> CodeInfo:
    started = time.monotonic() if started is None else started
    found = find_parameters(code.among_kept(), count=count, time_limit=time_limit, runner=runner, started=started)
    settled = all(distance is None or distance.value for distance in (found.d, found.d_N))
    settled &= not count or all(distance.count for distance in found.by_type.values())
    return CodeInfo(
        code=code.name,
        n=code.n,
        k=code.k,
        d=found.d,
        d_N=found.d_N,
        by_type=found.by_type,
        counted=count,
        settled=settled,
        version=qpcw_theory.__version__,
        unavoidable=_unavoidable(code, found, started + time_limit) if count and not code.selection else None,
        **code.sizes,
        **recorded_scope(code),
    )


def _unavoidable(code: Code, found: Parameters, deadline: float) -> dict[str, Unavoidable]:
    counts = {}
    with stop_flag(deadline) as stop:
        for name, distance in {**found.by_type, code.error_sets[0]: found.d}.items():
            if distance and distance.value and time.monotonic() < deadline:
                weight, sector = -(-distance.value // 2), next((part for part in code.sectors if part == name), None)
                known = distance.count or max(
                    (part.count or 0 for part in found.by_type.values() if part.value == distance.value), default=0
                )
                if (failures := unavoidable_at(code, sector, weight, stop, logicals=known)) is not None:
                    counts[name] = Unavoidable(weight, failures)
    return counts
