"""Lines of text as rows of bits."""

import re

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.formats.content import require_shape
from qpcw_theory.formats.text import Line, cells

_WIDE = 200


def bit_row(line: Line) -> str:
    """A row as a string of 0s and 1s."""
    if _is_bits(line.text):
        return line.text
    words = cells(line.text)
    if len(words) == 1 and words[0].isdigit():
        words = list(words[0])
    bits = {word: _bit(word, line.number, words.index(word)) for word in dict.fromkeys(words)}
    return "".join(map(bits.__getitem__, words))


def _is_bits(text: str) -> bool:
    return not text.encode().translate(None, b"01")


def without_separators(text: str) -> str:
    """If the rows of a wide table are nothing but bits and one separator, the same with each row as one word.

    All that looks for labels, gaps and numbered rows then has one cell a row to look at.
    """
    lines = text.split("\n")
    rows = {number: line for number, line in enumerate(lines) if line[:1].isdigit()}
    is_plain = (
        len(row) > _WIDE and row[1::2] == row[1] * (len(row) // 2) and row[1] in ",; \t" and _is_bits(row[::2])
        for row in rows.values()
    )
    if not rows or not all(is_plain) or any(line.strip() for line in lines[min(rows) :] if not line[:1].isdigit()):
        return text
    if any(not line.startswith("#") for line in lines[: min(rows)]):
        return text
    return "\n".join(line[::2] if number in rows else line for number, line in enumerate(lines))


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
