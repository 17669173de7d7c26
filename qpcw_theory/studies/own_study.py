"""What the report on a user's own codes and decoders computes. A step that runs out of time is left out."""

import contextlib
import shlex
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, TypeVar

from decoders.core.errors import InputError, LimitError
from decoders.ml.sections import sections_of
from decoders.specs import DecoderSpec
from qpcw_theory.claims.verdicts import Verification
from qpcw_theory.codes.any_code import Code, NotApplicableError, require_stabilizer_code
from qpcw_theory.diagnosis.explanation import Explanation, explain
from qpcw_theory.diagnosis.failure_classes import DETAILED_CLASSES, Failures, failures
from qpcw_theory.diagnosis.hunting import Hunt, hunt
from qpcw_theory.diagnosis.info import info
from qpcw_theory.distance.info import CodeInfo
from qpcw_theory.enumeration.failures import Enumeration, enumerate_failures
from qpcw_theory.enumeration.spectrum import is_small
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.noise.kinds import kind_of, noise_on
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.sampling.comparison import Comparison, compare
from qpcw_theory.sampling.estimation import OUTSIDE_SLOWDOWN, Estimate, estimate
from qpcw_theory.sampling.simulation import simulate
from qpcw_theory.studies.rate_curves import FULL, QUICK, CurveBudget, RatePoint
from qpcw_theory.studies.stored_code import StoredCode, store_code
from qpcw_theory.theorems.verification import verify

Result = TypeVar("Result")
_HEAVIEST, _KEPT_GATES = 8, 300
_CLASSIFIED_ERRORS = 30
"""For each decode of the budget."""
_COMPARED_STATES = 3_000_000
_SCALES, _FURTHER_DOWN = (2.0, 1.0, 0.3, 0.1, 0.01), (5, 50)


@dataclass(frozen=True)
class DecoderEvidence:
    """Stored data may lack the fields that have defaults.

    Attributes:
        classes: of the least failing weight, cut down to the largest.
        hunt: if the counts met no failure.
        curve: down to low noise.
    """

    budget: CurveBudget
    counts: Enumeration
    witness: Explanation | None
    rates: list[RatePoint]
    classes: Failures | None = None
    hunt: Hunt | None = None
    curve: Estimate | None = None


@dataclass(frozen=True)
class CodeEvidence:
    """`level` is the p or scale that the answers are for. `comparable` says whether exact ML is quick.

    Stored data may lack the fields that have defaults.
    """

    info: CodeInfo
    theorems: Verification
    decoders: list[DecoderEvidence]
    comparison: Comparison | None
    stored_code: StoredCode | None = None
    level: float | None = None
    comparable: bool | None = None

    @property
    def arguments(self) -> str:
        """Those that load the code on the command line."""
        return self.stored_code.arguments if self.stored_code else shlex.quote(self.info.code)


@dataclass(frozen=True)
class ReportOptions:
    rates: Sequence[float] | None
    precision: float
    full: bool
    seed: int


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
    subjects: Sequence[tuple[Code, Sequence[DecoderSpec]]],
    report_options: ReportOptions,
    deadline: float,
    runner: Runner,
) -> list[CodeEvidence]:
    for code, decoders in subjects:
        rates: Sequence[float | None] = report_options.rates or [None]
        for decoder, rate in product(decoders, rates):
            experiment = Experiment(code, decoder, p=rate)
            experiment.require_rate()
            experiment.require_buildable()
    clock = _Clock(deadline, runner)
    return [
        _Study(code, report_options, runner).evidence(decoders, clock.part(1 / (len(subjects) - done)))
        for done, (code, decoders) in enumerate(subjects)
    ]


