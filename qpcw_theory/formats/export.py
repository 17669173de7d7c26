"""`qpcw export`: a code as files."""

import os
from collections.abc import Callable
from pathlib import Path

from decoders.core.errors import InputError, suggestion
from qpcw_theory.codes.any_code import require_stabilizer_code
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.formats.loading import CodeLike, load_code
from qpcw_theory.formats.readers import alist, matrix_market, numpy_files, pauli_text
from qpcw_theory.writing.writer import Writer

_SUFFIXES = {".mtx": "mtx", ".alist": "alist", ".npz": "npz", ".txt": "paulis", ".paulis": "paulis"}
_MATRIX_WRITERS = {"mtx": matrix_market.write_matrix, "alist": alist.write_matrix, "npz": numpy_files.write_matrix}


def _write_npz(code: StabilizerCode) -> bytes:
    return numpy_files.write_named(
        {"hx": code.hx, "hz": code.hz} if code.css else {numpy_files.SYMPLECTIC: code.stabilizers}
    )


_CODE_WRITERS: dict[str, Callable[[StabilizerCode], bytes]] = {
    "mtx": lambda code: matrix_market.write_stabilizers(code.stabilizers),
    "alist": lambda code: alist.write_stabilizers(code.stabilizers),
    "npz": _write_npz,
    "paulis": lambda code: pauli_text.write_stabilizers(code.stabilizers),
}


def export_code(
    code: CodeLike, path: str | os.PathLike[str], *, format: str | None = None, split: bool = False, force: bool = False
) -> list[Path]:
    """Write a code to a file.

    Args:
        code: a name, a path or an object; anything that `load_code` takes.
        path: where to write.
        format: "mtx", "alist", "npz" or "paulis"; by default as the suffix says.
        split: write a CSS code as two binary matrices, NAME_hx and NAME_hz.
        force: replace a file that has other content, unless the code was read from it.

    Returns:
        The files that were written.

    >>> [file.name for file in export_code("steane", "steane.alist", split=True)]
    ['steane_hx.alist', 'steane_hz.alist']
    """
    code, path = require_stabilizer_code(load_code(code), "export"), Path(path)
    format = format or _SUFFIXES.get(path.suffix.lower())
    if format is None:
        raise InputError(f"cannot tell the format of {path}. End it in {', '.join(_SUFFIXES)}, or pass --format.")
    known = _MATRIX_WRITERS if split else _CODE_WRITERS
    if format not in known:
        raise InputError(
            f"cannot write the format '{format}'{' in two files' if split else ''}. {suggestion(format, known)}"
        )
    if split:
        files = {
            path.with_stem(f"{path.stem}_{side}"): _MATRIX_WRITERS[format](getattr(code, side)) for side in ("hx", "hz")
        }
    else:
        files = {path: _CODE_WRITERS[format](code)}
    writer = Writer(code.files, force=force)
    changed = {file: data for file, data in files.items() if not (file.is_file() and file.read_bytes() == data)}
    for output in [writer.reserve(file, None) for file in changed]:
        output.write(changed[output.path])
    return list(files)
