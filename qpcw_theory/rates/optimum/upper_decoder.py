"""Chooses the decoder for the upper end, on shots that the bracket does not use."""

import math
from contextlib import suppress
from dataclasses import replace

from decoders.core.errors import LimitError
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.optimum.by_shots import enough_failures
from qpcw_theory.rates.shots import OTHER_SHOTS, Shots, ShotTotals, next_weight, shot_chunks
from qpcw_theory.rates.splitting.walk_space import decode_work
from qpcw_theory.running.runner import OutOfTimeError, Runner

CANDIDATES = ("osd-search", "osd-search:orders=64", "pruned-ml", "pruned-ml:list_size=256")
_PILOT_WORK, _LATER_WORK, _MOST_SHOTS = 4e9, 5e11, 4096
_TELLING_RATE, _STEPS = 0.03, 16
_PILOT_SHARE = 0.125
"""Of the shots that the bracket will need, the most that a candidate gets."""


def _sample(
    experiment: Experiment, weight: int | None, shots: float, runner: Runner, enough: float = math.inf
) -> ShotTotals:
    task, total = Shots(experiment, weight), ShotTotals()
    with experiment, runner.results((task, chunk) for chunk in shot_chunks(0, max(256, int(shots)))) as stream:
        for chunk, record in stream:
            total.add(chunk, record)
            if total.failures >= enough:
                break
    return total


def _telling_weight(experiment: Experiment, runner: Runner) -> int:
    """The least at which failures are common enough to tell decoders apart."""
    chances = experiment.channel.chances.sum(axis=1)
    weight = int(chances.sum())
    for _ in range(_STEPS):
        weight = next_weight(weight, int((chances > 0).sum()))
        if _sample(experiment, weight, 512, runner).failures >= _TELLING_RATE * 512:
            break
    return weight


def upper_decoder(task: Task, precision: float, deadline: float, runner: Runner) -> Task:
    """The one that promises the narrowest bracket: a slower one fails less, but leaves fewer failures to count."""
    works: dict[Experiment, float] = {}
    for label in CANDIDATES:
        pilot = replace(task, decoder=label, criterion=None, seed=task.seed + OTHER_SHOTS)
        with suppress(LimitError), Experiment(pilot) as experiment:
            works[experiment] = decode_work(experiment)
    if not works:
        raise LimitError(f"{task.code.name} is too large for 'osd-search' and 'pruned-ml', which the optimum needs.")
    best = first = next(iter(works))
    enough = enough_failures(precision)
    with suppress(OutOfTimeError), runner.until(deadline):
        plain = _sample(first, None, min(16 * _MOST_SHOTS, _PILOT_WORK / works[first]), runner, enough)
        rate = (plain.failures + 0.5) / plain.shots
        weight = None if rate > _TELLING_RATE else _telling_weight(first, runner)
        shots = min(_MOST_SHOTS, 3 * _PILOT_WORK / max(works.values()), _PILOT_SHARE * enough / rate)
        best = min(
            works,
            key=lambda experiment: (
                math.log(_sample(experiment, weight, shots, runner).failures + 2)
                + 4 * math.sqrt(works[experiment] / (rate * _LATER_WORK))
            ),
        )
    return replace(task, decoder=best.setting.decoder, criterion=None)
