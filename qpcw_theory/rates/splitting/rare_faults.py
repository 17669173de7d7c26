"""Failures with faults so unlikely that no route draws them, where they are too many for the seeds to cover.

The route `weight` is run again with the odds of those faults raised, and its failures are weighed back.
"""

import math
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Floats, Integers
from qpcw_theory.noise.planting import padded
from qpcw_theory.noise.walks import NO_SITE
from qpcw_theory.rates.splitting.seeds import Seeds
from qpcw_theory.rates.splitting.walk import FAILS, Errors, Walk
from qpcw_theory.rates.splitting.walk_space import WalkSpace

_RARE_SHARE, _ROOM, _MOST_RAISED = 0.03, 30, 0.5
_WALKERS, _BAND_BITS = 64, 6
SMALLEST_GROUP = 1e-6
"""Of the rate. The seeds may cover no more than that of many failures."""


class RareGroup(NamedTuple):
    """Seeds that are hard to draw, and whose unlikeliest faults are alike.

    Attributes:
        cap: the odds up to which faults are to be raised.
        strays: the share of walkers from them that leave the covered failures.
        example: the likeliest of them.
    """

    cap: float
    mass: float
    strays: float
    example: list[int]


def rare_groups(walk: Walk, seeds: Seeds) -> list[RareGroup]:
    walk_space, failures = walk.walk_space, [seed for seed in seeds.seeds if seed.is_whole]
    supports, masses = padded([seed.sites for seed in failures]), np.array([seed.mass for seed in failures])
    supports = np.pad(supports, ((0, 0), (0, walk_space.width(1.0))), constant_values=NO_SITE)
    errors = Errors(supports, (supports != NO_SITE).sum(axis=1), np.full(len(supports), FAILS))
    is_hard, bands = walk_space.is_hard_to_draw(supports), np.frexp(walk_space.least_odds(supports))[1] // _BAND_BITS
    rare = walk_space.odds[walk_space.share_up_to(walk_space.odds) <= _RARE_SHARE]
    groups = []
    for band in np.unique(bands[is_hard])[::-1]:
        own = np.where(is_hard & (bands == band), masses, 0)
        if own.sum() > SMALLEST_GROUP * masses.sum() and rare.size:
            example = list(failures[int(own.argmax())].sites)
            odds = walk_space.odds.ravel()[example]
            cap = rare[rare <= _ROOM * odds[odds <= rare.max()].max(initial=rare.min())].max()
            strays = len(seeds.strays(walk, errors, own, _WALKERS).weights) / _WALKERS
            groups.append(RareGroup(float(cap), float(own.sum()), strays, example))
    return groups


class RaisedSpace(WalkSpace):
    """The faults with odds up to `cap` are made about as common as all the others."""

    def __init__(self, target: WalkSpace, cap: float) -> None:
        is_rare = target.odds <= cap
        rare, others = float(target.odds[is_rare].sum()), float(target.odds[~is_rare].sum())
        factor = max(1.0, min(others, _MOST_RAISED) / rare) if rare else 1.0
        super().__init__(target.experiment, target.part, np.where(is_rare, factor * target.odds, target.odds))
        self.identity = {"raised": cap}
        self._is_rare, self._factor = np.append(is_rare, False), factor
        self._shift = math.exp(self.log_total(1.0) - target.log_total(1.0))

    def at_target(self, supports: Integers, masses: Floats) -> Floats:
        """An error with no rare fault is left to the other routes."""
        is_rare = self._is_rare[supports]
        return np.asarray(
            masses * self._shift * np.where(is_rare, 1 / self._factor, 1).prod(axis=1) * is_rare.any(axis=1)
        )
