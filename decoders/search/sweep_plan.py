"""The order in which a pruned trellis closes the checks, and the bit of a state that each has while it is open."""

import heapq
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from decoders.core.arrays import Floats, Indices, Integers, row_starts
from decoders.search.moves import Moves

_GREEDY_CHECKS, _GREEDY_STARTS = 400, 8


class Plan(NamedTuple):
    """A stage makes the moves that a check has left, and closes it. A state starts with the observables' words."""

    closing: Integers
    """The check of each stage."""
    slots: Indices
    """The bit of each check."""
    stages: Indices
    """The first move of each stage, and the end."""
    ends_site: Indices
    odds: Floats
    flips: Indices
    """What each move adds to a state. The last word is a hash of the others, which adds as they do."""
    keys: Indices
    """The hash of each bit."""
    move_starts: Indices
    move_slots: Indices
    """The bits of each move's checks, but for the one that is closing."""
    closing_edges: Integers
    """The edge from each move to that one, or -1."""
    change_starts: Indices
    change_checks: Indices
    change_edges: Indices
    """For each stage, the other checks that its moves meet, and the last edge of each."""
    width: int
    """The most bits in use."""


def _fewest_sites_first(sites: Any, first: int) -> Integers:
    """Among the open checks, and of those the one that was opened first."""
    by_check, by_site = sites.tocsr(), sites.tocsc()
    height, left, is_taken = sites.shape[0], np.diff(by_check.indptr).astype(np.int64), np.zeros(sites.shape[1], bool)
    opened, order = np.full(height, height), [first]
    for step in range(height - 1):
        own = by_check.indices[by_check.indptr[order[-1]] : by_check.indptr[order[-1] + 1]]
        for site in own[~is_taken[own]]:
            checks = by_site.indices[by_site.indptr[site] : by_site.indptr[site + 1]]
            left[checks], opened[checks] = left[checks] - 1, np.minimum(opened[checks], step)
        is_taken[own], left[order[-1]] = True, 2**40
        order.append(int(np.argmin((left + (opened == height) * len(is_taken)) * (height + 1) + opened)))
    return np.array(order)


def _orders(sites: Any) -> Iterator[Integers]:
    """No float decides one, since the order changes the answers."""
    height = sites.shape[0]
    yield np.arange(height)
    if height > 2:
        yield reverse_cuthill_mckee(scipy.sparse.csr_matrix(sites @ sites.T), symmetric_mode=True).astype(np.int64)
    if 2 < height <= _GREEDY_CHECKS and sites.shape[1] <= 4 * height:
        yield from (_fewest_sites_first(sites, first) for first in range(0, height, -(-height // _GREEDY_STARTS)))


def _stages(sites: Any, order: Integers) -> tuple[Integers, Integers]:
    """The stage of each site, and the one in which each check opens."""
    ranks, of_sites = np.argsort(order), np.full(sites.shape[1], max(0, len(order) - 1))
    np.minimum.at(of_sites, sites.col, ranks[sites.row])
    np.minimum.at(ranks, sites.row, of_sites[sites.col])
    return of_sites, ranks


def _slots(order: Integers, opens: Integers, first: int) -> Indices:
    slots, free, used = np.zeros(len(order), np.uint32), list[int](), first
    waiting = np.argsort(opens, kind="stable")[::-1].tolist()
    for stage, closing in enumerate(order.tolist()):
        while waiting and opens[waiting[-1]] == stage:
            slots[waiting.pop()], used = (heapq.heappop(free), used) if free else (used, used + 1)
        heapq.heappush(free, int(slots[closing]))
    return slots


def plan_for(moves: Moves) -> tuple[Moves, Plan]:
    """The moves in the order of the sweep, and its plan. Where there is no check, an empty one makes a stage."""
    moves = moves._replace(checks=moves.checks._replace(height=max(1, moves.checks.height)))
    entries = moves.checks.rows, moves.sites[moves.checks.columns]
    shape = moves.checks.height, int(moves.sites.max(initial=0)) + 1
    sites = scipy.sparse.coo_array((np.ones(len(entries[0])), entries), shape).tocsr().tocoo()
    order = min(_orders(sites), key=lambda order: -int(_stages(sites, order)[1].sum()))
    of_sites, opens = _stages(sites, order)
    moves = moves.take(np.argsort(of_sites[moves.sites], kind="stable"))
    count, stages, observed = len(moves.sites), of_sites[moves.sites], moves.observables.height
    slots = _slots(order, opens, 32 * -(-observed // 32))
    words = int(slots.max(initial=observed)) // 32 + 1
    keys = np.random.PCG64(0).random_raw(32 * words).astype(np.uint32)
    flips, checks, owners = np.zeros((count, words + 1), np.uint32), moves.checks.rows, moves.checks.columns
    for bits, columns in (slots[checks], owners), (moves.observables.rows, moves.observables.columns):
        np.bitwise_xor.at(flips, (columns, bits >> 5), np.uint32(1) << (bits & 31))
        np.bitwise_xor.at(flips[:, -1], columns, keys[bits])
    edges, closes = np.argsort(np.argsort(checks, kind="stable")), order[stages[owners]] == checks
    closing_edges = np.full(count, -1)
    closing_edges[owners[closes]] = edges[closes]
    checks, owners, edges = checks[~closes], owners[~closes], edges[~closes]
    changes, lasts = np.unique((stages[owners] * len(order) + checks)[::-1], return_index=True)
    return moves, Plan(
        order,
        slots,
        row_starts(stages, len(order)),
        (np.diff(moves.sites, append=-1) != 0).astype(np.uint32),
        moves.odds,
        flips,
        keys,
        row_starts(owners, count),
        slots[checks],
        closing_edges,
        row_starts(changes // len(order), len(order)),
        checks[::-1][lasts],
        edges[::-1][lasts].astype(np.uint32),
        observed + len(np.unique(slots)),
    )
