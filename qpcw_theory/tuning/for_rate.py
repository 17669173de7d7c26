"""The lowest rate. Candidates meet the same errors, and the winner is measured on others."""

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from decoders.core.arrays import Integers
from decoders.specs import DecoderSpec
from qpcw_theory.judging.budget import Budget, share_of
from qpcw_theory.judging.experiment import Experiment, spec_of
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.comparison import ComparedRow, compare_tasks
from qpcw_theory.rates.shot_notes import failing_shots
from qpcw_theory.rates.shots import OTHER_SHOTS, NotedShots, next_weight, shot_chunks
from qpcw_theory.rates.splitting.walk_space import decode_work
from qpcw_theory.running.runner import OutOfTimeError, Runner
from qpcw_theory.tuning.goal import Goal, Measured, Tuning

_FAILURES, _FEW_FAILURES, _MOST_WORK, _MOST_SHOTS, _PRECISION = 400, 40, 3e9, 2**18, 0.1


class ForRate(Goal):
    """Where failures are too rare to rank candidates, the errors are of the least weight at which they are not."""

    direction = "minimize"

    def __init__(self, task: Task, budget: Budget, deadline: float, runner: Runner) -> None:
        self._task, self._budget, self._runner = task, budget, runner
        self.best = self._start = spec_of(task)
        with Experiment(task) as experiment:
            experiment.require_rate()
            most = max(1024, min(_MOST_SHOTS, int(_MOST_WORK / decode_work(experiment))))
            chances = experiment.channel.chances.sum(axis=1)
        self._weight: int | None = None
        self._failing, self._shots = np.zeros(0, np.int64), 0
        weight, heaviest = int(chances.sum()), int((chances > 0).sum())
        with suppress(OutOfTimeError), runner.until(share_of(deadline, 0.5)):
            while True:
                self._failing, self._shots = self._failures(self._start, most, None)
                if len(self._failing) >= _FEW_FAILURES or weight == heaviest:
                    break
                self._weight = weight = next_weight(weight, heaviest)
        self.is_reached, self._of_start = len(self._failing) == 0, self._failing
        self._rival: Integers | None = self._failing

    def _failures(self, spec: DecoderSpec, most: int, rival: Integers | None) -> tuple[Integers, int]:
        """And the shots that it took. It ends plainly behind the `rival`, or, for the start, at enough failures."""
        failing, shots = np.zeros(0, np.int64), 0
        with Experiment(replace(self._task, decoder=spec, seed=self._task.seed + OTHER_SHOTS)) as experiment:
            task = NotedShots(experiment, self._weight)
            with self._runner.results(((task, chunk) for chunk in shot_chunks(0, most)), per_thread=2) as stream:
                for (first, shots), record in stream:
                    failing = np.append(failing, first + failing_shots(record))
                    theirs = failing if rival is None else rival[rival < shots]
                    if len(failing) - len(theirs) > 1.5 * math.sqrt(len(np.setxor1d(failing, theirs))) + 1:
                        break
                    if spec is self._start and len(failing) >= _FAILURES:
                        break
        return failing, shots

    def forget_best(self) -> None:
        self._rival = None

    def judge(self, spec: DecoderSpec) -> tuple[str, float]:
        failing, shots = self._failures(spec, self._shots, self._rival)
        score = (len(failing) + 1) / (int((self._of_start < shots).sum()) + 1)
        if shots == self._shots and (self._rival is None or len(failing) < len(self._rival)):
            self.best, self._rival = spec, failing
            return "best so far", score
        return "judged" if shots == self._shots else "dropped", score

    def result(self, deadline: float) -> Tuning:
        """On the shots of the user's seed, which the search has not used."""
        specs = [self._start] if self.best is self._start else [self.best, self._start]
        budget = Budget(
            precision=self._budget.precision or _PRECISION, time_limit=max(0.0, deadline - time.monotonic())
        )
        found = compare_tasks([[replace(self._task, decoder=spec) for spec in specs]], budget, self._runner)
        pair = next(iter(found.pairs), None)
        is_sound = all((row.confirmed or row.shots) and not row.order_dependent for row in found.rows)
        improved = bool(pair and is_sound and pair.ratio_high is not None and pair.ratio_high < 1)
        return Tuning("rate", _measured(found.rows[-1]), _measured(found.rows[0]), improved, (), pair)


def _measured(row: ComparedRow) -> Measured:
    kind = "unconfirmed " * (row.confirmed is False and not row.shots) + row.kind
    return Measured(row.setting, kind, wer=row.wer, wer_low=row.wer_low, wer_high=row.wer_high, shots=row.shots)
