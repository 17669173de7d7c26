"""A hash of all that goes into a kernel, wherever it is written: code, constants and the layout of tuples."""

import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}


def fingerprint(*roots: Any) -> str:
    """Of functions, with every value that they name, and of numba's types."""
    digest = hashlib.sha256()
    for piece in _pieces(roots, {}):
        digest.update(piece.encode() + b"\0")
    return digest.hexdigest()[:16]


def _is_library(module: str | None) -> bool:
    return (module or "builtins").partition(".")[0] in _LIBRARIES


@cache
def _source_of(module: str) -> str:
    return hashlib.sha256(Path(sys.modules[module].__file__ or "").read_bytes()).hexdigest()


def _pieces(value: Any, seen: dict[int, Any]) -> Iterator[str]:
    if isinstance(value, FunctionType) and not _is_library(value.__module__):
        is_new = id(value) not in seen
        yield str(seen.setdefault(id(value), len(seen)))
        yield from _function(value, seen) if is_new else ()
    elif hasattr(value, "py_func"):
        yield from _pieces((dict(value.targetoptions), value.py_func), seen)
    elif hasattr(value, "_defn"):
        # An intrinsic. Its file also overloads operators, which no kernel names.
        yield _source_of(value._defn.__module__)
        yield from _pieces(value._defn, seen)
    elif hasattr(value, "instance_class") and hasattr(value, "fields"):
        yield from _pieces((value.instance_class, tuple(value.types)), seen)
    elif isinstance(value, type | FunctionType):
        yield f"{value.__module__}.{value.__qualname__}{getattr(value, '_fields', '')}"
    elif isinstance(value, tuple | list):
        yield f"{len(value)} of {getattr(value, '_fields', '')}"
        for item in value:
            yield from _pieces(item, seen)
    elif isinstance(value, dict | set | frozenset):
        items = value.items() if isinstance(value, dict) else value
        yield from _pieces(sorted(items, key=str), seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        yield from _pieces(value.co_consts, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    else:
        yield from _other(value, seen)


def _other(value: Any, seen: dict[int, Any]) -> Iterator[str]:
    """An address is never part of the hash, as it changes from run to run."""
    yield type(value).__name__
    if type(value).__name__ in ("Tuple", "UniTuple"):
        yield from _pieces(tuple(value.types), seen)
    elif hasattr(value, "__wrapped__"):
        yield from _pieces(value.__wrapped__, seen)
    elif " at 0x" not in (text := str(value)):
        yield text


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _function(function: FunctionType, seen: dict[int, Any]) -> Iterator[str]:
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _pieces((function.__code__, function.__defaults__, cells), seen)
    names = sorted(_names(function.__code__))
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        yield from _pieces(value, seen)
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            yield from _pieces([vars(value)[name] for name in names if name in vars(value)], seen)
