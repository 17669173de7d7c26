"""Pilot runs, replicas and searches as tasks of the `Runner`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from decoders.core.arrays import Floats, Integers, pack, unpack
from qpcw_theory.judging.judged_chunks import JudgedChunks
from qpcw_theory.judging.verdict import is_failure, is_kept
from qpcw_theory.noise import walks
from qpcw_theory.rates.splitting import pilot_run
from qpcw_theory.rates.splitting.kept_routes import KEPT_ROUTES
from qpcw_theory.rates.splitting.rare_faults import rare_groups
from qpcw_theory.rates.splitting.routes import FROM_ABOVE, INDEPENDENT, LIGHT_NOISE, ROUTES, Plan, Size
from qpcw_theory.rates.splitting.seed_search import SeedSearch
from qpcw_theory.rates.splitting.seeds import Seeds
from qpcw_theory.rates.splitting.walk import Errors, Walk
from qpcw_theory.rates.splitting.walk_space import WalkSpace
from qpcw_theory.running.task import Chunk, Record, task_key

_REVISION = 1
_COMPLETED = 256
"""The fewest failures of one sector that are given an error in the other."""
_EXAMPLES, _SMALLEST_SHARE = 16, 1e-4


class _Walking(JudgedChunks):
    name: str

    def __init__(self, walk_spaces: Sequence[WalkSpace]) -> None:
        super().__init__(walk_spaces[0].experiment)
        self.walk_spaces = walk_spaces

    @property
    def identity(self) -> dict[str, Any]:
        own = {"task": [self.name, _REVISION], "seed": self.experiment.setting.seed}
        return {**self.experiment.identity, **self.experiment.channel.identity, **self.walk_spaces[0].identity, **own}

    def _record(self, done: Sequence[Walk], **fields: Any) -> Record:
        lightest = [walk.walk_space.space.columns[walk.lightest] for walk in done if walk.lightest is not None]
        witness = min(lightest, key=len, default=None)
        return {
            "decodes": sum(walk.decodes for walk in done),
            "work": sum(walk.work for walk in done),
            "lightest": None if witness is None else len(witness),
            "witness": None if witness is None else witness[witness >= 0].tolist(),
            **fields,
        }


class PilotRuns(_Walking):
    """A chunk is the number of a part."""

    name = "scouting"  # Resume files hold this word.

    def judge(self, chunk: Chunk) -> Record:
        walk = Walk(self.walk_spaces[chunk[0]], [self.name], 0)
        return self._record([walk], plan=pilot_run.find_start(walk))


class Levels(_Walking):
    """A chunk is (part, lightest weight, attempt)."""

    name = "levels"

    def judge(self, chunk: Chunk) -> Record:
        walk_space, lightest = self.walk_spaces[chunk[0]], chunk[1]
        walk = Walk(walk_space, [self.name, *chunk], walk_space.width(walk_space.lean, lightest))
        return self._record([walk], efforts=pilot_run.find_efforts(walk, lightest))


class Searches(_Walking):
    """A chunk is (part, number, weight, shots). `floor` is the probability of the failures that it finds."""

    name = "search"

    def judge(self, chunk: Chunk) -> Record:
        part, _, weight, shots = chunk
        walk = Walk(self.walk_spaces[part], [self.name, *chunk], weight)
        failures, hits = pilot_run.light_failures(walk, weight, shots)
        floor = float(walk.walk_space.probabilities(failures).sum())
        tried = [pilot_run.try_subsets(walk, hits)] if len(failures) else []
        return self._record([walk], floor=floor, hits=len(hits.weights), tried=tried)


class Replicas(_Walking):
    """A chunk is (number, chains, steps): one whole estimate by one route, independent of all others.

    `examples` has some of the failures of each part. A stored record may lack it.
    On a walk space with other odds than the experiment's, `raised` is the probability of a failure under those.
    """

    def __init__(self, walk_spaces: Sequence[WalkSpace], plans: Sequence[Plan], route: str) -> None:
        super().__init__(walk_spaces)
        self.name = route
        self._plans = plans

    @property
    def identity(self) -> dict[str, Any]:
        return {**super().identity, "plans": self._plans}

    def judge(self, chunk: Chunk) -> Record:
        done, checks, tried, size = [], [], [], Size(*chunk[1:])
        by_weight, errors, raised = np.zeros(self.experiment.code.n + 1), [], 0.0
        examples: list[list[tuple[int, float, list[int]]]] = [[] for _ in self.walk_spaces]
        for walk_space, plan in zip(self.walk_spaces, self._plans, strict=True):
            width = walk_space.width(plan.tilt if self.name in FROM_ABOVE else walk_space.lean, plan.lightest)
            if self.name in KEPT_ROUTES:
                width = (
                    min(walk_space.width(walk_space.lean, plan.weight), len(walk_space.odds))
                    + walk_space.words.supports.shape[1]
                )
            done.append(walk := Walk(walk_space, [self.name, plan.lightest, *chunk], width))
            found = (ROUTES | KEPT_ROUTES)[self.name](walk, size, plan)
            checks.append(found.check)
            errors.append(math.hypot(*found.masses.tolist()) if self.name in INDEPENDENT else 0.0)
            if found.masses.any():
                if walk_space.mean_weight(1.0) < LIGHT_NOISE:
                    tried.append(pilot_run.try_subsets(walk, found.errors.take(found.masses > 0)))
                count = min(max(_COMPLETED, size.chains), 8 * _COMPLETED)
                raised += float(found.masses.sum())
                if not (masses := walk_space.at_target(found.errors.supports, found.masses)).any():
                    continue
                supports, weights, masses = _completed(walk, found.errors, masses, count)
                by_weight += np.bincount(weights, masses, len(by_weight))
                examples[len(done) - 1] = _examples(walk, supports, weights, masses)
        check = list(map(math.fsum, zip(*checks, strict=True)))
        more = {"examples": examples, **({"raised": raised} if self.walk_spaces[0].identity else {})}
        return self._record(done, masses=_pairs(by_weight), check=check, error=math.hypot(*errors), tried=tried, **more)


class Seeding(_Walking):
    """A chunk is (part, generation, budget of work, whether to sweep the faults).

    It adds to the `known` seeds of that part, also from its `leads`.
    """

    name = "seeding"

    def __init__(
        self, walk_spaces: Sequence[WalkSpace], known: Sequence[Seeds], leads: Sequence[list[list[int]]]
    ) -> None:
        super().__init__(walk_spaces)
        self._known = known
        self._leads = leads

    @property
    def identity(self) -> dict[str, Any]:
        return {**super().identity, "seeds": _digest(self._known), "leads": self._leads}

    def judge(self, chunk: Chunk) -> Record:
        part, _, budget, sweep = chunk
        walk = Walk(self.walk_spaces[part], [self.name, *chunk], 0)
        search = SeedSearch(walk, self._known[part].seeds, budget)
        found = search.run(self._leads[part], sweep=bool(sweep))
        rare = rare_groups(walk, found)
        return self._record(
            [walk], rare=rare, seeds=found.seeds, limit=found.limit, complete=search.is_complete, floor=search.floor
        )


class Halves(_Walking):
    """A chunk is (number, shots, chains): one estimate of the failures that the seeds cover.

    `strayed` is the part of it whose walkers then left them.
    """

    name = "halves"

    def __init__(self, walk_spaces: Sequence[WalkSpace], seeds: Sequence[Seeds]) -> None:
        super().__init__(walk_spaces)
        self._seeds = seeds
        self._digest = _digest(seeds)

    @property
    def identity(self) -> dict[str, Any]:
        return {**super().identity, "seeds": self._digest}

    def judge(self, chunk: Chunk) -> Record:
        _, shots, chains = chunk
        done, errors, strayed, by_weight = [], [], 0.0, np.zeros(self.experiment.code.n + 1)
        for seeds in (seeds for seeds in self._seeds if seeds.seeds):
            done.append(walk := Walk(seeds.walk_space, [self.name, self._digest, *chunk], 0))
            failures, masses = seeds.failures(walk, shots)
            if masses.any():
                errors.append(math.sqrt(max(0.0, ((masses / masses.sum()) ** 2).sum() - 1 / shots)) * masses.sum())
                _, weights, shares = _completed(
                    walk, failures, masses, min(max(_COMPLETED, shots // 8), 8 * _COMPLETED)
                )
                by_weight += np.bincount(weights, shares, len(by_weight))
                strayed += len(seeds.strays(walk, failures, masses, chains).weights) / chains * float(shares.sum())
        return self._record(done, masses=_pairs(by_weight), error=math.hypot(*errors), strayed=strayed)


def _digest(seeds: Sequence[Seeds]) -> str:
    return task_key({"seeds": [(each.seeds, each.limit) for each in seeds]})


def _pairs(by_weight: Floats) -> list[tuple[int, float]]:
    return [(weight, mass) for weight, mass in enumerate(by_weight.tolist()) if mass]


def _completed(walk: Walk, errors: Errors, masses: Floats, count: int) -> tuple[Integers, Integers, Floats]:
    """Failures, with the weights and the masses of the whole errors.

    A sector's failures get an error in the other, which Y ties to them. If both fail, each takes half.
    """
    experiment, part = walk.walk_space.experiment, walk.walk_space.part
    n = experiment.code.n
    if part is None:
        return errors.supports, errors.weights, masses
    supports = errors.supports[walk.choose(masses, count)]
    own = unpack(experiment.on_part(part, walk.walk_space.space, supports), n).astype(np.bool_)
    alone, both, other_alone = experiment.channel.chances.T[:: 1 if part == "x" else -1]
    chances = np.where(own, both / (alone + both), other_alone / (1 - alone - both))
    other = walks.uniforms(walk.key(), count * n).reshape(count, n) < chances
    verdicts = experiment.judge("z" if part == "x" else "x").verdicts(pack(other.astype(np.uint8)))
    walk.decodes += count
    shares = np.where(is_failure(verdicts), 0.5, is_kept(verdicts)) * masses.sum() / count
    return supports, (own | other).sum(axis=1), shares


def _examples(walk: Walk, supports: Integers, weights: Integers, masses: Floats) -> list[tuple[int, float, list[int]]]:
    """A few failures of each weight that matters, as (weight, mass, sites). They stand for all of that weight."""
    by_weight, examples = np.bincount(weights, masses), []
    for weight in np.flatnonzero(by_weight > _SMALLEST_SHARE * by_weight.sum()).tolist():
        count = math.ceil(_EXAMPLES * by_weight[weight] / by_weight.sum())
        rows = supports[walk.choose(np.where(weights == weight, masses, 0), count)]
        examples += [(weight, float(by_weight[weight]) / count, row[row != walks.NO_SITE].tolist()) for row in rows]
    return examples
