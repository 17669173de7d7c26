"""A group of permutations, listed from its generators."""

import hashlib
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Indices, Integers, row_starts

MAX_ORDER = 20_000
_MAX_TABLE_ENTRIES = 4_000_000
_MIN_ORDER = 150
"""A group this small is listed whole even on a large model."""
_MAX_OVERSIZED_ATTEMPTS = 8


class Group(NamedTuple):
    elements: Indices
    """(order, sites)."""
    minima: Integers
    """The lowest site of each site's orbit."""
    carrier_starts: Indices
    carriers: Indices
    """The elements that take each site to that lowest site, in CSR form."""


def group_digest(group: Group) -> str:
    return hashlib.sha256(group.elements.astype("<u4").tobytes()).hexdigest()


def index_group(elements: Indices) -> Group:
    minima = elements.min(axis=0)
    sites, carriers = np.nonzero((elements == minima).T)
    return Group(elements, minima.astype(np.int64), row_starts(sites, len(minima)), carriers.astype(np.uint32))


def orbit_minima(generators: list[Integers], sites: int) -> Integers:
    """For each site, the lowest site of its orbit."""
    minima, before = np.arange(sites), None
    while before is None or (minima != before).any():
        before = minima.copy()
        for generator in generators:
            np.minimum.at(minima, minima[generator], minima)
            np.minimum.at(minima, minima, minima[generator])
        while (minima != (shorter := minima[minima])).any():
            minima = shorter
    return minima


def group_elements(generators: list[Integers], sites: int) -> Indices:
    """(order, sites): the whole group in sorted order, or a subgroup when the whole is too large to list."""
    limit = min(MAX_ORDER, max(_MIN_ORDER, _MAX_TABLE_ENTRIES // sites))
    elements = np.arange(sites, dtype=np.uint32)[None]
    members = {elements[0].tobytes()}
    accepted: list[Integers] = []
    oversized = 0
    for generator in generators:
        if generator.astype(np.uint32).tobytes() in members or oversized == _MAX_OVERSIZED_ATTEMPTS:
            continue
        if extended := _extend(elements, [*accepted, generator], limit):
            elements, members = extended
            accepted.append(generator)
        else:
            oversized += 1
    return elements[np.lexsort(elements.T[::-1])]


def _extend(subgroup: Indices, generators: list[Integers], limit: int) -> tuple[Indices, set[bytes]] | None:
    """Dimino's step: add cosets of the subgroup until the union is closed. None if it passes the limit."""
    cosets, members = [subgroup], {element.tobytes() for element in subgroup}
    for coset in cosets:
        for generator in generators:
            if coset[0][generator].tobytes() not in members:
                if len(members) + len(subgroup) > limit:
                    return None
                cosets.append(np.ascontiguousarray(coset[:, generator]))
                members.update(element.tobytes() for element in cosets[-1])
    return np.vstack(cosets), members
