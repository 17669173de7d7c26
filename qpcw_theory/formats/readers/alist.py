"""MacKay's alist, over GF(2) and GF(4)."""

from itertools import islice

import numpy as np

from decoders.core.arrays import Bits, Integers
from decoders.core.errors import InputError
from qpcw_theory.formats.content import Content, Matrix, Stabilizers, require_shape
from qpcw_theory.formats.text import cells, content_lines, whole_number, without_title

_DIGITS = "0123456789"


def recognises(text: str) -> bool:
    """Two sizes, then two weights; and not just a narrow matrix of bits."""
    rows = [cells(line.text) for line in islice(without_title(content_lines(text), _DIGITS), 6)]
    if len(rows) < 2 or len(rows[0]) not in (2, 3) or len(rows[1]) != 2:
        return False
    numeric = all(cell.replace(".0", "").isdigit() for cell in rows[0] + rows[1])
    return numeric and not all(cell in ("0", "1", "0.0", "1.0") for row in rows for cell in row)


def read(text: str) -> Content:
    lines = without_title(content_lines(text), _DIGITS)
    number, header = next(lines, (1, ""))
    sizes = [whole_number(cell, number) for cell in cells(header)]
    if len(sizes) not in (2, 3) or sizes[2:] not in ([], [2], [4]):
        raise InputError(f"line {number}: an alist starts with its two sizes, and perhaps the field size 2 or 4.")
    columns, rows = sizes[:2]
    require_shape(rows, columns)
    tokens = [(whole_number(cell, line.number), line.number) for line in lines for cell in cells(line.text)]
    table = np.array(tokens, np.int64).reshape(-1, 2)
    if len(table) < 2 + columns + rows:
        raise InputError(f"the file ends before its {columns} + {rows} weights do.")
    weights = np.split(table[2 : 2 + columns + rows, 0], [columns])
    lists = table[2 + columns + rows :]
    lists = lists[lists[:, 0] != 0]  # Zeros are padding.
    ones, other = (sum(part.tolist()) for part in weights)
    if ones != other:
        raise InputError(f"the first weights add up to {ones}, but the second to {other}.")
    if len(lists) not in (2 * ones, 4 * ones):
        raise InputError(f"the weights call for {2 * ones} indices, but {len(lists)} follow. Is the file cut short?")

    if len(lists) == 2 * ones and (ones or sizes[2:] != [4]):
        if sizes[2:] == [4]:
            raise InputError("the header says GF(4), but the values are missing.")
        return Matrix(_cross_checked(weights, np.split(lists, 2), [np.ones(ones, np.int64)] * 2), either_way=True)
    blocks = np.split(lists, 4)
    readings, complaints = [], []
    for indices, values in ((blocks[:2], blocks[:1:-1]), (np.split(lists[::2], 2), np.split(lists[1::2], 2))):
        try:
            readings.append(_cross_checked(weights, indices, [block[:, 0] for block in values]))
        except InputError as error:
            complaints.append(error)
    if not readings:
        raise complaints[len(sizes) - 2]
    letters = readings[-1 if len(sizes) == 3 else 0]
    return Stabilizers(np.hstack([letters & 1, letters >> 1]))


def _cross_checked(weights: list[Integers], indices: list[Integers], values: list[Integers]) -> Bits:
    """The (rows, columns) matrix on which the two lists agree. An index comes with its line number."""
    halves = []
    for side, (own, other) in enumerate((("column", "row"), ("row", "column"))):
        owners, size = np.repeat(np.arange(len(weights[side])), weights[side]), len(weights[1 - side])
        for at in np.flatnonzero(indices[side][:, 0] > size)[:1]:
            index, line = indices[side][at]
            raise InputError(
                f"line {line}: {own} {owners[at] + 1} lists {other} {index}, but the matrix has {size} {other}s."
            )
        for at in np.flatnonzero(values[side] > 3)[:1]:
            raise InputError(
                f"{own} {owners[at] + 1} has the value {values[side][at]}, but GF(4) values are 1, 2 and 3."
            )
        half = np.zeros((len(weights[side]), size), np.uint8)
        half[owners, indices[side][:, 0] - 1] = values[side]
        for owner in np.flatnonzero(np.count_nonzero(half, axis=1) != weights[side])[:1]:
            raise InputError(f"{own} {owner + 1} lists one {other} twice.")
        halves.append(half)
    for row, column in np.argwhere(halves[1] != halves[0].T)[:1]:
        raise InputError(f"the two lists disagree about row {row + 1}, column {column + 1} (counted from 1).")
    return halves[1]


def write_matrix(bits: Bits) -> bytes:
    """Columns first and padded, as MacKay writes it."""
    return _write(bits, with_values=False)


def write_stabilizers(rows: Bits) -> bytes:
    x, z = np.hsplit(rows, 2)
    return _write(x + 2 * z, with_values=True)


def _write(matrix: Bits, *, with_values: bool) -> bytes:
    sides = (matrix.T, matrix)
    weights = [np.count_nonzero(side, axis=1) for side in sides]
    widths = [int(part.max(initial=0)) for part in weights]
    field = [4] if with_values and not matrix.any() else []  # With no values, only the header can tell.
    lines = [[*matrix.shape[::-1], *field], widths, *(part.tolist() for part in weights)]
    for side, width in zip(sides, widths, strict=True):
        lines += [np.pad(np.flatnonzero(row) + 1, (0, width))[:width].tolist() for row in side]
    for side, width in zip(sides[::-1], widths[::-1], strict=True) if with_values else ():
        lines += [np.pad(row[row > 0], (0, width))[:width].tolist() for row in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines).encode()
