"""The side of an external decoder that calls it: in a worker process, or in ours if it cannot be pickled."""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any, NoReturn

import numpy as np

from decoders.core.arrays import Integers, Packed, pack, unpack, word_count
from decoders.core.errors import InputError
from decoders.core.interface import Decoder, PackedDecoding
from decoders.core.problem import DecodingProblem
from decoders.outside import forks
from decoders.outside.from_sinter import ObservablePredictor

POSITION, HEARTBEAT = range(2)
"""The entries of the progress array: the first shot of the current call, and the calls so far."""
PROGRESS_FILE = "progress"
Recipe = Callable[[], tuple[Callable[[DecodingProblem], Any], DecodingProblem]]


_PASSED_ON = ("corrections", "iterations", "discards", "gaps")


class Caller:
    """Calls `decode_batch` on slices, or `decode` on shots, and checks every answer."""

    def __init__(self, recipe: Recipe, progress: Integers) -> None:
        """`recipe` gives the function that makes the decoder, and its problem."""
        make, problem = recipe()
        started = time.perf_counter()
        self._decoder = make(problem)
        self.build_seconds = time.perf_counter() - started
        self._recipe = recipe
        self._checks = problem.num_checks
        self._progress = progress
        self.batched = hasattr(self._decoder, "decode_batch")
        if not (self.batched or hasattr(self._decoder, "decode")):
            raise InputError(
                f"the factory returned a {type(self._decoder).__name__}, which has neither decode nor decode_batch."
            )
        self.predicts_observables = isinstance(self._decoder, ObservablePredictor)
        self._width = problem.num_observables + 1 if self.predicts_observables else problem.num_columns
        self._is_native = getattr(type(self._decoder), "decode_batch", None) is Decoder.decode_batch
        if self._is_native and self._decoder.problem.sparse_checks.shape != problem.sparse_checks.shape:
            raise InputError("the factory returned a decoder for a check matrix of another shape.")
        self.may_discard = self.predicts_observables or (self._is_native and self._decoder.may_discard)

    def decode(self, syndromes: Packed, step: int, fresh: bool) -> PackedDecoding | None:
        """With `fresh`, a decoder built anew answers; None if it cannot be built."""
        if fresh:
            try:
                other = Caller(self._recipe, self._progress)
            except Exception:  # The decoder may hold something of which there is only one.
                return None
            return other.decode(syndromes, step, fresh=False)
        step, pieces = step if self.batched else 1, []
        for start in range(0, len(syndromes), step):
            self._progress[POSITION] = start
            self._progress[HEARTBEAT] += 1
            pieces.append(self._decoded(syndromes[start : start + step]))
        if not pieces:
            return PackedDecoding(np.zeros((0, word_count(self._width - self.predicts_observables)), np.int64))
        fields = {key: [getattr(piece, key) for piece in pieces] for key in _PASSED_ON}
        return PackedDecoding(**{key: np.concatenate(parts) for key, parts in fields.items() if parts[0] is not None})

    def _decoded(self, syndromes: Packed) -> PackedDecoding:
        if self._is_native:
            decoding: PackedDecoding = self._decoder.decode_packed(syndromes)
            return decoding
        bits = unpack(syndromes, self._checks)
        answer = np.asarray(self._decoder.decode_batch(bits) if self.batched else self._decoder.decode(bits[0]))
        expected = (len(bits), self._width) if self.batched else (self._width,)
        if answer.shape != expected:
            raise InputError(f"returned shape {answer.shape} where {expected} is needed")
        ones = (answer == 1).reshape(len(bits), self._width)
        if not (ones | (answer == 0)).all():
            raise InputError("returned entries other than 0 and 1")
        if self.predicts_observables:
            return PackedDecoding(pack(ones[:, :-1]), discards=ones[:, -1])
        return PackedDecoding(pack(ones))


def describe(error: BaseException) -> str:
    text = " ".join(str(error).split())
    return text[:1000] if isinstance(error, InputError) else f"raised {type(error).__name__}({text[:300]!r})"


class _Host:
    """Each request names one of these methods."""

    def __init__(self, folder: str) -> None:
        self._progress = np.asarray(np.memmap(Path(folder, PROGRESS_FILE), np.int64, "r+"))
        self._caller: Caller

    def answer(self, method: str, *arguments: Any) -> tuple[bool, Any]:
        try:
            return True, getattr(self, method)(*arguments)
        except Exception as error:
            return False, describe(error)

    def load(self, path: list[str], pickled_load: bytes) -> bool:
        """Import the decoder's code. Returns whether a fork of this process is as good as a new one."""
        sys.path[:] = path
        return forks.can_fork_after(lambda: pickle.loads(pickled_load)())

    def build(self, recipe: bytes) -> tuple[bool, bool, bool, float]:
        self._caller = caller = Caller(partial(pickle.loads, recipe), self._progress)
        return caller.batched, caller.predicts_observables, caller.may_discard, caller.build_seconds

    def decode(self, syndromes: Packed, step: int, fresh: bool) -> PackedDecoding | None:
        return self._caller.decode(syndromes, step, fresh)

    def release(self) -> None:
        del self._caller


def _leave(folder: str) -> NoReturn:
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)  # A worker leads a group, which holds its fork.
    os._exit(1)


def read_pickles(pipe: IO[bytes], into: queue.SimpleQueue[Any], at_end: Callable[[], Any]) -> None:
    """On every system a pipe ends when its writer does, and a thread sees that even while the decoder hangs."""
    with pipe, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            into.put(pickle.load(pipe))
    at_end()


def _exit_when_orphaned(parent: int, folder: str) -> None:
    """A fork of the parent may keep the pipe open."""
    while os.getppid() == parent:
        time.sleep(0.5)
    _leave(folder)


def serve(folder: str) -> NoReturn:
    """Answer pickled requests from the parent with (succeeded, value) until it closes the pipe.

    From "fork" to "release", a copy of this process answers them.
    """
    pipe, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The decoder must not read our requests, nor print into our replies.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tempfile.tempdir = folder  # A worker ends by being killed, and its parent then removes this folder.
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=read_pickles, args=(pipe, requests, partial(_leave, folder)), daemon=True).start()
    threading.Thread(target=_exit_when_orphaned, args=(os.getppid(), folder), daemon=True).start()
    host, fork = _Host(folder), None
    while True:
        request = requests.get()
        reply: tuple[bool, Any] = True, None
        if request == ("fork",):
            fork = forks.Fork(host.answer)
        elif request == ("release",) and fork:
            fork.end()
            fork = None
        else:
            reply = (fork or host).answer(*request)
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except OSError:
            _leave(folder)
