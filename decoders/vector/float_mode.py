"""Flush-to-zero mode. x86 is many times slower on a product that underflows."""

import platform
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
_FLUSH_TO_ZERO = 0x8000
_REGISTER = ir.IntType(32)


def _transfer(builder: Any, instruction: str, slot: Any) -> None:
    pointer = builder.bitcast(slot, cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
    builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{instruction}"), [pointer])


def _write_mode(builder: Any, mode: Any) -> None:
    if _IS_X86:
        _transfer(builder, "ldmxcsr", cgutils.alloca_once_value(builder, mode))


def _flush_to_zero(_context: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        slot = cgutils.alloca_once(builder, _REGISTER)
        if _IS_X86:
            _transfer(builder, "stmxcsr", slot)
        previous = builder.load(slot)
        _write_mode(builder, builder.or_(previous, _REGISTER(_FLUSH_TO_ZERO)))
        return previous

    return types.int32(), generate


def _restore_mode(_context: Any, mode: Any) -> Any:
    return types.void(types.int32), lambda _context, builder, _signature, args: _write_mode(builder, args[0])


flush_to_zero = intrinsic(_flush_to_zero)
"""Round this thread's underflowing results to zero, and return the previous mode."""
restore_mode = intrinsic(_restore_mode)
