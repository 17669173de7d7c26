"""The runs of the route `weight` with the odds of rare faults raised: one for each cap on those odds."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qpcw_theory.rates.intervals import weighted_mean
from qpcw_theory.rates.splitting.evidence import FEWEST_REPLICAS, WIDEST_ROUTE, Evidence
from qpcw_theory.rates.splitting.rare_faults import RaisedSpace, RareGroup
from qpcw_theory.rates.splitting.routes import Plan
from qpcw_theory.rates.splitting.tasks import PilotRuns, Replicas
from qpcw_theory.rates.splitting.walk_space import WalkSpace
from qpcw_theory.running.task import Chunk, ChunkedTask, Record

_FEWEST_WALKERS, _MOST_ENTRIES, _REPLICA_WORK, _REPLICAS_A_ROUND = 256, 2**22, 1.5e10, 3


class _Run(NamedTuple):
    task: Replicas
    route: Evidence
    most_walkers: int


class RaisedRuns:
    """A failure belongs to the run with the lowest cap that its unlikeliest fault is under."""

    def __init__(
        self, walk_spaces: Sequence[WalkSpace], run: Callable[[ChunkedTask, Sequence[Chunk]], Iterator[Record]]
    ) -> None:
        self._walk_spaces, self._run = walk_spaces, run
        self._runs: dict[float, _Run] = {}
        self._tried: set[float] = set()

    @property
    def has_settled(self) -> bool:
        """Under the raised odds, where a run's failures are plenty even if they add nothing to the rate."""
        for _, route, _ in self._runs.values():
            if len(route.records) < FEWEST_REPLICAS or route.against_sampling():
                return False
            if weighted_mean([row["raised"] for row in route.records], route.walkers).interval().factor > WIDEST_ROUTE:
                return False
        return True

    def bands(self) -> list[tuple[Evidence, tuple[float, float]]]:
        """Each run that has begun, with the least odds of its failures."""
        caps = sorted(cap for cap, run in self._runs.items() if run.route.records)
        return [(self._runs[cap].route, (below, cap)) for below, cap in zip([0.0, *caps], caps, strict=False)]

    def reaches(self, part: int, group: RareGroup) -> bool:
        example = np.array([group.example])
        cap = min((cap for cap in self._runs if cap >= self._walk_spaces[part].least_odds(example)[0]), default=None)
        return cap is not None and not self._runs[cap].task.walk_spaces[part].is_hard_to_draw(example)[0]

    def include(self, part: int, group: RareGroup) -> None:
        if self.reaches(part, group) or group.cap in self._tried:
            return
        walk_spaces = [RaisedSpace(walk_space, group.cap) for walk_space in self._walk_spaces]
        found = [
            record["plan"]
            for record in self._run(PilotRuns(walk_spaces), [(part,) for part in range(len(walk_spaces))])
        ]
        self._tried.add(group.cap)
        if all(found):
            plans = [Plan(*plan[:4]) for plan in found]
            most = _MOST_ENTRIES // walk_spaces[0].width(max(plan.tilt for plan in plans))
            self._runs[group.cap] = _Run(Replicas(walk_spaces, plans, "weight"), Evidence("raised"), most)

    def run_round(self, work: float) -> None:
        for task, route, most in self._runs.values():
            walkers = _FEWEST_WALKERS
            if route.records:
                each = min(_REPLICA_WORK, work / len(self._runs) / _REPLICAS_A_ROUND)
                walkers = max(walkers, min(most, int(each * route.walkers[-1] / route.records[-1]["work"])))
            steps = max(4, round(0.3 * math.sqrt(walkers)))
            chunks = [(len(route.records) + number, walkers // steps, steps) for number in range(_REPLICAS_A_ROUND)]
            for record in self._run(task, chunks):
                route.records.append(record)
                route.walkers.append(walkers // steps * steps)
