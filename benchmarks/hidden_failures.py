"""Error models whose failures hide from sampling, each with its exact rate under matching. qpcw has no part in that.

A model is made of blocks that share no detector. Each is small enough to sum over all its syndromes.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
import pymatching
import stim

LINK = 1e-50
"""The prior of a fault that joins two blocks. It is too small to change a rate."""


class Fault(NamedTuple):
    """`edges` has (detectors, whether it flips the observable) for each part. A burst has several."""

    prior: float
    edges: tuple


def patch(length, width, prior, *, decades=0.05, diagonals=False, seed=0):
    """A surface code of distance `length`, or a repetition code if `width` is 1. Priors vary by `decades`."""
    at = {(x, y): (x - 1) * width + y for x in range(1, length) for y in range(width)}
    steps = [(1, 0), (0, 1), *[(1, 1)] * diagonals]
    edges = [((at[1, y],), True) for y in range(width)] + [((at[length - 1, y],), False) for y in range(width)]
    edges += [((at[x, y], at[x + a, y + b]), False) for x, y in at for a, b in steps if (x + a, y + b) in at]
    spread = np.random.default_rng([length, width, seed]).uniform(-decades, decades, len(edges))
    return [Fault(prior * 10**power, (edge,)) for edge, power in zip(edges, spread.tolist(), strict=True)]


def with_edge(block, prior, *detectors):
    return [*block, Fault(prior, ((detectors, False),))]


def with_burst(block, prior, *faults):
    """One more fault, which is some others at once."""
    return [*block, Fault(prior, tuple(block[fault].edges[0] for fault in faults))]


def _detectors(block):
    return 1 + max(detector for fault in block for detectors, _ in fault.edges for detector in detectors)


def model_of(blocks, *, shared=False, joined=False):
    """Each block has its own observable, unless one is `shared`."""
    lines, firsts = [], [0, *itertools.accumulate(map(_detectors, blocks))]
    for number, block in enumerate(blocks):
        for prior, edges in block:
            parts = (
                " ".join([f"D{firsts[number] + each}" for each in detectors] + [f"L{0 if shared else number}"] * flips)
                for detectors, flips in edges
            )
            lines.append(f"error({prior!r}) {' ^ '.join(parts)}")
    lines += [f"error({LINK}) D{first - 1} D{first}" for first in firsts[1:-1] if joined]
    return stim.DetectorErrorModel("\n".join(lines))


@functools.cache
def _block_rate(block):
    count = _detectors(block)
    chances = np.zeros([2] * (count + 1))
    chances.flat[0] = 1
    for prior, edges in block:
        axes = [axis for detectors, flips in edges for axis in (*detectors, *[count] * flips)]
        chances = (1 - prior) * chances + prior * np.flip(chances, [axis for axis in set(axes) if axes.count(axis) % 2])
    syndromes = np.indices([2] * count, np.uint8).reshape(count, -1).T
    guesses = pymatching.Matching(model_of([block])).decode_batch(syndromes)[:, 0]
    return math.fsum(chances.reshape(-1, 2)[np.arange(len(guesses)), 1 - guesses])


def rate_of(blocks, *, shared=False, joined=False):
    """With a shared observable, two failures cancel."""
    rate = 0.0
    for each in map(_block_rate, map(tuple, blocks)):
        rate += each - (1 + shared) * rate * each
    return rate


def chains(count, length, prior):
    return [patch(length, 1, prior, seed=seed) for seed in range(count)]


MODELS = {
    "light and unlikely, 61 observables": ([patch(15, 1, 1e-4), *chains(60, 5, 2e-10)], {}),
    "light and unlikely, one observable": ([patch(15, 1, 1e-3), *chains(20, 3, 2e-10)], {"shared": True}),
    "heavy and likely, joined": ([patch(15, 1, 2e-3), *chains(40, 3, 3e-11)], {"shared": True, "joined": True}),
    "four kinds of one size, joined": (
        [patch(13, 1, 1e-3), patch(9, 1, 2e-4 / 3), patch(5, 1, 6e-7), patch(3, 1, 8e-10)],
        {"joined": True},
    ),
    "priors over eight decades": ([patch(7, 3, 1e-6, decades=4)], {}),
    "a burst in a repetition code": ([with_burst(patch(15, 1, 1e-3), 3e-12, 2, 4, 6, 8, 10)], {}),
    "bursts in a surface code": (
        [with_burst(with_burst(patch(9, 2, 1e-4), 1e-13, 0, 4, 7, 10), 1e-9, 12, 18, 21)],
        {},
    ),
    "a weak spot in a surface code": ([with_edge(patch(9, 2, 1e-4, diagonals=True), 3e-15, 2, 12)], {}),
    "an unlikely surface code beside a chain": (
        [patch(15, 1, 1e-4), patch(5, 4, 1e-10, diagonals=True)],
        {"shared": True, "joined": True},
    ),
}
"""For each name, the blocks and the options of `model_of` and `rate_of`."""
