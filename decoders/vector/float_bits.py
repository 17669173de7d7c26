"""The bits of float32 lanes as numbers. They give a rough logarithm and exponential that all machines agree on."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from decoders.vector.lanes import LanesType, broadcast, primitive

_ONE = 127 << 23
ONE_BIT = float(2**23)
"""What `rough_log` gives for 2."""
_FLOATS, _INTEGERS = LanesType(types.float32), LanesType(types.uint32)


def _rough_log(builder: Any, kind: LanesType, x: Any) -> Any:
    return builder.sitofp(
        builder.sub(builder.bitcast(x, kind.integers), kind.integers([_ONE] * kind.width)), kind.vector
    )


def _rough_exp(builder: Any, kind: LanesType, x: Any) -> Any:
    return builder.bitcast(
        builder.add(builder.fptosi(x, kind.integers), kind.integers([_ONE] * kind.width)), kind.vector
    )


def _signed_by_bit(_context: Any, value: Any, words: Any, bit: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        kind, number = _INTEGERS.vector, _INTEGERS.vector.element
        shift = broadcast(builder, builder.sub(number(31), builder.trunc(args[2], number)), kind.count)
        signs = builder.and_(builder.shl(args[1], shift), kind([-(2**31)] * kind.count))
        return builder.bitcast(builder.xor(builder.bitcast(args[0], kind), signs), _FLOATS.vector)

    return _FLOATS(_FLOATS, _INTEGERS, types.int64), generate


def _bits_of(_context: Any, value: Any) -> Any:
    return types.int64(types.float64), lambda context, builder, signature, args: builder.bitcast(
        args[0], context.get_value_type(signature.return_type)
    )


rough_log = primitive(1, _rough_log)
"""ONE_BIT times log2 x, exact at the powers of 2 and linear between them. That is within 0.09 of a bit."""
rough_exp = primitive(1, _rough_exp)
"""The inverse of `rough_log`, for up to 126 bits either way."""
signed_by_bit = intrinsic(_signed_by_bit)
"""Floats, negated in the lanes in which some int32 lanes have a bit set."""
bits_of = intrinsic(_bits_of)
"""Those of one double."""
