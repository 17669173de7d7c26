"""Workers that outlive their decoder, so that a run of many points imports a peer once."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_lock = threading.Lock()
_spare: list[Any] = []
_runs = 0


@contextmanager
def lasting_workers() -> Iterator[None]:
    """Those that are handed back within this end with it."""
    global _runs
    with _lock:
        _runs += 1
    try:
        yield
    finally:
        with _lock:
            _runs -= 1
            while _spare and not _runs:
                _spare.pop().stop()


def take() -> Any:
    """A `WorkerProcess`, or None."""
    with _lock:
        return _spare.pop() if _spare else None


def hand_back(worker: Any) -> None:
    with _lock:
        _spare.append(worker) if _runs else worker.stop()
