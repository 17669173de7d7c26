"""A population of errors that is drawn, judged, resampled and moved."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Flags, Floats, Integers
from qpcw_theory.judging.verdict import is_failure
from qpcw_theory.noise import walks
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.rates.splitting.walk_space import WalkSpace

FAILS = 2**62
"""An error's score is the decoder's iterations, and this much more if it fails."""
_LANES, _CALL_WORK = 8, 200_000
"""For the model of work: a batch takes as long as its slowest shot would in every lane."""


class Errors(NamedTuple):
    supports: Integers
    weights: Integers
    scores: Integers

    @property
    def fail(self) -> Flags:
        return np.asarray(self.scores >= FAILS)

    def take(self, rows: Integers | Flags) -> "Errors":
        return Errors(*(field[rows] for field in self))


def joined(batches: Sequence[Errors]) -> Errors:
    return Errors(*map(np.concatenate, zip(*batches, strict=True)))


class Walk:
    """One thread's work on one walk space. Its draws depend on `name` alone, and it counts what it spends."""

    def __init__(self, walk_space: WalkSpace, name: Sequence[object], width: int) -> None:
        self.walk_space = walk_space
        self.width = width
        self._name = repr((walk_space.experiment.setting.seed, walk_space.part, *name))
        self._keys = 0
        self.decodes = 0
        self.work = 0.0
        self.lightest: Integers | None = None

    def key(self) -> int:
        self._keys += 1
        return int.from_bytes(hashlib.sha256(f"{self._name} {self._keys}".encode()).digest()[:8], "little", signed=True)

    def blank(self, count: int) -> Integers:
        return np.full((count, self.width), NO_SITE)

    def judged(self, supports: Integers, weights: Integers) -> Errors:
        walk_space, scores = self.walk_space, np.empty(len(supports), np.int64)
        experiment = walk_space.experiment
        for start in range(0, len(supports), experiment.batch_size):
            rows = slice(start, start + experiment.batch_size)
            errors = experiment.on_part(
                walk_space.part, walk_space.space, supports[rows, : max(1, weights[rows].max())]
            )
            verdicts, answers = experiment.judge(walk_space.part).judged(errors)
            effort = np.zeros(len(errors), np.int64) if answers.effort is None else answers.effort
            scores[rows] = effort + FAILS * is_failure(verdicts)
            iterations = max(int(effort.sum()), _LANES * int(effort.max()))
            self.work += _CALL_WORK + len(effort) * walk_space.work_of_none + iterations * walk_space.work_an_iteration
        self.decodes += len(supports)
        if (failing := np.flatnonzero(scores >= FAILS)).size:
            row = failing[weights[failing].argmin()]
            if self.lightest is None or weights[row] < len(self.lightest):
                self.lightest = np.sort(supports[row, : weights[row]])
        return Errors(supports, weights, scores)

    def choose(self, masses: Floats, count: int) -> Integers:
        """Systematic resampling: each index comes up in proportion to its mass."""
        sums = np.cumsum(masses)
        marks = (np.arange(count) + walks.uniforms(self.key(), 1)[0]) / count * sums[-1]
        return np.asarray(np.minimum(np.searchsorted(sums, marks, side="right"), np.flatnonzero(masses)[-1]))

    def sample(self, weight_chances: Floats, shots: int, least_score: int) -> Errors:
        """Those of some fresh errors that reach a score. Their weights come up as `weight_chances` says."""
        table, kept = self.walk_space.table(self.width)[0], []
        for weights in self.weights(weight_chances, shots):
            supports = self.blank(len(weights))
            walks.draw(self.walk_space.odds, table, supports, weights, self.key())
            errors = self.judged(supports, weights)
            kept.append(errors.take(errors.scores >= least_score))
        return joined(kept)

    def grow(self, weight_chances: Floats, shots: int, localities: Floats) -> Errors:
        """The failures among some errors from `walks.grow`."""
        kept = []
        for weights in self.weights(weight_chances, shots):
            supports, valid = self.blank(len(weights)), np.empty(len(weights), np.bool_)
            walks.grow(self.walk_space.sites, supports, weights, valid, self.key(), localities)
            errors = self.judged(supports[valid], weights[valid])
            kept.append(errors.take(errors.fail))
        return joined(kept)

    def weights(self, chances: Floats, shots: int) -> Iterator[Integers]:
        step = self.walk_space.experiment.batch_size
        return (self.choose(chances, min(step, shots - done)) for done in range(0, shots, step))

    def mix(self, errors: Errors, steps: int, stride: walks.Stride, least_score: int) -> Errors:
        """Every state of a chain from each error, none being thrown away (Dau and Chopin's waste-free SMC)."""
        states = [errors]
        for _ in range(steps - 1):
            supports, weights = errors.supports.copy(), errors.weights.copy()
            changed = np.empty(len(weights), np.bool_)
            walks.propose(self.walk_space.sites, supports, weights, changed, self.key(), stride)
            rows = np.flatnonzero(changed)
            scores = errors.scores.copy()
            scores[rows] = self.judged(supports[rows], weights[rows]).scores
            refused = np.flatnonzero(scores < least_score)
            for new, old in zip((supports, weights, scores), errors, strict=True):
                new[refused] = old[refused]
            states.append(errors := Errors(supports, weights, scores))
        return joined(states)
