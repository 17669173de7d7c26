"""Runs a stream of chunks with a bounded number in flight, and hands the results back in order."""

import concurrent.futures
import contextlib
import copy
import math
import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from typing import Any, NamedTuple, Self, TypeVar

from decoders.core.errors import InputError, require_integer
from decoders.outside.spare_workers import lasting_workers
from qpcw_theory.running.backends import Backend, available_cores, backend_for
from qpcw_theory.running.progress import progress_bar
from qpcw_theory.running.resume_file import ResumeFile
from qpcw_theory.running.task import Chunk, ChunkedTask, Record, task_key

Result = TypeVar("Result")
CHUNKS_PER_THREAD = 3
_SEEDS = "drawn seeds"
_POLL_SECONDS = 0.002
_INTERRUPT_SECONDS = 0.2


class OutOfTimeError(Exception):
    """See `Runner.until`."""


class _Pending(NamedTuple):
    task: ChunkedTask
    key: str
    chunk: Chunk
    stored: Record | None
    future: Any


class Runner:
    """How work is run. No setting here changes a result.

    Args:
        jobs: threads on this machine; all cores by default.
        scheduler: the address of a Dask scheduler, to run there instead.
        resume: a file in which finished chunks are kept, and from which they are reused.
        progress: show a progress bar when stderr is a terminal.
    """

    def __init__(
        self,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        resume: str | os.PathLike[str] | None = None,
        progress: bool = False,
    ) -> None:
        self.jobs = available_cores() if jobs is None else jobs
        require_integer("jobs", self.jobs, 1, 4096)
        self._scheduler, self.resume_path, self._progress = scheduler, resume, progress
        self._depth = self._bars = 0
        self._deadline = math.inf
        self._is_abandoned = False
        self._resources = ExitStack()
        self._resume: ResumeFile | None = None
        self._backend: Backend

    def __enter__(self) -> Self:
        """Open the resume file and the backend. Entering again, from a nested call, shares them."""
        if not self._depth:
            with ExitStack() as resources:
                if self.resume_path is not None:
                    self._resume = resources.enter_context(contextlib.closing(ResumeFile(self.resume_path)))
                resources.enter_context(lasting_workers())
                self._backend = backend_for(self._scheduler, self.jobs)
                resources.callback(self._backend.close)
                self._resources = resources.pop_all()
        self._depth += 1
        return self

    def __exit__(self, *_exception: object) -> None:
        self._depth -= 1
        if not self._depth:
            self._resources.close()

    @contextlib.contextmanager
    def bar(self, description: str) -> Iterator[Callable[..., None]]:
        """Within another bar it shows nothing."""
        with progress_bar(description, enabled=self._progress and not self._bars) as show:
            self._bars += 1
            try:
                yield show
            finally:
                self._bars -= 1

    @contextlib.contextmanager
    def until(self, deadline: float) -> Iterator[None]:
        """Within this, waiting for a chunk past a time on the monotonic clock raises OutOfTimeError."""
        outer = self._deadline
        self._deadline = min(outer, deadline)
        try:
            yield
        finally:
            self._deadline = outer

    @contextlib.contextmanager
    def aside(self, work: Callable[["Runner"], Result]) -> Iterator[Callable[[], Result]]:
        """Yields a function that waits for the result. Meanwhile the work shares the threads, and shows no bar.

        With one job, or on a cluster, it runs only when the result is asked for.
        """
        with self, concurrent.futures.ThreadPoolExecutor(1) as thread:
            other = copy.copy(self)
            other._progress = False
            try:
                yield (lambda: work(self)) if self.jobs == 1 or self._scheduler else thread.submit(work, other).result
            finally:
                other._is_abandoned = True

    def capacity(self) -> int:
        """How many chunks can run at once, here or on the cluster."""
        with self:
            return self._backend.capacity()

    def holds(self, task: ChunkedTask) -> bool:
        """Whether the resume file had work of this task when it was opened."""
        return self._resume is not None and bool(self._resume.keys) and task_key(task.identity) in self._resume.keys

    def seeds(self) -> list[int]:
        """Those that `keep_seed` has put in the resume file."""
        return [chunk[0] for chunk in self._resume.chunks_of(_SEEDS)] if self._resume else []

    def keep_seed(self, seed: int) -> None:
        """A run that draws its seed must find it again in order to resume."""
        if self._resume:
            self._resume.add(_SEEDS, (seed,), {})

    def results(
        self, work: Iterable[tuple[ChunkedTask, Chunk]], *, per_thread: int = CHUNKS_PER_THREAD
    ) -> AbstractContextManager[Iterable[tuple[Chunk, Record]]]:
        """The records of the chunks, in order. Leaving the context early cancels the rest.

        Chunks of very unequal length need more in flight `per_thread`, or the threads idle behind a long one.
        """
        return contextlib.closing(self._stream(work, per_thread))

    def _stream(
        self, work: Iterable[tuple[ChunkedTask, Chunk]], per_thread: int
    ) -> Generator[tuple[Chunk, Record], None, None]:
        pending: deque[_Pending] = deque()
        started: dict[ChunkedTask, tuple[str, Callable[[Chunk], Any]]] = {}
        with self:
            window = per_thread * self._backend.capacity()
            try:
                for number, (task, chunk) in enumerate(work, 1):
                    if task not in started:
                        started[task] = self._key(task), self._backend.submitter(task)
                    key, submit = started[task]
                    stored = self._resume.get(key, chunk) if self._resume else None
                    if stored and hasattr(task, "migrated"):
                        stored = task.migrated(stored)
                    pending.append(_Pending(task, key, chunk, stored, submit(chunk) if stored is None else None))
                    if number % window == 0:  # Workers join and leave a cluster.
                        window = per_thread * self._backend.capacity()
                    while len(pending) >= window:
                        yield self._finish(pending.popleft())
                while pending:
                    yield self._finish(pending.popleft())
            finally:
                self._salvage(pending)

    def _key(self, task: ChunkedTask) -> str:
        if self._resume and task.identity.get("anonymous"):
            raise InputError(
                "a decoder object that cannot be pickled has no identity to resume under. "
                "Pass a factory that builds it."
            )
        return task_key(task.identity)

    def _finish(self, item: _Pending) -> tuple[Chunk, Record]:
        record = self._await(item) if item.stored is None else item.stored
        if self._resume:
            if not record.get("repeatable", True):
                self._resume.mark_unrepeatable(item.key)
            elif self._resume.is_unrepeatable(item.key):
                record = {**record, "repeatable": False}
            elif item.stored is None:
                self._resume.add(item.key, item.chunk, record)
        if hasattr(item.task, "received"):
            item.task.received(record)
        return item.chunk, record

    def _await(self, item: _Pending) -> Record:
        is_local = isinstance(item.future, concurrent.futures.Future)
        while (is_local or self._deadline < math.inf) and not item.future.done():
            if self._is_abandoned:
                raise concurrent.futures.CancelledError
            if (left := self._deadline - time.monotonic()) < 0:
                item.future.cancel()
                raise OutOfTimeError
            if is_local:  # On Windows, Ctrl-C does not interrupt a wait for a thread.
                concurrent.futures.wait([item.future], min(left, _INTERRUPT_SECONDS))
            else:
                time.sleep(_POLL_SECONDS)
        record: Record = item.future.result()
        return record

    def _salvage(self, pending: Iterable[_Pending]) -> None:
        """Keep what has finished and cancel the rest. The error that brought us here is the one to report."""
        for item in pending:
            with contextlib.suppress(Exception):
                if item.future is not None:
                    self._finish(item) if item.future.done() else item.future.cancel()
