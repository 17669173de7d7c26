"""Pauli strings, one a line or in a list."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.codes.paulis import dense_letters, from_letters, to_letters
from qpcw_theory.formats.content import Content, Stabilizers, require_shape
from qpcw_theory.formats.text import Line, cells, content_lines, without_title

_ALPHABET = "IXYZ_."
_ASSIGNMENT = re.compile(r"""^[A-Za-z]\w*[ \t]*=[ \t]*(?=\[\s*["'])""", re.MULTILINE)
_SIGN = re.compile(r"([+\-\u2212])[\s,;]+")


def _strings(line: Line) -> list[str]:
    words = cells(_SIGN.sub(r"\1", re.sub(r"[\[\]]", " ", line.text)))
    return ["".join(words)] if words and all(len(word.lstrip("+-\u2212")) == 1 for word in words) else words


def _lines(text: str) -> Iterator[Line]:
    return content_lines(_ASSIGNMENT.sub("", text))


def recognises(text: str) -> bool:
    lines = list(islice(without_title(_lines(text), _ALPHABET), 3))
    has_letters = any(
        dense_letters(word) and re.search("[IXYZixyz_]", word) for line in lines for word in _strings(line)
    )
    if any(re.search(r"\[\s*\[\s*[01]\b", line.text) for line in lines):  # X and Z may be the names of matrices.
        return False
    return has_letters and not any(re.fullmatch(r"[\d\s,;.\[\]|e+]*\d[\s,;.\]]*", line.text) for line in lines[1:])


def read(text: str) -> Content:
    if text.count("[") > text.count("]"):
        raise InputError("a bracket does not close. Is the file cut short?")
    lines = list(without_title(_lines(text), _ALPHABET))
    result = from_strings([(f"line {line.number}", string) for line in lines for string in _strings(line)])
    for title in takewhile(lambda line: line.number < lines[0].number, _lines(text)):
        if any(2 * len(word) == result.rows.shape[1] for word in re.findall(r"\b[IXYZ_]{3,}\b", title.text.upper())):
            raise InputError(f"line {title.number} holds a Pauli string among other words. Put those after a #.")
    return result


def from_strings(placed: list[tuple[str, str]]) -> Stabilizers:
    """From (where it stands, Pauli string) pairs."""
    rows: list[Bits] = []
    for place, string in placed:
        letters = dense_letters(string)
        if letters is None:
            raise InputError(f"{place}: '{string[:40]}' is not a Pauli string of the letters I, X, Y and Z.")
        if rows and 2 * len(letters) != len(rows[0]):
            raise InputError(f"{place} has {len(letters)} letters, but {placed[0][0]} has {len(rows[0]) // 2}.")
        require_shape(len(placed), 2 * len(letters))
        rows.append(from_letters(letters))
    if not rows:
        raise InputError("it holds no Pauli strings.")
    return Stabilizers(np.array(rows))


def write_stabilizers(rows: Bits) -> bytes:
    return "".join(to_letters(row) + "\n" for row in rows).encode()
