"""Two routes that make only errors which the post-selected checks do not see."""

import math

import numpy as np

from decoders.core.arrays import Floats
from qpcw_theory.noise import silent_sets, walks
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.rates.splitting.routes import Check, Found, Plan, Size
from qpcw_theory.rates.splitting.walk import FAILS, Errors, Walk, joined

_FURTHER_WEIGHTS, _TRIES_AT_ONCE = 4, 256
_MOVES_A_TRY, _LONGEST_EXCURSION, _BUSIEST_CHECK = 4, 5000, 0.1
_STEP_WORK, _MOVE_WORK = 2, 300


def _with_free_sites(walk: Walk, words: Errors, masses: Floats, count: int) -> tuple[Errors, Floats]:
    """The failures among `count` errors: a word each, and free sites that are drawn as in the route `heavy`."""
    walk_space = walk.walk_space
    odds, table, logs = walk_space.free_table
    supports, bound, _ = words.take(walk.choose(masses, count))
    leaning = logs + np.arange(len(logs)) * math.log(walk_space.lean)
    chances = np.exp(leaning - leaning.max())
    sizes = walk.choose(chances, count)[np.argsort(walks.uniforms(walk.key(), count))]
    free = walk.blank(count)[:, : len(logs) - 1].copy()
    walks.draw(odds, table, free, sizes, walk.key())
    both = -np.sort(-np.hstack([supports, free]))[:, : walk.width]
    places = both // odds.shape[1]
    valid = ((np.diff(places) != 0) | (both[:, 1:] == NO_SITE)).all(axis=1) & (bound + sizes <= walk.width)
    errors = walk.judged(np.ascontiguousarray(both[valid]), (bound + sizes)[valid])
    shares = np.exp(logs - walk_space.log_total(1.0))[sizes] * (chances.sum() / chances[sizes]) * (masses.sum() / count)
    return errors.take(errors.fail), shares[valid][errors.fail]


def _grown(walk: Walk, tries: int, heaviest: int) -> tuple[Errors, Floats]:
    walk_space, undetected = walk.walk_space, walk.walk_space.undetected
    assert undetected is not None
    odds, none = walk_space.odds.ravel(), np.zeros(1, np.int64)
    found = [_with_free_sites(walk, Errors(walk.blank(1), none, none), np.ones(1), 4 * tries)]
    for weight in range(2, min(heaviest, len(undetected.words.sites), walk.width) + 1):
        for done in range(0, tries, _TRIES_AT_ONCE):
            count = min(_TRIES_AT_ONCE, tries - done)
            drawn = silent_sets.drawn(undetected.words, weight, odds, walk.key(), count)
            walk.work += _STEP_WORK * drawn.steps
            masses = odds[drawn.supports].prod(axis=1) * drawn.factors * count / tries
            if masses.any():
                supports, sizes = walk.blank(len(masses)), np.full(len(masses), weight)
                supports[:, :weight] = drawn.supports
                judged = min(max(count, 2 * len(masses)), 16 * count)
                found.append(_with_free_sites(walk, Errors(supports, sizes, sizes), masses, judged))
    batches, all_masses = zip(*found, strict=True)
    return joined(batches), np.concatenate(all_masses)


def by_growth(walk: Walk, size: Size, plan: Plan) -> Found:
    """Sample the tree that the enumerator walks, up to four faults beyond `plan.weight`."""
    return Found(*_grown(walk, size.walkers, plan.weight + _FURTHER_WEIGHTS), Check(0, 0, 0))


def by_excursions(walk: Walk, size: Size, plan: Plan) -> Found:
    """Walk from the failures up to `plan.weight` by adding light words, until back among them.

    By Kac's lemma, the steps spent away weigh the heavier failures against those.
    """
    walk_space, undetected = walk.walk_space, walk.walk_space.undetected
    assert undetected is not None
    light, masses = _grown(walk, size.walkers, plan.weight)
    light, masses = light.take(light.weights <= plan.weight), masses[light.weights <= plan.weight]
    found, count = [(light, masses)], _MOVES_A_TRY * size.walkers
    if masses.any() and len(walk_space.words.supports):
        tilt = max(1.0, _BUSIEST_CHECK / undetected.busiest_check(walk_space.odds))
        tilted = masses * tilt ** (light.weights - plan.weight)
        errors = light.take(walk.choose(tilted, count))
        for _ in range(_LONGEST_EXCURSION):
            errors = _step(walk, errors, tilt)
            if not len((errors := errors.take(errors.weights > plan.weight)).weights):
                break
            found.append((errors, tilted.sum() / count * tilt ** (plan.weight - errors.weights)))
    batches, all_masses = zip(*found, strict=True)
    return Found(joined(batches), np.concatenate(all_masses), Check(0, 0, 0))


def _step(walk: Walk, errors: Errors, tilt: float) -> Errors:
    supports, weights = errors.supports.copy(), errors.weights.copy()
    moves = np.empty(len(weights), np.bool_)
    walks.add_words(walk.walk_space.words, walk.walk_space.odds * tilt, supports, weights, moves, walk.key())
    walk.work += _MOVE_WORK * len(weights)
    moves[moves] = walk.judged(supports[moves], weights[moves]).fail
    return Errors(
        np.where(moves[:, None], supports, errors.supports),
        np.where(moves, weights, errors.weights),
        np.full(len(moves), FAILS),
    )


KEPT_ROUTES = {"growth": by_growth, "excursions": by_excursions}
