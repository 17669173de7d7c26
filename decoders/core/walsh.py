"""The Walsh-Hadamard transform, in integers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoders.vector.jit import compiled

_CACHED = 2**15


@compiled
def _butterflies(values: NDArray[np.int32], span: int) -> None:
    """The stages from `span` up."""
    while span < len(values):
        for block in range(0, len(values), 2 * span):
            if span < 8:
                for index in range(block, block + span):
                    first, second = values[index], values[index + span]
                    values[index], values[index + span] = first + second, first - second
                continue
            low, high = values[block : block + span], values[block + span : block + 2 * span]
            for index in range(span):
                low[index], high[index] = low[index] + high[index], low[index] - high[index]
        span *= 2


@compiled
def _transform(values: NDArray[np.int32]) -> None:
    for start in range(0, len(values), _CACHED):
        _butterflies(values[start : start + _CACHED], 1)
    rows = len(values) // _CACHED
    if rows > 1:  # The later stages, in strips that fit the cache.
        width = max(16, _CACHED // rows)
        strip = np.empty(rows * width, np.int32)
        for start in range(0, _CACHED, width):
            for row in range(rows):
                for column in range(width):
                    strip[np.uint64(row * width + column)] = values[np.uint64(row * _CACHED + start + column)]
            _butterflies(strip, width)
            for row in range(rows):
                for column in range(width):
                    values[np.uint64(row * _CACHED + start + column)] = strip[np.uint64(row * width + column)]


def walsh_hadamard(values: NDArray[Any]) -> NDArray[np.int32]:
    """Entry u is the sum over v of (-1)^(u.v) values[v]. The length is a power of two."""
    _transform(result := values.astype(np.int32))
    return result
