"""One worker process: start it, ask it, notice when it hangs or dies.

It is not loky, whose workers outlive a killed parent, print into its output, and cannot be timed out by the call.
"""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from decoders.outside.worker import HEARTBEAT, POSITION, PROGRESS_FILE, read_pickles

# A fresh interpreter, not multiprocessing: the user's script is never imported again, so it
# needs no __main__ guard. -P keeps a decoders.py in the working folder off the path.
# The finder gives the worker the parent's copy of qpcw, whichever other is installed or comes first on the path.
_START = """
import sys
from importlib.machinery import PathFinder

root, folder = sys.argv[1:]

class ParentsCopy:
    @staticmethod
    def find_spec(name, path=None, target=None):
        return PathFinder.find_spec(name, [root]) if name in ("decoders", "qpcw_theory") else None

sys.meta_path.insert(0, ParentsCopy)
from decoders.outside.worker import serve
serve(folder)
"""
_ROOT = Path(__file__).absolute().parents[2]
_REMOVAL_ATTEMPTS = 20
_POLL_SECONDS = 0.1


class WorkerFailedError(Exception):
    """What the decoder did, and the first shot of the call in which it did it."""

    def __init__(self, what: str, position: int) -> None:
        super().__init__(what)
        self.position = position


def _stop(process: subprocess.Popen[bytes], folder: Path) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)  # With its fork.
    process.kill()
    process.wait()
    with contextlib.suppress(OSError):
        if process.stdin:
            process.stdin.close()
    # On Windows a venv's python.exe is a launcher, whose child holds its files a moment longer.
    for _ in range(_REMOVAL_ATTEMPTS):
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            break
        time.sleep(_POLL_SECONDS)


class WorkerProcess:
    def __init__(self) -> None:
        folder = Path(tempfile.mkdtemp(prefix="qpcw-"))
        self._progress_path = folder / PROGRESS_FILE
        np.zeros(2, np.int64).tofile(self._progress_path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(_ROOT), str(folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C is ours to handle. POSIX heeds the first setting, and Windows the second.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.stop = weakref.finalize(self, _stop, self._process, folder)
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        reading = self._process.stdout, self._replies, partial(self._replies.put, None)
        threading.Thread(target=read_pickles, args=reading, daemon=True).start()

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
                if beat != (latest := self._progress(HEARTBEAT)):
                    beat, since = latest, time.monotonic()
                continue
            if reply is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(timeout=5)
                raise self._failure(f"exited its process with status {self._process.returncode}")
            if not reply[0]:
                raise self._failure(reply[1])
            return reply[1]
        raise self._failure(f"timed out after {timeout:g} s (--timeout raises the limit)")

    def _progress(self, entry: int) -> int:
        """The file is mapped only for a moment, since Windows cannot remove it meanwhile."""
        try:
            return int(np.memmap(self._progress_path, np.int64, "r")[entry])
        except OSError:  # Another thread has stopped the worker.
            return 0

    def _failure(self, what: str) -> WorkerFailedError:
        failure = WorkerFailedError(what, self._progress(POSITION))
        self.stop()
        return failure
