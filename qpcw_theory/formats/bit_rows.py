"""Lines of text as rows of bits."""

import re

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.formats.content import require_shape
from qpcw_theory.formats.text import Line, cells


def bit_row(line: Line) -> str:
    """A row as a string of 0s and 1s."""
    words = cells(line.text)
    if len(words) == 1 and words[0].isdigit():
        words = list(words[0])
    return "".join(word if word in ("0", "1") else _bit(word, line.number, column) for column, word in enumerate(words))


def _bit(word: str, line: int, column: int) -> str:
    if word == "...":
        raise InputError(f"line {line}: the printed array leaves entries out. Save it with numpy.savetxt instead.")
    if re.fullmatch(r"[+-]?[01](\.\d*)?(e[+-]?\d{1,3})?", word.lower(), re.ASCII) and float(word) in (0, 1):
        return str(int(float(word)))
    raise InputError(f"line {line}, column {column + 1}: the entry is '{word[:20]}', but entries must be 0 or 1.")


def stack(lines: list[Line]) -> Bits:
    rows = [bit_row(lines[0])]
    require_shape(len(lines), len(rows[0]))
    for line in lines[1:]:
        rows.append(bit_row(line))
        if len(rows[-1]) != len(rows[0]):
            raise InputError(
                f"line {line.number} has {len(rows[-1])} entries, but line {lines[0].number} has {len(rows[0])}."
            )
    return bits_of(rows)


def bits_of(rows: list[str]) -> Bits:
    return np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1) & np.uint8(1)
