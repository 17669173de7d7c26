"""`qpcw hunt`: the lightest failure, from below by enumeration and from above by search."""

import itertools
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from decoders.core.arrays import Integers
from decoders.core.errors import LimitError
from qpcw_theory.circuits.explainer import Location
from qpcw_theory.codes.defaults import DEFAULT_HUNT_SECONDS
from qpcw_theory.diagnosis.descent import Descent
from qpcw_theory.distance.parameters import find_parameters
from qpcw_theory.enumeration.counter import counter_for
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.setting import Setting
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import OUTCOME_MASK, OUTCOMES, is_failure
from qpcw_theory.noise.space import ErrorSpace, resolve_error_set
from qpcw_theory.results import Result
from qpcw_theory.running.runner import OutOfTimeError, Runner

_BATCH, _OUTSIDE_BATCH = 16, 4
_POLL_SECONDS = 0.2


@dataclass(frozen=True, repr=False)
class Hunt(Result):
    """The decoder, as implemented, corrects every error lighter than `low`, and fails on `witness`, of weight `high`.

    Attributes:
        min_failing_weight_bounds: (low, high). `high` is None if no failure was found.
        min_failing_weight: their value if they meet.
        settled: whether they meet, or every error is corrected.
        interrupted: whether Ctrl-C ended the hunt early.
    """

    setting: Setting
    errors: str
    min_failing_weight_bounds: tuple[int, int | None]
    min_failing_weight: int | None
    kind: str
    witness: str | None
    outcome: str | None
    locations: tuple[Location, ...] | None
    settled: bool
    order_dependent: bool
    interrupted: bool


class _Hunter:
    def __init__(
        self, space: ErrorSpace, experiment: Experiment, runner: Runner, started: float, seconds: float
    ) -> None:
        self._space, self._experiment, self._runner = space, experiment, runner
        self._started, self._seconds, self._lock = started, seconds, threading.Lock()
        self.low, self.high, self.counter = 0, math.inf, counter_for(experiment, space.name)
        self.witness: Integers | None = None
        self.outcome: str | None = None
        self._seconds_an_error = 0.0
        # A decoder that treats the sectors apart fails first on an error of one sector.
        by_sector = len(experiment.parts) > 1
        self._spaces = [experiment.space(part) for part in "xz"] if by_sector and space.possible.all() else [space]
        self._logicals: list[list[Integers]] = [[] for _ in self._spaces]
        self._seeds = itertools.count()

    @property
    def done(self) -> bool:
        return self.low >= min(self.high, self.counter.heaviest + 1)

    def _at(self, share: float) -> float:
        return self._started + share * self._seconds

    def offer(self, support: Integers) -> None:
        """Keep an error if it is the lightest so far, and fails when it is decoded alone."""
        if (
            len(support) < self.high
            and self._space.possible[support].all()
            and is_failure(verdict := self._experiment.verdicts_of(self._space, support[None]))[0]
        ):
            with self._lock:
                if len(support) < self.high:
                    self.witness, self.outcome = support, OUTCOMES[verdict[0] & OUTCOME_MASK]
                    self.high = len(support)

    def climb(self, until: float) -> None:
        """Count weight after weight, as long as the next is likely to end by this share of the time."""
        if not self.low:
            self.offer(np.zeros(0, np.int64))
            self.low = int(self.witness is None)
        while not self.done and (started := time.monotonic()) + self._cost() < self._at(until):
            try:
                self.counter.require_feasible(range(self.low, self.low + 1))
                with self._runner.until(self._at(until)):
                    tally = self.counter.count(self.low, self._runner, stop_at_failure=True)
            except (OutOfTimeError, LimitError):
                self._seconds_an_error = max(
                    self._seconds_an_error, 2 * (time.monotonic() - started) / self._size(self.low)
                )
                return
            for columns in tally.witnesses[:1]:
                self.offer(self._space.support(np.isin(np.arange(self._space.length), columns).astype(np.uint8)))
            if tally.witnesses or tally.extrapolated:  # The second leaves this weight in doubt, for good.
                self._seconds_an_error = math.inf
                return
            self._seconds_an_error = (time.monotonic() - started) / self._size(self.low)
            self.low += 1

    def _size(self, weight: int) -> int:
        return 1 + self.counter.decodes(weight) if self._space.undetected else self.counter.size(weight)

    def _cost(self) -> float:
        """Light weights are mostly overhead, which says nothing of the next."""
        is_light = self._size(self.low) < 10**6 and self.low < 4 and math.isfinite(self._seconds_an_error)
        return 0.0 if is_light else self._seconds_an_error * self._size(self.low)

    def find_logicals(self, until: float) -> None:
        if not self.done and (seconds := self._at(until) - time.monotonic()) > 0:
            found = find_parameters(self._space.code, count=False, time_limit=seconds, runner=self._runner)
            for (space, words), distance in itertools.product(
                zip(self._spaces, self._logicals, strict=True), found.by_type.values()
            ):
                if len(word := space.support(space.code.parse_error(distance.witness))):
                    words.append(word)
                    self.offer(self._space.support(space.vector(word)))  # Post-selection may discard all its parts.

    def descend(self, until: float) -> None:
        if self.done or time.monotonic() >= self._at(until):
            return
        stop, pool = threading.Event(), ThreadPoolExecutor(self._runner.jobs)
        try:
            work = [
                pool.submit(self._search, lambda: stop.is_set() or self.done, next(self._seeds))
                for _ in range(self._runner.jobs)
            ]
            with self._runner.bar("searching") as show:
                while not self.done and time.monotonic() < self._at(until):
                    show(
                        (time.monotonic() - self._started) / self._seconds,
                        f"least failing weight {self.low} to {self.high}",
                    )
                    for future in wait(work, _POLL_SECONDS, FIRST_EXCEPTION).done:
                        future.result()
        finally:
            stop.set()
            pool.shutdown()

    def _search(self, stopped: Callable[[], bool], number: int) -> None:
        rng = np.random.default_rng([self._experiment.setting.seed, number])
        batch = _OUTSIDE_BATCH if self._experiment.spec.traits.outside else _BATCH
        descents = [
            (space, Descent(space, self._experiment, words, rng, batch, stopped))
            for space, words in zip(self._spaces, self._logicals, strict=True)
        ]
        for space, descent in itertools.takewhile(lambda _: not stopped(), itertools.cycle(descents)):
            for error in descent.failures(self.high):
                self.offer(self._space.support(space.vector(error)))


