"""n, k, d and d_N of a code, with witnesses, or proven bounds when time runs out."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from decoders.core.arrays import Integers
from decoders.core.errors import InputError
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import SECTORS, StabilizerCode
from qpcw_theory.distance.fault_distance import fault_distance, lightest_silent_word
from qpcw_theory.distance.search import LightestWord
from qpcw_theory.distance.shortest_cycles import close_in_by_paths, is_graph
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.stop_flag import stop_flag

_Searches = dict[str, LightestWord]


@dataclass(frozen=True)
class Distance:
    """A minimum weight that is proved to lie in [low, high]; the witness has weight `high`.

    `low_by` and `high_by` name the argument behind each bound.
    """

    low: int
    high: int
    witness: str
    count: int | None = None
    low_by: str | None = None
    high_by: str | None = None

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
    code: Code, *, count: bool, time_limit: float, runner: Runner, started: float | None = None, with_d_N: bool = True
) -> Parameters:
    """Counting starts only once every distance is settled.

    The limit runs from `started`, on the monotonic clock, or else from this call.
    """
    if not time_limit >= 0:
        raise InputError(f"the time limit must be 0 or more seconds, but it is {time_limit}.")
    deadline = (time.monotonic() if started is None else started) + time_limit
    with (
        ThreadPoolExecutor(runner.jobs) as pool,
        runner.bar(f"distance of {code.name}") as show,
        stop_flag(deadline) as stop,
    ):
        if isinstance(code, StabilizerCode):
            logical, nonzero = _search_code(code, stop, pool, show, with_d_N)
        else:
            show(0)
            logical, nonzero = _search_model(code, stop, pool, with_d_N)
        for search in logical.values() if count else ():
            if search.exact and search.can_count and not stop[0]:
                search.advance(pool, count=True)

    def distance(name: str, search: LightestWord) -> Distance:
        assert search.witness is not None
        columns = np.flatnonzero(search.witness) + (code.n if name == "z" else 0)
        return Distance(
            search.lower,
            search.upper,
            code.format_error(columns.tolist()),
            search.count,
            search.lower_by,
            search.upper_by,
        )

    by_type = {name: distance(name, search) for name, search in logical.items()}
    return Parameters(
        d=_least(list(by_type.values())),
        d_N=_least([distance(name, search) for name, search in nonzero.items()]),
        by_type=by_type,
    )


def _search_model(model: Code, stop: Integers, pool: Executor, with_d_N: bool) -> tuple[_Searches, _Searches]:
    if not with_d_N:
        return _with_words({"faults": fault_distance(model.problem(), stop, pool)}), {}
    nonzero, logical = lightest_silent_word(model.problem(), stop, pool), fault_distance(model.problem(), stop, pool)
    nonzero.offer(logical.witness, logical.upper_by)
    return _with_words({"faults": logical}), _with_words({"faults": nonzero})


def _search_code(
    code: StabilizerCode, stop: Integers, pool: Executor, show: Callable[[float], None], with_d_N: bool
) -> tuple[_Searches, _Searches]:
    """All searches advance in step, so that a cut leaves the best bounds."""
    logical: _Searches = {}
    nonzero: _Searches = {}
    for sector in SECTORS if code.css else (None,):
        problem, symmetries = code.problem(sector=sector), cache(partial(code.symmetries, sector))
        for searches in (logical, nonzero)[: 1 + with_d_N]:
            search = searches[sector or "pauli"] = LightestWord(problem, symmetries, stop, logical=searches is logical)
            if is_graph(problem):
                close_in_by_paths(search, logical=searches is logical)
            search.find_any()
    logical, nonzero = _with_words(logical), _with_words(nonzero)
    while not stop[0]:
        least = min((search.upper for search in nonzero.values()), default=0)
        waiting = [search for search in nonzero.values() if search.lower < least]
        waiting += [search for search in logical.values() if not search.exact]
        if not waiting:
            break
        search = min(waiting, key=lambda search: search.lower)
        show(math.exp(search.lower - search.upper - 1))  # Each weight costs a few times the one before.
        search.advance(pool, count=False)
    return logical, nonzero


def _with_words(searches: _Searches) -> _Searches:
    return {name: search for name, search in searches.items() if search.witness is not None}


def _least(distances: list[Distance]) -> Distance | None:
    if not distances:
        return None
    lightest = min(distances, key=lambda distance: distance.high)
    weakest = min(distances, key=lambda distance: distance.low)
    return replace(lightest, low=weakest.low, low_by=weakest.low_by, count=None)
