"""Arrays of masks, with a bit for each lane, read 64 at a time."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from decoders.vector.lanes import address, broadcast

_WORD = ir.IntType(64)


def _block(context: Any, builder: Any, kind: Any, masks: Any, word: Any) -> Any:
    block = ir.VectorType(ir.IntType(kind.dtype.bitwidth), 64)
    return builder.load(address(context, builder, kind, masks, word, block), align=2)


def _lane_word(_context: Any, masks: Any, word: Any, lane: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        loaded = _block(context, builder, masks, args[0], args[1])
        bit = broadcast(builder, builder.trunc(builder.shl(_WORD(1), args[2]), loaded.type.element), 64)
        return builder.bitcast(builder.icmp_unsigned("!=", builder.and_(loaded, bit), loaded.type(None)), _WORD)

    return types.int64(masks, types.int64, types.int64), generate


def _differing(_context: Any, first: Any, second: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        blocks = (_block(context, builder, first, masks, args[2]) for masks in args[:2])
        return builder.bitcast(builder.icmp_unsigned("!=", *blocks), _WORD)

    return types.int64(first, second, types.int64), generate


def _union(_context: Any, first: Any, second: Any) -> Any:
    return second(second, second), lambda _context, builder, _signature, args: builder.or_(*args)


lane_word = intrinsic(_lane_word)
"""One lane's bits of 64 consecutive masks, as a packed word."""
differing = intrinsic(_differing)
"""Which of 64 consecutive masks differ between two arrays, as a packed word."""
union = intrinsic(_union)
"""The OR of two masks in their own type, where numba would widen them to 64 bits."""
