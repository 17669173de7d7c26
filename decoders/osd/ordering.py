"""A stable sort of doubles, by radix on their bits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoders.core.arrays import Indices, Integers
from decoders.vector.jit import inlined

_SHORT = 512
"""Up to this length three bytes go by radix, and insertion is quicker for the other five."""
_INFINITY = 0x7FF << 52


class Sorter(NamedTuple):
    keys: NDArray[np.uint64]
    orders: Indices
    """Two rows, which the passes fill in turn. The first ends up sorted."""
    counts: Indices


def sorter(length: int) -> Sorter:
    return Sorter(np.empty(length, np.uint64), np.empty((2, length), np.uint32), np.empty((8, 256), np.uint32))


@inlined
def _digit(key: int, place: int) -> int:
    return (key >> np.uint64(8 * place)) & np.uint64(255)  # type: ignore[return-value]


@inlined
def sort_ascending(bits: Integers, row: int, negated: bool, sort: Sorter) -> None:
    """Order the columns of one row of doubles, given as their bits. -0.0 equals 0.0.

    Every NaN counts as less than -inf, whichever sign the processor gave it.
    """
    length = len(sort.keys)
    lowest = 5 if length <= _SHORT else 0
    side = lowest & 1
    for place in range(lowest, 8):
        for digit in range(256):
            sort.counts[place, digit] = 0
    for column in range(length):
        size = bits[row, column] & (2**63 - 1)
        is_negative = (bits[row, column] < 0) | (size > _INFINITY)
        size = min(size, _INFINITY + 1)
        sort.keys[column] = (-size if is_negative != negated else size) ^ -(2**63)
        sort.orders[side, column] = column
    for place in range(lowest, 8):
        for column in range(length):
            sort.counts[place, _digit(sort.keys[column], place)] += 1
        total = 0
        for digit in range(256):
            sort.counts[place, digit], total = total, total + sort.counts[place, digit]
        for position in range(length):
            column = sort.orders[side, position]
            digit = _digit(sort.keys[column], place)
            sort.orders[1 - side, sort.counts[place, digit]] = column
            sort.counts[place, digit] += 1
        side = 1 - side
    for position in range(1, length if lowest else 0):
        column, slot = sort.orders[0, position], position
        while slot and sort.keys[sort.orders[0, slot - 1]] > sort.keys[column]:
            sort.orders[0, slot] = sort.orders[0, slot - 1]
            slot -= 1
        sort.orders[0, slot] = column
