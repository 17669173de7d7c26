"""MATLAB files up to v7. SciPy's reader can crash on a damaged one, so a child process turns it into an .npz."""

import io
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import scipy.io
import scipy.sparse

from decoders.arrays import as_bits
from decoders.errors import InputError
from qpcw_theory.formats.content import Content, require_file_size, require_shape
from qpcw_theory.formats.named_arrays import choose_names
from qpcw_theory.formats.numpy_files import read_npz, write_named

_START = "import sys; sys.path.append(sys.argv[1]); from qpcw_theory.formats.matlab import convert; convert()"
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
    command = [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])]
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
    try:
        listing = scipy.io.whosmat(io.BytesIO(data))
        shapes = {
            name: shape
            for name, shape, kind in listing
            if len(shape) == 2 and shape != (1, 1) and kind not in ("char", "cell", "struct")
        }
        names = choose_names(list(shapes))
        for name in names:
            require_shape(*shapes[name])
        variables = scipy.io.loadmat(io.BytesIO(data), variable_names=names)
        for name in names:
            if hasattr(variables[name], "check_format"):
                variables[name].check_format(full_check=True)
        sys.stdout.buffer.write(write_named({name: as_bits(variables[name], name) for name in names}))
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(_REFUSED)
