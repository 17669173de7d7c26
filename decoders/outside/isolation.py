"""External decoders behind our own interface."""

import queue
import re
import sys
import threading
import weakref
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, cast

import cloudpickle
import numpy as np

from decoders.core.arrays import Packed, unpack
from decoders.core.errors import DecoderError, InputError
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.problem import DecodingProblem
from decoders.core.traits import Traits
from decoders.outside import spare_workers
from decoders.outside.peers import warn_of_ignored_faults
from decoders.outside.process import WorkerFailedError, WorkerProcess
from decoders.outside.replay import Replay
from decoders.outside.worker import POSITION, Caller, describe

_START_SECONDS = 60.0
_BATCH = 128
Make = Callable[[DecodingProblem], Any]


class OutsideDecoder(Decoder):
    """Names the syndrome behind any failure, and replays some syndromes to test for order dependence."""

    traits = Traits(outside=True)
    _replay: Replay
    _may_discard: bool

    def __init__(self, problem: DecodingProblem, name: str) -> None:
        super().__init__(problem)
        self._name, self._batched = name, False

    @abstractmethod
    def _call(self, syndromes: Packed, step: int, *, fresh: bool) -> Any:
        """A `PackedDecoding`. With `fresh`, that of a decoder built anew, or None if that fails to build."""

    def decode_packed(self, syndromes: Packed, *, detailed: bool = False) -> PackedDecoding:
        if self.order_dependent:
            return cast(PackedDecoding, self._decode(syndromes))
        decoding = self._replay.decode(syndromes, self._decode, partial(self._decode, fresh=True))
        if self._replay.differed:
            self.order_dependent = True
        return decoding

    @property
    def may_discard(self) -> bool:
        return self._may_discard

    def _decode(self, syndromes: Packed, *, fresh: bool = False) -> Any:
        try:
            return self._call(syndromes, _BATCH, fresh=fresh)
        except WorkerFailedError as error:
            failure, shot, where = error, error.position, "on"
        if self._batched and len(syndromes) - shot > 1:
            try:
                self._call(syndromes[shot : shot + _BATCH], 1, fresh=fresh)
                where = f"on a batch of up to {_BATCH}, but on no single shot of it. The batch starts with"
            except WorkerFailedError as error:
                failure, shot = error, shot + error.position
        checks = np.flatnonzero(unpack(syndromes[shot : shot + 1], self.problem.num_checks)).tolist()
        raise DecoderError(f"decoder '{self._name}' {failure} {where} the syndrome with unsatisfied checks {checks}.")


class IsolatedDecoder(OutsideDecoder):
    """Runs the decoder in worker processes, one for each thread that calls at once."""

    def __init__(
        self,
        problem: DecodingProblem,
        *,
        make: Make,
        name: str,
        timeout: Any,
        order_dependent: bool = False,
        load: Callable[[], Any] | None = None,
        shares_workers: bool = False,
    ) -> None:
        """`order_dependent` is for a decoder known to be so, which a replay might not show.

        A worker calls `load` once, and lasts for the run. A user's code may keep state outside its decoders, so each is
        built in a fork of the worker, or in a new worker where a fork would not do.
        `shares_workers` is for a peer that keeps no such state, and so needs neither.
        """
        super().__init__(problem, name)
        self.order_dependent = order_dependent
        if isinstance(timeout, str | bool) or not timeout > 0:
            raise InputError(f"timeout must be a positive number of seconds, but it is {timeout}.")
        self._make, self._timeout, self._closed = make, timeout, False
        self._idle: queue.SimpleQueue[WorkerProcess] = queue.SimpleQueue()
        self._workers: weakref.WeakSet[WorkerProcess] = weakref.WeakSet()
        self._load = load
        self._shares_workers = shares_workers
        # Without `load`, the imports are those that unpickle `make`.
        self._code = list(sys.path), cloudpickle.dumps(load or partial(type, None if shares_workers else make))
        self._lasting: weakref.WeakSet[WorkerProcess] = weakref.WeakSet()
        self._rebuild_seconds = 0.0
        self._idle.put(self._start())
        self._replay = Replay()
        if self.predicts_observables and re.search("(?i)matching|fusion", name):
            warn_of_ignored_faults(problem)

    def __reduce__(self) -> tuple[Any, ...]:
        build = partial(
            IsolatedDecoder,
            make=self._make,
            name=self._name,
            timeout=self._timeout,
            order_dependent=self.order_dependent,
            load=self._load,
            shares_workers=self._shares_workers,
        )
        return build, (self.problem,)

    def close(self) -> None:
        self._closed = True
        with suppress(queue.Empty):
            while True:
                if (worker := self._idle.get_nowait()) in self._lasting:
                    with suppress(WorkerFailedError):
                        worker.ask(("release",), _START_SECONDS)
                        self._workers.discard(worker)
                        spare_workers.hand_back(self._code, worker)
        for worker in list(self._workers):
            worker.stop()

    def _start(self) -> WorkerProcess:
        if self._closed:
            raise DecoderError(f"decoder '{self._name}' is closed.")
        worker: WorkerProcess = (spare := spare_workers.take(self._code)) or WorkerProcess()
        self._workers.add(worker)
        ask = partial(worker.ask, timeout=max(self._timeout, _START_SECONDS))
        try:
            if spare or ask(("load", *self._code)) or self._shares_workers:
                self._lasting.add(worker)
                if not self._shares_workers:
                    ask(("fork",))
            reply = ask(("build", cloudpickle.dumps((self._make, self.problem))))
        except WorkerFailedError as error:
            raise DecoderError(f"decoder '{self._name}' could not be built: {error}") from None
        self._batched, self.predicts_observables, self._may_discard, self._rebuild_seconds = reply
        return worker

    def _call(self, syndromes: Packed, step: int, *, fresh: bool) -> Any:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            worker = self._start()
        timeout = self._timeout + (_START_SECONDS + self._rebuild_seconds if fresh else 0)
        answers = worker.ask(("decode", syndromes, step, fresh), timeout)
        self._idle.put(worker)
        return answers


class InProcessDecoder(OutsideDecoder):
    """For objects that cannot be pickled, such as ldpc's: one call at a time, and no time-out."""

    def __init__(self, problem: DecodingProblem, *, make: Make, name: str, lock: Any) -> None:
        super().__init__(problem, name)
        self._progress, self._lock = np.zeros(2, np.int64), lock
        try:
            self._caller = Caller(lambda: (make, problem), self._progress)
        except Exception as error:
            raise DecoderError(f"decoder '{name}' could not be built: {describe(error)}") from error
        self._batched, self.predicts_observables = self._caller.batched, self._caller.predicts_observables
        self._may_discard = self._caller.may_discard
        self._replay = Replay()

    @classmethod
    def recipe(cls, make: Make, name: str) -> Callable[[DecodingProblem], Decoder]:
        """A builder whose decoders share one lock, as they may share one object."""
        return partial(cls, make=make, name=name, lock=threading.Lock())

    def _call(self, syndromes: Packed, step: int, *, fresh: bool) -> Any:
        with self._lock:
            try:
                return self._caller.decode(syndromes, step, fresh)
            except Exception as error:
                raise WorkerFailedError(describe(error), int(self._progress[POSITION])) from error
