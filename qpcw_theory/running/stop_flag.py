"""A deadline for a kernel, which cannot read the clock."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from decoders.core.arrays import Integers


@contextmanager
def stop_flag(deadline: float) -> Iterator[Integers]:
    """One number, which turns from 0 to 1 at a time on the monotonic clock, or when the block is left."""
    stop = np.array([time.monotonic() >= deadline], np.int64)
    timer = threading.Timer(min(deadline - time.monotonic(), threading.TIMEOUT_MAX), stop.fill, [1])
    timer.start()
    try:
        yield stop
    finally:
        timer.cancel()
        stop.fill(1)
