"""The uniform draws of Rust's StdRng, which relay-bp uses: ChaCha with 12 rounds, keyed through PCG32."""

import math

import numpy as np
from numpy.typing import NDArray

_DRAWS_A_BLOCK = 8
_NARROWEST = 2.0**-20
"""A range that is narrower for its size would take millions of steps to keep `high` out."""
_QUARTER_ROUNDS = [(a, 4 + (a + k) % 4, 8 + (a + 2 * k) % 4, 12 + (a + 3 * k) % 4) for k in (0, 1) for a in range(4)]
"""The four columns of the state, and then its four diagonals."""


def _key(seed: int) -> list[int]:
    words = []
    for _ in range(8):
        seed = (6364136223846793005 * seed + 11634580027462260723) % 2**64
        word, turn = ((seed >> 18 ^ seed) >> 27) % 2**32, seed >> 59
        words.append((word >> turn | word << (32 - turn)) % 2**32)
    return words


def uniform_draws(seed: int, first: int, count: int, low: float, high: float) -> NDArray[np.float64]:
    """`count` draws from [low, high), from number `first` of the seed's stream."""
    blocks = np.arange(first // _DRAWS_A_BLOCK, (first + count) // _DRAWS_A_BLOCK + 1)
    start = np.zeros((16, len(blocks)), np.uint32)
    start[:12] = np.array([*np.frombuffer(b"expand 32-byte k", "<u4"), *_key(seed)], np.uint32)[:, None]
    start[12], start[13] = blocks % 2**32, blocks >> 32
    state = start.copy()
    for a, b, c, d in _QUARTER_ROUNDS * 6:
        for total, added, mixed, turn in ((a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7)):
            state[total] += state[added]
            word = state[mixed] ^ state[total]
            state[mixed] = word << turn | word >> (32 - turn)
    values = np.ascontiguousarray((state + start).T, "<u4").view("<u8").ravel()[first % _DRAWS_A_BLOCK :][:count]
    span = high - low
    while span > _NARROWEST * abs(high) and span * (1 - 2.0**-52) + low >= high:
        span = math.nextafter(span, 0)
    return np.asarray((values >> 12) * 2.0**-52 * span + low)
