"""The one way in: a name, a file or a Python object becomes a code."""

import os
import shlex
from pathlib import Path
from typing import Any

from decoders.arrays import as_bits
from decoders.errors import InputError
from qpcw_theory.codes.error_model import Code, ErrorModel
from qpcw_theory.codes.families import built_in_code, is_built_in
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.formats.content import Content, CssPair, Matrix, Stabilizers
from qpcw_theory.formats.layouts import code_from_matrix, code_from_pair, parse_layout


def load_code(
    source: Any = None,
    *,
    hx: Any = None,
    hz: Any = None,
    format: str | None = None,
    layout: str | None = None,
    name: str | None = None,
) -> Code:
    """A code or an error model, from `source` or else from `hx` and `hz`.

    Args:
        source: a built-in name, a path, a matrix, Pauli strings, a qLDPC code, a Stim circuit or
            detector error model, or a code, which is returned as it is.
        hx, hz: the X checks and Z checks, as paths or matrices.
        format: the format of the files, if their content should not decide.
        layout: how to read a matrix that makes a code in more than one way.

    >>> load_code("toric:3").n, load_code(["XXXX", "ZZZZ"]).k, load_code(hx=[[1, 1]], hz=[[1, 1]]).k
    (18, 2, 0)
    """
    if (source is None) == (hx is None and hz is None) or (hx is None) != (hz is None):
        raise InputError("give either one code, such as toric:5 or a file, or both --hx and --hz.")
    if isinstance(source, StabilizerCode | ErrorModel):
        return source
    chosen, sources = parse_layout(layout), [hx, hz] if source is None else [source]
    paths = [os.fspath(item) for item in sources if isinstance(item, str | os.PathLike)]
    if isinstance(source, str) and (
        is_built_in(source) or not (os.path.lexists(source) or Path(source).suffix or os.sep in source)
    ):
        code: Code = built_in_code(source)
    else:
        contents = [_content(item, format) for item in sources]
        label = " + ".join(dict.fromkeys(Path(path).name for path in paths)) or "code"
        try:
            code = _assemble(contents, chosen, label)
        except InputError as error:
            raise type(error)(f"{' and '.join(dict.fromkeys(paths))}: {error}" if paths else str(error)) from error
        code.name = label
        if len(paths) == len(sources):
            flags = {"--hx": hx, "--hz": hz, "--format": format, "--layout": layout}
            words = [word for flag, value in flags.items() if value for word in (flag, os.fspath(value))]
            code.origin = shlex.join(paths * (source is not None) + words)
    code.name = name or code.name
    return code


def _content(source: Any, format: str | None) -> Content:
    if isinstance(source, str | os.PathLike):
        from qpcw_theory.formats.reading import read_file  # The readers' imports are slow.

        return read_file(Path(source), format)
    if hasattr(source, "num_detectors"):
        return ErrorModel.from_stim(source)
    if hasattr(source, "get_logical_ops"):
        return _qldpc_content(source)
    if isinstance(source, list | tuple) and source and (isinstance(source[0], str) or hasattr(source[0], "sign")):
        return Stabilizers(StabilizerCode.from_paulis(source).stabilizers)
    return Matrix(as_bits(source, "the matrix"))


def _qldpc_content(code: Any) -> Content:
    if code.field.order != 2:
        raise InputError(f"the code is over GF({code.field.order}), and qpcw handles qubit codes only.")
    if hasattr(code, "matrix_x"):
        return CssPair(as_bits(code.matrix_x, "matrix_x"), as_bits(code.matrix_z, "matrix_z"))
    return Stabilizers(as_bits(code.matrix, "matrix"))


def _assemble(contents: list[Content], layout: set[str], label: str) -> Code:
    match contents:
        case [ErrorModel() as model]:
            return model
        case [Stabilizers(rows)]:
            return StabilizerCode(rows)
        case [CssPair(hx, hz)]:
            return StabilizerCode.from_css(hx, hz)
        case [Matrix() as matrix]:
            return code_from_matrix(matrix, layout, label)
    return code_from_pair(_side(contents[0], "hx"), _side(contents[1], "hz"), layout)


def _side(content: Content, side: str) -> Matrix:
    if isinstance(content, Matrix):
        return content
    if isinstance(content, CssPair):
        return Matrix(getattr(content, side))
    if isinstance(content, Stabilizers):
        halves = content.rows.reshape(len(content.rows), 2, -1)
        if not halves[:, int(side == "hx")].any():
            return Matrix(halves[:, int(side == "hz")])
    raise InputError(f"--{side} takes one binary matrix, and this is a whole code. Give it as CODE instead.")
