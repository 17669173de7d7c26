"""Workers that outlive their decoder, so that a run of many points imports a decoder's code once."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_MOST_SPARE = 4 * (os.cpu_count() or 1)
"""For two decoders of two sectors on every core. Those of decoders that are done with must not pile up."""
_lock = threading.Lock()
_spare: list[tuple[object, Any]] = []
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
                _spare.pop()[1].stop()


def take(code: object) -> Any:
    """A `WorkerProcess` that has loaded this code, or None."""
    with _lock:
        return next((_spare.pop(at)[1] for at, (loaded, _) in enumerate(_spare) if loaded == code), None)


def hand_back(code: object, worker: Any) -> None:
    with _lock:
        _spare.append((code, worker))
        if not _runs or len(_spare) > _MOST_SPARE:
            _spare.pop(0)[1].stop()
