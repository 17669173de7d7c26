"""What the report on a user's own codes and decoders computes. A step that runs out of time is left out."""

import contextlib
import shlex
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from decoders.core.errors import InputError
from qpcw_theory.codes.any_code import NotApplicableError
from qpcw_theory.diagnosis.explanation import Explanation, explain_error
from qpcw_theory.diagnosis.failure_classes import DETAILED_CLASSES, Failures, classify_failures
from qpcw_theory.diagnosis.hunting import Hunt, hunt_failure
from qpcw_theory.distance.info import CodeInfo, describe
from qpcw_theory.enumeration.failures import Enumeration, count_failures
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import spec_of
from qpcw_theory.judging.task import Task, side_by_side
from qpcw_theory.rates.comparison import Comparison, compare_tasks
from qpcw_theory.rates.estimation import Estimate, estimate_tasks
from qpcw_theory.rates.optimum.beside import compare_with_optimum, ml_fits
from qpcw_theory.rates.planner import experiments_for_rates
from qpcw_theory.rates.simulation import sample_tasks
from qpcw_theory.rates.stratified import OUTSIDE_SLOWDOWN
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.studies.rate_curves import FULL, QUICK, CurveBudget, RatePoint
from qpcw_theory.studies.stored_code import StoredCode, store_code
from qpcw_theory.theorems.verdicts import Verification
from qpcw_theory.theorems.verification import verify_codes

Result = TypeVar("Result")
_HEAVIEST, _KEPT_GATES = 8, 300
_CLASSIFIED_ERRORS = 30
"""For each decode of the budget."""
_SCALES, _FURTHER_DOWN = (2.0, 1.0, 0.3, 0.1, 0.01), (5, 50)


@dataclass(frozen=True)
class DecoderEvidence:
    """Stored data may lack the fields that have defaults.

    Attributes:
        classes: of the least failing weight, cut down to the largest.
        hunt: if the counts met no failure.
        curve: down to low noise.
        has_ranges: whether `tune` knows what to vary. None for a decoder of ours that has no options.
    """

    budget: CurveBudget
    counts: Enumeration
    witness: Explanation | None
    rates: list[RatePoint]
    classes: Failures | None = None
    hunt: Hunt | None = None
    curve: Estimate | None = None
    has_ranges: bool | None = None


@dataclass(frozen=True)
class CodeEvidence:
    """`level` is the p or scale that the answers are for. `comparable` says whether there is an optimum to ask for.

    Stored data may lack the fields that have defaults.
    """

    info: CodeInfo
    theorems: Verification
    decoders: list[DecoderEvidence]
    comparison: Comparison | None
    stored_code: StoredCode | None = None
    level: float | None = None
    comparable: bool | None = None
    sector_comparison: Comparison | None = None

    @property
    def arguments(self) -> str:
        """Those that load the code on the command line."""
        return self.stored_code.arguments if self.stored_code else shlex.quote(self.info.code)


@dataclass(frozen=True)
class ReportOptions:
    rates: Sequence[float] | None
    precision: float
    full: bool


class _Clock:
    """Time that a step does not use goes to those after it."""

    def __init__(self, deadline: float, runner: Runner) -> None:
        self._deadline = deadline
        self._runner = runner

    def seconds(self, share: float) -> float:
        return max(0.0, share * (self._deadline - time.monotonic()))

    def part(self, share: float) -> "_Clock":
        return _Clock(time.monotonic() + self.seconds(share), self._runner)

    def within(self, share: float, step: Callable[[], Result]) -> Result | None:
        with contextlib.suppress(OutOfTimeError), self._runner.until(time.monotonic() + self.seconds(share)):
            return step()
        return None


def own_study(
    subjects: Sequence[Sequence[Task]], report_options: ReportOptions, deadline: float, runner: Runner
) -> list[CodeEvidence]:
    """The tasks of a subject differ only in their decoders."""
    levels: Sequence[float | None] = report_options.rates or [None]
    for experiment in experiments_for_rates([task.at(p=p) for tasks in subjects for task in tasks for p in levels]):
        experiment.require_buildable()
    clock = _Clock(deadline, runner)
    return [
        _Study(tasks[0], report_options, runner).evidence(tasks, clock.part(1 / (len(subjects) - done)))
        for done, tasks in enumerate(subjects)
    ]


