"""Predictions and gaps, written as they come."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoders.core.errors import InputError, import_extra
from decoders.core.stim_text import STIM_LOCK
from qpcw_theory.writing.writer import Output


def _as_stim(rows: NDArray[Any], format: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder, STIM_LOCK:
        write, part = import_extra("stim", "peers").write_shot_data_file, Path(folder, "shots")
        write(data=rows.astype(np.bool_), path=os.fspath(part), format=format, num_observables=rows.shape[1])
        return part.read_bytes()


@contextmanager
def sink(output: Output, format: str, blank: NDArray[Any], shots: int) -> Iterator[Callable[[NDArray[Any]], None]]:
    """`blank` is an array of no rows. The format "text" has a number a line. The file appears only once it is whole."""
    unit, waiting = 64 if format == "ptb64" else 1, blank
    if shots % unit:
        raise InputError(f"ptb64 holds multiples of 64 shots, and there are {shots:,}. Choose another format.")
    with output.stream() as file:

        def write(rows: NDArray[Any]) -> None:
            nonlocal waiting
            rows = np.concatenate([waiting, rows])
            rows, waiting = np.split(rows, [len(rows) // unit * unit])
            if format == "text":
                file.write("".join(f"{value!r}\n" for value in rows.tolist()).encode())
            elif len(rows):
                file.write(rows.tobytes() if format == "npy" else _as_stim(rows, format))

        if format == "npy":
            header = {"descr": blank.dtype.str, "fortran_order": False, "shape": (shots, *blank.shape[1:])}
            np.lib.format.write_array_header_1_0(file, header)
        yield write
