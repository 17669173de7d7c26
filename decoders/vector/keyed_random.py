"""Counter-based randomness: a draw is a function of its key, so no result depends on order or workers."""

import numpy as np
from numpy.typing import NDArray

from decoders.vector.jit import inlined

# The constants of SplitMix64 (Steele, Lea and Flood), as signed words.
_GOLDEN_GAMMA = 0x9E3779B97F4A7C15 - 2**64
_FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9 - 2**64
_SECOND_MULTIPLIER = 0x94D049BB133111EB - 2**64


@inlined
def _shift_right(word: int, places: int) -> int:
    return (word >> places) & ((1 << (64 - places)) - 1)


@inlined
def derive(key: int, value: int) -> int:
    """A new key from a key and a value: output number `value` of SplitMix64 seeded with `key`."""
    word = key + (value + 1) * _GOLDEN_GAMMA
    word = (word ^ _shift_right(word, 30)) * _FIRST_MULTIPLIER
    word = (word ^ _shift_right(word, 27)) * _SECOND_MULTIPLIER
    return word ^ _shift_right(word, 31)


@inlined
def derive_from_row(key: int, vectors: NDArray[np.int64], row: int) -> int:
    for word in range(vectors.shape[1]):
        key = derive(key, vectors[row, word])
    return key


@inlined
def whole_uniform(key: int, counter: int) -> int:
    """`uniform` times 2^53."""
    return _shift_right(derive(key, counter), 11)


@inlined
def uniform(key: int, counter: int) -> float:
    """A draw from [0, 1)."""
    return whole_uniform(key, counter) * 2.0**-53
