"""The two decorators that all compiled code uses."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from decoders.vector.lane_count import LANE_COUNT

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """An entry point from Python: cached on disk and free of the GIL."""
    # numba notices edits to a function's own file only. The cache is filed under the qualified
    # name, so a digest there also retires it when code inlined from another file changes.
    # Each lane count has its own entry.
    function.__qualname__ += f"_{_source_digest(function.__module__)[:10]}_{LANE_COUNT}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # Neither the install folder nor the user's cache folder is writable.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A piece of a kernel. It cannot allocate, and in return costs no call and no reference counting."""
    options = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


@cache
def _source_digest(module_name: str) -> str:
    """A hash of a module's source, and of the modules from which it imports compiled code or tuples."""
    module = sys.modules[module_name]
    origins = {_origin(value) for value in vars(module).values()} - {"", module_name}
    source = Path(module.__file__ or "").read_bytes()
    return hashlib.sha256(source + "".join(map(_source_digest, sorted(origins))).encode()).hexdigest()


def _origin(value: Any) -> str:
    name = getattr(value, "__module__", None) or ""
    if not name.startswith(("decoders.", "qpcw_theory.")):
        return ""
    is_tuple = isinstance(value, type) and issubclass(value, tuple)
    return name if is_tuple or not {"inlined", "intrinsic"}.isdisjoint(vars(sys.modules[name])) else ""
