"""Where chunks run: threads on this machine, or a Dask cluster."""

import os
import pickle
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any, Protocol

import cloudpickle

from decoders.errors import InputError, import_extra
from qpcw_theory.running.task import Chunk, Record, Task

_CONNECT_SECONDS = 10


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Backend(Protocol):
    def capacity(self) -> int:
        """How many chunks can run at once."""

    def submitter(self, task: Task) -> Callable[[Chunk], Any]:
        """A function that starts a chunk of the task and returns its future."""

    def close(self) -> None: ...


class ThreadBackend:
    """The kernels release the GIL, so threads use every core and share tables."""

    def __init__(self, jobs: int) -> None:
        self._jobs, self._pool = jobs, ThreadPoolExecutor(jobs)

    def capacity(self) -> int:
        return self._jobs

    def submitter(self, task: Task) -> Callable[[Chunk], Any]:
        return lambda chunk: self._pool.submit(task.run, chunk)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


@lru_cache(maxsize=8)
def _unpickled(pickled: bytes) -> Any:
    return pickle.loads(pickled)


def _run_on_worker(pickled_task: bytes, chunk: Chunk) -> Record:
    return dict(_unpickled(pickled_task).run(chunk))


class DaskBackend:
    def __init__(self, address: str) -> None:
        distributed = import_extra("distributed", "dask")
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address}. Start one with `dask scheduler`, "
                "and workers with `dask worker ADDRESS`."
            ) from error

    def capacity(self) -> int:
        return max(1, int(sum(self._client.nthreads().values())))

    def submitter(self, task: Task) -> Callable[[Chunk], Any]:
        try:
            pickled = cloudpickle.dumps(task)
        except Exception as error:
            raise InputError(
                "this decoder object cannot be pickled for Dask. Pass a factory that builds it."
            ) from error
        # A computed value, unlike scattered data, is rebuilt when the worker that held it is lost.
        shared = self._client.submit(bytes, pickled, pure=False)
        return lambda chunk: self._client.submit(_run_on_worker, shared, chunk, pure=False)

    def close(self) -> None:
        self._client.close()
