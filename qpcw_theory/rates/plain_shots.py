"""The method of Monte Carlo: all decoders on the same shots."""

import math
from contextlib import suppress
from dataclasses import replace

from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.rates.circuit_shots import CircuitShots
from qpcw_theory.rates.intervals import clopper_pearson
from qpcw_theory.rates.method import Question, RateMethod
from qpcw_theory.rates.pairs import Overlaps, pairs_of
from qpcw_theory.rates.rate import Rate, SimulatedPoint
from qpcw_theory.rates.shot_notes import Notes
from qpcw_theory.rates.shots import UNKNOWN_WEIGHT, Shots, ShotTotals, shot_chunks
from qpcw_theory.rates.splitting.walk_space import decode_work
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.running.task import task_key

DEFAULT_SHOTS = 100_000
SHOTS_WHEN_AWAITING_FAILURES = 100_000_000
_PILOT_WORK, _AFFORDABLE_WORK = 1e9, 6e10


def shots_of(experiment: Experiment) -> Shots:
    is_circuit = experiment.code.approximated and experiment.setting.scale in (None, 1)
    return (CircuitShots if is_circuit else Shots)(experiment)


class PlainShots(RateMethod):
    name, needs = "shots", ("shots", "ratios")

    def cost(self, question: Question) -> float | None:
        """Risks make more of the same shots, and for the precision of one rate so do strata."""
        if question.best is not None or (question.budget.precision and len(question.experiments) < 2):
            return None
        return _AFFORDABLE_WORK if question.budget.precision else math.inf

    def rates(self, question: Question, runner: Runner) -> list[Rate] | None:
        """It gives up if shots would take too long to reach a precision. That is one of the model, as in `estimate`."""
        budget, experiments = question.budget, question.experiments
        tasks = list(map(Shots if budget.precision else shots_of, experiments))
        is_open_ended = budget.max_failures or budget.precision
        max_shots = int(budget.max_shots or (SHOTS_WHEN_AWAITING_FAILURES if is_open_ended else DEFAULT_SHOTS))
        totals, notes, overlaps = [ShotTotals() for _ in tasks], [Notes() for _ in tasks], Overlaps(len(tasks))
        shot_work = sum(decode_work(item) * len(item.parts) for item in experiments) if budget.precision else 0

        def found() -> list[Rate]:
            return [_rate_of(*own, overlaps.of(at)) for at, own in enumerate(zip(tasks, totals, notes, strict=True))]

        with (
            runner.bar(question.place) as show,
            suppress(*[OutOfTimeError] * bool(budget.precision)),
            runner.until(question.deadline),
            runner.results((task, at) for at in shot_chunks(0, max_shots) for task in tasks) as stream,
        ):
            for results in zip(*[iter(stream)] * len(tasks), strict=False):
                for total, own, (chunk, record) in zip(totals, notes, results, strict=True):
                    total.add(chunk, record)
                    own.add(chunk, record)
                overlaps.add([record for _, record in results])
                shots, progress = totals[0].shots, min(t.failures for t in totals) / (budget.max_failures or math.inf)
                if budget.precision:
                    rates = found()
                    factor = max(*(rate.interval.factor for rate in rates), *(pair.factor for pair in pairs_of(rates)))
                    progress = max(progress, (math.log1p(budget.precision) / math.log(factor)) ** 2)
                    is_past_pilot = shots * shot_work > _PILOT_WORK
                    if is_past_pilot and shots > progress * max(_AFFORDABLE_WORK / shot_work, 30 * shots):
                        return None
                show(max(progress, shots / max_shots))
                if progress >= 1:
                    break
        return found() if totals[0].shots else None


def _rate_of(task: Shots, total: ShotTotals, notes: Notes, overlaps: tuple[int, ...] | None) -> Rate:
    sample = replace(_sample_of(task, total), iterations=notes.iterations, microseconds_per_shot=notes.microseconds)
    shared = ("setting", "wer", "wer_low", "wer_high", "shots", "discards", "discard_rate")
    return Rate(**{key: getattr(sample, key) for key in shared}, sample=sample, notes=notes, overlaps=overlaps)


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
