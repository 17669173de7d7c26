"""The failures that lie near some seeds, and their probability by importance sampling.

An error is covered if planting the seeds draws it often enough. So no covered failure can be rare and count for much.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Flags, Floats, Integers
from qpcw_theory.noise import planting, walks
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.rates.splitting.routes import stride_at
from qpcw_theory.rates.splitting.walk import FAILS, Errors, Walk, joined
from qpcw_theory.rates.splitting.walk_space import WalkSpace

STRAY_STEPS = 48
_SHOTS_AT_ONCE = 4096


class Seed(NamedTuple):
    """A logical word, or a failure that `is_whole`. `mass` is a rough probability of the failures that it gives."""

    sites: tuple[int, ...]
    is_whole: bool
    mass: float


class Seeds:
    """Of one walk space. A draw that is covered counts for `limit` at most."""

    def __init__(self, walk_space: WalkSpace, seeds: Sequence[Seed], limit: float) -> None:
        self.walk_space = walk_space
        self.seeds = seeds
        self.limit = limit

    @cached_property
    def _mixture(self) -> planting.Mixture:
        sets, is_whole, masses = zip(*self.seeds, strict=True)
        return planting.mixture_of(sets, np.array(is_whole), np.array(masses), self.walk_space.odds)

    @cached_property
    def drawable(self) -> tuple[int, ...] | None:
        """The lightest failure among the seeds that is not hard to draw."""
        failures = [seed.sites for seed in self.seeds if seed.is_whole]
        is_hard = self.walk_space.is_hard_to_draw(planting.padded(failures))
        return min(itertools.compress(failures, ~is_hard), key=len, default=None)

    @cached_property
    def shortest_word(self) -> float:
        return min((len(seed.sites) for seed in self.seeds if not seed.is_whole), default=math.inf)

    def covers(self, supports: Integers) -> Flags:
        if not self.seeds:
            return np.zeros(len(supports), np.bool_)
        return np.asarray(planting.boosts(self._mixture, np.ascontiguousarray(supports)) * self.limit >= 1)

    def failures(self, walk: Walk, shots: int) -> tuple[Errors, Floats]:
        """The covered failures among some draws, with masses whose sum has the probability of them all for its mean."""
        walk_space, mixture, width = self.walk_space, self._mixture, self.walk_space.width(1.0)
        chances, batches = walk_space.weight_chances(1.0, width), []
        for done in range(0, shots, _SHOTS_AT_ONCE):
            count = min(_SHOTS_AT_ONCE, shots - done)
            noise, weights = np.full((count, width), NO_SITE), walk.choose(chances, count)
            walks.draw(walk_space.odds, walk_space.table(width)[0], noise, weights, walk.key())
            picks = walk.choose(mixture.shares, count)[np.argsort(walks.uniforms(walk.key(), count))]
            drawn = planting.planted(mixture, picks, noise[:, : weights.max()], walk_space.odds.shape[1], walk.key())
            supports = np.pad(drawn, ((0, 0), (0, width - weights.max())), constant_values=NO_SITE)
            errors = walk.judged(supports, (supports != NO_SITE).sum(axis=1))
            batches.append(errors.take(errors.fail))
        errors = joined(batches)
        boosts = planting.boosts(mixture, errors.supports)
        covered = (boosts * self.limit >= 1) & (boosts < math.inf)
        return errors.take(covered), 1 / boosts[covered] / shots

    def strays(self, walk: Walk, errors: Errors, masses: Floats, chains: int) -> Errors:
        """Walk among the failures from some covered ones. These are the ends that are not covered."""
        starts = errors.take(walk.choose(masses, chains))
        states = walk.mix(starts, STRAY_STEPS, stride_at(self.walk_space, 1.0, 0), FAILS)
        ends = states.take(np.arange(len(states.weights))[-chains:])
        return ends.take(~self.covers(ends.supports))
