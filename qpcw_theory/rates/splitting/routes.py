"""Five ways to the failures at the target noise.

The mean of each over its random draws is the true rate, however badly its walkers mix, but for the failures that
it cannot reach. docs/rare-failures.md has the arguments, and what that promise leaves open.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Integers
from qpcw_theory.noise import walks
from qpcw_theory.rates.splitting.walk import FAILS, Errors, Walk, joined
from qpcw_theory.rates.splitting.walk_space import WalkSpace

HEAVIEST_CLUSTER = 10
LIGHT_NOISE = 5
"""Below this mean weight, the lightest failures can rule the rate."""
LOCALITIES = (0.9, 0.6, 0.0)
"""With 0 among them, no error is drawn at less than a third of its own rate, collisions aside."""
_NEGLIGIBLE = 1e-4
_MOST_TRIES, _TRIES_AT_ONCE = 2**16, 2**15


class Plan(NamedTuple):
    """What the pilot run found. It is fixed before any replica starts, so it biases none.

    Attributes:
        tilt: where failures have about `chance`.
        weight: at which they have about `weight_chance`.
        lightest: the routes that start at the target noise leave out lighter errors, of which none was seen to fail.
        efforts: rising scores, each of which about a quarter of the errors at the one before it reach.
    """

    tilt: float
    chance: float
    weight: int
    weight_chance: float
    lightest: int = 0
    efforts: tuple[int, ...] = ()


class Size(NamedTuple):
    chains: int
    steps: int

    @property
    def walkers(self) -> int:
        return self.chains * self.steps


class Rung(NamedTuple):
    """The errors that reach a score, under a tilt."""

    tilt: float
    score: int


class Check(NamedTuple):
    """One probability on the way, by splitting and by sampling. `resolution` is what one sampled hit adds."""

    split: float
    sampled: float
    resolution: float


class Found(NamedTuple):
    """Failing errors, with masses that sum to the route's estimate."""

    errors: Errors
    masses: Floats
    check: Check


def stride_at(walk_space: WalkSpace, tilt: float, lightest: int) -> walks.Stride:
    """Most sites of a heavy error have no part in its failing, so several can change at once."""
    return walks.Stride(float(tilt), lightest, 0.5 + walk_space.mean_weight(tilt) / 6)


def _down_from(walk_space: WalkSpace, tilt: float) -> list[Rung]:
    """Steps so short that the weights of one rung overlap those of the next."""
    rungs = [Rung(tilt, FAILS)]
    while tilt > 1:
        mean = walk_space.mean_weight(tilt)
        tilt = max(1.0, tilt / (math.exp(0.8 / math.sqrt(mean + 5)) if mean > 0.03 else 2))
        rungs.append(Rung(tilt, FAILS))
    return rungs


