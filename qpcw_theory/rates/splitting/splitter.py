"""Shares rounds of work out among the routes. No choice here depends on the precision wanted, or on a clock."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from qpcw_theory.judging.experiment import Experiment
from qpcw_theory.rates.exact_part import ExactPart
from qpcw_theory.rates.splitting.evidence import Evidence, Finding, is_far_below, weigh
from qpcw_theory.rates.splitting.kept_routes import KEPT_ROUTES
from qpcw_theory.rates.splitting.lighter_search import LighterFailureSearch
from qpcw_theory.rates.splitting.routes import FROM_ABOVE, HEAVIEST_CLUSTER, INDEPENDENT, LIGHT_NOISE, Plan
from qpcw_theory.rates.splitting.seeder import Seeder
from qpcw_theory.rates.splitting.tasks import Levels, PilotRuns, Replicas, Searches
from qpcw_theory.rates.splitting.walk_space import WalkSpace, decode_work
from qpcw_theory.running.runner import Runner
from qpcw_theory.running.task import Chunk, ChunkedTask, Record

_FEWEST_WALKERS, _MOST_ENTRIES, _REPLICA_WORK = 64, 2**22, 1.5e10
_IN_FLIGHT = 32
_SLIGHT, _STEEP = 0.05, 30
_SIDE_SHARE = 0.12
"""Of a round's work: for each route that is not among the best two."""


