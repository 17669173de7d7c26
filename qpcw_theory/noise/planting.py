"""Importance sampling that plants faults: a seed is picked, its sites are put in, and the noise acts everywhere else.

A seed is planted whole, or else each of its sites by the toss of a coin, which gives the halves of a logical word.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Flags, Floats, Indices, Integers, row_starts
from decoders.vector.jit import compiled
from qpcw_theory.noise.walks import NO_SITE, uniforms


class Mixture(NamedTuple):
    """Seed s has the sites supports[s], and is picked with the chance shares[s]."""

    supports: Integers
    sizes: Integers
    is_whole: Flags
    shares: Floats
    site_chances: Floats
    starts: Indices
    seeds: Integers
    """The seeds on each site, in CSR form."""


def padded(sets: Sequence[Sequence[int] | Integers]) -> Integers:
    supports = np.full((len(sets), max([1, *map(len, sets)])), NO_SITE)
    for row, sites in zip(supports, sets, strict=True):
        row[: len(sites)] = sites
    return supports


def mixture_of(sets: Sequence[Sequence[int]], is_whole: Flags, masses: Floats, odds: Floats) -> Mixture:
    """`odds` is (places, letters). No set may have two letters on a place."""
    supports = padded(sets)
    numbers, slots = np.nonzero(supports != NO_SITE)
    sites = supports[numbers, slots]
    order = np.argsort(sites, kind="stable")
    chances = (odds / (1 + odds.sum(axis=1, keepdims=True))).ravel()
    sizes, starts = (supports != NO_SITE).sum(axis=1), row_starts(sites[order], odds.size)
    return Mixture(supports, sizes, is_whole, masses / masses.sum(), chances, starts, numbers[order])


def planted(mixture: Mixture, picks: Integers, noise: Integers, letters: int, key: int) -> Integers:
    """The errors `noise`, each with a seed planted over it."""
    seeds = mixture.supports[picks]
    heads = uniforms(key, seeds.size).reshape(seeds.shape) < 0.5
    seeds = np.where(heads | mixture.is_whole[picks, None], seeds, NO_SITE)
    is_taken = (noise[:, :, None] // letters == seeds[:, None, :] // letters).any(axis=2)
    return np.asarray(-np.sort(-np.hstack([seeds, np.where(is_taken, NO_SITE, noise)])))


@compiled
def boosts(mixture: Mixture, supports: Integers) -> Floats:
    """How many times likelier planting makes each error than the noise does."""
    bases = mixture.shares * 0.5**mixture.sizes
    of_none = (bases * ~mixture.is_whole).sum()
    found, gains = np.full(len(supports), of_none), np.ones(len(bases))
    overlaps, met = np.zeros(len(bases), np.int64), np.empty(len(bases), np.int64)
    for row in range(len(supports)):
        count = 0
        for site in supports[row]:
            if site == NO_SITE:
                continue
            inverse = 1 / mixture.site_chances[site]
            for seed in mixture.seeds[mixture.starts[site] : mixture.starts[site + 1]]:
                if not overlaps[seed]:
                    met[count] = seed
                    count += 1
                overlaps[seed] += 1
                gains[seed] *= inverse if mixture.is_whole[seed] else 1 + inverse
        for seed in met[:count]:
            if not mixture.is_whole[seed]:
                found[row] += bases[seed] * (gains[seed] - 1)
            elif overlaps[seed] == mixture.sizes[seed]:
                found[row] += mixture.shares[seed] * gains[seed]
            overlaps[seed], gains[seed] = 0, 1.0
    return found
