"""Where chunks run: threads on this machine, or a Dask cluster."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from qpcw_theory.running.task import Chunk, ChunkedTask


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Backend(Protocol):
    def capacity(self) -> int:
        """How many chunks can run at once."""

    def submitter(self, task: ChunkedTask) -> Callable[[Chunk], Any]:
        """A function that starts a chunk of the task and returns its future."""

    def close(self) -> None: ...


class ThreadBackend:
    """The kernels release the GIL, so threads use every core and share tables."""

    def __init__(self, jobs: int) -> None:
        self._jobs, self._pool = jobs, ThreadPoolExecutor(jobs)

    def capacity(self) -> int:
        return self._jobs

    def submitter(self, task: ChunkedTask) -> Callable[[Chunk], Any]:
        return lambda chunk: self._pool.submit(task.run, chunk)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


def backend_for(scheduler: str | None, jobs: int) -> Backend:
    if not scheduler:
        return ThreadBackend(jobs)
    from qpcw_theory.running.dask_backend import DaskBackend  # Slow to import.

    return DaskBackend(scheduler)
