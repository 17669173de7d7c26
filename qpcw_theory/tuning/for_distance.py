"""The heaviest first failure, and then the fewest failures there. A candidate meets the known failures first."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from decoders.core.errors import LimitError
from decoders.specs import DecoderSpec
from qpcw_theory.diagnosis.failure_classes import classify_failures
from qpcw_theory.enumeration.failures import Enumeration, count_failures
from qpcw_theory.judging.budget import Budget, share_of
from qpcw_theory.judging.experiment import Experiment, spec_of
from qpcw_theory.judging.task import Task
from qpcw_theory.judging.verdict import is_failure
from qpcw_theory.noise.space import ErrorSpace, resolve_error_set
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.tuning.goal import Goal, Measured, Tuning

_KNOWN_CLASSES, _QUICKLY_CLASSIFIED, _HEAVIEST = 256, 20_000, 12


def _rank(counts: Enumeration) -> tuple[float, float]:
    """Higher is better. Where no failure was met, the next weight is taken for the worst."""
    if counts.min_failing_weight is None:
        return len(counts.counts), -math.inf
    return counts.min_failing_weight, -counts.counts[counts.min_failing_weight].proved(as_implemented=True)[1]


class ForDistance(Goal):
    direction = "maximize"

    def __init__(self, task: Task, errors: str | None, budget: Budget, deadline: float, runner: Runner) -> None:
        self._task, self._deadline, self._runner = task, deadline, runner
        self._errors, self._sector = resolve_error_set(task.code, errors)
        self._space, self._heaviest = ErrorSpace(task.code, errors), budget.max_weight or _HEAVIEST
        self._known: dict[int, dict[tuple[int, ...], None]] = defaultdict(dict)
        self._start = self._counts = self._climbed(spec := spec_of(task), self._count(spec, 1, 1))
        self._adopt(spec, self._start)
        self._to_beat = _rank(self._start)

    def _count(self, spec: DecoderSpec, least: int, most: int, *, in_full: bool = False) -> Enumeration:
        budget = Budget(min_weight=least, max_weight=most, max_failures=None if in_full else 1)
        counts = count_failures(replace(self._task, decoder=spec), budget, self._runner, errors=self._errors)
        self._learn([witness for count in counts.weights for witness in count.witnesses])
        return counts

    def _learn(self, errors: list[str]) -> None:
        for support in (self._space.support(self._task.code.parse_error(error)) for error in errors):
            self._known[len(support)][tuple(support.tolist())] = None

    def _climbed(self, spec: DecoderSpec, counts: Enumeration) -> Enumeration:
        """On to the first failure, and all of its weight, as far as half of the time that is left allows."""
        with suppress(OutOfTimeError, LimitError), self._runner.until(share_of(self._deadline, 0.5)):
            while counts.min_failing_weight is None and (weight := len(counts.counts)) <= min(
                self._heaviest, self._task.code.n
            ):
                more = self._count(spec, weight, weight)
                counts = replace(more, weights=(*counts.weights, *more.weights))
            if (last := counts.weights[-1]).failures and not last.as_implemented:
                (last,) = self._count(spec, last.weight, last.weight, in_full=True).weights
                counts = replace(counts, weights=(*counts.weights[:-1], last))
        return counts

    def _adopt(self, spec: DecoderSpec, counts: Enumeration) -> None:
        self.best, self._counts, self._to_beat, last = spec, counts, _rank(counts), counts.weights[-1]
        self.is_reached = counts.min_failing_weight is None
        if counts.min_failing_weight and last.as_implemented and last.failures <= _QUICKLY_CLASSIFIED:
            with suppress(OutOfTimeError), self._runner.until(share_of(self._deadline, 0.1)):
                found = classify_failures(
                    [replace(self._task, decoder=spec)], last.weight, self._runner, errors=self._errors
                )
                self._learn([group.representative for group in found.classes[:_KNOWN_CLASSES]])

    def forget_best(self) -> None:
        self._to_beat, self.is_reached = (0, -math.inf), False

    def _first_loss(self, spec: DecoderSpec, heaviest: float) -> tuple[float, float]:
        """The least weight at which it loses a known failure, and the share of them that it loses there."""
        with Experiment(replace(self._task, decoder=spec), sector=self._sector) as experiment:
            for weight in sorted(weight for weight in self._known if 0 < weight <= heaviest):
                if share := float(
                    is_failure(experiment.verdicts_of(self._space, np.array([*self._known[weight]]))).mean()
                ):
                    return weight, share
        return math.inf, 0.0

    def judge(self, spec: DecoderSpec) -> tuple[str, float]:
        """At the best one's own first weight it may lose half as much as that does, since it may still fail less."""
        goal = self._to_beat[0]
        weight, share = self._first_loss(spec, goal)
        if weight < goal or (weight == goal and share > self._first_loss(self.best, goal)[1] / 2):
            return "dropped", weight - share
        counts = self._count(spec, 1, max(1, int(goal)))
        least = counts.min_failing_weight or math.inf, -counts.weights[-1].failures
        if least > self._to_beat:
            counts = self._climbed(spec, counts)
        if is_best := _rank(counts) > self._to_beat and not counts.order_dependent:
            self._adopt(spec, counts)
        weight, share = self._first_loss(spec, math.inf)
        return "best so far" if is_best else "judged", min(weight, _rank(counts)[0]) - share

    def result(self, deadline: float) -> Tuning:
        """It is better only if the bounds on both counts say so."""
        start, best = (each.failing_weight_bounds(as_implemented=True) for each in (self._start, self._counts))
        fewer = (
            self._counts.weights[-1].proved(as_implemented=True)[1]
            < self._start.weights[-1].proved(as_implemented=True)[0]
        )
        improved = best[0] > start[1] or (best == start and best[0] == best[1] and fewer)
        return Tuning("distance", _measured(self._start), _measured(self._counts), improved, (), errors=self._errors)


def _measured(counts: Enumeration) -> Measured:
    weight = counts.min_failing_weight
    return Measured(
        counts.setting,
        counts.failing_weight_kind if weight is None else counts.counts[weight].kind,
        corrects_up_to=int(counts.failing_weight_bounds(as_implemented=True)[0]) - 1,
        min_failing_weight=weight,
        failures=None if weight is None else counts.counts[weight].failures,
        weights=counts.weights,
    )
