"""Compiles the pieces of kernels with less work than numba does by default.

numba takes each piece for a whole program: it optimises it, makes its machine code, and does so again for each constant
that it is called with. A piece only ever runs inlined, so none of that is needed. Each override here only saves time.
"""

from collections.abc import Callable
from typing import Any

import llvmlite.binding
from numba import types
from numba.core import codegen, compiler, registry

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
