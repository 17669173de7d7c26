"""The two decorators that all compiled code uses."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from decoders.vector.numba_internals import piece, with_cache

Function = TypeVar("Function", bound=Callable[..., Any])


_COMPILED = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED = {
    "error_model": "numpy",
    "forceinline": True,
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """An entry point from Python: cached on disk and free of the GIL."""
    return cast(Function, with_cache(numba.njit(**_COMPILED)(function), _INLINED, _COMPILED))


def inlined(function: Function) -> Function:
    """A piece of a kernel. It cannot allocate, and in return costs no call and no reference counting."""
    return cast(Function, piece(function, _INLINED))