class Splitter:
    """`lightest` is the weight of the lightest failure met, and `witness` its columns.

    The `seeder` has its own, since a route gains nothing by looking for failures that it cannot draw.
    """

    def __init__(self, experiment: Experiment, runner: Runner) -> None:
        self._experiment = experiment
        self._runner = runner
        self._walk_spaces = [WalkSpace(experiment, part) for part in experiment.parts]
        self._plans: list[Plan] = []
        self._tasks: dict[str, Replicas] = {}
        self._owed: dict[str, float] = {}
        self.lighter_search = LighterFailureSearch(self._walk_spaces)
        self.seeder = Seeder(self._walk_spaces, runner)
        self._hits: dict[int, list[tuple[int, list[int]]]] = defaultdict(list)
        self._cutoff: int | None = None
        self._rounds = self._attempts = self._kept_weight = 0
        self.evidence: dict[str, Evidence] = {}
        self.decodes: Counter[str] = Counter()
        self.work = 0.0
        self.lightest: int | None = None
        self.witness: list[int] | None = None

    @property
    def routes(self) -> list[Evidence]:
        """Without those that leave out a weight which has since been seen to fail."""
        is_stale = (self._cutoff or 0) > (self.lightest or math.inf)
        return [
            route
            for name, route in self.evidence.items()
            if route.records and (name in (*FROM_ABOVE, *KEPT_ROUTES) or not is_stale)
        ]

    def run_pilots(self) -> bool:
        """Whether any route can start."""
        is_selected = bool(self._experiment.setting.postselected)
        if not any(walk_space.free_odds.any() for walk_space in self._walk_spaces):
            return is_selected
        task = PilotRuns(self._walk_spaces)
        found = [record["plan"] for _, record in self._run([(task, (part,)) for part in range(len(self._walk_spaces))])]
        self._plans = [Plan(*plan[:4]) for plan in found] if all(found) else []
        for name in FROM_ABOVE if self._plans else ():
            self._start(name, self._plans)
        return bool(self._plans) or is_selected

    @property
    def seeded_routes(self) -> Sequence[Evidence]:
        """With the seeds' estimate of the failures that they cover, where those matter."""
        return self.seeder.seeded(self.routes) or self.routes

    @property
    def floor(self) -> float:
        """The probability of distinct failures of one part that were met."""
        return max(self.lighter_search.floor, self.seeder.floor)

    def finding(self, exact_part: ExactPart, precision: float, lightest: int, ceiling: float) -> Finding:
        """`lightest` is that of the failures that were met without the seeds."""
        seeded, floor = self.seeder.seeded(self.routes), max(self.floor, exact_part.counted.low)
        drawable = self.seeder.drawable
        lightest = min(lightest, len(drawable)) if drawable else lightest
        is_seeded = bool(seeded) and self.seeder.covers_weight(lightest, self._hits[lightest])
        ruling = self._ruling(exact_part, lightest, seeded or self.routes, is_seeded=is_seeded)
        rate, why = weigh(seeded or self.routes, exact_part, precision, floor=floor, ceiling=ceiling, ruling=ruling)
        why = why or self.seeder.doubt(self.routes)
        # Where every check is post-selected, the route `growth` is the search at each lighter weight.
        if self._plans:
            why = why or self.lighter_search.doubt(lightest, exact_part.weight, reduced=is_seeded)
        return Finding(rate, why)

    def _ruling(self, exact_part: ExactPart, lightest: int, routes: Sequence[Evidence], *, is_seeded: bool) -> float:
        """The weight that a route must have met. If the lightest is seeded or adds little, the next to matter."""
        rate = max((route.rate(exact_part).value for route in routes if route.has_settled), default=0.0)
        if is_seeded or (lightest <= exact_part.weight and exact_part.counted.high < _SLIGHT * rate):
            weights = sorted({weight for route in routes for row in route.records for weight, _ in row["masses"]})
            matter = (w for w in weights if any(route.between(0, w).value > _SLIGHT * rate for route in routes))
            if (lightest := next(matter, -1)) < 0:
                return math.inf
        return lightest if self.lighter_search.steepness(lightest) > _STEEP else math.inf

    def _take_lightest_seed(self) -> None:
        """Routes that have settled without meeting it start to look for its weight."""
        sites, is_stuck = self.seeder.drawable, sum(route.has_settled for route in self.routes) > 1
        if sites and is_stuck and len(sites) < (self.lightest or math.inf):
            self.lightest, self.witness = len(sites), [column for columns in sites for column in columns if column >= 0]

    def run_round(self, work: float, exact_part: ExactPart, lightest: int | None) -> Iterator[None]:
        """Yields wherever a long round may be left. `lightest` is that of the failures met elsewhere."""
        self._rounds += 1
        self._take_lightest_seed()
        known = min((weight for weight in (lightest, self.lightest) if weight is not None), default=0)
        self.seeder.run_round(work, self.routes)
        if self._experiment.setting.postselected:
            self._start_kept(max(exact_part.weight, known or exact_part.weight + self._rounds))
        if self._plans:
            self._search(work, known, exact_part)
        if self._plans and self._rounds > 1:
            self._start_at_target(min(known, self.lightest or known), work)
        jobs = []
        for name, share in self._shares(exact_part).items():
            self._owed[name] += work * share
            chunks = self._chunks(name)
            jobs += [(index / len(chunks), name, chunk) for index, chunk in enumerate(chunks)]
        jobs.sort()
        results = self._run([(self._tasks[name], chunk) for _, name, chunk in jobs])
        for (_, name, _), (chunk, record) in zip(jobs, results, strict=True):
            self.evidence[name].records.append(record)
            self.evidence[name].walkers.append(chunk[1] * chunk[2])
            self._owed[name] -= record["work"] * (len(self.evidence[name].records) > 2)
            self.lighter_search.add_subsets(record)
            if work > _REPLICA_WORK:
                yield

    def _start(self, name: str, plans: Sequence[Plan]) -> None:
        self._tasks[name] = Replicas(self._walk_spaces, plans, name)
        self.evidence[name] = Evidence(name)
        self._owed[name] = 0.0

    def _start_kept(self, weight: int) -> None:
        """An excursion returns to the light failures only where few free sites occur."""
        if weight != self._kept_weight:
            self._kept_weight, plans = weight, [Plan(1.0, 1.0, weight, 1.0)] * len(self._walk_spaces)
            self._start("growth", plans)
            if all(walk_space.free_odds.sum() < 0.5 for walk_space in self._walk_spaces):
                self._start("excursions", plans)

    def _start_at_target(self, lightest: int, work: float) -> None:
        cutoff = lightest if self._chance_from(lightest) < 0.2 else 0
        plans = [plan._replace(lightest=cutoff) for plan in self._plans]
        if cutoff != self._cutoff:
            self._cutoff = cutoff
            self.evidence.pop("effort", None)
            self._start("heavy", plans)
            if lightest <= HEAVIEST_CLUSTER and self._walk_spaces[0].mean_weight(1.0) < LIGHT_NOISE:
                self._start("clusters", plans)
        affordable = self.decodes["levels"] * decode_work(self._experiment, 100) <= work
        if self._experiment.spec.traits.iterates and "effort" not in self.evidence and affordable:
            task, self._attempts = Levels(self._walk_spaces), self._attempts + 1
            found = [
                record["efforts"]
                for _, record in self._run([(task, (part, cutoff, self._attempts)) for part in range(len(plans))])
            ]
            if all(found):
                self._start(
                    "effort", [plan._replace(efforts=tuple(row)) for plan, row in zip(plans, found, strict=True)]
                )

    def _search(self, work: float, lightest: int, exact_part: ExactPart) -> None:
        if self._walk_spaces[0].mean_weight(1.0) < LIGHT_NOISE:
            share = (
                _SIDE_SHARE / 2
                if self.lighter_search.has_searched(lightest) or lightest <= exact_part.weight + 1
                else 0.5
            )
            shots = min(share * work, 2 * _REPLICA_WORK) / decode_work(self._experiment, 12)
            task = Searches(self._walk_spaces)
            chunks = self.lighter_search.chunks(self._rounds, lightest, exact_part.weight, shots)
            for chunk, record in self._run([(task, chunk) for chunk in chunks]):
                self.lighter_search.add_search(chunk, record)
                if record["witness"]:
                    self._hits[record["lightest"]].append((chunk[0], record["witness"]))

    def _shares(self, exact_part: ExactPart) -> dict[str, float]:
        """Most goes to the two routes that narrow fastest, of those that are not far below another."""
        means = {route.name: route.rate(exact_part) for route in self.routes}
        if not means:
            return dict.fromkeys(self.evidence, 0.5)
        leader = max(means.values(), key=lambda mean: (mean.interval().low, mean.value))
        prices = {}
        for name, mean in means.items():
            route = self.evidence[name]
            variance = max(mean.relative_variance, 1 / len(route.records) ** 2 * (len(route.records) < 8))
            if name == "heavy" and leader.value:
                variance = 1 / (sum(route.walkers) * min(1.0, leader.value / self._chance_from(self._cutoff or 0)))
            prices[name] = math.inf if mean.value and is_far_below(mean, leader) else variance * route.work
        best = sorted(prices, key=lambda name: prices[name])[:2]
        side = _SIDE_SHARE / 2 if self.work > 2 * _REPLICA_WORK else _SIDE_SHARE
        shares = dict.fromkeys(self.evidence, side) | dict.fromkeys(best, 0.5)
        if len(best) == 2 and 0 < prices[best[0]] < prices[best[1]] / 3 < math.inf:
            shares |= {best[0]: 0.25, best[1]: 0.75}
        if prices.get("heavy", 0) > 1000 * self.work:
            shares["heavy"] = 0
        return shares

    def _chance_from(self, lightest: int) -> float:
        """That an error has at least this weight, as those of the route `heavy` do."""
        walk_space = self._walk_spaces[0]
        return float(walk_space.weight_chances(1.0, walk_space.width(1.0, lightest), lightest).sum())

    def _chunks(self, name: str) -> list[Chunk]:
        """Replicas grow with the rounds, since a larger one mixes better, until they are slow or fill memory."""
        route, owed = self.evidence[name], self._owed[name]
        if name in INDEPENDENT and not route.records:
            price = decode_work(self._experiment) * len(self._walk_spaces)
        elif route.records:
            price = sum(record["work"] for record in route.records[-4:]) / sum(route.walkers[-4:])
        else:
            return [(number, _FEWEST_WALKERS // 4, 4) for number in range(2)]
        width = self._walk_spaces[0].width(max((plan.tilt for plan in self._plans), default=4.0))
        most = math.inf if name in INDEPENDENT else _MOST_ENTRIES // width
        longest = _REPLICA_WORK / (10 if name in INDEPENDENT else 1)
        walkers = int(max(_FEWEST_WALKERS, min(owed / 3 / price, longest / price, most)))
        # A chain must be long for its weight to change, where the noise is low.
        steps = 1 if name in INDEPENDENT else max(4, round(math.sqrt(walkers) * (0.8 if name == "noise" else 0.3)))
        count = max(0, round(owed / price / walkers))
        return [(len(route.records) + number, walkers // steps, steps) for number in range(count)]

    def _run(self, work: Sequence[tuple[ChunkedTask, Chunk]]) -> Iterator[tuple[Chunk, Record]]:
        with self._runner.results(work, per_thread=_IN_FLIGHT) as stream:
            for (task, _), (chunk, record) in zip(work, stream, strict=True):
                self.decodes[task.identity["task"][0]] += record["decodes"]
                self.work += record["work"]
                is_lighter = record["lightest"] is not None and (
                    self.lightest is None or record["lightest"] < self.lightest
                )
                if is_lighter and not (self.lightest and self.seeder.takes_over(record)):
                    self.lightest, self.witness = record["lightest"], record["witness"]
                yield chunk, record
