"""A clock that stands still while its thread compiles or loads a kernel, or waits for another thread that does."""

import threading
import time
from typing import Any

from numba.core import event


class _Paused(threading.local):
    depth = 0
    seconds = 0.0


_paused = _Paused()


class _CompilerListener(event.Listener):  # type: ignore[misc]
    def on_start(self, _event: Any) -> None:
        _paused.depth += 1
        if _paused.depth == 1:
            _paused.seconds -= time.perf_counter()

    def on_end(self, _event: Any) -> None:
        if _paused.depth == 1:
            _paused.seconds += time.perf_counter()
        _paused.depth = max(0, _paused.depth - 1)


event.register("numba:compiler_lock", _CompilerListener())


def working_seconds() -> float:
    """Only a difference of two readings in one thread has a meaning."""
    return time.perf_counter() - _paused.seconds
