"""What is tried before the replicas and beside them: where failures are common, and whether light ones hide."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Integers
from qpcw_theory.rates.splitting.routes import LOCALITIES, Plan, stride_at
from qpcw_theory.rates.splitting.walk import FAILS, Errors, Walk

_FIRST_SHOTS, _ENOUGH_FAILURES, _LOWEST_CHANCE = 128, 4, 0.002
_CHAINS, _STEPS, _MOST_LEVELS, _KEPT_SHARE, _FAILING_SHARE = 32, 8, 16, 0.25, 0.03
_MOST_CLASSES, _MOST_TRIED = 64, 1024


class _Probe(NamedTuple):
    level: float
    chance: float
    median_weight: int
    low_enough: bool


def _probe(walk: Walk, level: float, chances: Floats, shots: int) -> _Probe | None:
    """Sampling is worth carrying on down while a failure found by it costs less than some 60 moves of one."""
    errors = walk.sample(chances, shots, 0)
    if (failures := int(errors.fail.sum())) < _ENOUGH_FAILURES:
        return None
    work = walk.walk_space.work_of_none + walk.walk_space.work_an_iteration * (errors.scores % FAILS)
    low_enough = failures / shots < max(_LOWEST_CHANCE, work.mean() / work[errors.fail].mean() / 60)
    return _Probe(level, failures / shots, int(np.median(errors.weights[errors.fail])), bool(low_enough))


def _lowered(walk: Walk, probe: _Probe, floor: float, chances_at: Callable[[float], Floats]) -> _Probe:
    while not probe.low_enough and probe.level > floor:
        level = max(floor, probe.level / 1.15)
        if not (lower := _probe(walk, level, chances_at(level), math.ceil(24 / probe.chance))):
            break
        probe = lower
    return probe


def find_start(walk: Walk) -> Plan | None:
    """Raise the noise until the decoder fails, and lower it again while failures are plenty. None if it never fails."""
    walk_space = walk.walk_space
    mean, first = max(0.25, target := walk_space.mean_weight(1.0)), None

    def of_mean(mean: float) -> Floats:
        walk.width = walk_space.width(tilt := walk_space.tilt_for(mean))
        return walk_space.weight_chances(tilt, walk.width)

    def of_weight(weight: float) -> Floats:
        walk.width = max(1, round(weight))
        return np.asarray(np.eye(walk.width + 1)[round(weight)])

    while not first and mean < 0.75 * walk_space.heaviest:
        first = _probe(walk, mean, of_mean(mean), _FIRST_SHOTS)
        mean *= 1.3
    if not first:
        return None
    noise = _lowered(walk, first, target, of_mean)
    weight = _probe(walk, noise.median_weight, of_weight(noise.median_weight), 2 * _FIRST_SHOTS)
    weight = _lowered(walk, weight, 1, of_weight) if weight else noise._replace(level=noise.median_weight)
    return Plan(max(1.0, walk_space.tilt_for(noise.level)), noise.chance, round(weight.level), weight.chance)


def find_efforts(walk: Walk, lightest: int) -> tuple[int, ...]:
    """Levels of effort that lead to failures. Empty if a small population does not get there."""
    walk_space = walk.walk_space
    errors = walk.sample(walk_space.weight_chances(walk_space.lean, walk.width, lightest), _CHAINS * _STEPS, 0)
    levels = [0]
    for _ in range(_MOST_LEVELS):
        if errors.fail.mean() >= _FAILING_SHARE:
            return tuple(levels[1:])
        level = max(int(np.quantile(errors.scores, 1 - _KEPT_SHARE, method="higher")), levels[-1] + 1)
        if (errors.scores >= level).any():
            levels.append(level)
        chosen = walk.choose((errors.scores >= levels[-1]).astype(np.float64), _CHAINS)
        errors = walk.mix(errors.take(chosen), _STEPS, stride_at(walk_space, walk_space.lean, lightest), levels[-1])
    return ()


def light_failures(walk: Walk, weight: int, shots: int) -> tuple[Integers, Errors]:
    """The distinct failures among some clusters and their images under the symmetries, and the clusters that fail."""
    group = walk.walk_space.space.group.elements
    errors = walk.grow(np.eye(walk.width + 1)[weight], shots, np.array(LOCALITIES[:2]))
    failing = np.unique(np.sort(errors.supports[:, :weight]), axis=0)
    moved = group[:, failing[: max(1, min(_MOST_CLASSES, shots // len(group)))]].reshape(-1, weight)
    images = np.unique(np.sort(moved.astype(np.int64)), axis=0)
    images = images[walk.judged(images, np.full(len(images), weight)).fail]
    return np.unique(np.vstack([failing, images]), axis=0), errors


def try_subsets(walk: Walk, errors: Errors) -> tuple[int, int]:
    """Judge the lightest of some failures without each of their sites. Returns their weight, and how many they were.

    One that was met several times counts up to four times, as a small code has few.
    """
    weight = int(errors.weights.min())
    lightest = np.sort(errors.supports[errors.weights == weight, :weight])
    distinct, times = np.unique(lightest[:: -(-len(lightest) // _MOST_TRIED)], axis=0, return_counts=True)
    for slot in range(weight if weight > 1 and walk.walk_space.free_odds.any() else 0):
        walk.judged(np.delete(distinct, slot, axis=1), np.full(len(distinct), weight - 1))
    return weight, int(np.minimum(times, 4).sum())
