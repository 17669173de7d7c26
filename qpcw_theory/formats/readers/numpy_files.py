"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is ever unpickled."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np
import scipy.sparse

from decoders.core.arrays import Bits, as_bits
from decoders.core.errors import InputError
from qpcw_theory.formats.content import (
    Content,
    CssPair,
    Matrix,
    Reading,
    Stabilizers,
    Stated,
    require_file_size,
    require_shape,
)
from qpcw_theory.formats.readers.named_arrays import choose_names, matrix_named, names_a_side
from qpcw_theory.formats.readers.pauli_text import from_strings

SYMPLECTIC = "stabilizers_xz"
"""The name under which `write_stabilizers` stores rows [x | z]."""


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The declared shape and dtype, refused if they pass the limit."""
    major, _ = np.lib.format.read_magic(file)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0)(file)
    require_file_size(math.prod(shape) * max(1, dtype.itemsize))
    return shape, dtype


def _content(array: Any, name: str) -> Reading:
    if array.dtype.kind in "US" and array.ndim == 1:
        return from_strings([(f"{name}[{index}]", string) for index, string in enumerate(array.astype(str).tolist())])
    return Stabilizers(_bits(array, name)) if name == SYMPLECTIC else matrix_named(_bits(array, name), name)


def _bits(array: Any, name: str) -> Bits:
    if array.ndim == 2:
        require_shape(*array.shape)
    return as_bits(array, name)


def _require_plain(dtype: np.dtype[Any], name: str) -> None:
    if dtype.hasobject:
        raise InputError(
            f"{name} is a pickled object, which is never loaded. Save a dense array, or use scipy.sparse.save_npz."
        )


def read_npy(data: bytes) -> Content:
    _require_plain(_header(io.BytesIO(data))[1], "the array")
    return _content(np.load(io.BytesIO(data), allow_pickle=False), "the array")


def read_npz(data: bytes) -> Content:
    headers = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_file_size(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as file:
                    headers[member.filename.removesuffix(".npy")] = _header(file)
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if {"format", "shape", "data"} <= set(headers):
            require_shape(*map(int, arrays["shape"]))
            matrix = scipy.sparse.load_npz(io.BytesIO(data))
            if hasattr(matrix, "check_format"):  # Compiled code trusts the indices.
                matrix.check_format(full_check=True)
            return Matrix(as_bits(matrix, "the matrix"))
        names = choose_names(
            [
                name
                for name, (shape, dtype) in headers.items()
                if 0 not in shape or "gauge" not in name.lower()
                if len(shape) == 2
                or (shape and names_a_side(name))
                or dtype.hasobject
                or (dtype.kind in "US" and shape)
            ]
        )
        for name in names:
            _require_plain(headers[name][1], name)
        sizes = [size for size in "nk" if size in headers and headers[size][0] == () and headers[size][1].kind in "iuf"]
        n, k = (int(arrays[size]) if size in sizes and arrays[size] >= 0 else None for size in "nk")
        if len(names) == 2:
            hx, hz = (_bits(np.atleast_2d(arrays[name]), name) for name in names)
            return CssPair(hx, hz, stated=Stated(n, k))
        return _content(arrays[names[0]], names[0]).stating(Stated(n, k))


def write_matrix(bits: Bits) -> bytes:
    buffer = io.BytesIO()
    scipy.sparse.save_npz(buffer, scipy.sparse.csr_matrix(bits))
    return buffer.getvalue()


def write_named(arrays: dict[str, Bits]) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()
