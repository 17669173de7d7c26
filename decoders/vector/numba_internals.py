"""Every override of a private method of numba. pyproject.toml caps numba at the newest version tested with them.

They give kernels a cache of their own, and compile their pieces with less work. numba takes each piece for a whole
program: it optimises it, makes its machine code, and does so again for each constant that it is called with. A piece
only ever runs inlined, so none of that is needed.
"""

import contextlib
import sys
import zlib
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import llvmlite.binding
import numba
import numba.cpython.hashing  # It defines symbols that a cached kernel may need.
from numba import types
from numba.core import caching, codegen, compiler, config, registry
from numba.core.runtime import rtsys

from decoders.vector.fingerprint import fingerprint
from decoders.vector.lane_count import LANE_COUNT

_ENVIRONMENT = "_ZN08NumbaEnv"


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """The kernel that links it does that."""

    def _finalize_final_module(self) -> None:
        """The engine gets only the variables in which numba keeps each function's environment."""
        whole = self._final_module  # type: ignore[has-type]
        variables = (str(variable) for variable in whole.global_variables if variable.name.startswith(_ENVIRONMENT))
        self._final_module = llvmlite.binding.parse_assembly("\n".join(variables))
        self._final_module.name, self._final_module.triple = whole.name, whole.triple
        super()._finalize_final_module()
        self._in_engine, self._final_module = self._final_module, whole


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing_context: Any, target_context: Any, _library: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, _Library(target_context.codegen(), "piece"), *others)


class _Dispatcher(registry.CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """LLVM folds the constants once the piece is inlined."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


def piece(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return _Dispatcher(function, locals={}, targetoptions={"nopython": True, **options}, pipeline_class=_Compiler)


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

    def __init__(self, function: Callable[..., Any], settings: tuple[Any, ...]) -> None:
        self._function = function
        self._settings = settings

    @cached_property
    def _name(self) -> str:
        """Cached kernels are linked by name, so the function takes this one."""
        function = self._function
        digest = fingerprint(function, LANE_COUNT, config.BOUNDSCHECK, int(config.OPT), *self._settings)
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


def with_cache(kernel: Any, *settings: Any) -> Any:
    """`settings` are whatever else goes into its machine code."""
    kernel._cache = _KernelCache(kernel.py_func, settings)
    return kernel
