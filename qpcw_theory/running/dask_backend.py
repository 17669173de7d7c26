"""Chunks on a Dask cluster, whose workers may differ from this machine and whose scheduler may go away."""

import asyncio
import concurrent.futures
import contextlib
import io
import logging
import pickle
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle

from decoders.core.errors import InputError, import_extra
from decoders.outside.origins import Origin
from qpcw_theory.running.dask_worker import gatekeeper
from qpcw_theory.running.task import Chunk, ChunkedTask, Record

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5


class _TaskPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the origin of each decoder in a task, wherever the task keeps it."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.origins: list[Origin] = []

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, Origin):
            self.origins.append(thing)
        return super().reducer_override(thing)


def _accept(reply: tuple[str, str | None, Any]) -> Any:
    worker, difference, value = reply
    if difference:
        raise InputError(
            f"the Dask worker {worker} {difference}, so its counts are refused. "
            "Give it the same code and restart it, or stop it."
        )
    if isinstance(value, Exception):
        raise type(value)(f"on the Dask worker {worker}: {value}")
    return value


def _is_news(record: logging.LogRecord) -> bool:
    """We report a lost scheduler ourselves. Dask adds a traceback if it was sending at that moment."""
    return not (record.exc_info and type(record.exc_info[1]).__name__ == "CommClosedError")


def _connect(distributed: Any, address: str) -> Any:
    class Client(distributed.Client):  # type: ignore[misc]
        async def _reconnect(self) -> None:
            """Dask drops every future before it tries, so trying only delays the message and logs tracebacks."""
            await self._close()

    for name in ("distributed.batched", "distributed.client", "distributed.core", "tornado.application"):
        logging.getLogger(name).addFilter(_is_news)
    return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)


class DaskBackend:
    def __init__(self, address: str) -> None:
        self._distributed, self._address, self._lost = import_extra("distributed", "dask"), address, False
        self._call_if_same = gatekeeper()
        self._checked: set[bytes] = set()
        try:
            self._client = _connect(self._distributed, address)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address}. Start one with `dask scheduler`, "
                "and workers with `dask worker ADDRESS`."
            ) from error

    @property
    def connected(self) -> bool:
        self._lost = self._lost or self._client.status != "running"
        return not self._lost

    @contextlib.contextmanager
    def talking(self) -> Iterator[None]:
        """Turn the many ways in which Dask reports a lost scheduler into one message."""
        cause: BaseException | None = None
        if self.connected:
            try:
                yield
                return
            except self._distributed.KilledWorker as error:
                raise InputError(
                    f"one chunk ended several Dask workers, last of all {error.last_worker.address}. See their logs."
                ) from error
            except (Exception, asyncio.CancelledError) as error:
                dropped = (
                    concurrent.futures.CancelledError,
                    asyncio.CancelledError,
                    self._distributed.comm.CommClosedError,
                )
                if self.connected and not isinstance(error, dropped):
                    raise
                self._lost, cause = True, error
        raise InputError(
            f"the Dask scheduler at {self._address} went away. Start it and run the command again: "
            "with --resume, the finished chunks are reused."
        ) from cause

    def capacity(self) -> int:
        with self.talking():
            return max(1, int(sum(self._client.nthreads().values())))

    def submitter(self, task: ChunkedTask) -> Callable[[Chunk], Any]:
        pickled = io.BytesIO()
        pickler = _TaskPickler(pickled)
        try:
            pickler.dump(task)
        except Exception as error:
            raise InputError(
                "this decoder object cannot be pickled for Dask. Pass a factory that builds it."
            ) from error
        origins = pickle.dumps(pickler.origins)
        self._check_present_workers(origins)
        with self.talking():
            # A computed value, unlike scattered data, is rebuilt when the worker that held it is lost.
            shared = self._client.submit(bytes, pickled.getvalue(), pure=False)

        def submit(chunk: Chunk) -> _Future:
            with self.talking():
                future = self._client.submit(self._call_if_same, "run_chunk", origins, shared, chunk, pure=False)
            return _Future(self, future)

        return submit

    def _check_present_workers(self, origins: bytes) -> None:
        """Refuse before any work. Each chunk checks its worker again, which covers those that join later."""
        if origins not in self._checked:
            with self.talking():
                replies = self._client.run(self._call_if_same, "check_origins", origins, on_error="ignore")
            for reply in replies.values():
                _accept(reply)
            self._checked.add(origins)

    def close(self) -> None:
        with contextlib.suppress(OSError, asyncio.CancelledError):
            self._client.close()


class _Future:
    """Dask's future, vetted for the worker that ran it."""

    def __init__(self, backend: DaskBackend, future: Any) -> None:
        self._backend, self._future = backend, future

    def done(self) -> bool:
        return bool(self._future.done())

    def cancel(self) -> None:
        if self._backend.connected:
            self._future.cancel()

    def result(self) -> Record:
        while not self.done():
            with self._backend.talking(), contextlib.suppress(TimeoutError):
                self._future.exception(timeout=_POLL_SECONDS)
        with self._backend.talking():
            reply = self._future.result()
        return dict(_accept(reply))
