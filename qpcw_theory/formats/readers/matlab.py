"""MATLAB files up to v7. SciPy's reader can crash on a damaged one, so a child process turns it into an .npz."""

import io
import struct
import subprocess
import sys
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from decoders.core.arrays import Bits, as_bits
from decoders.core.errors import InputError
from qpcw_theory.formats.content import MAX_FILE_BYTES, Content, require_file_size, require_shape
from qpcw_theory.formats.readers.named_arrays import choose_names
from qpcw_theory.formats.readers.numpy_files import read_npz, write_named

_START = "import sys; sys.path.append(sys.argv[1]); from qpcw_theory.formats.readers.matlab import convert; convert()"
_SECONDS = 60
_HEADER_BYTES, _COMPRESSED = 128, 15
_REFUSED = 2


def recognises(data: bytes) -> bool:
    """Version 5 and later end their header with a byte-order mark. Version 4 starts with five small integers."""
    if len(data) < 20 or (data[:6] == b"MATLAB" and data[126:128] in (b"IM", b"MI")):
        return len(data) >= 20
    kind, _, _, imaginary, name_length = struct.unpack_from("<5I", data)
    return bool(
        kind < 60 and imaginary < 2 and 1 < name_length < 64 and data[19 + name_length : 20 + name_length] == b"\0"
    )


def read(data: bytes) -> Content:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB v7.3 files are HDF5, which is not read. Save with -v7.")
    if data.startswith(b"MATLAB"):
        _require_unpacked_size(data)
    command = [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[3])]
    child = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=False)
    if child.returncode:
        raise InputError(
            child.stdout.decode() if child.returncode == _REFUSED else "the MATLAB file is damaged or cut short."
        )
    return read_npz(child.stdout)


def _require_unpacked_size(data: bytes) -> None:
    layout, position, total = "<2I" if data[126:128] == b"IM" else ">2I", _HEADER_BYTES, 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(layout, data, position)
        pending, inflater = data[position + 8 : position + 8 + size], zlib.decompressobj()
        while kind == _COMPRESSED and pending and not inflater.eof:
            total += len(inflater.decompress(pending, 2**22))
            require_file_size(total)
            pending = inflater.unconsumed_tail
        position += 8 + size


def convert() -> None:
    """In the child: the checks of the MATLAB file on stdin, as an .npz on stdout."""
    data = sys.stdin.buffer.read()
    _cap_memory()
    try:
        try:
            matrices = _top_level(data)
        except (InputError, TypeError):  # SciPy cannot list a file that holds a MATLAB object, such as a string.
            matrices = _anywhere(data)
        sys.stdout.buffer.write(write_named(matrices))
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(_REFUSED)


def _cap_memory() -> None:
    """SciPy allocates a struct's declared size before it reads a field."""
    if sys.platform == "linux":
        import resource

        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (in_use + 8 * MAX_FILE_BYTES, hard))


def _top_level(data: bytes) -> dict[str, Bits]:
    shapes = {
        name: shape
        for name, shape, kind in scipy.io.whosmat(io.BytesIO(data))
        if len(shape) == 2
        and shape not in ((0, 0), (1, 1))
        and kind not in ("char", "cell", "struct")
        and name[:2] != "__"
    }
    names = choose_names(list(shapes))
    for name in names:
        require_shape(*shapes[name])
    variables = scipy.io.loadmat(io.BytesIO(data), variable_names=[*names, "n", "k"])
    return _sizes(variables) | {name: _bits(variables[name], name) for name in names}


def _sizes(variables: dict[str, Any]) -> dict[str, Any]:
    given = {name: variables[name] for name in "nk" if type(variables.get(name)) is np.ndarray}
    return {name: value.reshape(()) for name, value in given.items() if value.size == 1 and value.dtype.kind in "iuf"}


def _anywhere(data: bytes) -> dict[str, Bits]:
    """A field goes by its own name, unless another struct has one of that name too."""
    variables = scipy.io.loadmat(io.BytesIO(data))
    found = dict(pair for name, value in variables.items() if name[:2] != "__" for pair in _matrices((name,), value))
    uses = Counter(path[-1] for path in found)
    named = {path[-1] if uses[path[-1]] == 1 else "_".join(path): matrix for path, matrix in found.items()}
    return _sizes(variables) | {name: _bits(named[name], name) for name in choose_names(list(named))}


def _matrices(path: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The numeric matrices in a variable. Function handles and objects are subclasses of the plain array."""
    if not (type(value) is np.ndarray or scipy.sparse.issparse(value)):
        return
    if value.dtype.names:
        for index, record in enumerate(value.flat, 1):
            for field in value.dtype.names:
                yield from _matrices((*path, *[str(index)] * (value.size > 1), field), record[field])
    elif value.dtype.kind in "biufc" and value.ndim == 2 and value.shape not in ((0, 0), (1, 1)):
        yield path, value


def _bits(matrix: Any, name: str) -> Bits:
    require_shape(*matrix.shape)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return as_bits(matrix, name)
