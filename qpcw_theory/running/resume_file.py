"""The append-only record of finished chunks. docs/scaling.md gives the format."""

import json
import os
import zlib
from pathlib import Path

from decoders.core.errors import InputError
from qpcw_theory.running.task import Chunk, Record

FORMAT = 1
_HEADER = json.dumps({"qpcw_resume": FORMAT}).encode()
_WHOLE_TASK: Chunk = (-1,)


def _checksum(payload: bytes) -> bytes:
    return b"%08x" % zlib.crc32(payload)


class ResumeFile:
    """Safe without a lock: each record is one appending write that starts its own line.

    So a torn line never runs into the next record, a checksum exposes it, and a chunk that two
    runs both finished is read once.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        self._records: dict[tuple[str, Chunk], bytes] = {}
        try:
            if self._path.exists() and not self._path.is_file():
                raise InputError(f"{self._path} is not a regular file, so it cannot be a resume file.")
            if not self._path.absolute().parent.is_dir():
                raise InputError(f"cannot use {self._path} as a resume file: there is no folder {self._path.parent}.")
            is_new = not self._path.exists() or not self._read()
            flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT | getattr(os, "O_BINARY", 0)
            self._descriptor = os.open(self._path, flags, 0o666)
        except OSError as error:
            raise InputError(f"cannot use {self._path} as a resume file: {error.strerror}.") from error
        self.keys = {key for key, _ in self._records}
        """The tasks that had work in the file when it was opened."""
        if is_new:
            self._write(_HEADER + b"\n")

    def get(self, key: str, chunk: Chunk) -> Record | None:
        payload = self._records.get((key, chunk))
        return None if payload is None else dict(json.loads(payload)[2])

    def chunks_of(self, key: str) -> list[Chunk]:
        return [chunk for own, chunk in self._records if own == key]

    def add(self, key: str, chunk: Chunk, record: Record) -> None:
        payload = json.dumps([key, chunk, record], separators=(",", ":")).encode()
        self._write(b"\n" + _checksum(payload) + b" " + payload)

    def mark_unrepeatable(self, key: str) -> None:
        """A later run skips the stored chunks, and with them what may have exposed the decoder."""
        if not self.is_unrepeatable(key):
            self.add(key, _WHOLE_TASK, {"repeatable": False})
            self._records[key, _WHOLE_TASK] = b""

    def is_unrepeatable(self, key: str) -> bool:
        return (key, _WHOLE_TASK) in self._records

    def close(self) -> None:
        os.close(self._descriptor)

    def _read(self) -> bool:
        """Load the intact records. Returns whether the file has a whole header."""
        with self._path.open("rb") as file:
            first = file.readline(4096).rstrip(b"\r\n")
            if not first.endswith(_HEADER) or not _is_torn_headers(first[: -len(_HEADER)]):
                if _is_torn_headers(first) and len(first) == self._path.stat().st_size:
                    return False
                if first.startswith(b'{"qpcw_resume": '):
                    raise InputError(f"{self._path} is a resume file of a later format than {FORMAT}. Upgrade qpcw.")
                raise InputError(f"{self._path} is not a qpcw resume file, and is left untouched. Choose another name.")
            for line in file:
                checksum, _, payload = line.rstrip(b"\r\n").partition(b" ")
                if payload and checksum == _checksum(payload):
                    key, chunk, _ = json.loads(payload)
                    self._records[key, tuple(chunk)] = payload
        return True

    def _write(self, data: bytes) -> None:
        try:
            cause = None if os.write(self._descriptor, data) == len(data) else "the disk is full"
        except OSError as error:
            cause = error.strerror
        if cause:
            raise InputError(
                f"cannot write to {self._path}: {cause}. The chunks in it are safe; make room and run again."
            )


def _is_torn_headers(text: bytes) -> bool:
    """Whether this is all that interrupted attempts to write the header can have left."""
    start, *pieces = text.split(b"{")
    return not start and all(_HEADER[1:].startswith(piece) for piece in pieces)
