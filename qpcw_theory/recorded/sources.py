"""Files and arrays of shots. A file is scanned once for where its chunks start, and is never held whole."""

import hashlib
import itertools
import os
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from decoders.core.arrays import Bits, Integers
from decoders.core.errors import InputError, import_extra, suggestion
from decoders.core.stim_text import STIM_LOCK

FORMATS = ("01", "b8", "r8", "ptb64", "hits", "dets", "npy")
_BLOCK, _BOM = 2**20, b"\xef\xbb\xbf"


class Content(NamedTuple):
    """A shot has `bits` of what `name` says. In the format dets, they stand beside those of the other kinds."""

    name: str
    bits: int
    beside: tuple[int, int, int]
    """The measurements, detectors and observables that such a file may name."""
    first: int = 0


class Span(NamedTuple):
    start: int
    stop: int
    digest: int


def format_of(path: Path, given: str | None, flag: str) -> str:
    """The one that is given, or else that of the suffix."""
    if given is not None and given.lower() not in FORMATS:
        raise InputError(f"unknown format '{given}'. {suggestion(given, FORMATS)}")
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in FORMATS and given is None:
        raise InputError(
            f"cannot tell the format of {path}. End its name in one of {', '.join(FORMATS)}, or pass {flag}."
        )
    return suffix if given is None else given.lower()


def _digest(data: Any) -> int:
    return int.from_bytes(hashlib.sha256(data).digest()[:6])


class Source(ABC):
    format: str

    def __init__(self, name: str, content: Content) -> None:
        self.name, self.content = name, content

    @abstractmethod
    def scan(self, step: int) -> tuple[int, list[Span]]:
        """The number of shots, and a span for each `step` of them. That is a multiple of 64."""

    @abstractmethod
    def _read(self, span: Span) -> Bits: ...

    def read(self, span: Span) -> Bits:
        """Packed as Stim packs them."""
        packed, spare = self._read(span), self.content.bits % 8
        if spare and (packed[:, -1] >> spare).any():
            raise self._refusal(f"some shot has a bit set beyond the model's {self.content.bits} {self.content.name}")
        return packed

    def _refusal(self, fault: str) -> InputError:
        return InputError(f"{self.name}: {fault}. Is it from another model, in another format, or cut short?")


