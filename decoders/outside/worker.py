"""The side of an outside decoder that calls it: in a worker process, or in ours if it cannot be pickled."""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from decoders.core.arrays import Integers, Packed, pack, unpack, word_count
from decoders.core.errors import InputError
from decoders.core.problem import DecodingProblem
from decoders.outside.from_sinter import ObservablePredictor

POSITION, HEARTBEAT = range(2)
"""The entries of the progress array: the first shot of the current call, and the calls so far."""


class Caller:
    """Calls `decode_batch` on slices, or `decode` on shots, and checks every answer."""

    def __init__(self, make: Callable[[DecodingProblem], Any], problem: DecodingProblem, progress: Integers) -> None:
        self._decoder, self._checks, self._progress = make(problem), problem.num_checks, progress
        self.batched = hasattr(self._decoder, "decode_batch")
        if not (self.batched or hasattr(self._decoder, "decode")):
            raise InputError(
                f"the factory returned a {type(self._decoder).__name__}, which has neither decode nor decode_batch."
            )
        self.predicts_observables = isinstance(self._decoder, ObservablePredictor)
        self._width = problem.num_observables if self.predicts_observables else problem.num_columns

    def decode(self, syndromes: Packed, step: int) -> Packed:
        answers = np.zeros((len(syndromes), word_count(self._width)), np.int64)
        step = step if self.batched else 1
        for start in range(0, len(syndromes), step):
            self._progress[POSITION] = start
            self._progress[HEARTBEAT] += 1
            bits = unpack(syndromes[start : start + step], self._checks)
            answer = np.asarray(self._decoder.decode_batch(bits) if self.batched else self._decoder.decode(bits[0]))
            expected = (len(bits), self._width) if self.batched else (self._width,)
            if answer.shape != expected:
                raise InputError(f"returned shape {answer.shape} where {expected} is needed")
            ones = answer == 1
            if not (ones | (answer == 0)).all():
                raise InputError("returned entries other than 0 and 1")
            answers[start : start + step] = pack(ones.reshape(len(bits), self._width))
        return answers


def describe(error: BaseException) -> str:
    text = " ".join(str(error).split())
    return text[:1000] if isinstance(error, InputError) else f"raised {type(error).__name__}({text[:300]!r})"


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def serve() -> None:
    """Answer pickled requests from the parent with (succeeded, value) until it closes the pipe."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The decoder must not read our requests, nor print into our replies.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_exit_with_parent, args=(os.getppid(),), daemon=True).start()
    caller = None
    while requests.peek(1):
        request = pickle.load(requests)
        reply: tuple[bool, Any]
        try:
            if caller is None:
                sys.path[:], recipe, progress_path = request
                make, problem = pickle.loads(recipe)
                caller = Caller(make, problem, np.asarray(np.memmap(progress_path, np.int64, "r+")))
                reply = True, (caller.batched, caller.predicts_observables)
            else:
                reply = True, caller.decode(*request)
        except Exception as error:
            reply = False, describe(error)
        pickle.dump(reply, replies)
        replies.flush()
