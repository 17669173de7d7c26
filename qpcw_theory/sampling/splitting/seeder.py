"""Works beside the routes: it finds seeds, weighs the failures that they cover, and holds each route against that."""

import itertools
import math
from collections.abc import Iterator, Sequence

from qpcw_theory.noise.planting import padded
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import Chunk, Record, Task
from qpcw_theory.sampling.splitting.evidence import FEWEST_REPLICAS, Evidence
from qpcw_theory.sampling.splitting.seeded_evidence import SeededEvidence, uncovered
from qpcw_theory.sampling.splitting.seeds import STRAY_STEPS, Seed, Seeds
from qpcw_theory.sampling.splitting.tasks import Halves, Seeding
from qpcw_theory.sampling.splitting.terrain import Terrain

_FIRST_BUDGET, _LONGEST_SEARCH, _LONGEST_REPLICA = 4e8, 3e10, 3e9
_SIDE_SHARE, _LARGE_SHARE = 0.03, 0.5
_FEWEST_SHOTS, _FEWEST_CHAINS = 256, 4
_MATTERS, _FEW_STRAYS = 0.01, 0.01
_LEAD_SHARE, _MOST_LEADS = 0.02, 64


class Seeder:
    """Its work is apart from the routes', and so is its lightest failure, which has the columns `witness`.

    `floor` is the probability of distinct failures that it has met.
    """

    def __init__(self, terrains: Sequence[Terrain], runner: Runner) -> None:
        self._terrains, self._runner = terrains, runner
        self._seeds = [Seeds(terrain, [], 0.0) for terrain in terrains]
        self._task = Halves(terrains, self._seeds)
        self._rests: dict[str, tuple[Evidence, list[Record | None]]] = {}
        self._generation = self._chains = 0
        self._budget, self._saved, self._owed = _FIRST_BUDGET, 0.0, 0.0
        self._is_complete = False
        self.halves = Evidence("halves")
        self.decodes = 0
        self.floor = 0.0
        self.lightest: int | None = None
        self.witness: list[int] | None = None

    @property
    def is_ready(self) -> bool:
        """Whether the routes can be held against it."""
        return self._generation > 0 and (len(self.halves.records) >= FEWEST_REPLICAS or not self._has_seeds)

    @property
    def _has_seeds(self) -> bool:
        return any(each.seeds for each in self._seeds)

    @property
    def _strays(self) -> float:
        """The share of walkers that leave the covered failures, with one more on each side."""
        covered = self.halves.between(0, math.inf).value * sum(self.halves.walkers)
        pairs = zip(self.halves.walkers, self.halves.records, strict=True)
        share = math.fsum(walkers * record["strayed"] for walkers, record in pairs) / covered if covered else 0.0
        return (min(1.0, share) * self._chains + 1) / (self._chains + 2)

    def seeded(self, routes: Sequence[Evidence]) -> list[SeededEvidence]:
        """Empty if the covered failures are too few to matter to any route that has settled."""
        if not (self.is_ready and self._has_seeds):
            return []
        rates = [route.between(0, math.inf).value for route in routes if route.has_settled]
        if self.halves.between(0, math.inf).value <= _MATTERS * min(rates, default=0.0):
            return []
        strays = self._strays
        return [
            SeededEvidence.of(route, self._rests_of(route), self.halves, strays, is_complete=self._is_complete)
            for route in routes
        ]

    def _rests_of(self, route: Evidence) -> list[Record | None]:
        if route.name not in self._rests or self._rests[route.name][0] is not route:
            self._rests[route.name] = route, []
        rests = self._rests[route.name][1]
        rests += [uncovered(record, self._seeds) for record in route.records[len(rests) :]]
        return rests

    def run_round(self, work: float, routes: Sequence[Evidence]) -> None:
        """It takes a small share of the work, and a large one while the rate is waiting for it."""
        settled = [route for route in self.seeded(routes) if route.has_settled]
        covered = self.halves.between(0, math.inf) if self.halves.records else None
        errors = sorted(route.capped.between(0, math.inf).error for route in settled)[:2]
        is_needed = sum(not route.missed for route in settled) < min(2, len(settled))
        leads = self._leads(routes) if settled else [[] for _ in self._terrains]
        has_gaps = any(leads) or not self._is_complete or (covered is not None and self._strays > _FEW_STRAYS)
        self._saved += work * (2 * _LARGE_SHARE if is_needed else _SIDE_SHARE) * has_gaps
        if not self._generation or self._saved >= self._budget:
            self._search(leads)
        is_loose = covered is not None and bool(errors) and 3 * covered.error > errors[-1]
        self._owed += work * (_LARGE_SHARE if is_loose else _SIDE_SHARE)
        if self._has_seeds:
            self._sample()

    def _leads(self, routes: Sequence[Evidence]) -> list[list[list[int]]]:
        """For each part, the failures that are not covered and that a route met rarely, but which count for much."""
        rate = max(route.between(0, math.inf).value for route in (self.halves, *routes) if route.has_settled)
        leads: list[list[list[int]]] = [[] for _ in self._terrains]
        for route in routes:
            least = _LEAD_SHARE * rate * sum(route.walkers) if len(route.records) >= FEWEST_REPLICAS else math.inf
            for walkers, record in zip(route.walkers, route.records, strict=True):
                for found, examples in zip(leads, record.get("examples", ()), strict=False):
                    found += [sites for _, mass, sites in examples if mass * walkers > least]
        return [
            list(itertools.compress(found, ~seeds.covers(padded(found))))[:_MOST_LEADS]
            for found, seeds in zip(leads, self._seeds, strict=True)
        ]

    def _search(self, leads: Sequence[list[list[int]]]) -> None:
        """Each generation has a larger budget. The estimate of the covered failures starts anew, and no route does."""
        task, budget = Seeding(self._terrains, self._seeds, leads), round(self._budget / len(self._terrains))
        chunks = [(part, self._generation, budget, int(not self._is_complete)) for part in range(len(self._terrains))]
        records = list(self._run(task, chunks))
        self._generation += 1
        self._saved, self._budget = 0.0, min(_LONGEST_SEARCH, 2.5 * self._budget)
        self._is_complete = all(record["complete"] for record in records)
        self.floor = max(self.floor, *(record["floor"] for record in records))
        self._seeds = [
            Seeds(terrain, [Seed(tuple(sites), *rest) for sites, *rest in record["seeds"]], record["limit"])
            for terrain, record in zip(self._terrains, records, strict=True)
        ]
        self._task, self.halves = Halves(self._terrains, self._seeds), Evidence("halves")
        self._rests, self._chains = {}, 0

    def _sample(self) -> None:
        halves, shots, count = self.halves, _FEWEST_SHOTS, FEWEST_REPLICAS
        if halves.records:
            price = halves.records[-1]["work"] / halves.walkers[-1]
            shots = int(max(_FEWEST_SHOTS, min(self._owed / 2, _LONGEST_REPLICA) / price))
            count = int(self._owed / price / shots)
        chains = max(_FEWEST_CHAINS, shots // STRAY_STEPS)
        for record in self._run(self._task, [(len(halves.records) + number, shots, chains) for number in range(count)]):
            halves.records.append(record)
            halves.walkers.append(shots)
            self._chains += chains
            self._owed = max(0.0, self._owed - record["work"])

    def _run(self, task: Task, chunks: Sequence[Chunk]) -> Iterator[Record]:
        with self._runner.results([(task, chunk) for chunk in chunks]) as stream:
            for _, record in stream:
                self.decodes += record["decodes"]
                self._terrains[0].experiment.note(repeatable=record["repeatable"])
                if record["lightest"] is not None and (self.lightest is None or record["lightest"] < self.lightest):
                    self.lightest, self.witness = record["lightest"], record["witness"]
                yield record
