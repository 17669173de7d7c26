"""The bracket from plain shots. Rounds of ever more work draw failures, and sweep them with ever longer lists.

No list depends on what a sweep has found, and only the width of the bracket ends the rounds.
"""

import math
from collections.abc import Generator
from functools import cached_property
from typing import Any

import numpy as np

from decoders.search.pruned_ml import PrunedMlDecoder
from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.judging.judged_chunks import JudgedChunks
from qpcw_theory.rates.intervals import Interval, clopper_pearson, product_low
from qpcw_theory.rates.optimum import genie
from qpcw_theory.rates.optimum.bracket import Optimum
from qpcw_theory.rates.shot_notes import failing_shots
from qpcw_theory.rates.shots import NotedShots, Shots, ShotTotals, shot_chunks
from qpcw_theory.rates.splitting.walk_space import decode_work
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import Chunk, Record

_REVISION = 1
_FIRST_WORK, _CHUNK_WORK, _FEWEST_SWEPT = 5e7, 5e8, 16
_PATIENT_WORK, _PATIENT_SHOTS = 3e10, 2_000_000
"""With fewer than two failures by then, they are too rare to sample."""


def enough_failures(precision: float) -> int:
    return math.ceil((2 / math.log1p(precision / 2)) ** 2)


class _Sweeps(JudgedChunks):
    """A chunk has the numbers of some shots."""

    def __init__(self, experiment: Experiment, list_size: int) -> None:
        super().__init__(experiment)
        self._list_size = list_size

    @property
    def identity(self) -> dict[str, Any]:
        own = {"task": ["sweeps", _REVISION, PrunedMlDecoder.revision], "list_size": self._list_size}
        return Shots(self.experiment).identity | own

    @cached_property
    def _trellis(self) -> PrunedMlDecoder:
        return genie.trellis_for(self.experiment.problem(None), self._list_size)

    def judge(self, chunk: Chunk) -> Record:
        errors = np.vstack([self.experiment.shots(number, 1)[0].x for number in chunk])
        shares = genie.unavoidable_shares(self._trellis, self.experiment.judge(None), errors)
        return {"shares": math.fsum(shares), "list_size": self._trellis.list_size}


class ByShots:
    """The experiment must be open. `bracket` holds at any time."""

    def __init__(self, experiment: Experiment, precision: float, runner: Runner) -> None:
        self._experiment, self._runner, self._problem = experiment, runner, experiment.problem(None)
        self._enough = enough_failures(precision)
        self._shots, self._chunks, self._total = NotedShots(experiment), shot_chunks(0, 2**62), ShotTotals()
        self._failures: list[int] = []
        self._shares, self._swept, self._list_size = 0.0, 0, 0
        self._shot_work = decode_work(experiment)

    @property
    def is_too_rare(self) -> bool:
        return self._total.failures < 2 and self._total.shots >= min(_PATIENT_SHOTS, _PATIENT_WORK / self._shot_work)

    @property
    def bracket(self) -> Optimum:
        """Each end errs in 2.5% of runs at most. Clopper and Pearson's limit is cautious for shares between 0 and 1."""
        failures, kept = self._total.failures, self._total.shots - self._total.discards
        rate = Interval(failures / max(1, kept), *clopper_pearson(failures, kept))
        share = Interval(self._shares / max(1, self._swept), *clopper_pearson(self._shares, self._swept))
        evidence = self._total.shots, self._swept, self._list_size or None, share.value if self._swept else None
        return Optimum(
            self._experiment.setting, product_low(rate, share), rate.high, "shots", "estimate", None, *evidence
        )

    def rounds(self) -> Generator[None, None, None]:
        """They end when neither more failures nor a longer list would help."""
        work, done = _FIRST_WORK, (0, 0)
        while True:
            self.sample(work)
            count = min(
                len(self._failures),
                self._enough // 2,
                max(_FEWEST_SWEPT, int(work / genie.sweep_work(self._problem, 64))),
            )
            wanted = count, genie.list_for(self._problem, work / max(_FEWEST_SWEPT, count))
            if count and wanted != done:
                self.sweep(*wanted)
            elif len(self._failures) >= self._enough and wanted[1] == genie.list_for(self._problem, math.inf):
                return
            yield
            work, done = 2 * work, wanted

    def sample(self, work: float) -> None:
        goal, chunks = self._total.shots + work / self._shot_work, list[Chunk]()
        while len(self._failures) < self._enough and (not chunks or chunks[-1][1] < goal):
            chunks.append(next(self._chunks))
        with self._runner.results((self._shots, chunk) for chunk in chunks) as stream:
            for chunk, record in stream:
                self._total.add(chunk, record)
                self._failures += (chunk[0] + failing_shots(record)).tolist()

    def sweep(self, count: int, list_size: int) -> None:
        """The first failures, in place of all earlier sweeps."""
        task, numbers = _Sweeps(self._experiment, list_size), self._failures[:count]
        step = max(1, min(64, int(_CHUNK_WORK / genie.sweep_work(self._problem, list_size))))
        with self._runner.results((task, tuple(numbers[at : at + step])) for at in range(0, count, step)) as stream:
            records = [record for _, record in stream]
        self._shares = min(count, math.fsum(record["shares"] for record in records))
        self._swept, self._list_size = count, records[0]["list_size"]
