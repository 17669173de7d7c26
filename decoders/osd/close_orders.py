"""Every order of the columns that OSD could meet, if each posterior may be off by a little."""

import numpy as np

from decoders.core.arrays import Floats, Integers
from decoders.vector.jit import compiled


def close_runs(posteriors: Floats, error: float) -> tuple[Integers, Integers]:
    """Each row's columns in ascending order, and how many of those just before each could trade places with it."""
    order = np.argsort(posteriors, axis=1)
    is_apart = np.diff(np.take_along_axis(posteriors, order, axis=1), axis=1, prepend=-np.inf) > 2 * error
    positions = np.arange(posteriors.shape[1])
    return order, positions - np.maximum.accumulate(positions * is_apart, axis=1)


def order_counts(earlier: Integers) -> Floats:
    """For each row, the product of the factorials of its runs."""
    with np.errstate(over="ignore"):
        return np.asarray(np.prod(earlier + 1.0, axis=1))


@compiled
def write_ranks(order: Integers, earlier: Integers, shots: Integers, ranks: Floats) -> None:
    """A row of each column's rank for each of `shots`, which repeats a shot once for each of its orders."""
    number = 0
    for row in range(len(shots)):
        shot = shots[row]
        digits = number = number + 1 if row and shot == shots[row - 1] else 0
        for position in range(order.shape[1]):
            other = position
            if earlier[shot, position]:  # A shuffle by Fisher and Yates, whose draws are the digits of `number`.
                digits, back = divmod(digits, earlier[shot, position] + 1)
                other -= back
                ranks[row, order[shot, position]] = ranks[row, order[shot, other]]
            ranks[row, order[shot, other]] = position
