"""Standard output that outlives its reader, so that a run still writes its files and ends with its own status."""

import errno
from collections.abc import Callable
from typing import Any, TextIO

_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)
"""Windows reports the second."""


class LastingStdout:
    """After a write has failed, it drops the rest. `error` is that failure, unless the reader had just seen enough."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._failed = False
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            if not self._failed:
                action()
        except OSError as error:
            self._failed, self.error = True, None if error.errno in _CLOSED_PIPE else error
