"""A numba type backed by an LLVM vector of doubles: one shot a lane.

numba does not vectorise loops over lanes by itself. With this type a kernel reads like scalar
code, and LLVM lowers it to AVX-512, AVX2, NEON or plain instructions. A mask is an integer with
one bit a lane. Every operation is correctly rounded IEEE arithmetic, so all machines agree
on everything but the sign of a NaN, which no kernel may read.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from decoders.vector.lane_count import LANE_COUNT

WIDTH = LANE_COUNT
ALL_LANES = (1 << WIDTH) - 1
PARTS = 2 if WIDTH == 8 else 1
"""A rule that would spill AVX2's registers runs on half a row at a time."""
STACK_ROWS = 18

Lanes: TypeAlias = Any
"""In annotations: WIDTH doubles, which exist only inside compiled code."""

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_PART = ir.VectorType(ir.DoubleType(), WIDTH // PARTS)
_WORD = ir.IntType(64)
_MASKS = ir.VectorType(ir.IntType(16), 64)
_WORDS = ir.VectorType(_WORD, WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"lanes{WIDTH}")


LANES_TYPE = _lanes = _LanesType()
register_model(_LanesType)(
    type("LanesModel", (models.PrimitiveModel,), {
        "__init__": lambda self, manager, kind: models.PrimitiveModel.__init__(self, manager, kind, _VECTOR)
    })
)  # fmt: skip


def allocate(rows: int) -> NDArray[np.float64]:
    """A (rows, WIDTH) array of ones that starts on a cache line."""
    storage = np.ones(rows * WIDTH + 8)
    offset = -storage.ctypes.data % 64 // 8
    return storage[offset : offset + rows * WIDTH].reshape(rows, WIDTH)


def _primitive(signature: Any, emit: Callable[..., Any]) -> Any:
    """An intrinsic of up to three arguments whose body is `emit(builder, *arguments)`."""
    typed = signature, lambda _context, builder, _signature, args: emit(builder, *args)
    definitions = [
        lambda _context: typed,
        lambda _context, first: typed,
        lambda _context, first, second: typed,
        lambda _context, first, second, third: typed,
    ]
    return intrinsic(definitions[len(signature.args)])


def _broadcast(builder: Any, value: Any, count: int = WIDTH) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, count), None)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), count), None))


def emit_call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(args))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, args)

    return emit


def _pick(comparison: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(comparison, x, y), x, y)


