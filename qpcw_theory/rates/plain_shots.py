"""The method of Monte Carlo: all decoders on the same shots."""

import math
from dataclasses import replace
from itertools import cycle

from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.rates.circuit_shots import CircuitShots
from qpcw_theory.rates.intervals import clopper_pearson
from qpcw_theory.rates.method import Question, RateMethod
from qpcw_theory.rates.rate import Rate, SimulatedPoint
from qpcw_theory.rates.shots import UNKNOWN_WEIGHT, Shots, ShotTotals, shot_chunks
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import task_key

DEFAULT_SHOTS = 100_000
SHOTS_WHEN_AWAITING_FAILURES = 100_000_000


def shots_of(experiment: Experiment) -> Shots:
    is_circuit = experiment.code.approximated and experiment.setting.scale in (None, 1)
    return (CircuitShots if is_circuit else Shots)(experiment)


class PlainShots(RateMethod):
    name, needs = "shots", ("shots", "ratios")

    def cost(self, question: Question) -> float | None:
        """It cannot stop at a precision, and risks make more of the same shots."""
        return None if question.budget.precision or question.best is not None else math.inf

    def rates(self, question: Question, runner: Runner) -> list[Rate]:
        tasks, max_failures = list(map(shots_of, question.experiments)), question.budget.max_failures
        max_shots = int(question.budget.max_shots or (SHOTS_WHEN_AWAITING_FAILURES if max_failures else DEFAULT_SHOTS))
        totals, work = [ShotTotals() for _ in tasks], ((task, at) for at in shot_chunks(0, max_shots) for task in tasks)
        with runner.bar(question.place) as show, runner.results(work) as stream:
            for total, (chunk, record) in zip(cycle(totals), stream):
                total.add(chunk, record)
                if total is totals[-1]:
                    enough = min(total.failures for total in totals) / max_failures if max_failures else 0
                    show(max(enough, total.shots / max_shots))
                    if enough >= 1:
                        break
        return [_rate_of(_sample_of(task, total)) for task, total in zip(tasks, totals, strict=True)]


def _rate_of(sample: SimulatedPoint) -> Rate:
    shared = ("setting", "wer", "wer_low", "wer_high", "shots", "discards", "discard_rate")
    return Rate(**{key: getattr(sample, key) for key in shared}, sample=sample)


def _sample_of(task: Shots, total: ShotTotals) -> SimulatedPoint:
    failures, weights = total.failures, total.failing_weights
    mean = sum(weight * count for weight, count in weights.items()) / max(1, failures)
    squares = sum((weight - mean) ** 2 * count for weight, count in sorted(weights.items()))
    setting, is_circuit = task.experiment.setting, isinstance(task, CircuitShots)
    weighed = failures - weights[UNKNOWN_WEIGHT]
    low, high = clopper_pearson(failures, total.shots - total.discards)
    return SimulatedPoint(
        setting=replace(setting, approximated=setting.approximated and not is_circuit),
        shots=total.shots,
        failures=failures,
        unconverged=total.unconverged,
        logical=failures - total.unconverged,
        rounding_sensitive=total.sensitive,
        wer=failures / max(1, total.shots - total.discards),
        wer_low=low,
        wer_high=high,
        min_failure_weight=min(weights) if weighed else None,
        mean_failure_weight=mean if weighed else None,
        std_failure_weight=math.sqrt(squares / (failures - 1)) if weighed > 1 else None,
        witness=None if total.witness is None else task.experiment.code.format_error(total.witness),
        order_dependent=not task.experiment.repeatable,
        run_id=task_key(task.identity),
        seconds=total.seconds,
        sampled="circuit" if is_circuit else "model",
        discards=total.discards,
        discard_rate=total.discards / total.shots,
        mispredicted=total.mispredicted if task.counts_mispredictions else None,
    )
