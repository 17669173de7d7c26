"""Pauli operators that name their qubits: X0Z1, X1*X2 or X0 Z1."""

import re
from functools import partial
from itertools import islice

import numpy as np

from decoders.core.errors import InputError
from qpcw_theory.codes.paulis import sparse_factors
from qpcw_theory.formats.content import Content, Stabilizers, Stated, require_shape
from qpcw_theory.formats.readers.supports import Support, bits_from, in_either_base
from qpcw_theory.formats.text import Line, cells, content_lines, stated_parameters

Factors = list[tuple[str, int]]
_FACTOR = r"[IXYZ]_?[{(\[]?\d+[})\]]?"
_STARTS = re.compile(rf"""[\["' +\-\u2212,;]*+{_FACTOR}""", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"^(\w+[ \t]*=[ \t]*(?=\[)|[SG]_?\d+[ \t]*[:=])", re.IGNORECASE)
_JOINED = re.compile(r"\d[})\]]?\*?[IXYZ]", re.IGNORECASE)
_SPACED = re.compile(r"\d[})\]]? +[IXYZ]", re.IGNORECASE)
_MOST_TITLE_LINES = 5


def _lines(text: str) -> tuple[list[Line], list[Line]]:
    """The titles, and the lines of operators. A title holds no factor, so a damaged operator is never one."""
    lines = [Line(number, _ASSIGNMENT.sub("", line).strip()) for number, line in content_lines(text)]
    count = 0
    for line in lines[:_MOST_TITLE_LINES]:
        if re.search(r"(?<![A-Za-z])[XYZ]_?\d", line.text, re.IGNORECASE) or line.text == "[":
            break
        count += 1
    return lines[:count], lines[count:]


def recognises(text: str) -> bool:
    """Most of the first lines hold factors and no bare number, which sets them apart from a table's labels."""
    lines = [line.text for line in islice(_lines(text)[1], 6) if line.text.strip("[], ")]
    fitting = [line for line in lines if _STARTS.match(line) and not any(map(str.isdigit, cells(line)))]
    return 2 * len(fitting) > len(lines)


def read(text: str) -> Content:
    titles, lines = _lines(text)
    stated = Stated(*stated_parameters(" ".join(line.text for line in titles)) or ())
    if lines and lines[0].text.startswith("["):
        joined = "".join(line.text for line in lines)
        if joined.count("[") != joined.count("]"):
            raise InputError("a bracket does not close. Is the file cut short?")
        lines = [Line(number, re.sub(r"""^\[|(?<!\d)\][,; ]*$|^\]""", "", line)) for number, line in lines]
    lines = [Line(number, re.sub(r" ?\* ?", "*", " ".join(line.split()))) for number, line in lines]
    if any(_JOINED.search(line.text) for line in lines):
        separator = r"""(?<![+\-\u2212])[\s,;"']+"""  # Where factors touch, a space parts two operators.
    elif any(_SPACED.search(line.text) for line in lines) or re.search(r"""\[\s*["']""", text):
        separator = r"""[,;"']+"""
    else:
        separator = r"\n"
        lines = [Line(number, " ".join(cells(line))) for number, line in lines]
    words = [(f"line {number}", word) for number, line in lines for word in re.split(separator, line) if word.strip()]
    return from_strings(words, stated)


def from_strings(placed: list[tuple[str, str]], stated: Stated | None = None) -> Content:
    """From (where it stands, operator) pairs."""
    operators, stated = parse(placed), stated or Stated()
    indices = {qubit for _, factors in operators for _, qubit in factors}
    return in_either_base(indices, stated.n, partial(stabilizers, operators, stated))


def parse(placed: list[tuple[str, str]]) -> list[tuple[str, Factors]]:
    operators = []
    for place, string in placed:
        factors = sparse_factors(string)
        if factors is None:
            raise InputError(f"{place}: {string.strip()[:40]!r} is not a Pauli operator such as X0Z1 or X1*X2.")
        operators.append((place, factors))
    if not operators:
        raise InputError("it holds no Pauli operators.")
    return operators


def stabilizers(operators: list[tuple[str, Factors]], stated: Stated, qubits: int, base: int) -> Stabilizers:
    require_shape(len(operators), 2 * qubits)

    def half(letters: str) -> list[Support]:
        return [Support(place, [qubit for letter, qubit in row if letter in letters]) for place, row in operators]

    bits_from(half("IXYZ"), qubits, base)  # Neither half alone shows a qubit that is named twice.
    return Stabilizers(np.hstack([bits_from(half(letters), qubits, base) for letters in ("XY", "ZY")]), stated=stated)