def _climb(walk: Walk, size: Size, rungs: list[Rung], shots: int, lightest: int) -> Found:
    walk_space, checked = walk.walk_space, rungs[min(2, len(rungs) - 1)]

    def sample(rung: Rung, shots: int) -> tuple[Errors, float]:
        chances = walk_space.weight_chances(rung.tilt, walk.width, lightest)
        return walk.sample(chances, shots, rung.score), float(chances.sum()) / shots

    hits, resolution = sample(checked, -(-shots // 2))
    errors, mass = sample(rungs[0], shots)
    masses, split = np.full(len(errors.weights), mass), 0.0
    for before, rung in itertools.pairwise([rungs[0], *rungs]):
        if before != rungs[0]:
            chains = errors.take(walk.choose(masses, size.chains))
            errors = walk.mix(chains, size.steps, stride_at(walk_space, before.tilt, lightest), before.score)
            masses = np.full(size.walkers, masses.sum() / size.walkers)
        shift = walk_space.log_total(before.tilt) - walk_space.log_total(rung.tilt)
        masses = masses * np.exp(errors.weights * math.log(rung.tilt / before.tilt) + shift)
        masses[errors.scores < rung.score] = 0
        split = float(masses.sum()) if rung == checked else split
        if not masses.any():
            break
    return Found(errors, masses, Check(split, len(hits.weights) * resolution, resolution))


def down_in_noise(walk: Walk, size: Size, plan: Plan) -> Found:
    """Failures at a high noise are reweighted to ever lower ones."""
    return _climb(walk, size, _down_from(walk.walk_space, plan.tilt), math.ceil(size.chains / plan.chance), 0)


def up_in_effort(walk: Walk, size: Size, plan: Plan) -> Found:
    """Errors are kept for taking the decoder ever more iterations. A failure passes every level."""
    tilt = walk.walk_space.lean
    rungs = [*(Rung(tilt, score) for score in plan.efforts), Rung(1.0, FAILS)]
    return _climb(walk, size, rungs, 2 * size.walkers, plan.lightest)


def _leaning(walk: Walk, shots: int, plan: Plan, localities: tuple[float, ...]) -> Found:
    """Independent errors, each of which counts for its probability over the chance that it is drawn."""
    walk_space = walk.walk_space
    target = walk_space.weight_chances(1.0, walk.width)
    drawn = walk_space.weight_chances(walk_space.lean, walk.width, plan.lightest)
    is_grown = np.arange(len(drawn)) <= (HEAVIEST_CLUSTER if localities else -1)
    found = []
    for grown in (True, False):
        if not (chances := np.where(is_grown == grown, drawn, 0)).any():
            continue
        count = math.ceil(shots * (chances.sum() / drawn.sum()))
        if grown:
            errors = walk.grow(chances, count, np.array(localities))
            odds = walk_space.odds.ravel()
            chance = walks.growth_chances(walk_space.sites, odds, errors.supports, errors.weights, np.array(localities))
            shares = walk_space.probabilities(errors.supports) / chance
        else:
            errors = walk.sample(chances, count, FAILS)
            shares = target[errors.weights]
        found.append((errors, shares * (chances.sum() / chances[errors.weights]) / count))
    batches, masses = zip(*found, strict=True)
    return Found(joined(batches), np.concatenate(masses), Check(0, 0, 0))


def by_clusters(walk: Walk, size: Size, plan: Plan) -> Found:
    """Light errors whose sites hang together are drawn far more often than they occur."""
    return _leaning(walk, size.walkers, plan, LOCALITIES)


def by_heavy_errors(walk: Walk, size: Size, plan: Plan) -> Found:
    """Plain errors, but none lighter than the lightest failure."""
    return _leaning(walk, size.walkers, plan, ())


def _tries_to_fail_again(walk: Walk, errors: Errors, count: int) -> Integers:
    """How often `count` sites are added to each error until it fails. Its mean is one over that chance."""
    tries, pending, width = np.zeros(len(errors.weights), np.int64), np.arange(len(errors.weights)), 1
    while pending.size and tries[pending[0]] < _MOST_TRIES:
        supports, weights, _ = errors.take(np.repeat(pending, width))
        fails = np.empty(len(weights), np.bool_)
        walks.thicken(walk.walk_space.sites, supports, weights, fails, walk.key(), count)
        fails[fails] = walk.judged(supports[fails], weights[fails]).fail
        each = fails.reshape(-1, width)
        done = each.any(axis=1)
        tries[pending] += np.where(done, each.argmax(axis=1) + 1, width)
        pending = pending[~done]
        width = max(1, min(2 * width, _TRIES_AT_ONCE // max(1, len(pending))))
    return tries


def _thinned(walk: Walk, errors: Errors, masses: Floats, count: int, attempts: int, most: int) -> tuple[Errors, Floats]:
    """From the failures of one weight, with masses at the target noise, those that are `count` sites lighter."""
    supports, weights, _ = errors.take(walk.choose(masses, attempts))
    weight = int(weights[0])
    walks.thin(supports, weights, walk.key(), count)
    lighter = walk.judged(supports, weights)
    if not (survivors := int(lighter.fail.sum())):
        return lighter.take(lighter.fail), np.zeros(0)
    kept = lighter.take(walk.choose(lighter.fail.astype(np.float64), min(survivors, most)))
    orders_over_odds = math.prod((weight - step) / walk.walk_space.sites.odds_sums[-1] for step in range(count))
    mass = masses.sum() * orders_over_odds * survivors / attempts / len(kept.weights)
    return kept, mass * _tries_to_fail_again(walk, kept, count)


def down_in_weight(walk: Walk, size: Size, plan: Plan) -> Found:
    """Failures of one weight lose some sites. Each weight gets the same attention, whatever the noise."""
    chances, shots = walk.walk_space.weight_chances(1.0, walk.width), math.ceil(size.chains / plan.weight_chance)
    weight, one_of = plan.weight, np.eye(walk.width + 1)
    errors = walk.sample(one_of[weight], shots, FAILS)
    masses = np.full(len(errors.weights), chances[weight] / shots)
    found, checked, check = [(errors, masses)], max(0, weight - max(1, weight // 8)), 0.0
    while weight and masses.any():
        total = sum(float(masses.sum()) for _, masses in found)
        if weight < checked and chances[:weight].sum() * (masses.sum() / chances[weight]) < _NEGLIGIBLE * total:
            break
        errors = walk.mix(
            errors.take(walk.choose(masses, size.chains)), size.steps, walks.Stride(0.0, 0, 0.5 + weight / 12), FAILS
        )
        masses, stride = np.full(size.walkers, masses.sum() / size.walkers), max(1, weight // 8)
        for count in range(1, stride + 1):
            share = 1 if count == stride else stride
            attempts, most = -(-size.walkers // share), -(-4 * size.chains // share)
            found.append(_thinned(walk, errors, masses, count, attempts, most))
        (errors, masses), weight = found[-1], weight - stride
        check = masses.sum() / chances[weight] if weight == checked else check
    heavier = np.where(np.arange(len(chances)) > plan.weight, chances, 0)
    if heavier.sum() > _NEGLIGIBLE * sum(float(masses.sum()) for _, masses in found):
        errors = walk.sample(heavier, shots, FAILS)
        found.append((errors, np.full(len(errors.weights), heavier.sum() / shots)))
    sampled = len(walk.sample(one_of[checked], shots, FAILS).weights) / shots
    batches, all_masses = zip(*found, strict=True)
    return Found(joined(batches), np.concatenate(all_masses), Check(float(check), sampled, 1 / shots))


ROUTES: dict[str, Callable[[Walk, Size, Plan], Found]] = {
    "weight": down_in_weight,
    "noise": down_in_noise,
    "effort": up_in_effort,
    "clusters": by_clusters,
    "heavy": by_heavy_errors,
}
FROM_ABOVE = ("weight", "noise")
"""These start where failures are common. The others start at the target noise, and need `Plan.lightest`."""
INDEPENDENT = ("clusters", "heavy")
"""These have no chains, so a replica knows its own standard error."""
