"""numba types backed by LLVM vectors: one shot a lane.

numba does not vectorise loops over lanes by itself. With these types a kernel reads like scalar
code, and LLVM lowers it to AVX-512, AVX2, NEON or plain instructions. Each operation takes its type of number, and
with it the width, from its arguments. A mask is an integer with one bit a lane. Every operation is correctly rounded
IEEE arithmetic, or wraps, so all machines agree on everything but the sign of a NaN, which no kernel may read.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from decoders.vector.lane_count import LANE_COUNT
from decoders.vector.lane_kinds import lanes_of

PARTS = 2 if LANE_COUNT == 8 else 1
"""A rule that would spill AVX2's registers runs on half a row at a time."""
STACK_ROWS = 18

Lanes: TypeAlias = Any
"""In annotations: a row of numbers, which exists only inside compiled code."""

_WORD = ir.IntType(64)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any) -> None:
        self.number = number
        self.width = lanes_of(number.name).width
        super().__init__(name=f"lanes_{number.name}x{self.width}")

    @property
    def is_float(self) -> bool:
        return isinstance(self.number, types.Float)

    @property
    def integers(self) -> Any:
        return ir.VectorType(ir.IntType(self.number.bitwidth), self.width)

    @property
    def vector(self) -> Any:
        if not self.is_float:
            return self.integers
        return ir.VectorType(ir.DoubleType() if self.number.bitwidth == 64 else ir.FloatType(), self.width)


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


register_model(LanesType)(_LanesModel)
DOUBLE_LANES = LanesType(types.float64)


def _kind_of(like: Any) -> LanesType:
    """Of lanes, of rows of them, or of one number."""
    return like if isinstance(like, LanesType) else LanesType(types.unliteral(getattr(like, "dtype", like)))


def primitive(arity: int, emit: Callable[..., Any], result: Any = None) -> Any:
    """An intrinsic on lanes of one kind, whose body is `emit(builder, kind, *arguments)`."""

    def typed(kind: Any, *others: Any) -> Any:
        if not isinstance(kind, LanesType) or any(other != kind for other in others):
            return None
        return (result or kind)(kind, *others), lambda _context, builder, _signature, args: emit(builder, kind, *args)

    definitions = [
        lambda _context, first: typed(first),
        lambda _context, first, second: typed(first, second),
        lambda _context, first, second, third: typed(first, second, third),
    ]
    return intrinsic(definitions[arity - 1])


def broadcast(builder: Any, value: Any, count: int) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, count), None)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), count), None))


def emit_call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: LanesType, *args: Any) -> Any:
        full_name = f"llvm.{name}.v{kind.width}f{kind.number.bitwidth}"
        signature = ir.FunctionType(kind.vector, [kind.vector] * len(args))
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), args)

    return emit


def _compare(builder: Any, kind: LanesType, comparison: str, x: Any, y: Any) -> Any:
    return (builder.fcmp_ordered if kind.is_float else builder.icmp_signed)(comparison, x, y)


def _pick(comparison: str) -> Callable[..., Any]:
    return lambda builder, kind, x, y: builder.select(_compare(builder, kind, comparison, x, y), x, y)


def _mask_of(comparison: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: LanesType, x: Any, y: Any) -> Any:
        return builder.zext(builder.bitcast(_compare(builder, kind, comparison, x, y), ir.IntType(kind.width)), _WORD)

    return emit


def _select(builder: Any, kind: LanesType, signs: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.icmp_signed("<", builder.bitcast(signs, kind.integers), kind.integers(None)), x, y)


def _absolute(builder: Any, kind: LanesType, x: Any) -> Any:
    if kind.is_float:
        return emit_call("fabs")(builder, kind, x)
    return _select(builder, kind, x, builder.sub(kind.vector(None), x), x)


def _on_bits(instruction: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: LanesType, *args: Any) -> Any:
        bits = getattr(builder, instruction)(*(builder.bitcast(x, kind.integers) for x in args))
        return builder.bitcast(bits, kind.vector)

    return emit


def _arithmetic(on_floats: str, on_integers: str) -> Callable[..., Any]:
    return lambda builder, kind, x, y: getattr(builder, on_floats if kind.is_float else on_integers)(x, y)


def _constant(value: float | int) -> Any:
    return (DOUBLE_LANES.vector if isinstance(value, float) else DOUBLE_LANES.integers)([value] * DOUBLE_LANES.width)


# AVX2 cannot convert between doubles and 64-bit integers. But 2^52 + k has k in its low bits.
def _exponent(builder: Any, kind: LanesType, x: Any) -> Any:
    biased = builder.or_(builder.lshr(builder.bitcast(x, kind.integers), _constant(52)), _constant((1023 + 52) << 52))
    return builder.fsub(builder.bitcast(biased, kind.vector), _constant(2.0**52 + 1023))


def _power_of_two(builder: Any, kind: LanesType, x: Any) -> Any:
    biased = builder.bitcast(builder.fadd(x, _constant(2.0**52 + 1023)), kind.integers)
    return builder.bitcast(builder.shl(biased, _constant(52)), kind.vector)