def _mask_of(comparison: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.zext(
        builder.bitcast(builder.fcmp_ordered(comparison, x, y), ir.IntType(WIDTH)), _WORD
    )


def _select(builder: Any, signs: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.icmp_signed("<", builder.bitcast(signs, _WORDS), _WORDS(None)), x, y)


def _on_bits(instruction: str) -> Callable[..., Any]:
    def emit(builder: Any, *args: Any) -> Any:
        return builder.bitcast(getattr(builder, instruction)(*(builder.bitcast(x, _WORDS) for x in args)), _VECTOR)

    return emit


def _constant(value: float | int) -> Any:
    return (_VECTOR if isinstance(value, float) else _WORDS)([value] * WIDTH)


# AVX2 cannot convert between doubles and 64-bit integers. But 2^52 + k has k in its low bits.
def _exponent(builder: Any, x: Any) -> Any:
    biased = builder.or_(builder.lshr(builder.bitcast(x, _WORDS), _constant(52)), _constant((1023 + 52) << 52))
    return builder.fsub(builder.bitcast(biased, _VECTOR), _constant(2.0**52 + 1023))


def _power_of_two(builder: Any, x: Any) -> Any:
    biased = builder.bitcast(builder.fadd(x, _constant(2.0**52 + 1023)), _WORDS)
    return builder.bitcast(builder.shl(biased, _constant(52)), _VECTOR)


def _stack_rows(builder: Any) -> Any:
    slot = cgutils.alloca_once(builder, ir.ArrayType(_VECTOR, STACK_ROWS))
    return builder.bitcast(slot, ir.DoubleType().as_pointer())


splat = _primitive(_lanes(types.float64), _broadcast)
fused_multiply_add = _primitive(_lanes(_lanes, _lanes, _lanes), emit_call("fma"))
absolute = _primitive(_lanes(_lanes), emit_call("fabs"))
nearest_integer = _primitive(_lanes(_lanes), emit_call("rint"))
minimum = _primitive(_lanes(_lanes, _lanes), _pick("<"))
maximum = _primitive(_lanes(_lanes, _lanes), _pick(">"))
greater = _primitive(types.int64(_lanes, _lanes), _mask_of(">"))
"""The mask of the lanes where the first argument exceeds the second."""
at_most = _primitive(types.int64(_lanes, _lanes), _mask_of("<="))
select = _primitive(_lanes(_lanes, _lanes, _lanes), _select)
"""The second argument in the lanes where the first has its sign bit set, the third elsewhere."""
exponent = _primitive(_lanes(_lanes), _exponent)
"""floor(log2 x) for positive normal x."""
power_of_two = _primitive(_lanes(_lanes), _power_of_two)
"""2^x for whole x from -1022 to 1023."""
stack_rows = _primitive(types.CPointer(types.float64)(), _stack_rows)
"""STACK_ROWS rows of scratch space, which LLVM keeps in registers when every index is constant."""


def _overload_operator(operation: Any, instruction: str) -> None:
    arithmetic = instruction.startswith("f")
    emit = (lambda builder, x, y: getattr(builder, instruction)(x, y)) if arithmetic else _on_bits(instruction)
    apply = _primitive(_lanes(_lanes, _lanes), emit)
    overload(operation)(lambda x, y: (lambda x, y: apply(x, y)) if x == y == _lanes else None)


_overload_operator(operator.add, "fadd")
_overload_operator(operator.sub, "fsub")
_overload_operator(operator.mul, "fmul")
_overload_operator(operator.truediv, "fdiv")
_overload_operator(operator.xor, "xor")
_overload_operator(operator.and_, "and_")


def address(context: Any, builder: Any, kind: Any, rows: Any, row: Any, vector: Any = _VECTOR) -> Any:
    data = context.make_array(kind)(context, builder, rows).data if isinstance(kind, types.Array) else rows
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [row], inbounds=True)


def _load(_context: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load(address(context, builder, rows, *args), align=64)

    return _lanes(rows, types.int64), generate


def _store(_context: Any, rows: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        builder.store(args[2], address(context, builder, rows, *args[:2]), align=64)

    return types.void(rows, types.int64, _lanes), generate


def _resized(builder: Any, vector: Any, count: int) -> Any:
    picks = ir.Constant(ir.VectorType(ir.IntType(32), count), [lane % _PART.count for lane in range(count)])
    return builder.shuffle_vector(vector, vector, picks)


def _load_part(_context: Any, rows: Any, part: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _resized(
            builder, builder.load(address(context, builder, rows, args[0], args[1], _PART), align=32), WIDTH
        )

    return _lanes(rows, types.int64), generate


def _store_part(_context: Any, rows: Any, part: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        target = address(context, builder, rows, args[0], args[1], _PART)
        builder.store(_resized(builder, args[2], _PART.count), target, align=32)

    return types.void(rows, types.int64, _lanes), generate


def _lane_word(_context: Any, masks: Any, word: Any, lane: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        loaded = builder.load(address(context, builder, masks, args[0], args[1], _MASKS), align=2)
        bit = _broadcast(builder, builder.trunc(builder.shl(_WORD(1), args[2]), ir.IntType(16)), 64)
        return builder.bitcast(builder.icmp_unsigned("!=", builder.and_(loaded, bit), _MASKS(None)), _WORD)

    return types.int64(masks, types.int64, types.int64), generate


def _differing(_context: Any, first: Any, second: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        blocks = (builder.load(address(context, builder, first, masks, args[2], _MASKS), align=2) for masks in args[:2])
        return builder.bitcast(builder.icmp_unsigned("!=", *blocks), _WORD)

    return types.int64(first, second, types.int64), generate


load = intrinsic(_load)
"""A row of an array from `allocate` or `stack_rows`."""
store = intrinsic(_store)
load_part = intrinsic(_load_part)
"""Part PARTS * row + k is the k-th of a row. LLVM computes on those lanes alone if `store_part` gets the result."""
store_part = intrinsic(_store_part)
lane_word = intrinsic(_lane_word)
"""One lane's bits of 64 consecutive uint16 masks, as a packed word."""
differing = intrinsic(_differing)
"""Which of 64 consecutive uint16 masks differ between two arrays, as a packed word."""
