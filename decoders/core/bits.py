"""Operations on packed bit vectors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from decoders.core.arrays import Floats, Packed
from decoders.vector.jit import compiled, inlined


def _as_index(_context: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda _context, _builder, _signature, args: args[0]


def _popcount(_context: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, _signature, args: builder.ctpop(args[0])


def _lowest_bit(_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


def _read_fresh(_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return types.int64(array), generate


signed: Callable[[Any], int] = intrinsic(_as_index)
"""Any whole number as an int64. numba makes a float of an unsigned one that meets a signed one."""
popcount = intrinsic(_popcount)
lowest_bit = intrinsic(_lowest_bit)
"""The index of the lowest set bit; 64 for zero."""
read_fresh = intrinsic(_read_fresh)
"""array[0], read anew each time, for a flag that another thread sets."""


@inlined
def flip_bit(vectors: Packed, row: int, bit: int) -> None:
    vectors[row, bit >> 6] ^= 1 << (bit & 63)


@inlined
def has_bit(vectors: Packed, row: int, bit: int) -> bool:
    return bool((vectors[row, bit >> 6] >> (bit & 63)) & 1)


@inlined
def xor_into(target: Packed, target_row: int, source: Packed, source_row: int) -> None:
    for word in range(source.shape[1]):
        target[target_row, word] ^= source[source_row, word]


@inlined
def copy_row(target: Packed, target_row: int, source: Packed, source_row: int) -> None:
    for word in range(source.shape[1]):
        target[target_row, word] = source[source_row, word]


@inlined
def row_weight(vectors: Packed, row: int) -> int:
    weight = 0
    for word in range(vectors.shape[1]):
        weight += popcount(vectors[row, word])
    return weight


@inlined
def ordered_weight(vectors: Packed, row: int, weights: Floats) -> float:
    """The weights of a row's set bits, added from the lowest bit up."""
    total = 0.0
    for word in range(vectors.shape[1]):
        remaining = vectors[row, word]
        while remaining:
            total += weights[64 * word + lowest_bit(remaining)]
            remaining &= remaining - 1
    return total


@inlined
def first_bit(vectors: Packed, row: int) -> int:
    """The index of a row's lowest set bit; -1 for a zero row."""
    for word in range(vectors.shape[1]):
        if vectors[row, word]:
            return int(64 * word + lowest_bit(vectors[row, word]))
    return -1


@compiled
def _accumulate_products(vectors: Packed, rows: Packed, products: Packed) -> None:
    for shot in range(len(vectors)):
        for word in range(vectors.shape[1]):
            remaining = vectors[shot, word]
            while remaining:
                xor_into(products, shot, rows, 64 * word + lowest_bit(remaining))
                remaining &= remaining - 1


def multiply(vectors: Packed, rows: Packed) -> Packed:
    """For each vector, the XOR of the rows that its set bits name."""
    products = np.zeros((len(vectors), rows.shape[1]), np.int64)
    _accumulate_products(vectors, rows, products)
    return products
