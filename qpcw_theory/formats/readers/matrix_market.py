"""MatrixMarket, with QDistRnd's extension MTXE."""

import io
import re

import numpy as np
import scipy.io
import scipy.sparse

from decoders.core.arrays import Bits, as_bits
from decoders.core.errors import InputError
from qpcw_theory.formats.content import Content, Matrix, Stabilizers, require_shape
from qpcw_theory.formats.text import Line, cells, content_lines, whole_number

_BANNER = re.compile(r"^[ \t\"]*%%?MatrixMarket(.*)$", re.IGNORECASE | re.MULTILINE)
_FIELD = re.compile(r"^[ \t]*%+[ \t]*Field:?[ \t]*GF\(([^)\n]*)\)", re.IGNORECASE | re.MULTILINE)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}


def recognises(text: str) -> bool:
    return bool(_BANNER.search(text, 0, 4096))


def read(text: str) -> Content:
    """SciPy's reader is lax about stray characters and fractions, so it gets a checked copy."""
    banner = _BANNER.search(text)
    words = cells(banner[1].lower()) if banner else []
    if not (
        banner
        and len(words) == 4
        and words[0] == "matrix"
        and words[1] in ("coordinate", "array")
        and words[2] in _VALUES
        and words[3] in ("general", "symmetric")
        and words[1:3] != ["array", "pattern"]
    ):
        raise InputError("the banner must read like '%%MatrixMarket matrix coordinate integer general'.")
    if (field := _FIELD.search(text)) and field[1].strip() not in ("2", "2^1"):
        raise InputError(f"the matrix is over GF({field[1]}), and qpcw handles qubit codes only: GF(2).")
    _, storage, kind, symmetry = words
    lines = content_lines("\n" * text.count("\n", 0, banner.end()) + text[banner.end() :])
    header = next(lines, Line(text.count("\n") + 1, ""))
    sizes = [whole_number(cell, header.number) for cell in cells(header.text)]
    if len(sizes) != (3 if storage == "coordinate" else 2) or (symmetry == "symmetric" and sizes[0] != sizes[1]):
        raise InputError(
            f"line {header.number}: '{header.text[:40]}' is not the size of a {symmetry} {storage} matrix."
        )
    require_shape(*sizes[:2])
    entries = [_entry(line, sizes[:2] if storage == "coordinate" else [], _VALUES[kind]) for line in lines]
    declared = (
        sizes[2]
        if storage == "coordinate"
        else sizes[0] * (sizes[1] + 1) // 2
        if symmetry == "symmetric"
        else sizes[0] * sizes[1]
    )
    if len(entries) != declared:
        raise InputError(f"line {header.number} declares {declared:,} entries, but {len(entries):,} follow.")
    clean = [
        f"%%MatrixMarket matrix {storage} {'real' if _VALUES[kind] == 1 else kind} {symmetry}",
        " ".join(map(str, sizes)),
        *entries,
        "",
    ]
    matrix = scipy.io.mmread(io.BytesIO("\n".join(clean).encode())) if entries else np.zeros(sizes[:2], np.uint8)
    if kind == "complex":
        return Stabilizers(np.hstack([as_bits(matrix.real, "the X part"), as_bits(matrix.imag, "the Z part")]))
    return Matrix(as_bits(matrix, "the matrix"))


def _entry(line: Line, shape: list[int], values: int) -> str:
    words = cells(line.text)
    if len(words) != len(shape) + values:
        raise InputError(f"line {line.number}: an entry has {len(shape) + values} numbers, but this has {len(words)}.")
    indices = [whole_number(word, line.number) for word in words[: len(shape)]]
    for name, index, size in zip(("row", "column"), indices, shape, strict=False):
        if not 1 <= index <= size:
            raise InputError(f"line {line.number}: the entry is in {name} {index}, but the {name}s are 1 to {size}.")
    bits = []
    for word in words[len(shape) :]:
        if not _NUMBER.fullmatch(word) or abs(float(word)) not in (0, 1):
            raise InputError(f"line {line.number}: the entry is {word[:20]}, but entries must be 0 or 1.")
        bits.append(int(abs(float(word))))
    return " ".join(map(str, indices + bits))


def write_matrix(bits: Bits) -> bytes:
    return _write(bits.astype(np.int64), "integer")


def write_stabilizers(rows: Bits) -> bytes:
    """MTXE: the real part is X and the imaginary part is Z."""
    x, z = np.hsplit(rows, 2)
    return _write(x + 1j * z, "complex")


def _write(matrix: np.typing.NDArray[np.generic], field: str) -> bytes:
    buffer = io.BytesIO()
    scipy.io.mmwrite(buffer, scipy.sparse.coo_array(matrix), comment=" Field: GF(2)", field=field, symmetry="general")
    # SciPy labels a matrix with no entries as real, whatever the field.
    return buffer.getvalue().replace(b" real ", f" {field} ".encode(), 1)
