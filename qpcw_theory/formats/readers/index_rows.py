"""Two sizes in either order, then a row of indices a check; or, with degrees, a row a qubit and then a row a check."""

import re
from itertools import islice

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.formats.content import Alternatives, Content, Matrix, Reading, require_shape
from qpcw_theory.formats.readers import alist
from qpcw_theory.formats.readers.supports import BASES, Support, bits_from, possible_bases
from qpcw_theory.formats.text import cells, content_lines, whole_number, without_title

_DIGITS = "0123456789"


def recognises(text: str) -> bool:
    """Two sizes over rows that are neither bits nor the start of an alist."""
    lines = without_title(content_lines(text), _DIGITS)
    header, *rows = [cells(line.text) for line in islice(lines, 12)] or [[]]
    if len(header) != 2 or not all(re.fullmatch(r"[1-9]\d{0,17}(\.0*)?", cell, re.ASCII) for cell in header):
        return False
    sizes = [whole_number(cell, 0) for cell in header]
    if alist.recognises(text) and rows[1:] and len(rows[1]) == sizes[0]:
        return len(rows) + sum(1 for _ in lines) in (*sizes, sum(sizes))
    entries = [cell for row in rows for cell in row]
    return 4 * sum(bool(re.search("[2-9]", cell)) for cell in entries) >= len(entries) > 0


def read(text: str) -> Content:
    lines = without_title(content_lines(text), _DIGITS)
    number, header = next(lines, (1, ""))
    sizes = [whole_number(cell, number) for cell in cells(header)]
    if len(sizes) != 2:
        raise InputError(f"line {number}: index rows start with two sizes, the numbers of qubits and of checks.")
    require_shape(*sizes)
    rows = [
        Support(f"line {line.number}", [whole_number(cell, line.number) for cell in cells(line.text)])
        for line in islice(lines, sum(sizes) + 1)
    ]
    if len(rows) == sum(sizes):
        return _both_sides(_without_degrees(rows) if _has_degrees(rows, most=True) else rows, sizes)
    if len(rows) not in sizes:
        raise InputError(
            f"line {number}: the sizes call for {sizes[0]}, {sizes[1]} or {sum(sizes)} rows of indices, but "
            f"{'more' if len(rows) > sum(sizes) else len(rows)} follow. Is the file cut short?"
        )
    return _checks_alone(rows, sum(sizes) - len(rows))


def _has_degrees(rows: list[Support], *, most: bool = False) -> bool:
    counted = sum(row.indices[:1] == [len(row.indices) - 1] for row in rows)
    return 2 * counted > len(rows) if most else counted == len(rows)


def _without_degrees(rows: list[Support]) -> list[Support]:
    for place, indices in rows:
        if indices[:1] != [len(indices) - 1]:
            raise InputError(f"{place} must start with its degree, the {len(indices) - 1} indices that follow.")
    return [Support(place, indices[1:]) for place, indices in rows]


def _checks_alone(rows: list[Support], columns: int) -> Alternatives:
    versions: dict[tuple[str, ...], list[Support]] = {(): rows}
    if _has_degrees(rows):
        versions = {("with-degrees",): _without_degrees(rows), ("without-degrees",): rows}
    readings: dict[tuple[str, ...], Reading] = {}
    complaints = []
    for words, supports in versions.items():
        indices = {index for row in supports for index in row.indices}
        if len(rows) < columns and max(indices, default=0) <= len(rows):
            raise InputError(
                f"it has {len(rows)} rows, and none names a qubit past {len(rows)} of {columns}. Is the file cut short?"
            )
        if {0, columns} <= indices:  # Only padding puts a 0 into a file that counts from 1.
            supports, indices = _without_padding(supports), indices - {0}
        for base in possible_bases(indices, columns):
            try:
                readings[BASES[base], *words] = Matrix(bits_from(supports, columns, base))
            except InputError as error:
                complaints.append(error)
    if not readings:
        raise complaints[0]
    return Alternatives(readings)


def _without_padding(rows: list[Support]) -> list[Support]:
    if len({len(row.indices) for row in rows}) > 1:
        return rows
    return [Support(place, np.trim_zeros(indices, "b")) for place, indices in rows]


def _both_sides(rows: list[Support], sizes: list[int]) -> Matrix:
    """The two halves list the same ones, which tells the order of the sizes and the base of each half."""
    complaints = []
    for qubits, checks in sorted((sizes, sizes[::-1]), key=lambda order: _imbalance(rows, order[0])):
        try:
            by_qubit, by_check = _matrices(rows[:qubits], checks), _matrices(rows[qubits:], qubits)
        except InputError as error:
            complaints.append(error)
            continue
        for bits in by_check:
            if any(np.array_equal(bits, other.T) for other in by_qubit):
                return Matrix(bits)
        check, qubit = np.argwhere(by_check[0] != by_qubit[0].T)[0]
        complaints.append(InputError(f"{rows[qubit].place} and {rows[qubits + check].place} disagree about an entry."))
    raise complaints[0]


def _imbalance(rows: list[Support], split: int) -> int:
    return abs(sum(len(row.indices) * (1 if at < split else -1) for at, row in enumerate(rows)))


def _matrices(rows: list[Support], columns: int) -> list[Bits]:
    indices = {index for row in rows for index in row.indices}
    return [bits_from(rows, columns, base) for base in possible_bases(indices, columns)]
