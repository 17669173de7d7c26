"""`qpcw simulate`: word error rates by Monte Carlo."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.setting import IF_KNOWN
from qpcw_theory.judging.task import Task
from qpcw_theory.rates.fits import Fit
from qpcw_theory.rates.plain_shots import shots_of
from qpcw_theory.rates.planner import Planner, experiments_for_rates
from qpcw_theory.rates.rate import SimulatedPoint
from qpcw_theory.results import PlottedResult
from qpcw_theory.running.runner import Runner

_SEED_BITS = 48
"""Two runs are unlikely to share a seed, and any reader of JSON keeps it whole."""


@dataclass(frozen=True, repr=False)
class Simulation(PlottedResult):
    points: tuple[SimulatedPoint, ...]
    fit: Fit | None = field(default=None, metadata=IF_KNOWN)
    no_fit: str | None = field(default=None, metadata=IF_KNOWN)
    """Why the data do not support the fit that was asked for."""


def sample_tasks(
    groups: Sequence[Sequence[Task]], budget: Budget, runner: Runner, *, gap_curve: bool = False
) -> Simulation:
    """The tasks of a group differ only in their decoders, and see the same errors."""
    waiting, planner = list(map(experiments_for_rates, groups)), Planner(budget, "shots", runner)
    points: list[SimulatedPoint] = []
    with runner:
        for experiment in waiting[0] if gap_curve else ():
            experiment.require_gaps()
        for before, group in pairwise(waiting):
            for experiment in group if group[0].task.code is not before[0].task.code else ():
                experiment.require_buildable()
        while waiting:
            points += [
                replace(rate.sample, gap_curve=rate.notes.gap_curve if gap_curve and rate.notes else None)
                for rate in planner.rates(waiting.pop(0))
                if rate.sample
            ]
    return Simulation(tuple(points))


def new_seed(tasks_of: Callable[[int], Sequence[Task]], runner: Runner) -> int:
    """One whose shots no other run has, unless the runner's resume file holds the start of this very run."""
    for seed in (*runner.seeds(), 0) if runner.resume_path else ():
        if any(runner.holds(shots_of(experiment)) for experiment in experiments_for_rates(tasks_of(seed))):
            return seed
    runner.keep_seed(seed := secrets.randbits(_SEED_BITS))
    return seed