class _Study:
    def __init__(self, task: Task, report_options: ReportOptions, runner: Runner) -> None:
        self._code, self._task = task.code, task
        self._options = report_options
        self._runner = runner
        self._sampled: list[Any] = list(report_options.rates or task.noise.typical_levels)
        self._level = report_options.rates[0] if report_options.rates else task.noise.level or 1.0
        if task.noise.axis == "p":
            lower = (float(f"{min(self._sampled) / factor:.3g}") for factor in _FURTHER_DOWN)
            self._levels = sorted({*self._sampled, *(p for p in lower if p > 1e-14)}, reverse=True)
        else:
            self._levels = [scale for scale in _SCALES if self._can_scale(scale)]

    def _can_scale(self, scale: float) -> bool:
        with contextlib.suppress(InputError):
            return bool(self._task.noise.at(scale=scale).on(self._code))
        return False

    def _to_precision(self, seconds: float) -> Budget:
        return Budget(precision=self._options.precision, time_limit=seconds)

    def evidence(self, tasks: Sequence[Task], clock: _Clock) -> CodeEvidence:
        parameters = describe(self._code, count=True, time_limit=clock.seconds(0.15), runner=self._runner)
        compares = self._can_compare()
        own = clock.part(0.7 if compares else 0.9)
        judged = [self._of_decoder(task, own.part(1 / (len(tasks) - done))) for done, task in enumerate(tasks)]
        on_sector = self._sector_tasks(tasks) if compares else []
        comparison = self._comparison(tasks, clock.part(0.5 if on_sector else 0.8)) if compares else None
        of_sector = self._comparison(on_sector, clock.part(0.9)) if on_sector else None
        theorems = clock.within(1, lambda: self._theorems(clock.seconds(0.5))) or Verification(())
        classes = [decoder.classes for decoder in judged if decoder.classes]
        stored = store_code(self._code, [decoder.witness for decoder in judged if decoder.witness], classes)
        return CodeEvidence(parameters, theorems, judged, comparison, stored, self._level, compares, of_sector)

    def _can_compare(self) -> bool:
        """With every detector post-selected there is nothing to decode, and with an observable there is no optimum."""
        selection = self._code.selection
        return not (
            self._code.decoders_model or (selection and (selection.checks.all() or selection.observables.any()))
        )

    def _comparison(self, tasks: Sequence[Task], clock: _Clock) -> Comparison | None:
        """A bracket takes long, so it is only at the level of the answers."""
        task, budget = tasks[0], self._to_precision(clock.seconds(0.7))
        if not ml_fits(task):
            groups = side_by_side(task, list(map(spec_of, tasks)), [self._level])
            with contextlib.suppress(InputError):  # A decoder that discards has no ratio.
                return clock.within(1, lambda: compare_with_optimum(groups, budget, self._runner))
            return None
        levels = self._sampled if task.noise.axis == "p" else [level for level in self._levels if level >= 0.3]
        others = [spec for spec in map(spec_of, tasks) if not spec.traits.optimal]
        return clock.within(1, lambda: compare_tasks(side_by_side(task, ["ml", *others], levels), budget, self._runner))

    def _sector_tasks(self, tasks: Sequence[Task]) -> list[Task]:
        """If it is a whole circuit that splits, and the decoders can be built for any problem."""
        cut = getattr(self._code, "sector", None)
        if not cut or any(spec_of(task).traits.outside for task in tasks):
            return []
        with warnings.catch_warnings(action="ignore"):
            sector = cut()
        is_smaller = sector.problem().num_checks < self._code.problem().num_checks
        return [replace(task, code=sector) for task in tasks if is_smaller]

    def _theorems(self, seconds: float) -> Verification | None:
        with contextlib.suppress(NotApplicableError):
            if not self._code.selection:
                return verify_codes([self._code], Budget(time_limit=seconds), self._runner, with_galois=True)
        return None

    def _of_decoder(self, task: Task, clock: _Clock) -> DecoderEvidence:
        code, budget, runner = self._code, FULL if self._options.full else QUICK, self._runner
        if spec_of(task).traits.outside:
            budget = CurveBudget(
                budget.max_shots // OUTSIDE_SLOWDOWN, budget.max_failures, budget.estimate_shots // OUTSIDE_SLOWDOWN
            )
        decodes = max(4 * code.n, 10 * budget.estimate_shots)
        counts = self._counts(task, decodes, clock.part(0.2))
        hunted = None if counts.witness else hunt_failure(task, Budget(time_limit=clock.seconds(0.2)), runner)
        error = hunted.witness if hunted else counts.witness
        weight = hunted.min_failing_weight if hunted else counts.min_failing_weight
        classes = None
        if weight and (hunted or code.selection or counts.counts[weight].errors <= _CLASSIFIED_ERRORS * decodes):
            classes = clock.within(0.25, lambda: classify_failures([task], weight, runner))
        if classes:
            gates = classes.gates and classes.gates[:_KEPT_GATES]
            classes = replace(classes, classes=classes.classes[:DETAILED_CLASSES], gates=gates)
        groups = [[task.at(p=p)] for p in self._sampled]
        sampled = clock.within(0.1, lambda: sample_tasks(groups, budget.of_shots, runner))
        points = [task.at(**{task.noise.axis: level}) for level in self._levels]
        curve = estimate_tasks(points, self._to_precision(clock.seconds(1)), runner)
        if curve.interrupted or (hunted and hunted.interrupted):
            raise KeyboardInterrupt
        witness = None if error is None else explain_error(task, error)
        rates = [RatePoint(point, None) for point in (sampled.points if sampled else ())]
        has_ranges = bool(spec_of(task).kind.ranges) or (None if spec_of(task).is_ours else False)
        return DecoderEvidence(budget, counts, witness, rates, classes, hunted, curve, has_ranges)

    def _counts(self, task: Task, decodes: int, clock: _Clock) -> Enumeration:
        """Weight 1 is counted however long that takes, and then as much as the budget and the time allow."""
        budget = Budget(max_weight=_HEAVIEST, max_decodes=decodes, max_failures=1 if self._code.selection else None)
        counts = count_failures(task, Budget(max_weight=1), self._runner)
        further = clock.within(1, lambda: count_failures(task, budget, self._runner))
        return further if further and further.weights else counts
