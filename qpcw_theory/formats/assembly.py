"""What one or two files hold becomes a code, and is held to the sizes that the files state."""

from collections.abc import Mapping
from functools import partial
from itertools import product

import numpy as np

from decoders.core import gf2
from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.product_codes import hypergraph_product
from qpcw_theory.codes.stabilizer_code import StabilizerCode, require_qubits
from qpcw_theory.formats.content import (
    Alternatives,
    Content,
    CssPair,
    Matrix,
    Reading,
    Stabilizers,
    Stated,
    require_shape,
)
from qpcw_theory.formats.layouts import (
    Readings,
    are_compatible,
    classical_checks,
    code_from_alternatives,
    code_from_matrix,
    code_from_pair,
    in_stated_order,
)


def assemble(contents: list[Content], layout: set[str], label: str, *, as_seeds: bool) -> Code:
    """Two contents are Hx and Hz, unless they are the seeds of a hypergraph product."""
    if len(contents) == 1 and isinstance(contents[0], ErrorModel) and not as_seeds:
        return contents[0]
    choices: list[Mapping[tuple[str, ...], Reading | ErrorModel]] = [
        content.readings if isinstance(content, Alternatives) else {(): content} for content in contents
    ]
    readings: Readings = {}
    for choice in product(*(readings.items() for readings in choices)):
        words = tuple(dict.fromkeys(word for own_words, _ in choice for word in own_words))
        parts = [part for _, part in choice]
        readings[words] = partial(_product if as_seeds else _code, parts, layout, label)
    # Two files follow one convention, unless each shows that it has its own.
    readings = {words: build for words, build in readings.items() if are_compatible(set(words))} or readings
    likely = {content.likely for content in contents if isinstance(content, Alternatives) and content.likely}
    return code_from_alternatives(readings, layout, likely, label)


def product_of_seeds(first: Bits, second: Bits) -> StabilizerCode:
    """The hypergraph product, refused before it is built if it has too many checks."""
    qubits = first.shape[1] * second.shape[1] + len(first) * len(second)
    require_qubits(qubits)
    require_shape(len(first) * second.shape[1] + first.shape[1] * len(second), 2 * qubits)
    return hypergraph_product(first, second)


def _product(parts: list[Reading | ErrorModel], layout: set[str], label: str) -> StabilizerCode:
    seeds = [classical_checks(part, layout, label) for part in parts if isinstance(part, Matrix)]
    if len(seeds) < len(parts):
        raise InputError("hgp: takes one binary matrix a file, and this is a whole code. Give it without hgp:.")
    return product_of_seeds(seeds[0], seeds[-1])


def _code(parts: list[Reading | ErrorModel], layout: set[str], label: str) -> StabilizerCode:
    match parts:
        case [Stabilizers(stated=stated) as whole]:
            code = StabilizerCode(in_stated_order(whole, layout))
        case [CssPair(hx, hz, stated=stated)]:
            code = StabilizerCode.from_css(hx, hz)
        case [Matrix(stated=stated) as matrix]:
            code = code_from_matrix(matrix, layout, label)
        case _:
            code = code_from_pair(_side(parts[0], "hx"), _side(parts[1], "hz"), layout)
            for part in parts:
                if isinstance(part, Matrix) and part.stated.of_whole_code:
                    _hold_to(part.stated, code)
            return code
    _hold_to(stated, code)
    return code


def _hold_to(stated: Stated, code: StabilizerCode) -> None:
    for symbol, value in (("n", stated.n), ("k", stated.k)):
        if value is not None and value != (actual := getattr(code, symbol)) and (code.n, code.k) not in stated.or_else:
            raise InputError(
                f"it states {symbol} = {value}, but its checks give {symbol} = {actual}. "
                "Is it cut short, or a subsystem code?"
            )
    for name, rows in stated.checks:
        if rows.shape[1] == code.length and len(gf2.row_reduce(np.vstack([code.basis_B, rows]))[0]) > code.n - code.k:
            raise InputError(f"'{name[:40]}' holds checks that the others do not generate. Put all under one key.")


def _side(content: Reading | ErrorModel, side: str) -> Matrix:
    if isinstance(content, Matrix):
        for other in content.sides - {side[1]}:
            raise InputError(
                f"--{side} was given a matrix that its file's name or label calls H{other}. Swap --hx and --hz, or "
                "correct that name."
            )
        return content
    if isinstance(content, CssPair):
        return Matrix(getattr(content, side))
    if isinstance(content, Stabilizers):
        halves = content.rows.reshape(len(content.rows), 2, -1)
        if not halves[:, int(side == "hx")].any():
            return Matrix(halves[:, int(side == "hz")])
    raise InputError(f"--{side} takes one binary matrix, and this is a whole code. Give it as CODE instead.")
