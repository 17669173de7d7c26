"""The method of stratified sampling: light errors are counted exactly, and heavier ones sampled weight by weight."""

import math
from dataclasses import replace

from qpcw_theory.enumeration.failures import count_failures
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.rates.exact_part import ExactPart, kept_bounds
from qpcw_theory.rates.kept_sums import kept_rates
from qpcw_theory.rates.method import Question, RateMethod
from qpcw_theory.rates.rate import Rate, Route
from qpcw_theory.rates.strata import Strata
from qpcw_theory.running.runner import Runner

_DEFAULT_SHOTS = 1_000_000
OUTSIDE_SLOWDOWN = 20
_PRECISION = 0.02
"""Sampling ends early once the interval is within this share of the rate."""


class Stratified(RateMethod):
    name, needs = "strata", ("bounds",)

    def cost(self, question: Question) -> float | None:
        return None if question.budget.precision else math.inf

    def rates(self, question: Question, runner: Runner) -> list[Rate]:
        return [_rate(experiment, question, runner) for experiment in question.experiments]


def _rate(experiment: Experiment, question: Question, runner: Runner) -> Rate:
    max_weight, slowdown = question.budget.max_weight, OUTSIDE_SLOWDOWN if experiment.spec.traits.outside else 1
    max_shots = question.budget.max_shots or _DEFAULT_SHOTS // slowdown
    counting = Budget(max_decodes=max_shots) if max_weight is None else Budget(max_weight=max_weight)
    census = count_failures(experiment.task, counting, runner, weigh=True)
    experiment.note(repeatable=not census.order_dependent)
    exact_part = ExactPart(experiment, census.counts, kept_bounds(experiment))
    strata = Strata(experiment, exact_part.settled_by(kept_rates(experiment) if max_weight is None else None))
    with runner.bar(f"sampling {question.place}") as show:
        while strata.shots < max_shots and (
            exact_part.bounds[1] > exact_part.bounds[0] * (1 + _PRECISION) or not strata.discards
        ):
            show(strata.shots / max_shots)
            rate, below, above = strata.tail()
            if strata.shots and max(below, above) <= _PRECISION * (exact_part.counted.value + rate):
                break
            if not strata.sample_widest(max_shots - strata.shots, runner):
                break
        if strata.needs_plain_shots and not strata.totals[None].shots:
            strata.sample_plainly(-(-max_shots // 10), runner)
    found, witness = strata.among_kept(strata.rate()), min(strata.witnesses, key=lambda it: it.weight, default=None)
    labelled = strata.labelled(found, witness, is_estimated=strata.rate().value > exact_part.counted.value)
    return replace(labelled, routes=(Route("direct", *found, strata.shots * len(experiment.parts)),))
