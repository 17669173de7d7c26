"""n, k, d and d_N of a code, with witnesses, or proven bounds when time runs out."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from decoders.core.errors import InputError
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.distance.search import LightestWord
from qpcw_theory.codes.stabilizer_code import SECTORS, Sector
from qpcw_theory.codes.symmetry import orbit_minima, symmetry_generators
from qpcw_theory.running.runner import Runner


@dataclass(frozen=True)
class Distance:
    """A minimum weight that is proved to lie in [low, high]; the witness has weight `high`."""

    low: int
    high: int
    witness: str
    count: int | None = None

    @property
    def value(self) -> int | None:
        """The exact distance, or None while it is only bounded."""
        return self.low if self.low == self.high else None

    @property
    def radius(self) -> int | None:
        """t = floor((d - 1) / 2)."""
        return None if self.value is None else (self.value - 1) // 2


@dataclass(frozen=True)
class Parameters:
    """`d` is None when k = 0. `by_type` splits d into "x" and "z" for CSS; else it is "pauli" or "faults"."""

    d: Distance | None
    d_N: Distance | None
    by_type: dict[str, Distance]


def find_parameters(
    code: Code, *, count: bool, time_limit: float, runner: Runner, started: float | None = None
) -> Parameters:
    """All searches advance in step, so that a cut leaves the best bounds.

    The limit runs from `started`, on the monotonic clock, or else from this call.
    """
    if not time_limit >= 0:
        raise InputError(f"the time limit must be 0 or more seconds, but it is {time_limit}.")
    deadline = (time.monotonic() if started is None else started) + time_limit
    stop = np.zeros(1, np.int64)
    logical: dict[str, LightestWord] = {}
    nonzero: dict[str, LightestWord] = {}
    sectors: tuple[Sector | None, ...] = SECTORS if not isinstance(code, ErrorModel) and code.css else (None,)
    for sector in sectors:
        problem = code.problem() if isinstance(code, ErrorModel) else code.problem(sector=sector)
        stop.fill(time.monotonic() >= deadline)
        orbits = orbit_minima([] if stop[0] else symmetry_generators(code, sector), code.n)
        name = sector or ("faults" if isinstance(code, ErrorModel) else "pauli")
        for searches in (logical, nonzero):
            search = LightestWord(problem, orbits, stop, logical=searches is logical)
            if search.witness is not None:
                searches[name] = search

    def unsettled() -> list[LightestWord]:
        least = min((search.upper for search in nonzero.values()), default=0)
        return [search for search in nonzero.values() if search.lower < least] + [
            search for search in logical.values() if (search.count is None if count else not search.exact)
        ]

    timer = threading.Timer(min(deadline - time.monotonic(), threading.TIMEOUT_MAX), stop.fill, [1])
    with ThreadPoolExecutor(runner.jobs) as pool, runner.bar(f"distance of {code.name}") as show:
        timer.start()
        try:
            while not stop[0] and (waiting := unsettled()):
                search = min(waiting, key=lambda search: search.lower)
                show(math.exp(search.lower - search.upper - 1))  # Each weight costs a few times the one before.
                search.advance(pool, count=count and search in logical.values())
        finally:
            timer.cancel()
            stop.fill(1)

    def distance(name: str, search: LightestWord) -> Distance:
        assert search.witness is not None
        columns = np.flatnonzero(search.witness) + (code.n if name == "z" else 0)
        return Distance(search.lower, search.upper, code.format_error(columns.tolist()), search.count)

    by_type = {name: distance(name, search) for name, search in logical.items()}
    return Parameters(
        d=_least(list(by_type.values())),
        d_N=_least([distance(name, search) for name, search in nonzero.items()]),
        by_type=by_type,
    )


def _least(distances: list[Distance]) -> Distance | None:
    if not distances:
        return None
    lightest = min(distances, key=lambda distance: distance.high)
    return Distance(min(distance.low for distance in distances), lightest.high, lightest.witness)
