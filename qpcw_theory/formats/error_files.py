"""Errors, a row of bits each, streamed to a file that NumPy or Stim loads."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.writing.writer import Writer

_ENCODINGS: dict[str, Callable[[Bits], bytes]] = {
    ".npy": lambda rows: rows.tobytes(),
    ".b8": lambda rows: np.packbits(rows, axis=1, bitorder="little").tobytes(),
    ".01": lambda rows: np.pad(rows + ord("0"), ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes(),
    ".hits": lambda rows: "".join(",".join(map(str, np.flatnonzero(row))) + "\n" for row in rows).encode(),
}


def require_error_file(path: Path) -> None:
    if path.suffix.lower() not in _ENCODINGS:
        raise InputError(
            f"cannot tell how to write errors to {path}. End the name in .npy, or Stim's .b8, .01 or .hits."
        )


def _write_header(file: IO[bytes], rows: int, columns: int) -> None:
    """NumPy pads a header so that the number of rows can grow in place."""
    file.seek(0)
    np.lib.format.write_array_header_1_0(file, {"descr": "|u1", "fortran_order": False, "shape": (rows, columns)})


@contextmanager
def error_file(writer: Writer, path: Path, columns: int) -> Iterator[Callable[[Bits], None]]:
    """Yields a function that appends rows. The file appears only when it is whole."""
    require_error_file(path)
    suffix, count = path.suffix.lower(), 0
    with writer.reserve(path, "file of errors").stream() as file:

        def append(rows: Bits) -> None:
            nonlocal count
            file.write(_ENCODINGS[suffix](rows))
            count += len(rows)

        if suffix == ".npy":
            _write_header(file, 0, columns)
        yield append
        if suffix == ".npy":
            _write_header(file, count, columns)