class ArraySource(Source):
    """An array, or a .npy file, with a row for each shot: of bits, or of bytes that hold eight."""

    format = "npy"

    def __init__(self, source: Any, content: Content) -> None:
        super().__init__(str(source) if isinstance(source, Path) else f"the array of {content.name}", content)
        self._source = source if isinstance(source, Path) else np.asarray(source)

    def _array(self) -> Any:
        """A file is mapped anew each time, so that its pages do not add up."""
        try:
            array = np.lib.format.open_memmap(self._source, "r") if isinstance(self._source, Path) else self._source
        except (ValueError, EOFError) as error:
            raise self._refusal(f"this is no whole .npy file ({error})") from error
        return array[:, None] if array.ndim == 1 and self.content.bits == 1 else array

    def scan(self, step: int) -> tuple[int, list[Span]]:
        array, (name, bits, *_) = self._array(), self.content
        widths = {bits, *[(bits + 7) // 8] * (array.dtype == np.uint8)}
        if array.ndim != 2 or array.shape[1] not in widths or array.dtype.kind not in "biuf":
            raise self._refusal(f"it is {array.dtype} of shape {array.shape}, and the model has {bits} {name} a shot")
        starts = range(0, len(array), step)
        return len(array), [Span(at, at + step, _digest(self.read(Span(at, at + step, 0)))) for at in starts]

    def _read(self, span: Span) -> Bits:
        rows = np.array(self._array()[span.start : span.stop], order="C")
        if rows.shape[1] != self.content.bits:
            return rows
        if ((rows != 0) & (rows != 1)).any():
            raise self._refusal(f"its {self.content.name} must be 0 or 1, and some are not")
        return np.packbits(rows.astype(np.uint8), axis=1, bitorder="little")


class StimSource(Source):
    def __init__(self, path: Path, format: str, content: Content) -> None:
        super().__init__(str(path), content)
        self._path, self.format = path.resolve(), format

    def scan(self, step: int) -> tuple[int, list[Span]]:
        size, (name, bits, *_) = self._path.stat().st_size, self.content
        if self.format in ("b8", "ptb64"):
            unit, shots = ((bits + 7) // 8, 1) if self.format == "b8" else (8 * bits, 64)
            if not unit or size % unit:
                each = "a shot" if shots == 1 else "for 64 shots"
                raise self._refusal(f"it has {size:,} bytes, and the model's {bits} {name} take {unit} {each}")
            count, starts = size // unit * shots, list(range(0, size, step // shots * unit))
        else:
            count, starts = 0, []
            for found in self._starts_of_shots():
                starts += found[-count % step :: step].tolist()
                count += len(found)
        spans = [
            Span(start, stop, _digest(self._bytes(start, stop))) for start, stop in itertools.pairwise([*starts, size])
        ]
        for span in spans[:1] + spans[1:][-1:]:
            self.read(span)
        return count, spans

    def _bytes(self, start: int, stop: int) -> bytes:
        with self._path.open("rb") as file:
            file.seek(start)
            return file.read(stop - start)

    def _starts_of_shots(self) -> Iterator[Integers]:
        is_text, size = self.format != "r8", self._path.stat().st_size
        last, bits = np.array([ord("\n")], np.uint8), 0
        for at in range(len(_BOM) * (is_text and self._bytes(0, 3) == _BOM), size, _BLOCK):
            block = np.frombuffer(self._bytes(at, at + _BLOCK), np.uint8)
            before, last = np.concatenate([last, block[:-1]]), block[-1:]
            if self.format == "r8":  # A byte is a run of zeros, and but for 255 a one. Each shot ends in a one.
                lengths = block.astype(np.int64) + (block != 255)
                sums = bits + np.cumsum(lengths)
                is_start, bits = (sums - lengths) % (self.content.bits + 1) == 0, int(sums[-1])
            elif self.format == "01":
                is_start = (block > ord(" ")) & (before <= ord(" "))
            else:
                is_start = block == ord("s") if self.format == "dets" else before == ord("\n")
            yield at + np.flatnonzero(is_start)
        if self.format == "hits" and last[0] != ord("\n"):
            raise self._refusal("it does not end in a newline, so its last shot may not be whole")

    def _read(self, span: Span) -> Bits:
        data, (name, bits, beside, first) = self._bytes(span.start, span.stop), self.content
        if self.format == "b8":
            return np.frombuffer(data, np.uint8).reshape(-1, (bits + 7) // 8)
        if self.format == "01":
            if lengths := set(map(len, lines := data.split())) - {bits}:
                raise self._refusal(f"a line has {min(lengths)} characters, and the model has {bits} {name}")
            data = b"\n".join([*lines, b""])
        elif self.format in ("hits", "dets"):
            data = data.replace(b"\r\n", b"\n")
            data = data.rstrip() + b"\n" if self.format == "dets" else data
        sizes = beside if self.format == "dets" else (bits, 0, 0)
        with tempfile.TemporaryDirectory() as folder, STIM_LOCK:
            (part := Path(folder, "shots")).write_bytes(data)
            counts = dict(zip(("num_measurements", "num_detectors", "num_observables"), sizes, strict=True))
            try:
                read = import_extra("stim", "peers").read_shot_data_file
                packed: Bits = read(path=os.fspath(part), format=self.format, bit_packed=True, **counts)
            except (ValueError, RuntimeError, IndexError) as error:
                fault = " ".join(str(error).split())[:200].rstrip(".")
                raise self._refusal(f"as {self.format} for {bits} {name}, Stim cannot read it: {fault}") from error
        if sum(sizes) == bits:
            return packed
        return np.packbits(np.unpackbits(packed, 1, first + bits, "little")[:, first:], axis=1, bitorder="little")


def source_of(given: Any, format: str | None, content: Content) -> Source:
    if not isinstance(given, str | os.PathLike):
        return ArraySource(given, content)
    if not (path := Path(given)).is_file():
        raise InputError(f"{path}: there is no such file. Shots are read twice, so they cannot come from a pipe.")
    format = format_of(path, format, "--in-format")
    return ArraySource(path, content) if format == "npy" else StimSource(path, format, content)
