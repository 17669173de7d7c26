"""One worker process: start it, ask it, notice when it hangs or dies."""

import contextlib
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from pathlib import Path
from typing import IO, Any

import numpy as np

from decoders.outside.worker import HEARTBEAT, POSITION

# A fresh interpreter, not multiprocessing: the user's script is never imported again, so it
# needs no __main__ guard. -P keeps a decoders.py in the working folder off the path.
_START = "import sys; sys.path.append(sys.argv[1]); from decoders.outside.worker import serve; serve()"
_POLL_SECONDS = 0.1


class WorkerFailedError(Exception):
    """What the decoder did, and the first shot of the call in which it did it."""

    def __init__(self, what: str, position: int) -> None:
        super().__init__(what)
        self.position = position


def _read_replies(pipe: IO[bytes], replies: queue.SimpleQueue[Any]) -> None:
    with pipe, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(pipe))
    replies.put(None)


def _stop(process: subprocess.Popen[bytes], folder: tempfile.TemporaryDirectory[str]) -> None:
    process.kill()
    process.wait()
    with contextlib.suppress(OSError):
        if process.stdin:
            process.stdin.close()
    folder.cleanup()


class WorkerProcess:
    def __init__(self) -> None:
        folder = tempfile.TemporaryDirectory(prefix="qpcw-", ignore_cleanup_errors=True)
        self.progress_path = str(Path(folder.name, "progress"))
        self._progress = np.memmap(self.progress_path, np.int64, "w+", shape=2)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is ours to handle.
        )
        self.stop = weakref.finalize(self, _stop, self._process, folder)
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_read_replies, args=(self._process.stdout, self._replies), daemon=True).start()

    def ask(self, request: Any, timeout: float) -> Any:
        """Send a request and await the reply. The clock restarts with each call that the decoder finishes."""
        assert self._process.stdin is not None
        with contextlib.suppress(OSError, ValueError):  # A dead worker shows up as the end of its replies.
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
        beat, since = -1, time.monotonic()
        while time.monotonic() - since <= timeout:
            try:
                reply = self._replies.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if beat != self._progress[HEARTBEAT]:
                    beat, since = int(self._progress[HEARTBEAT]), time.monotonic()
                continue
            if reply is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(timeout=5)
                raise self._failure(f"exited its process with status {self._process.returncode}")
            if not reply[0]:
                raise self._failure(reply[1])
            return reply[1]
        raise self._failure(f"timed out after {timeout:g} s (--timeout raises the limit)")

    def _failure(self, what: str) -> WorkerFailedError:
        failure = WorkerFailedError(what, int(self._progress[POSITION]))
        self.stop()
        return failure
