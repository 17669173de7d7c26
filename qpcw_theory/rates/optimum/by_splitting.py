"""The bracket where failures are too rare to sample.

The upper end is that of `estimate`. For the lower one, each replica of a route weighs its failures by their
unavoidable shares. A kind of failure that the route misses can only lower that.
"""

import math
import time
from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from decoders.search.pruned_ml import PrunedMlDecoder
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.judging.budget import Budget
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.task import Task
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.rates.intervals import weighted_mean
from qpcw_theory.rates.optimum import genie
from qpcw_theory.rates.optimum.bracket import Optimum
from qpcw_theory.rates.planner import Planner
from qpcw_theory.rates.splitting.routes import Plan
from qpcw_theory.rates.splitting.tasks import PilotRuns, Replicas
from qpcw_theory.rates.splitting.walk_space import WalkSpace
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import Chunk, Record

_ROUTE, _REPLICAS, _ROUNDS, _FIRST_CHAINS, _FIRST_LIST = "weight", 16, 10, 8, 256
_WHOLE_UP_TO, _WINDOW = 5000, 1700
"""In faults. On a whole long circuit a replica takes minutes, and a list loses most errors."""


class _SweptReplicas(Replicas):
    def __init__(self, walk_spaces: Sequence[WalkSpace], plans: Sequence[Plan], list_size: int) -> None:
        super().__init__(walk_spaces, plans, _ROUTE)
        self._list_size = list_size

    @property
    def identity(self) -> dict[str, Any]:
        return super().identity | {"list_size": self._list_size, "trellis": PrunedMlDecoder.revision}

    @cached_property
    def _trellis(self) -> PrunedMlDecoder:
        return genie.trellis_for(self.experiment.problem(None), self._list_size)

    def judge(self, chunk: Chunk) -> Record:
        (examples,), experiment = super().judge(chunk)["examples"], self.experiment
        supports = np.full((len(examples), max((len(sites) for _, _, sites in examples), default=1)), NO_SITE)
        for row, (_, _, sites) in zip(supports, examples, strict=True):
            row[: len(sites)] = sites
        errors = experiment.on_part(None, self.walk_spaces[0].space, supports)
        masses = np.array([mass for _, mass, _ in examples])
        shares = genie.unavoidable_shares(self._trellis, experiment.judge(None), errors)
        sums = {"mass": math.fsum(masses), "unavoidable": math.fsum(masses * shares)}
        return {**sums, "swept": len(examples), "list_size": self._trellis.list_size}


def window_of(experiment: Experiment) -> Experiment:
    """Of a long circuit, the faults whose detectors all lie in the middle. To reveal the others only helps."""
    problem = experiment.problem(None)
    if problem.num_columns <= _WHOLE_UP_TO or experiment.code.noise_kind != "faults" or experiment.code.selection:
        return experiment
    checks, distances = problem.sparse_checks, np.zeros(problem.num_columns, np.int64)
    np.maximum.at(distances, checks.columns, np.abs(checks.rows.astype(np.int64) - problem.num_checks // 2))
    inside = np.flatnonzero(distances <= np.sort(distances)[_WINDOW - 1])
    model = ErrorModel(problem.restricted_to(inside), name=experiment.code.name)
    return Experiment(Task(model, experiment.setting.decoder, seed=experiment.setting.seed))


class BySplitting:
    """It spends until `deadline` on the upper end at once, and opens and closes the experiment for that."""

    def __init__(self, experiment: Experiment, precision: float, deadline: float, runner: Runner) -> None:
        self._experiment, self._runner = experiment, runner
        budget = Budget(precision=precision, time_limit=max(0.0, deadline - time.monotonic()))
        (rate,) = Planner(budget, "bounds", runner).rates([experiment])
        self._most_kept = 1 - rate.discard_bounds[0]
        kind = f"{'confirmed' if rate.confirmed else 'unconfirmed'} estimate"
        self.bracket = Optimum(experiment.setting, 0.0, rate.wer_high, "splitting", kind, swept=0)

    def rounds(self) -> Generator[None, None, None]:
        window = window_of(self._experiment)
        self.bracket = replace(self.bracket, window=None if window is self._experiment else window.code.n)
        with window:
            yield from self._rounds([WalkSpace(window, None)])

    def _rounds(self, spaces: list[WalkSpace]) -> Generator[None, None, None]:
        if not spaces[0].free_odds.any():
            return
        with self._runner.results([(PilotRuns(spaces), (0,))]) as stream:
            plans = [Plan(*record["plan"][:4]) for _, record in stream if record["plan"]]
        for number in range(_ROUNDS if plans else 0):
            task, size = _SweptReplicas(spaces, plans, _FIRST_LIST << number), (_FIRST_CHAINS << number, 4 + number)
            with self._runner.results((task, (replica, *size)) for replica in range(_REPLICAS)) as stream:
                records = [record for _, record in stream]
            mean = weighted_mean([record["unavoidable"] for record in records], [1.0] * _REPLICAS)
            failing = math.fsum(record["mass"] for record in records) / _REPLICAS
            self.bracket = replace(
                self.bracket,
                optimum_low=min(self.bracket.optimum_high, mean.interval().low / self._most_kept),
                swept=sum(record["swept"] for record in records),
                list_size=records[0]["list_size"],
                unavoidable_share=mean.value / failing if failing else None,
            )
            yield
