"""What a kernel is built for: a type of number, and how many of them make a row."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoders.vector.lane_count import LANE_COUNT

_CACHE_LINE = 64
_MASKS = {bits: np.dtype(f"uint{bits}") for bits in (16, 32, 64)}


class LaneKind(NamedTuple):
    """Compiled code reads its kind off the arrays that it is given, and is compiled once for each."""

    number: np.dtype[Any]
    width: int

    @property
    def mask(self) -> np.dtype[Any]:
        """An unsigned integer with a bit for each lane."""
        return _MASKS[max(16, self.width)]

    def allocate(self, rows: int, *, filled: bool = True) -> NDArray[Any]:
        """A (rows, width) array that starts on a cache line: of ones, if `filled`."""
        size = self.number.itemsize
        storage = (np.ones if filled else np.zeros)(rows * self.width + _CACHE_LINE // size, self.number)
        offset = -storage.ctypes.data % _CACHE_LINE // size
        return storage[offset : offset + rows * self.width].reshape(rows, self.width)


def lanes_of(number: Any) -> LaneKind:
    """A row has the same bytes for every type, so narrower numbers make more lanes."""
    number = np.dtype(number)
    return LaneKind(number, LANE_COUNT * 8 // number.itemsize)


DOUBLES = lanes_of(np.float64)
