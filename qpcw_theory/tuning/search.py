"""The loop over the trials. Optuna's tree-structured Parzen estimator proposes each from those before it."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from decoders.core.errors import DecoderError, InputError
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.shot_notes import Notes
from qpcw_theory.rates.shots import NotedShots
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.tuning.goal import Goal, Trial, Tuning
from qpcw_theory.tuning.ranges import Space

_COST_SHOTS, _HOPELESS = 1024, 8


class Limits(NamedTuple):
    trials: int
    mean_iterations: float | None
    end_of_search: float
    deadline: float


def _study(direction: Any, seed: int) -> Any:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    return optuna.create_study(direction=direction, sampler=optuna.samplers.TPESampler(seed=seed % 2**32))


class Search:
    def __init__(self, task: Task, space: Space, limits: Limits, runner: Runner) -> None:
        self._task, self._space, self._limits, self._runner = task, space, limits, runner
        self._cost = cache(self._mean_iterations)

    def _mean_iterations(self, label: str) -> float | None:
        """On some shots at the user's noise."""
        if self._space.start.traits.outside and self._limits.mean_iterations is None:
            return None
        notes, chunks = Notes(), [(first, first + 256) for first in range(0, _COST_SHOTS, 256)]
        with Experiment(replace(self._task, decoder=self._space.spec(label))) as experiment:
            task = NotedShots(experiment)
            with self._runner.results((task, chunk) for chunk in chunks) as stream:
                for chunk, record in stream:
                    notes.add(chunk, record)
        return notes.iterations.mean if notes.iterations else None

    def _is_too_costly(self, label: str) -> bool:
        if self._limits.mean_iterations is None:
            return False
        if (cost := self._cost(label)) is None:
            raise InputError(f"--max-mean-iterations needs a decoder that counts them, and '{label}' does not.")
        return cost > self._limits.mean_iterations

    def _trial(self, goal: Goal, label: str) -> Trial:
        try:
            outcome, score = ("too costly", None) if self._is_too_costly(label) else goal.judge(self._space.spec(label))
            return Trial(label, outcome, score, self._cost(label))
        except (InputError, DecoderError) as error:
            return Trial(label, "crashed", error=str(error))

    def run(self, make_goal: Callable[[], Goal]) -> Tuning:
        """Ctrl-C ends the trials, and the best so far is still measured."""
        start, limits, trials, interrupted = self._space.start.label, self._limits, dict[str, Trial](), False
        must_change, goal = self._is_too_costly(start), make_goal()
        if must_change:
            goal.forget_best()
        study, worst = _study(goal.direction, self._task.seed), float("inf" if goal.direction == "minimize" else "-inf")
        try:
            with self._runner.until(limits.end_of_search), self._runner.bar("tuning") as show:
                for number in range(limits.trials):
                    if goal.is_reached or time.monotonic() > limits.end_of_search:
                        break
                    asked = study.ask()
                    label = self._space.label({each.name: each.draw(asked) for each in self._space.ranges})
                    trials[label] = trial = trials.get(label) or self._trial(goal, label)
                    study.tell(asked, worst if trial.score is None else trial.score)
                    if len(trials) == _HOPELESS and all(each.error for each in trials.values()):
                        break
                    show(number / limits.trials, f"best so far: {goal.best.label}")
        except OutOfTimeError:
            pass
        except KeyboardInterrupt:
            interrupted = True
        if trials and all(trial.error for trial in trials.values()):
            first_trial = next(iter(trials.values()))
            raise InputError(f"every candidate crashed. With {first_trial.decoder}: {first_trial.error}")
        if must_change and goal.best.label == start:
            raise InputError(
                f"neither '{start}' nor any of {len(trials)} candidates stays within {limits.mean_iterations:g} "
                "iterations on average. Raise --max-mean-iterations, or vary an option that caps them."
            )
        found = goal.result(limits.deadline)
        first, best = (
            replace(each, mean_iterations=self._cost(each.setting.decoder)) for each in (found.start, found.best)
        )
        return replace(found, start=first, best=best, trials=tuple(trials.values()), interrupted=interrupted)
