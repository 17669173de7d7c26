"""The order in which a trellis takes the sites. It decides the cost, and never an answer."""

import math
from collections.abc import Iterator

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.csgraph import laplacian, reverse_cuthill_mckee

from decoders.core.arrays import Floats, Integers
from decoders.core.sparse import SparseBits
from decoders.vector.jit import compiled, inlined
from decoders.vector.keyed_random import uniform

_DENSE_CHECKS, _MODES, _MIXTURES = 1500, 4, 60
_ANNEALED, _MOST_SWAPS = 4, 4e7


def _spans(checks: SparseBits, order: Integers) -> tuple[Integers, Integers]:
    """The first and last position of each check."""
    positions = np.argsort(order)[checks.columns]
    firsts, lasts = np.full(checks.height, len(order)), np.full(checks.height, -1)
    np.minimum.at(firsts, checks.rows, positions)
    np.maximum.at(lasts, checks.rows, positions)
    return firsts, lasts


def open_checks(checks: SparseBits, order: Integers) -> Integers:
    """Entry i counts the checks with sites both before position i and from there on."""
    firsts, lasts = _spans(checks, order)
    opened, closed = (np.bincount(ends[lasts >= 0] + 1, minlength=len(order) + 1) for ends in (firsts, lasts))
    return np.asarray(np.cumsum(opened - closed))


def _cost(checks: SparseBits, order: Integers) -> float:
    return float(np.logaddexp2.reduce(open_checks(checks, order).astype(np.float64)))


def _by_checks(checks: SparseBits, heights: Floats) -> Iterator[Integers]:
    """Sites by the lowest of their checks, which closes those one by one; and by their mean."""
    lowest, each = np.full(checks.shape[1], np.inf), heights[checks.rows]
    np.minimum.at(lowest, checks.columns, each)
    means = np.bincount(checks.columns, each, checks.shape[1]) / np.maximum(1, checks.degrees)
    yield np.lexsort((means, lowest))
    yield np.argsort(means, kind="stable")


def _candidates(checks: SparseBits) -> Iterator[Integers]:
    """The slowest modes of the checks' graph are coordinates along a lattice, however it is numbered."""
    yield np.arange(checks.shape[1])
    if checks.height < 3:
        return
    matrix = checks.scipy().astype(np.float64)
    graph = scipy.sparse.csr_matrix(matrix @ matrix.T)
    yield from _by_checks(checks, np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True)).astype(np.float64))
    if checks.height <= _DENSE_CHECKS:
        values, vectors = scipy.linalg.eigh(laplacian(graph).toarray())
        modes, rng = vectors[:, values > 1e-9][:, :_MODES], np.random.default_rng(0)
        for number in range(_MIXTURES if modes.size else 0):
            mixture = rng.normal(size=min(modes.shape[1], 1 + (number > 0) + number % 3))
            yield from _by_checks(checks, modes[:, : len(mixture)] @ mixture)


@inlined
def _exchange(checks: SparseBits, firsts: Integers, lasts: Integers, left: int, right: int, at: int) -> int:
    """Put the site `right` at the position `at`, before `left`. Returns the checks it opens less those it closes."""
    slot, other, change = np.int64(checks.starts[left]), np.int64(checks.starts[right]), 0
    while slot < checks.starts[left + 1] or other < checks.starts[right + 1]:
        mine = np.int64(checks.rows[slot]) if slot < checks.starts[left + 1] else checks.height
        theirs = np.int64(checks.rows[other]) if other < checks.starts[right + 1] else checks.height
        if mine < theirs:
            firsts[mine] += firsts[mine] == at
            lasts[mine] += lasts[mine] == at
        elif theirs < mine:
            firsts[theirs] -= firsts[theirs] == at + 1
            lasts[theirs] -= lasts[theirs] == at + 1
        if theirs <= mine:
            change += int(firsts[theirs] == at) - int(lasts[theirs] == at)
        slot, other = slot + (mine <= theirs), other + (theirs <= mine)
    return change


@compiled
def _anneal(
    checks: SparseBits, order: Integers, spans: tuple[Integers, Integers], widths: Integers, swaps: int
) -> None:
    """Exchanging two neighbours changes one width alone."""
    powers = np.array([2.0**width for width in range(checks.height + 1)])
    total = powers[widths].sum()
    for swap in range(swaps):
        at = int(uniform(1, swap) * (len(order) - 1))
        left, right = order[at], order[at + 1]
        width = widths[at] + _exchange(checks, spans[0], spans[1], left, right, at)
        rise = powers[width] - powers[widths[at + 1]]
        heat = 0.6 * (1 - swap / swaps) * total / len(order)
        if rise <= 0 or rise < -heat * math.log(1 - uniform(2, swap)):
            order[at], order[at + 1], widths[at + 1], total = right, left, width, total + rise
        else:
            _exchange(checks, spans[0], spans[1], right, left, at)


def good_orders(checks: SparseBits, hopeless: int) -> list[Integers]:
    """For a matrix with a column for each site. No effort goes into an order that is `hopeless` checks wide."""
    by_cost = {round(_cost(checks, order), 6): order for order in _candidates(checks)}
    best = [by_cost[cost] for cost in sorted(by_cost)[:_ANNEALED]]
    if len(best[0]) < 3 or open_checks(checks, best[0]).max() >= hopeless or checks.height > 1000:
        return best[:1]
    swaps = int(min(_MOST_SWAPS / _ANNEALED / max(1.0, checks.degrees.mean()), 300 * len(best[0]) ** 2))
    annealed = [order.copy() for order in best]
    for order in annealed:
        _anneal(checks, order, _spans(checks, order), open_checks(checks, order), swaps)
    return [best[0], *annealed]
