"""What spreadsheets, pandas and R add to a table: numbered rows and columns, decimal commas and empty cells."""

import re
from itertools import pairwise, product

from decoders.core.errors import InputError
from qpcw_theory.formats.sides import side_named
from qpcw_theory.formats.text import Line, cells

_NO_CORNER = re.compile(r'(""|)[,;]')


def bare_rows(lines: list[Line], titles: list[Line]) -> list[Line]:
    """The rows without such additions. `titles` are the lines of words that stood above them."""
    lines = [_with_decimal_points(line) for line in lines]
    header = titles[-1].text if titles else ""
    if len(lines) > 1 and _is_header(lines):
        header, lines = lines[0].text, lines[1:]
    _require_no_gaps(lines)
    rows = [cells(line.text) for line in lines]
    firsts = [row[0] for row in rows]
    has_corner = bool(_NO_CORNER.match(header)) and (
        len(cells(header)) == len(rows[0]) - 1 or len(_columns(header)) == len(_columns(lines[0].text)) > len(rows[0])
    )
    numbered = _counts_up(firsts) and (has_corner or (len(rows) > 1 and firsts[-1] != "1"))
    labelled = len(rows) > 1 and len(set(firsts)) == len(rows) and all(first[0].isalpha() for first in firsts)
    if (numbered or labelled) and len(rows[0]) > 1:
        return [Line(line.number, " ".join(row[1:])) for line, row in zip(lines, rows, strict=True)]
    return lines


def row_sides(lines: list[Line]) -> list[str]:
    """If each row has a label such as X1 or hz_0, their sides."""
    firsts = [cells(line.text)[0] for line in lines if cells(line.text)]
    sides = [side_named(first) for first in firsts if first[0].isalpha()]
    return sides if all(sides) else []


def is_halved(lines: list[Line]) -> bool:
    """Whether the entries stand in two equal groups, with empty columns between them."""
    used = sorted(_filled(lines[-1]))
    gaps = [count for count, (left, right) in enumerate(pairwise(used), 1) if right > left + 1]
    return len(gaps) == 1 and 2 * gaps[0] == len(used)


def named_order(titles: list[Line]) -> list[int]:
    """If a header calls the columns x0, z0, x1 and so on, the order that puts them as [x | z]."""
    for line in titles:
        names = [re.fullmatch(r"([xz])_?(\d+)", cell) for cell in cells(line.text.lower())]
        keys = [(name[1], int(name[2])) for name in names if name]
        if keys and len(keys) == len(names) and sorted(keys) == sorted(product("xz", {qubit for _, qubit in keys})):
            return sorted(range(len(keys)), key=keys.__getitem__)
    return []


def _counts_up(words: list[str]) -> bool:
    return words in ([str(index + base) for index in range(len(words))] for base in (0, 1))


def _is_header(lines: list[Line]) -> bool:
    """Whether the first line numbers the columns or gives the shape. A row of bits is never taken for one."""
    first, second = cells(lines[0].text), cells(lines[1].text)
    shape = [str(len(lines) - 1), str(len(second) if len(second) > 1 else len(lines[1].text))]
    is_bits = set(first) <= {"0", "1"} and not (_NO_CORNER.match(lines[0].text) and len(second) == len(first) + 1)
    return (_counts_up(first) or first == shape) and not is_bits


def _with_decimal_points(line: Line) -> Line:
    pieces = re.split(r"[;\s]+", line.text.strip("; ")) if "," in line.text else []
    if len(pieces) > 1 and all(re.fullmatch(r'[^,]*|"?\d+,[\dEe+-]+"?', piece) for piece in pieces):
        return Line(line.number, line.text.replace(",", "."))
    return line


def _columns(text: str) -> list[str]:
    return re.split(r"[,;\t]", text.replace(",\t", ","))


def _filled(line: Line) -> set[int]:
    return {index for index, cell in enumerate(_columns(line.text)) if cell.strip() not in ("", '""')}


def _is_cut(line: Line) -> bool:
    return any(sign in line.text for sign in ',;\t"')


def _require_no_gaps(lines: list[Line]) -> None:
    """A column that is empty throughout is harmless. Any other empty cell would shift its row."""
    if any(re.search(r'(^|[,;\t])( *[,;\t]|"")', line.text.rstrip(",;")) for line in lines if _is_cut(line)):
        used = set().union(*map(_filled, lines))
        for line in lines:
            for column in sorted(used - _filled(line))[:1]:
                raise InputError(f"line {line.number}, column {column + 1}: the cell is empty. Write 0 for a zero.")