class _Study:
    def __init__(self, code: Code, report_options: ReportOptions, runner: Runner) -> None:
        self._code = code
        self._options = report_options
        self._runner = runner
        self._shared: dict[str, Any] = {"seed": report_options.seed, "runner": runner}
        kind = kind_of(code)
        self._axis = kind.axis
        self._sampled: list[Any] = list(report_options.rates or kind.typical_levels)
        self._level = report_options.rates[0] if report_options.rates else kind.default_level or 1.0
        if kind.default_level:
            lower = (float(f"{min(self._sampled) / factor:.3g}") for factor in _FURTHER_DOWN)
            self._levels = sorted({*self._sampled, *(p for p in lower if p > 1e-14)}, reverse=True)
        else:
            self._levels = [scale for scale in _SCALES if self._can_scale(scale)]

    def _can_scale(self, scale: float) -> bool:
        with contextlib.suppress(InputError):
            return bool(noise_on(self._code, scale=scale))
        return False

    def evidence(self, decoders: Sequence[DecoderSpec], clock: _Clock) -> CodeEvidence:
        parameters = info(self._code, count=True, time_limit=clock.seconds(0.15), runner=self._runner)
        compares = self._can_compare()
        own = clock.part(0.7 if compares else 0.9)
        judged = [
            self._of_decoder(decoder, own.part(1 / (len(decoders) - done))) for done, decoder in enumerate(decoders)
        ]
        comparison = clock.within(0.8, lambda: self._comparison(decoders, clock.seconds(0.5))) if compares else None
        theorems = clock.within(1, lambda: self._theorems(clock.seconds(0.5))) or Verification(())
        classes = [decoder.classes for decoder in judged if decoder.classes]
        stored = store_code(self._code, [decoder.witness for decoder in judged if decoder.witness], classes)
        return CodeEvidence(parameters, theorems, judged, comparison, stored, self._level, compares)

    def _can_compare(self) -> bool:
        """With every detector post-selected there is nothing to decode, and with an observable there is no optimum."""
        if self._code.decoders_model:
            return False
        if (selection := self._code.selection) and (selection.checks.all() or selection.observables.any()):
            return False
        with contextlib.suppress(NotApplicableError):
            if is_small(require_stabilizer_code(self._code, "a table")):
                return True
        with contextlib.suppress(LimitError):
            return sections_of(self._code.problem()).states <= _COMPARED_STATES
        return False

    def _comparison(self, decoders: Sequence[DecoderSpec], seconds: float) -> Comparison:
        levels = self._sampled if self._axis == "p" else [level for level in self._levels if level >= 0.3]
        listed: list[Any] = ["ml", *(decoder for decoder in decoders if not decoder.traits.optimal)]
        limits: dict[str, Any] = {"precision": self._options.precision, "time_limit": seconds, self._axis: levels}
        return compare(self._code, listed, **limits, **self._shared)

    def _theorems(self, seconds: float) -> Verification | None:
        with contextlib.suppress(NotApplicableError):
            return None if self._code.selection else verify(self._code, time_limit=seconds, runner=self._runner)
        return None

    def _of_decoder(self, decoder: DecoderSpec, clock: _Clock) -> DecoderEvidence:
        code, budget, shared = self._code, FULL if self._options.full else QUICK, self._shared
        if decoder.traits.outside:
            budget = CurveBudget(
                budget.max_shots // OUTSIDE_SLOWDOWN, budget.max_failures, budget.estimate_shots // OUTSIDE_SLOWDOWN
            )
        decodes = max(4 * code.n, 10 * budget.estimate_shots)
        counts = self._counts(decoder, decodes, clock.part(0.2))
        hunted = None if counts.witness else hunt(code, decoder, time_limit=clock.seconds(0.2), **shared)
        error = hunted.witness if hunted else counts.witness
        weight = hunted.min_failing_weight if hunted else counts.min_failing_weight
        classes = None
        if weight and (hunted or code.selection or counts.counts[weight].errors <= _CLASSIFIED_ERRORS * decodes):
            classes = clock.within(0.25, lambda: failures(code, decoder, weight=weight, **shared))
        if classes:
            gates = classes.gates and classes.gates[:_KEPT_GATES]
            classes = replace(classes, classes=classes.classes[:DETAILED_CLASSES], gates=gates)
        limits: dict[str, Any] = {
            "p": self._sampled,
            "max_shots": budget.max_shots,
            "max_failures": budget.max_failures,
        }
        sampled = clock.within(0.1, lambda: simulate(code, decoder, **limits, **shared))
        limits = {"precision": self._options.precision, "time_limit": clock.seconds(1), self._axis: self._levels}
        curve = estimate(code, decoder, **limits, **shared)
        if curve.interrupted or (hunted and hunted.interrupted):
            raise KeyboardInterrupt
        witness = None if error is None else explain(code, error, decoder, seed=self._options.seed)
        rates = [RatePoint(point, None) for point in (sampled.points if sampled else ())]
        return DecoderEvidence(budget, counts, witness, rates, classes, hunted, curve)

    def _counts(self, decoder: DecoderSpec, decodes: int, clock: _Clock) -> Enumeration:
        """Weight 1 is counted however long that takes, and then as much as the budget and the time allow."""
        limits: dict[str, Any] = {"max_decodes": decodes, "first_failure": bool(self._code.selection), **self._shared}
        counts = enumerate_failures(self._code, decoder, max_weight=1, **self._shared)
        further = clock.within(1, lambda: enumerate_failures(self._code, decoder, max_weight=_HEAVIEST, **limits))
        return further if further and further.weights else counts
