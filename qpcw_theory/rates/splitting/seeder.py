"""Works beside the routes: it finds seeds, weighs the failures that they cover, and holds each route against that."""

import itertools
import math
from collections.abc import Iterator, Sequence

from qpcw_theory.noise.planting import padded
from qpcw_theory.rates.splitting.evidence import FEWEST_REPLICAS, Evidence
from qpcw_theory.rates.splitting.raised_runs import RaisedRuns
from qpcw_theory.rates.splitting.rare_faults import SMALLEST_GROUP, RareGroup
from qpcw_theory.rates.splitting.seeded_evidence import Rest, SeededEvidence, Shared
from qpcw_theory.rates.splitting.seeds import STRAY_STEPS, Seed, Seeds
from qpcw_theory.rates.splitting.tasks import Halves, Seeding
from qpcw_theory.rates.splitting.walk_space import WalkSpace
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import Chunk, ChunkedTask, Record

_FIRST_BUDGET, _LONGEST_SEARCH, _LONGEST_REPLICA = 4e8, 3e10, 3e9
_SIDE_SHARE, _LARGE_SHARE = 0.03, 0.5
_FIRST_SHOTS, _FEWEST_SHOTS, _FIRST_REPLICA = 256, 32, 5e7
_MATTERS, _FEW_STRAYS, _MANY_STRAYS = 0.01, 0.01, 0.05
_LEAD_SHARE, _MOST_LEADS = 0.02, 64