fused_multiply_add = primitive(3, emit_call("fma"))
absolute = primitive(1, _absolute)
nearest_integer = primitive(1, emit_call("rint"))
minimum = primitive(2, _pick("<"))
maximum = primitive(2, _pick(">"))
greater = primitive(2, _mask_of(">"), types.int64)
"""The mask of the lanes where the first argument exceeds the second."""
at_most = primitive(2, _mask_of("<="), types.int64)
select = primitive(3, _select)
"""The second argument in the lanes where the first has its sign bit set, the third elsewhere."""
exponent = primitive(1, _exponent)
"""floor(log2 x) for positive normal doubles."""
power_of_two = primitive(1, _power_of_two)
"""2^x for whole doubles from -1022 to 1023."""


def _overload_operator(operation: Any, emit: Callable[..., Any]) -> None:
    apply = primitive(2, emit)
    overload(operation)(lambda x, y: (lambda x, y: apply(x, y)) if isinstance(x, LanesType) and x == y else None)


_overload_operator(operator.add, _arithmetic("fadd", "add"))
_overload_operator(operator.sub, _arithmetic("fsub", "sub"))
_overload_operator(operator.mul, _arithmetic("fmul", "mul"))
_overload_operator(operator.truediv, _arithmetic("fdiv", "sdiv"))
_overload_operator(operator.xor, _on_bits("xor"))
_overload_operator(operator.and_, _on_bits("and_"))


def _splat(_context: Any, value: Any) -> Any:
    kind = _kind_of(value)
    return kind(kind.number), lambda _context, builder, _signature, args: broadcast(builder, args[0], kind.width)


def _splat_like(_context: Any, like: Any, value: Any) -> Any:
    kind = _kind_of(like)

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return broadcast(builder, context.cast(builder, args[1], value, kind.number), kind.width)

    return kind(like, value), generate


def _largest(_context: Any, like: Any) -> Any:
    kind = _kind_of(like)
    value = float("inf") if kind.is_float else kind.number.maxval
    return kind(like), lambda *_: kind.vector([value] * kind.width)


def _largest_finite(_context: Any, like: Any) -> Any:
    kind = _kind_of(like)
    return kind(like), lambda *_: kind.vector([float(np.finfo(kind.number.name).max)] * kind.width)


def _lane_count(_context: Any, like: Any) -> Any:
    return types.int64(like), lambda *_: _WORD(_kind_of(like).width)


def _all_lanes(_context: Any, like: Any) -> Any:
    return types.int64(like), lambda *_: _WORD((1 << _kind_of(like).width) - 1)


def _stack_rows(_context: Any, like: Any) -> Any:
    kind = _kind_of(like)

    def generate(_context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        slot = cgutils.alloca_once(builder, ir.ArrayType(kind.vector, STACK_ROWS))
        return builder.bitcast(slot, kind.vector.element.as_pointer())

    return types.CPointer(kind.number)(like), generate


splat = intrinsic(_splat)
"""One number in every lane of its own type."""
splat_like = intrinsic(_splat_like)
"""The second argument, converted, in lanes like the first. That is lanes, or rows of them."""
largest = intrinsic(_largest)
"""Infinity, or the largest integer, in lanes like these."""
largest_finite = intrinsic(_largest_finite)
lane_count = intrinsic(_lane_count)
all_lanes = intrinsic(_all_lanes)
"""The mask of every lane."""
stack_rows = intrinsic(_stack_rows)
"""STACK_ROWS rows of scratch space like these, which LLVM keeps in registers when every index is constant."""


def address(context: Any, builder: Any, kind: Any, rows: Any, row: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, rows).data if isinstance(kind, types.Array) else rows
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [row], inbounds=True)


def _resized(builder: Any, vector: Any, count: int, distinct: int) -> Any:
    if vector.type.count == count == distinct:
        return vector
    picks = ir.Constant(ir.VectorType(ir.IntType(32), count), [lane % distinct for lane in range(count)])
    return builder.shuffle_vector(vector, vector, picks)


def _loader(parts: int) -> Any:
    def typed(_context: Any, rows: Any, row: Any) -> Any:
        kind = _kind_of(rows)
        part = ir.VectorType(kind.vector.element, kind.width // parts)

        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            loaded = builder.load(address(context, builder, rows, args[0], args[1], part), align=64 // parts)
            return _resized(builder, loaded, kind.width, part.count)

        return kind(rows, types.int64), generate

    return intrinsic(typed)


def _storer(parts: int) -> Any:
    def typed(_context: Any, rows: Any, row: Any, value: Any) -> Any:
        kind = _kind_of(rows)
        part = ir.VectorType(kind.vector.element, kind.width // parts)

        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> None:
            target = address(context, builder, rows, args[0], args[1], part)
            builder.store(_resized(builder, args[2], part.count, part.count), target, align=64 // parts)

        return types.void(rows, types.int64, kind), generate

    return intrinsic(typed)


load = _loader(1)
"""A row of an array from `LaneKind.allocate` or `stack_rows`."""
store = _storer(1)
load_part = _loader(PARTS)
"""Part PARTS * row + k is the k-th of a row. LLVM computes on those lanes alone if `store_part` gets the result."""
store_part = _storer(PARTS)
