"""One support an orbit, by orderly generation.

The representative of an orbit is its lexicographically least member. Every prefix of such a
support is least in its own orbit, so a prefix that is not rules out all that extend it.
"""

import bisect
import math
from collections.abc import Iterator

import numpy as np

from decoders.core.arrays import Indices, Integers
from decoders.vector.jit import compiled, inlined
from qpcw_theory.symmetry.groups import Group

_AIMED_CHUNKS, _SLOW_GROWTH = 128, 4


@inlined
def _compare_image(group: Group, element: int, support: Integers, length: int) -> int:
    """The sign of image - support in lexicographic order, given that they start alike."""
    for position in range(1, length):
        following = len(group.minima)
        for index in range(length):
            image = int(np.int64(group.elements[element, support[index]]))
            following = min(following, image if image > support[position - 1] else following)
        if following != support[position]:
            return int(following - support[position])
    return 0


@inlined
def _stabilizer_order(group: Group, support: Integers, length: int) -> int:
    """How many elements fix the first `length` sites as a set; 0 if one maps them lower."""
    if group.minima[support[length - 1]] < support[0]:
        return 0
    order = 0
    for index in range(length):
        site = support[index]
        if group.minima[site] == support[0]:
            for slot in range(group.carrier_starts[site], group.carrier_starts[site + 1]):
                sign = _compare_image(group, group.carriers[slot], support, length)
                if sign < 0:
                    return 0
                order += sign == 0
    return order


@inlined
def _precedes(first: Integers, second: Integers) -> bool:
    for index in range(len(first)):
        if first[index] != second[index]:
            return bool(first[index] < second[index])
    return False


@compiled
def _fill(group: Group, cursor: Integers, end: Integers, supports: Integers, sizes: Integers) -> int:
    """Move `cursor` toward `end`, writing representatives and orbit sizes while there is room."""
    weight, sites, order = len(cursor), len(group.minima), len(group.elements)
    count = level = 0
    while count < len(sizes) and _precedes(cursor, end):
        stabilizer = 1
        while level < weight and stabilizer:
            stabilizer = _stabilizer_order(group, cursor, level + 1) if order > 1 else 1
            level += stabilizer > 0
        if stabilizer:
            for index in range(weight):
                supports[count, index] = cursor[index]
            sizes[count] = order if stabilizer == 1 else order // stabilizer
            count += 1
            level -= 1
        while level and cursor[level] == sites - weight + level:
            level -= 1
        cursor[level] += 1
        for index in range(level + 1, weight):
            cursor[index] = cursor[index - 1] + 1
    return count


def _unrank(rank: int, sites: int, weight: int) -> Integers:
    """The support at a lexicographic rank. One past the last gives the value at which the cursor ends."""
    after = math.comb(sites, weight) - 1 - rank
    if after < 0:
        return np.arange(sites - weight + 1, sites + 1)
    support = []
    for size in range(weight, 0, -1):
        room = bisect.bisect_right(range(sites), after, key=lambda top: math.comb(top, size)) - 1
        after -= math.comb(room, size)
        support.append(sites - 1 - room)
    return np.array(support)


def live_ranges(group: Group, weight: int) -> list[tuple[int, int]]:
    """The ranges of ranks that can hold a representative: those that start at the lowest site of an orbit."""
    sites, ranges = len(group.minima), [(0, 0) if weight else (0, 1)]
    total = math.comb(sites, weight)
    for first in np.unique(group.minima).tolist() if weight else ():
        start, stop = total - math.comb(sites - first, weight), total - math.comb(sites - first - 1, weight)
        ranges.append((ranges.pop()[0] if ranges[-1][1] == start else start, stop))
    return [(start, stop) for start, stop in ranges if start < stop]


def representatives(
    group: Group, weight: int, start: int, stop: int, batch: int
) -> Iterator[tuple[Integers, Integers]]:
    """Batches of (supports, orbit sizes) among the ranks from `start` to `stop`."""
    if not weight:
        yield np.zeros((1, 0), np.int64), np.ones(1, np.int64)
        return
    cursor, end = (_unrank(rank, len(group.minima), weight) for rank in (start, stop))
    while True:
        supports, sizes = np.empty((batch, weight), np.int64), np.empty(batch, np.int64)
        count = _fill(group, cursor, end, supports, sizes)
        if count:
            yield supports[:count], sizes[:count]
        if count < batch:
            return


@compiled
def _write_images(elements: Indices, supports: Integers, images: Integers) -> None:
    for row in range(len(supports)):
        for element in range(len(elements)):
            image = row * len(elements) + element
            for index in range(supports.shape[1]):
                site = np.int64(elements[element, supports[row, index]])
                for earlier in range(index):  # An insertion without a branch.
                    site, images[image, earlier] = max(site, images[image, earlier]), min(site, images[image, earlier])
                images[image, index] = site


def members_of(group: Group, supports: Integers, sizes: Integers) -> Integers:
    """Each member of these supports' orbits once, orbit after orbit, always in the same order."""
    order, weight = len(group.elements), supports.shape[1]
    images, is_first = np.empty((len(supports) * order, weight), np.int64), np.ones((len(supports), order), np.bool_)
    _write_images(group.elements, supports, images)
    for row in np.flatnonzero(sizes < order):
        is_first[row] = False
        is_first[row, np.unique(images[row * order : (row + 1) * order], axis=0, return_index=True)[1]] = True
    return images if is_first.all() else images[is_first.ravel()]


@compiled
def _orbit_sizes(elements: Indices, supports: Integers, sizes: Integers) -> None:
    for row in range(len(supports)):
        fixing = 0
        for element in range(len(elements)):
            image = np.sort(elements[element][supports[row]])
            differing = np.flatnonzero(image != supports[row])
            fixing += not differing.size
            if differing.size and image[differing[0]] < supports[row, differing[0]]:
                break
        else:
            sizes[row] = len(elements) // fixing


def least_of_orbits(group: Group, supports: Integers) -> tuple[Integers, Integers]:
    """Those of some sorted supports that are their orbits' representatives, and the sizes of their orbits."""
    sizes = np.full(len(supports), int(len(group.elements) == 1))
    if len(group.elements) > 1:
        _orbit_sizes(group.elements, supports, sizes)
    return supports[sizes > 0], sizes[sizes > 0]


def whole_orbits(group: Group, supports: Integers, sizes: Integers, batch: int) -> Iterator[Integers]:
    """`members_of`, in batches."""
    step = max(1, batch // len(group.elements))
    for start in range(0, len(supports), step):
        members = members_of(group, supports[start : start + step], sizes[start : start + step])
        yield from np.split(members, range(batch, len(members), batch))


def rank_chunks(
    group: Group, weight: int, fewest: int, most: int, *, recounts_orbits: bool = False
) -> Iterator[tuple[int, int, int]]:
    """(weight, first rank, end rank), of `fewest` to `most` ranks. Any run of a task can reuse another's.

    With `recounts_orbits` a rank may cost a whole orbit, and the earliest most often do, so the chunks start small.
    """
    ranges = live_ranges(group, weight)
    step = max(1, fewest, min(most, sum(stop - start for start, stop in ranges) // _AIMED_CHUNKS))
    opening, done = max(1, fewest // len(group.elements)) if recounts_orbits else step, 0
    for first, stop in ranges:
        while first < stop:
            size = min(step, opening + done // _SLOW_GROWTH, stop - first)
            yield weight, first, first + size
            first, done = first + size, done + size