class Seeder:
    """Its work is apart from the routes', and so is its lightest failure, which has the columns `witness`.

    `floor` is the probability of distinct failures that it has met.
    """

    def __init__(self, walk_spaces: Sequence[WalkSpace], runner: Runner) -> None:
        self._walk_spaces, self._runner = walk_spaces, runner
        self._seeds = [Seeds(walk_space, [], 0.0) for walk_space in walk_spaces]
        self._task = Halves(walk_spaces, self._seeds)
        self._rests: dict[tuple[str, tuple[float, float]], Rest] = {}
        self._groups: list[tuple[int, RareGroup]] = []
        self._generation = self._chains = self._shots = 0
        self._budget, self._saved, self._owed = _FIRST_BUDGET, 0.0, 0.0
        self._is_complete = False
        self.halves = Evidence("halves")
        self.raised = RaisedRuns(walk_spaces, self._run)
        self.decodes = 0
        self.floor = 0.0
        self.lightest: int | None = None
        self.witness: list[int] | None = None

    @property
    def _is_ready(self) -> bool:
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

    def doubt(self, routes: Sequence[Evidence]) -> str | None:
        if not self._is_ready:
            return "the halves of logical operators have not been tried"
        if not self.raised.has_settled or not all(self.raised.reaches(*pair) for pair in self._open_groups(routes)):
            return "failures with very unlikely faults exist, and they have not all been weighed"
        return None

    def _open_groups(self, routes: Sequence[Evidence]) -> list[tuple[int, RareGroup]]:
        """Those that may matter, and of which the seeds may cover only a part."""
        rate = max((route.between(0, math.inf).value for route in routes if route.has_settled), default=0.0)
        return [
            (part, group)
            for part, group in self._groups
            if group.mass > SMALLEST_GROUP * rate and (group.strays > _MANY_STRAYS or not self._is_complete)
        ]

    def seeded(self, routes: Sequence[Evidence]) -> list[SeededEvidence]:
        """Empty if the seeds show nothing that matters to any route that has settled."""
        if not (self._is_ready and self._has_seeds):
            return []
        rate = min((route.between(0, math.inf).value for route in routes if route.has_settled), default=0.0)
        bands = self.raised.bands()
        if not bands and self.halves.between(0, math.inf).value <= _MATTERS * rate:
            return []
        raised = [self._rest(route, band).evidence() for route, band in bands]
        shared = Shared(self.halves, self._strays, self._is_complete, raised)
        own = max((high for _, (_, high) in bands), default=0.0), math.inf
        return [SeededEvidence.of(self._rest(route, own), shared) for route in routes]

    def _rest(self, route: Evidence, band: tuple[float, float]) -> Rest:
        key = route.name, band
        if key not in self._rests or self._rests[key].route is not route:
            self._rests[key] = Rest(route, self._seeds, band)
        return self._rests[key]

    def run_round(self, work: float, routes: Sequence[Evidence]) -> None:
        """Each of its jobs takes a small share of the work, and a large one while the rate is waiting for it."""
        steady = [route for route in self.seeded(routes) if route.is_steady]
        is_missed = sum(not route.missed for route in steady) < min(2, len(steady))
        is_missed |= bool(self.raised.bands()) and not self._is_complete
        leads = self._leads(routes) if steady else [[] for _ in self._walk_spaces]
        if any(leads) or not self._is_complete or (self.halves.records and self._strays > _FEW_STRAYS):
            self._saved += work * (_LARGE_SHARE if is_missed else _SIDE_SHARE)
        if not self._generation or self._saved >= self._budget:
            self._search(leads)
        errors = sorted(route.capped.between(0, math.inf).error for route in steady)[:2]
        is_loose = errors and self.halves.records and 3 * self.halves.between(0, math.inf).error > errors[-1]
        self._owed += work * (_LARGE_SHARE if is_loose else _SIDE_SHARE)
        if self._has_seeds:
            self._sample()
        for part, group in self._open_groups(routes):
            self.raised.include(part, group)
        self.raised.run_round(work * (_LARGE_SHARE if self.raised.has_settled else 1))

    def takes_over(self, record: Record) -> bool:
        """Whether a record's lightest failure is one that no route can be expected to draw, and is weighed here."""
        for walk_space, seeds in zip(self._walk_spaces, self._seeds, strict=True):
            if (sites := walk_space.sites_of(record["witness"])).size and walk_space.is_hard_to_draw(sites)[0]:
                is_raised = any(walk_space.least_odds(sites)[0] <= cap for _, (_, cap) in self.raised.bands())
                if is_raised or seeds.covers(sites)[0]:
                    self._note(record)
                    return True
        return False

    @property
    def drawable(self) -> list[list[int]]:
        """The columns of each site of the lightest seed that a route could draw. Empty if there is none."""
        found = [
            seeds.walk_space.space.columns[list(seeds.drawable)].tolist() for seeds in self._seeds if seeds.drawable
        ]
        return min(found, key=len, default=[])

    def covers_weight(self, weight: int, hits: Sequence[tuple[int, list[int]]]) -> bool:
        """Whether the failures of the lightest weight can be left to the seeds. `hits` were met by another search.

        A decoder that fails on less than half of a logical word does so in ways that the words say little of.
        """
        if self.lightest is None or self.lightest > weight:
            return False
        if not self.drawable or len(self.drawable) > weight:
            return True
        if hits:
            return all(self._seeds[part].covers(self._walk_spaces[part].sites_of(columns))[0] for part, columns in hits)
        return self._is_complete and 2 * weight >= min(seeds.shortest_word for seeds in self._seeds)

    def _leads(self, routes: Sequence[Evidence]) -> list[list[list[int]]]:
        """For each part, the failures that are not covered and that a route met rarely, but which count for much."""
        rates = [route.between(0, math.inf).value for route in routes if route.has_settled]
        rate = max([self.halves.between(0, math.inf).value, *rates])
        leads: list[list[list[int]]] = [[] for _ in self._walk_spaces]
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
        task, budget = Seeding(self._walk_spaces, self._seeds, leads), round(self._budget / len(self._walk_spaces))
        chunks = [
            (part, self._generation, budget, int(not self._is_complete)) for part in range(len(self._walk_spaces))
        ]
        records = list(self._run(task, chunks))
        self._generation += 1
        self._saved, self._budget = 0.0, min(_LONGEST_SEARCH, 2.5 * self._budget)
        self._is_complete = all(record["complete"] for record in records)
        self.floor = max(self.floor, *(record["floor"] for record in records))
        self._seeds = [
            Seeds(walk_space, [Seed(tuple(sites), *rest) for sites, *rest in record["seeds"]], record["limit"])
            for walk_space, record in zip(self._walk_spaces, records, strict=True)
        ]
        self._groups = [(part, RareGroup(*group)) for part, record in enumerate(records) for group in record["rare"]]
        self._task, self.halves = Halves(self._walk_spaces, self._seeds), Evidence("halves")
        self._rests, self._chains = {}, 0
        price = sum(record["work"] for record in records) / max(1, sum(record["decodes"] for record in records))
        self._shots = int(min(_FIRST_SHOTS, max(_FEWEST_SHOTS, _FIRST_REPLICA / max(1.0, price))))

    def _sample(self) -> None:
        halves, shots, count = self.halves, self._shots, FEWEST_REPLICAS
        if halves.records:
            price = halves.records[-1]["work"] / halves.walkers[-1]
            shots = int(max(self._shots, min(self._owed / 2, _LONGEST_REPLICA) / price))
            count = int(self._owed / price / shots)
        chains = max(1, shots // STRAY_STEPS)
        for record in self._run(self._task, [(len(halves.records) + number, shots, chains) for number in range(count)]):
            halves.records.append(record)
            halves.walkers.append(shots)
            self._chains += chains
            self._owed = max(0.0, self._owed - record["work"])

    def _run(self, task: ChunkedTask, chunks: Sequence[Chunk]) -> Iterator[Record]:
        with self._runner.results([(task, chunk) for chunk in chunks]) as stream:
            for _, record in stream:
                self.decodes += record["decodes"]
                self._note(record)
                yield record

    def _note(self, record: Record) -> None:
        if record["lightest"] is not None and (self.lightest is None or record["lightest"] < self.lightest):
            self.lightest, self.witness = record["lightest"], record["witness"]
