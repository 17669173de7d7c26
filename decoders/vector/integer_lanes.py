"""Operations on lanes of integers. Two are named as AVX2 has them, since LLVM does not find them inside a loop."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from decoders.vector.lane_count import HAS_AVX2
from decoders.vector.lanes import LanesType, primitive


def _in_avx2(builder: Any, kind: LanesType, name: str, x: Any, y: Any) -> Any:
    def picked(first: Any, second: Any, lanes: range) -> Any:
        return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(lanes))(list(lanes)))

    count = 256 // kind.number.bitwidth
    register = ir.VectorType(kind.vector.element, count)
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(register, [register] * 2), f"llvm.x86.avx2.{name}"
    )
    parts = [
        builder.call(function, [picked(whole, whole, range(start, start + count)) for whole in (x, y)])
        for start in range(0, kind.width, count)
    ]
    while len(parts) > 1:
        parts = [
            picked(low, high, range(2 * low.type.count)) for low, high in zip(parts[::2], parts[1::2], strict=True)
        ]
    return parts[0]


def _where_equal(builder: Any, kind: LanesType, x: Any, y: Any) -> Any:
    return builder.sext(builder.icmp_signed("==", x, y), kind.vector)


def _signed(builder: Any, kind: LanesType, value: Any, by: Any) -> Any:
    if HAS_AVX2:
        name = "psign.w" if kind.number.bitwidth == 16 else "psign.d"
        return _in_avx2(builder, kind, name, value, builder.or_(by, kind.vector([1] * kind.width)))
    return builder.select(builder.icmp_signed("<", by, kind.vector(None)), builder.sub(kind.vector(None), value), value)


def _high_product(builder: Any, kind: LanesType, x: Any, y: Any) -> Any:
    if HAS_AVX2 and kind.number.bitwidth == 16:
        return _in_avx2(builder, kind, "pmulhu.w", x, y)
    wide = ir.VectorType(ir.IntType(2 * kind.number.bitwidth), kind.width)
    product = builder.mul(builder.zext(x, wide), builder.zext(y, wide))
    return builder.trunc(builder.lshr(product, wide([kind.number.bitwidth] * kind.width)), kind.vector)


def _shift_right(builder: Any, kind: LanesType, x: Any, places: Any) -> Any:
    if kind.number.bitwidth > 16:
        return builder.lshr(x, places)
    # AVX2 cannot shift 16-bit lanes by a vector. The factor 2^(16 - places) does not fit where places is 0, and is 0.
    factor = builder.shl(kind.vector([2] * kind.width), builder.sub(kind.vector([15] * kind.width), places))
    unshifted = builder.and_(x, _where_equal(builder, kind, places, kind.vector(None)))
    return builder.or_(_high_product(builder, kind, x, factor), unshifted)


where_equal = primitive(2, _where_equal)
"""All bits set where the two are equal, and none elsewhere."""
signed = primitive(2, _signed)
"""The first, negated where the second is negative."""
high_product = primitive(2, _high_product)
"""The upper half of the product of two integers without sign."""
shift_right = primitive(2, _shift_right)
"""Of integers without sign."""
