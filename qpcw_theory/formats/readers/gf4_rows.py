"""Generators over GF(4), bare or as Magma prints them. An entry a + bw is X^a Z^b: 1, w and w^2 are X, Z and Y."""

import re
from itertools import islice

import numpy as np

from decoders.core import gf2
from decoders.core.errors import InputError
from qpcw_theory.formats.brackets import bracketed_matrices
from qpcw_theory.formats.content import Alternatives, Content, Stabilizers, Stated, require_shape
from qpcw_theory.formats.text import Line, cells, content_lines, stated_parameters

_GENERATOR = re.compile(r"\\?omega|\u03c9|[$FK]\.1\b|\ba(?=\^2)")
_VALUES = {"0": 0, ".": 0, "1": 1, "w": 2, "w^1": 2} | dict.fromkeys(
    ("w^2", "w2", "w**2", "w\u00b2", "w+1", "1+w", "wbar", "w\u0304"), 3
)
_WORD = re.compile(r"(?!wbar|omega|w{3})[^\W\d_]{3}", re.IGNORECASE)
_FIELD = re.compile(r"over GF\(([^)\n]{1,9})\)", re.IGNORECASE)
_CLASSICAL = re.compile(r"\[(\d{1,9}), *(\d{1,9})[^\]:]{0,20}(?:: *(\d{1,9})[^\]]{0,20})?\] .{0,20}(linear|additive)")
_MOST_TITLE_LINES = 8


def _entries(row: str, *, letter_a: bool = False) -> list[str]:
    row = _GENERATOR.sub("w", re.sub(r"\ba\b", "w", row) if letter_a else row)
    words = cells(re.sub(r"[\[\](){}]", " ", row.replace("^{2}", "^2").replace("w + 1", "w+1")))
    return list(words[0]) if len(words) == 1 and re.fullmatch(r"[01wW]+", words[0]) else words


def _is_title(line: Line) -> bool:
    has_row = sum(entry.lower() in _VALUES for entry in _entries(line.text)[-4:]) == 4
    return not has_row and bool(_WORD.search(line.text) or stated_parameters(line.text) or line.text[-1] in ":=")


def _split(lines: list[Line]) -> tuple[str, list[Line]]:
    count = next((at for at, line in enumerate(lines[:_MOST_TITLE_LINES]) if not _is_title(line)), 0)
    return " ".join(line.text for line in lines[:count]), lines[count:]


def recognises(text: str) -> bool:
    """A lone w may label a row or a column of bits, so it takes more."""
    if not re.search(r"[wW\u03c9]|omega|\^2|[$FK]\.1", text):
        return False
    title, lines = _split(list(islice(content_lines(text), 10_000)))
    rows = [[_VALUES.get(entry.lower()) for entry in _entries(line.text)] for line in lines if not _is_title(line)]
    if not rows:
        return False
    if _FIELD.search(title) and (stated_parameters(title) or (0,))[0] == len(rows[0]):
        return True
    if any(row.count(2) + row.count(3) > max(1, row.count(None)) for row in rows):
        return True
    fitting = [row for row in rows if None not in row]
    return 2 * len(fitting) > len(rows) and any(row[1:] and (2 in row or 3 in row) for row in fitting)


def read(text: str) -> Content:
    title, lines = _split(list(content_lines(text)))
    for field in _FIELD.findall(title):
        if field.replace(" ", "") not in ("4", "2^2", "2,2"):
            raise InputError(f"the code is over GF({field}), and qpcw handles qubit codes only: GF(4).")
    letter_a = "a^2" in text
    rows = [(line.number, _entries(line.text, letter_a=letter_a)) for line in _rows(lines)]
    if not rows:
        raise InputError("it holds no rows such as 1 0 w w^2.")
    require_shape(len(rows), 2 * len(rows[0][1]))
    spellings = {entry for _, entries in rows for entry in entries}
    values = _VALUES | ({"W": 3} if {"w", "W"} <= spellings and not spellings & {"w^2", "W^2"} else {})
    table = np.zeros((len(rows), len(rows[0][1])), np.uint8)
    for row, (number, entries) in enumerate(rows):
        if len(entries) != table.shape[1]:
            raise InputError(f"line {number} has {len(entries)} entries, but line {rows[0][0]} has {table.shape[1]}.")
        for column, entry in enumerate(entries):
            if (value := values.get(entry, values.get(entry.lower()))) is None:
                raise InputError(f"line {number}: the entry is '{entry[:20]}', but entries must be 0, 1, w or w^2.")
            table[row, column] = value
    x, z, stated = table & 1, table >> 1, _stated(title)
    additive, times_w = np.hstack([x, z]), np.hstack([z, x ^ z])
    linear = np.vstack([additive, times_w])
    if len(gf2.row_reduce(linear)[0]) == len(gf2.row_reduce(additive)[0]):
        return Stabilizers(additive, stated=stated)
    as_given, closed = Stabilizers(additive, stated=stated), Stabilizers(linear, stated=stated)
    if "linear code" in title.lower():
        return Alternatives({("linear",): closed})
    if re.search("additive|stabili[sz]ed", title.lower()):
        return Alternatives({("additive",): as_given})
    return Alternatives({("additive",): as_given, ("linear",): closed}, likely="additive")


def _rows(lines: list[Line]) -> list[Line]:
    """One `Line` a row. In brackets, a long row runs over several lines."""
    if not any("[" in line.text or "]" in line.text for line in lines):
        return lines
    joined = "".join(line.text for line in lines)
    if joined.count("[") > 1 and not re.match(r"\[\s*\[", joined):
        lines = [Line(lines[0].number, "["), *lines, Line(lines[-1].number, "]")]
    matrices = bracketed_matrices(lines)
    if len(matrices) > 1:
        raise InputError("its brackets hold two matrices. Keep one.")
    return matrices[0]


def _stated(title: str) -> Stated:
    if parameters := stated_parameters(title):
        return Stated(*parameters)
    if match := _CLASSICAL.search(title.lower()):
        return Stated(int(match[1]), int(match[1]) - (int(match[3]) if match[3] else 2 * int(match[2])))
    return Stated()
