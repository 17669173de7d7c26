"""The two decorators that all compiled code uses."""

import contextlib
import sys
import zlib
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.cpython.hashing  # It defines symbols that a cached kernel may need.
from numba.core import caching, config
from numba.core.runtime import rtsys

from decoders.vector.fingerprint import fingerprint
from decoders.vector.lane_count import LANE_COUNT
from decoders.vector.pieces import piece

Function = TypeVar("Function", bound=Callable[..., Any])


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Each ends in a checksum, which pickle passes over. Damaged machine code could crash, or decode wrongly."""

    def _dump(self, obj: Any) -> bytes:
        payload: bytes = super()._dump(obj)
        return payload + zlib.crc32(payload).to_bytes(4)

    def _load_index(self) -> Any:
        with contextlib.suppress(Exception):  # Unpickling what is damaged can raise anything.
            return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        return super()._load_data(name) if zlib.crc32(content[:-4]).to_bytes(4) == content[-4:] else None


class _KernelCache(caching.NullCache):  # type: ignore[misc]
    """numba's cache, filed under the kernel's fingerprint. numba itself notices edits to one file only.

    Nothing is read or hashed until the kernel is first called.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _name(self) -> str:
        """Cached kernels are linked by name, so the function takes this one."""
        function = self._function
        digest = fingerprint(function, LANE_COUNT, config.BOUNDSCHECK, int(config.OPT), _INLINED, _COMPILED)
        function.__qualname__ = f"{function.__name__}_{digest}"
        return f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"

    @cached_property
    def _numbas(self) -> Any:
        with contextlib.suppress(RuntimeError):  # Neither the install folder nor the user's cache folder is writable.
            return caching.FunctionCache(self._function)
        return caching.NullCache()

    @property
    def cache_path(self) -> str | None:
        return cast(str | None, self._numbas.cache_path)

    def _for(self, signature: Any, context: Any) -> Any:
        """A file for each signature and processor, so that no two processes write different code under one name."""
        platform = context.codegen().magic_tuple(), numba.__version__, sys.version_info[:2]
        name = f"{self._name}-{fingerprint(tuple(signature), platform)}"
        if self.cache_path:
            self._numbas._cache_file = _CheckedFiles(self.cache_path, name, source_stamp=name)
        return self._numbas

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import all that it needs to compile, which takes a fifth of a second."""
        if not self.cache_path:
            return None
        rtsys.initialize(target_context)
        cache = self._for(sig, target_context)
        with contextlib.suppress(Exception):  # Whatever is wrong with the cache, compiling again mends it.
            return cache._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with contextlib.suppress(OSError):  # The kernel is compiled, and this run needs no more.
            self._for(sig, cres.target_context).save_overload(sig, cres)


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
    kernel = numba.njit(**_COMPILED)(function)
    kernel._cache = _KernelCache(function)
    return cast(Function, kernel)


def inlined(function: Function) -> Function:
    """A piece of a kernel. It cannot allocate, and in return costs no call and no reference counting."""
    return cast(Function, piece(function, _INLINED))
