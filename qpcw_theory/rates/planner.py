"""Chooses how a rate is found: exactly if that is in reach, and otherwise by the cheapest method that applies."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from decoders.core.errors import InputError
from qpcw_theory.codes.scope import scope_of
from qpcw_theory.judging.budget import Budget, share_of
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.adaptive import Adaptive
from qpcw_theory.rates.kept_sums import KeptSums
from qpcw_theory.rates.method import Need, Question, RateMethod
from qpcw_theory.rates.plain_shots import PlainShots
from qpcw_theory.rates.rate import Rate
from qpcw_theory.rates.risks import BesideMl
from qpcw_theory.rates.stratified import Stratified
from qpcw_theory.rates.sums import CosetSums
from qpcw_theory.running.runner import Runner

METHODS: tuple[type[RateMethod], ...] = (CosetSums, KeptSums, BesideMl, PlainShots, Stratified, Adaptive)
_ALWAYS_AFFORDABLE = 10.0
"""Seconds that an exact method may cost, whatever the time limit."""


def experiments_for_rates(tasks: Sequence[Task]) -> list[Experiment]:
    experiments = [Experiment(task) for task in tasks]
    for experiment in experiments:
        experiment.require_rate()
    return experiments


def require_limits(budget: Budget) -> None:
    if budget.time_limit is not None and budget.precision is None:
        raise InputError("--time-limit goes with --precision. Without that, --max-shots is the budget.")


class Planner:
    """For the points of one command, which share the budget's time. With `patient`, Ctrl-C only sets `interrupted`."""

    def __init__(self, budget: Budget, need: Need, runner: Runner, *, patient: bool = False) -> None:
        self._budget, self._need, self._runner, self._patient = budget, need, runner, patient
        offered = (*(budget.methods or () if budget.max_weight is None else ()), *METHODS)
        self._methods: list[RateMethod] = [method() if isinstance(method, type) else method for method in offered]
        self.deadline = budget.deadline()
        self.interrupted = False

    def rates(self, experiments: Sequence[Experiment], share: float = 1.0) -> list[Rate]:
        """Of decoders on one code at one level of noise, in a share of the time that is left."""
        question = Question(experiments, self._budget, self._need, share_of(self.deadline, share), self.interrupted)
        with self._runner, ExitStack() as stack:
            for experiment in experiments:
                stack.enter_context(experiment)
            for method in self._ranked(question):
                try:
                    rates = None if question.interrupted and method.is_exact else method.rates(question, self._runner)
                except KeyboardInterrupt:
                    rates, question.interrupted = None, True
                self.interrupted = question.interrupted
                if self.interrupted and not (self._patient and self._budget.precision):
                    raise KeyboardInterrupt
                if rates:
                    return [self._finished(*pair, method) for pair in zip(rates, experiments, strict=True)]
        raise AssertionError(f"no method gives {self._need} within {self._budget}")

    def _ranked(self, question: Question) -> Iterator[RateMethod]:
        """A `max_weight` asks for counts, and so does `estimate` without a precision."""
        budget = self._budget
        takes_exact = budget.max_weight is None and (self._need == "ratios" or budget.precision)
        seconds = max(_ALWAYS_AFFORDABLE, math.inf if budget.time_limit is None else budget.time_limit)
        for is_exact, most in [(True, seconds * 1e9)] * bool(takes_exact) + [(False, math.inf)]:
            offered = [item for item in self._methods if item.is_exact == is_exact and self._need in item.needs]
            costs = [(cost, place) for place, item in enumerate(offered) if (cost := item.cost(question)) is not None]
            yield from (offered[place] for cost, place in sorted(costs) if cost <= most)

    def _finished(self, rate: Rate, experiment: Experiment, method: RateMethod) -> Rate:
        rate, setting = replace(rate, method=method.name, order_dependent=not experiment.repeatable), rate.setting
        if rate.discard_bounds[0] == 1:
            raise InputError(
                f"with '{setting.decoder}' every shot of {setting.code} is discarded, so there is no rate."
            )
        if (rate.discard_kind, rate.discard_bounds) == ("estimate", (0, 0)) and (
            scope_of(rate).kept or experiment.may_discard
        ):
            rate = replace(
                rate,
                discard_bounds=(0.0, 1.0),
                discard_interval=rate.discard_interval if any(rate.discard_interval) else (0.0, 1.0),
            )
        if (precision := self._budget.precision) and rate.confirmed is None:
            factor = max(rate.interval.factor, rate.ratio.factor if rate.ratio else 1.0)
            why = f"its intervals reach a factor of {factor:.3g}" if factor > 1 + precision else None
            rate = replace(rate, confirmed=why is None, why=why)
        return rate if experiment.repeatable else rate.unrepeatable()
