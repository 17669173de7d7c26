"""Tells a file's format from its content, and hands it to that format's reader."""

import gzip
import io
import re
import warnings
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from decoders.core.errors import InputError, suggestion
from qpcw_theory.formats.content import MAX_FILE_BYTES, Content, Matrix, Several, each_reading, require_file_size
from qpcw_theory.formats.headings import headings, under_headings
from qpcw_theory.formats.readers import (
    alist,
    codetables,
    dense_text,
    deq,
    gf4_rows,
    index_rows,
    json_codes,
    mathematica,
    matlab,
    matrix_market,
    named_blocks,
    numpy_files,
    pauli_series,
    pauli_text,
    sparse_paulis,
    stim_files,
    yaml_codes,
)
from qpcw_theory.formats.sides import may_put_z_first, side_named
from qpcw_theory.formats.text import decode_text, without_legacy_title

_BINARY: dict[str, tuple[Callable[[bytes], bool], Callable[[bytes], Content]]] = {
    "npy": (lambda data: data.startswith(b"\x93NUMPY"), numpy_files.read_npy),
    "npz": (lambda data: data.startswith((b"PK\x03\x04", b"PK\x05\x06")), numpy_files.read_npz),
    "mat": (matlab.recognises, matlab.read),
}
_TextReaders = dict[str, tuple[Callable[[str], bool], Callable[[str], Content | Several]]]
_TEXT: _TextReaders = {
    "mtx": (matrix_market.recognises, matrix_market.read),
    "deq": (deq.recognises, deq.read),
    "json": (json_codes.recognises, json_codes.read),
    "stim": (stim_files.recognises, stim_files.read),
    "yaml": (yaml_codes.recognises, yaml_codes.read),
    "codetables": (codetables.recognises, codetables.read),
    "gf4": (gf4_rows.recognises, gf4_rows.read),
    "paulis": (pauli_text.recognises, pauli_text.read),
    "alist": (alist.recognises, alist.read),
    "dense": (lambda _text: True, dense_text.read),
}
"""The first that recognises a file reads it."""
_LOOSER: _TextReaders = {
    "mathematica": (mathematica.recognises, mathematica.read),
    "series": (pauli_series.recognises, pauli_series.read),
    "sparse-paulis": (sparse_paulis.recognises, sparse_paulis.read),
    "blocks": (named_blocks.recognises, named_blocks.read),
    "index-rows": (index_rows.recognises, index_rows.read),
}
"""Files of these kinds start like a table, a list of strings or an alist, so they are tried where those fail."""
_HAVE_LOOKALIKES = ("json", "paulis", "alist", "dense")
_HAVE_WORDS = ("deq", "stim", "gf4")
"""It takes long to search a large table of bits for them."""
_PICKLES = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_KEYS_SHOWN = 8
FORMATS = (*_BINARY, *_TEXT, *_LOOSER)


def read_bytes(path: Path) -> bytes:
    """A file's bytes, within the size limit."""
    try:
        require_file_size(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(min(path.stat().st_size or MAX_FILE_BYTES, MAX_FILE_BYTES) + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}.") from error
    require_file_size(len(data))
    if not data.strip():
        raise InputError("the file is empty.")
    return data


def read_file(path: Path, format: str | None = None, select: str | None = None) -> Content:
    """Every refusal starts with the file's name."""
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format '{format}'. {suggestion(format, FORMATS)}")
    try:
        with warnings.catch_warnings(action="ignore"):
            return _named(_selected(_read(read_bytes(path), format), select), re.sub(r"(?i)\.gz$", "", path.name))
    except InputError as error:
        raise type(error)(f"{path}{',' if str(error).startswith('line ') else ':'} {error}") from error
    except Exception as error:  # NumPy, SciPy, zipfile and zlib each report damage in their own way.
        reason = " ".join(str(error).split())[:160] or type(error).__name__
        raise InputError(f"{path}: the file is damaged or cut short ({reason}).") from error


def stim_program(path: Path, format: str | None) -> Any:
    """The circuit or model itself, which need have no fault. None for a file of another kind."""
    try:
        data = _unpacked(read_bytes(path))
        is_binary = data.startswith(_PICKLES) or any(recognises(data) for recognises, _ in _BINARY.values())
        if is_binary or format not in (None, "stim"):
            return None
        text = decode_text(without_legacy_title(data))
        found = format or next(name for name, (recognises, _) in _TEXT.items() if recognises(text))
        return stim_files.parse(text) if found == "stim" else None
    except (InputError, OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: {error}") from error


def _unpacked(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        require_file_size(len(data))
    return data


def _named(content: Content, name: str) -> Content:
    """With what its file's name says of a matrix."""
    side, z_first = side_named(name), may_put_z_first(name)
    return each_reading(
        content,
        lambda reading: (
            replace(reading, z_first=reading.z_first or z_first).named_for(side)
            if isinstance(reading, Matrix)
            else reading
        ),
    )


def _selected(found: Content | Several, select: str | None) -> Content:
    if not isinstance(found, Several):
        if select is not None:
            raise InputError("--select picks from a file of several codes, and this holds one. Leave it out.")
        return found
    keys = list(found.codes)
    if select is None and len(keys) == 1:
        return found.codes[keys[0]]()
    if select is not None and select in found.codes:
        return found.codes[select]()
    listed = ", ".join(repr(key[:60]) for key in keys[:_KEYS_SHOWN]) + ", ..." * (len(keys) > _KEYS_SHOWN)
    problem = f"it holds {len(keys):,} codes" if select is None else f"it has no code {select!r}"
    raise InputError(f"{problem}. Pick one with --select: {listed}")


def _read(data: bytes, format: str | None) -> Content | Several:
    data = _unpacked(data)
    for name, (recognises, read) in _BINARY.items():
        if name == format or (format is None and recognises(data)):
            return read(data)
    if data.startswith(_PICKLES):
        raise InputError("it is a pickle, which is never loaded. Save the matrix with numpy.save.")
    text = _FENCE.sub("", decode_text(without_legacy_title(data)))
    name, found = (format, (_TEXT | _LOOSER)[format][1](text)) if format else _read_text(text)
    if name in ("stim", "deq"):
        return found
    prose = {"json": json_codes.title, "yaml": yaml_codes.title}.get(name, str)(text)
    if not isinstance(found, Several):
        return under_headings(found, headings(prose))
    if len(found.codes) > 1:
        return found
    ((key, build),) = found.codes.items()
    return Several({key: lambda: under_headings(build(), headings(prose))})


def _read_text(text: str) -> tuple[str, Content | Several]:
    passed_over = () if text.encode().translate(None, b"01,; \t\n") else _HAVE_WORDS
    name = next(name for name, (recognises, _) in _TEXT.items() if name not in passed_over and recognises(text))
    try:
        return name, _TEXT[name][1](text)
    except InputError:
        for looser, (is_of_kind, read_text) in _LOOSER.items():
            if name in _HAVE_LOOKALIKES and (name != "json" or looser == "mathematica") and is_of_kind(text):
                return looser, read_text(text)
        raise
