"""A copy of a worker for each decoder. It has the worker's imports, and nothing that an earlier decoder left."""

import importlib
import os
import random
import signal
import tempfile
import warnings
from collections.abc import Callable
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

_PROCESS = Path("/proc/self")
Answer = Callable[..., tuple[bool, Any]]


def _held() -> set[Path]:
    """The threads, which a fork would lack, and the open and temporary files, which it would share."""
    folders = _PROCESS / "task", _PROCESS / "fd", Path(tempfile.gettempdir())
    return {entry for folder in folders for entry in list(folder.glob("*")) if entry.exists()}


def can_fork_after(load: Callable[[], Any]) -> bool:
    """Call `load`, and say whether it left no thread and no such file. Only Linux tells."""
    before = _held()
    load()
    if not (_PROCESS / "task").exists():
        return False
    importlib.import_module("scipy.sparse")  # Each copy would, for the check matrix.
    Fork(lambda: (True, None)).end()  # OpenBLAS ends its threads at a fork, and starts them again when it needs them.
    return _held() <= before


class Fork:
    """A copy of this process that calls `answer`, with a temporary folder of its own."""

    def __init__(self, answer: Answer) -> None:
        self._pipe, theirs = Pipe()
        self._folder, state = tempfile.TemporaryDirectory(ignore_cleanup_errors=True), random.getstate()
        with warnings.catch_warnings(action="ignore"):  # Of the worker's own threads, which the copy does not need.
            self._id = os.fork()
        if self._id:
            theirs.close()
            return
        try:
            self._pipe.close()
            tempfile.tempdir = self._folder.name
            random.setstate(state)  # A fork seeds it anew, and the user's module may have chosen a seed.
            while True:
                theirs.send(answer(*theirs.recv()))
        except SystemExit as stop:
            os._exit(stop.code if isinstance(stop.code, int) else int(stop.code is not None))
        finally:
            os._exit(1)

    def answer(self, *request: Any) -> Any:
        try:
            self._pipe.send(request)
            return self._pipe.recv()
        except (EOFError, OSError):
            return False, f"exited its process with status {os.waitstatus_to_exitcode(os.waitpid(self._id, 0)[1])}"

    def end(self) -> None:
        os.kill(self._id, signal.SIGKILL)
        os.waitpid(self._id, 0)
        self._pipe.close()
        self._folder.cleanup()