def hunt_failure(task: Task, budget: Budget, runner: Runner, *, errors: str | None = None) -> Hunt:
    """A `min_weight` says that the caller has proved that no lighter error fails."""
    started, low, interrupted = time.monotonic(), budget.min_weight or 0, False
    seconds = DEFAULT_HUNT_SECONDS if budget.time_limit is None else budget.time_limit
    experiment = Experiment(task, sector=resolve_error_set(task.code, errors)[1])
    space = experiment.space(errors)
    with runner, experiment:
        hunter = _Hunter(space, experiment, runner, started, seconds)
        hunter.low = low
        try:
            hunter.climb(until=0.15)
            hunter.descend(until=0.2)
            hunter.find_logicals(until=0.35)
            hunter.descend(until=0.55)
            hunter.climb(until=0.95)
            hunter.descend(until=1)
        except KeyboardInterrupt:
            interrupted = True
    if hunter.high < low:
        raise AssertionError(f"no error lighter than {low} was to fail, and one of weight {hunter.high} does")
    low, high = hunter.low if experiment.repeatable else 0, None if hunter.witness is None else len(hunter.witness)
    faults = [] if hunter.witness is None else hunter.witness.tolist()
    return Hunt(
        setting=experiment.setting,
        errors=space.name,
        min_failing_weight_bounds=(low, high),
        min_failing_weight=low if low == high else None,
        kind=experiment.guarantees.label((low, hunter.high), low if high is None else None),
        witness=None if high is None else space.text(faults),
        outcome=hunter.outcome,
        locations=space.code.locate(faults),
        settled=hunter.done and experiment.repeatable,
        order_dependent=not experiment.repeatable,
        interrupted=interrupted,
    )
