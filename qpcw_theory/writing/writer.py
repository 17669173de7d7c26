"""Output files: checked before the work, and put in place only when they are whole."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from decoders.core.errors import InputError
from qpcw_theory.writing import ledger

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Output:
    """A file that a `Writer` has agreed to write.

    It may replace an unchanged output of its own `kind`. One of no kind, such as an exported code, becomes the user's.
    """

    path: Path
    kind: str | None
    force: bool

    def require_replaceable(self) -> None:
        path = self.path
        if not (self.force or not has_content(path) or (self.kind and ledger.is_ours(path, self.kind))):
            why = f", and is not an unchanged {self.kind} that qpcw wrote" if self.kind else ""
            raise InputError(f"{path} exists already{why}. Choose another name, or pass --force to replace it.")

    @contextmanager
    def stream(self) -> Iterator[IO[bytes]]:
        """If the block fails, whatever was at the path stays as it was."""
        with _blaming(self.path):
            if self.path.exists() and not self.path.is_file():  # Such as /dev/stdout.
                with self.path.open("wb") as device:
                    yield device
                return
            target = self.path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            partial = target.with_name(f".qpcw-{os.getpid()}-{id(self):x}.partial")
            try:
                with partial.open("wb") as file:
                    yield file
                self.require_replaceable()  # The work may have taken hours.
                if self.kind:
                    ledger.record(partial, self.kind)
                if target.exists():
                    shutil.copymode(target, partial)
                partial.replace(target)
            finally:
                partial.unlink(missing_ok=True)

    def write(self, content: str | bytes) -> None:
        with self.stream() as file:
            file.write(_encoded(content))

    def append(self, content: str | bytes) -> None:
        """In one write, so that two runs can share a file. If the disk fills, no half of it is left."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with _blaming(self.path), self.path.open("ab", buffering=0) as file:
            data = _encoded(content)
            if (written := file.write(data)) < len(data):
                file.truncate(file.tell() - written)
                raise InputError(f"cannot write to {self.path}: the disk is full. What it held is as it was.")


class Writer:
    """The outputs of one run. None of them replaces an input or another output, even with `force`."""

    def __init__(self, inputs: Iterable[PathLike | None] = (), *, force: bool = False) -> None:
        self._taken = {Path(file): "an input" for file in inputs if file}
        self._force = force

    def reserve(self, path: PathLike, kind: str | None) -> Output:
        """Refuse now what would be refused after the work."""
        output = self.reserve_to_append(path, kind)
        output.require_replaceable()
        return output

    def reserve_to_append(self, path: PathLike, kind: str | None = None) -> Output:
        """The caller sees to it that what the file holds can be added to."""
        path = Path(path)
        for other, role in self._taken.items():
            if path.resolve() == other.resolve() or (path.is_file() and other.exists() and path.samefile(other)):
                raise InputError(f"{path} is also {role} of this run, and would be overwritten. Choose another name.")
        existing = next(place for place in (path, *path.absolute().parents) if place.exists())
        if path.is_dir() or not os.access(existing, os.W_OK) or (existing != path and not existing.is_dir()):
            raise InputError(f"cannot write to {path}: it is a folder, or {existing} does not allow it.")
        self._taken[path] = "another output"
        return Output(path, kind, self._force)


def has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """A failed write names no file, or the partial one."""
    try:
        yield
    except OSError as error:
        if error.filename is None or str(error.filename).endswith(".partial"):
            error.filename = str(path)
        raise
