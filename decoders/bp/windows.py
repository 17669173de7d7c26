"""On a long circuit, a light error disturbs few checks, and BP need only run on a window around them.

The checks are cut into layers, so that a column meets at most two, which are neighbours. In t iterations a syndrome
sways the columns within t - 1 layers, and they depend on the checks within 2t - 1. Every other column sees a syndrome
of zeros, and decides on 0. So a shot that converges in the window within t iterations does so on the whole graph, bit
for bit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decoders.bp.engine import Outputs
from decoders.core.arrays import Integers, Packed
from decoders.core.bits import first_bit, lowest_bit
from decoders.core.sparse import SparseBits, from_entries
from decoders.vector.jit import compiled

ITERATIONS = (2, 6, 18)
"""What the windows allow, from the narrowest. Each covers at most half of the checks."""
FEWEST_CHECKS = 512

Run = Callable[[Packed], Outputs]


class _Window(NamedTuple):
    words: slice
    run: Run
    placing: SparseBits
    """From its columns to those of the whole."""


@compiled
def _find_ends(syndromes: Packed, ends: Integers) -> None:
    """The first and the last unsatisfied check of each shot, or 0."""
    for shot in range(len(syndromes)):
        ends[0, shot] = ends[1, shot] = max(0, first_bit(syndromes, shot))
        word = syndromes.shape[1] - 1
        while word and not syndromes[shot, word]:
            word -= 1
        bits = syndromes[shot, word]
        while bits:
            ends[1, shot], bits = 64 * word + lowest_bit(bits), bits & (bits - 1)


def layer_starts(checks: SparseBits) -> Integers:
    """The first check of each layer, and the end."""
    reach, has_checks = np.arange(checks.height), checks.degrees > 0
    np.maximum.at(reach, checks.rows[checks.starts[:-1][has_checks]], checks.rows[checks.starts[1:][has_checks] - 1])
    furthest, starts = np.maximum.accumulate(reach).tolist(), [0, 1]
    while starts[-1] < checks.height:
        starts.append(max(starts[-1], furthest[starts[-1] - 1]) + 1)
    return np.array(starts)


class Windows:
    """`restricted` gives BP on some of the checks and their columns, for up to so many iterations."""

    def __init__(self, checks: SparseBits, most: int, restricted: Callable[[SparseBits, Integers, int], Run]) -> None:
        self._checks, self._restricted, self._starts = checks, restricted, layer_starts(checks)
        self._edge_checks, self._edge_columns = checks.by_row()
        self._built: dict[tuple[int, int], _Window] = {}
        self.iterations = [count for count in ITERATIONS if count <= most and 12 * count < len(self._starts)]

    def _window(self, iterations: int, number: int) -> _Window:
        """For the syndromes within 2 * iterations + 1 layers, from `number` times 2 * iterations on."""
        if (iterations, number) not in self._built:
            layers = np.clip(
                [2 * iterations * (number - 1) + 1, 2 * iterations * (number + 2)], 0, len(self._starts) - 1
            )
            first, end = int(self._starts[layers[0]]) // 64, -(-int(self._starts[layers[1]]) // 64)
            edges = slice(*np.searchsorted(self._edge_checks, [64 * first, 64 * end]))
            columns, places = np.unique(self._edge_columns[edges], return_inverse=True)
            shape = min(self._checks.height, 64 * end) - 64 * first, len(columns)
            run = self._restricted(
                from_entries(self._edge_checks[edges] - 64 * first, places, shape), columns, iterations
            )
            placing = from_entries(columns, np.arange(len(columns)), (self._checks.shape[1], len(columns)))
            self._built[iterations, number] = _Window(slice(first, end), run, placing)
        return self._built[iterations, number]

    def settle(self, syndromes: Packed, outputs: Outputs) -> Integers:
        """Write the outputs of the shots that converge in a window, and return the other shots."""
        ends = np.empty((2, len(syndromes)), np.int64)
        _find_ends(np.ascontiguousarray(syndromes), ends)
        first, last = np.searchsorted(self._starts, ends, "right") - 1
        outputs.converged[:] = False
        for iterations in self.iterations:
            numbers = first // (2 * iterations)
            fits = ~outputs.converged & (last <= 2 * iterations * (numbers + 1))
            for number in np.unique(numbers[fits]).tolist():
                shots, window = np.flatnonzero(fits & (numbers == number)), self._window(iterations, number)
                found = window.run(syndromes[shots, window.words])
                outputs.corrections[shots] = window.placing.times(found.corrections)
                outputs.iterations[shots], outputs.sensitive[shots] = found.iterations, found.sensitive
                outputs.converged[shots] = found.converged
        return np.flatnonzero(~outputs.converged)
