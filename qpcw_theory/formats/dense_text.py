"""Matrices written out in full: CSV, savetxt, nested lists, printed arrays and MATLAB literals."""

import re
from itertools import pairwise

import numpy as np

from decoders.arrays import Bits
from decoders.errors import InputError
from qpcw_theory.formats.content import Content, CssPair, Matrix, require_shape
from qpcw_theory.formats.text import Line, cells, content_lines, is_title

_LABEL = re.compile(r"""^["']?H_?([XZ])\b["']?\s*[:=]?[\s,;]*""", re.IGNORECASE)
_WRAPPING = re.compile(r"^\w+\s*=\s*(?=\S*\[)|[\w.]+\((?=\[)|,?\s*(dtype|order|shape)=(\([^)]*\)|[\w.]+)|\)")
_DECIMAL_COMMAS = re.compile(r"([01],0+;)+[01],0+;?")
_BITS = {"0": "0", "1": "1", "true": "1", "false": "0"}
_ALPHABET = "01"


def read(text: str) -> Content:
    sections: dict[str, list[Line]] = {"": []}
    current, started = "", False
    for line in content_lines(text):
        if label := _LABEL.match(line.text):
            current, line = label[1].lower(), Line(line.number, line.text[label.end() :])
            if sections.get(current):
                raise InputError(f"line {line.number}: H{current} is given twice.")
            sections[current], started = [], False
        line = Line(
            line.number,
            _WRAPPING.sub("", re.sub(r"(?i)\b(true|false)\b", lambda word: _BITS[word[0].lower()], line.text)),
        )
        started = started or bool(line.text and not is_title(line.text, _ALPHABET))
        if started:
            sections[current].append(line)
    blocks = {name: _blocks(lines, text) for name, lines in sections.items() if lines}
    if not blocks:
        raise InputError("it holds no matrix, Pauli strings or Stim instructions that qpcw can recognise.")
    if set(blocks) == {"x", "z"}:
        return CssPair(*(_stack(blocks[name]) for name in "xz"))
    if len(blocks) > 1:
        raise InputError("some rows stand under a label Hx or Hz, and others under none.")
    (found,) = blocks.values()
    if len(found) == 2 and any("[" in line.text for lines in sections.values() for line in lines):
        return CssPair(_stack(found[:1]), _stack(found[1:]))
    return Matrix(_stack(found), split=len(found[0]) if len(found) == 2 else None)


def _blocks(lines: list[Line], text: str) -> list[list[Line]]:
    """One `Line` a row. Blocks are bracketed arrays, or else the runs between blank lines."""
    if any("[" in line.text or "]" in line.text for line in lines):
        return _bracketed_blocks(lines)
    blank = {number for number, line in enumerate(text.split("\n"), 1) if not line.strip(" \t,;")}
    lines = _without_numbering(lines)
    blocks = [[lines[0]]]
    for previous, line in pairwise(lines):
        if not blank.isdisjoint(range(previous.number, line.number)):
            blocks.append([])
        blocks[-1].append(line)
    return blocks


def _without_numbering(lines: list[Line]) -> list[Line]:
    """Drop a first row that numbers the columns or gives the shape, and a first column that numbers the rows."""
    if len(lines) < 2:
        return lines
    first, width = cells(lines[0].text), len(cells(lines[1].text))
    if len(first) > 2 and first in ([str(index + base) for index in range(len(first))] for base in (0, 1)):
        if width == len(first) + 1 and all(cells(line.text)[0] == str(index) for index, line in enumerate(lines[1:])):
            return [Line(line.number, " ".join(cells(line.text)[1:])) for line in lines[1:]]
        return lines[1:]
    shape = [str(len(lines) - 1), str(width if width > 1 else len(lines[1].text))]
    return lines[1:] if first == shape and not set(shape) <= set(_ALPHABET) else lines


def _bracketed_blocks(lines: list[Line]) -> list[list[Line]]:
    """A row ends at its closing bracket. In a flat literal, [1 0; 0 1], it also ends at ; or the line's end."""
    joined = "".join(line.text for line in lines)
    nested = bool(re.search(r"\[\s*\[", joined))
    semicolon_ends_row = not nested and not re.search(r"\[\s*[01]\s*;", joined)
    blocks: list[list[Line]] = [[]]
    depth, row = 0, ""
    for number, text in lines:
        for piece in [*re.split(r"([\[\];])", text), "\n"]:
            if piece in ("[", "]") or (piece == ";" and semicolon_ends_row) or (piece == "\n" and not nested):
                if cells(row):
                    if not depth or (nested and piece == "["):
                        raise InputError(f"line {number}: '{cells(row)[0][:20]}' stands outside the brackets of a row.")
                    blocks[-1].append(Line(number, row))
                row, depth = "", depth + (piece == "[") - (piece == "]")
                if depth < 0:
                    raise InputError(f"line {number}: a bracket closes that never opened.")
                if piece == "]" and (
                    (depth == 0 and nested) or (not nested and len(blocks[-1]) > 1 and ";" in joined.rstrip(";"))
                ):
                    blocks.append([])
            else:
                row += " " + piece
    if depth or cells(row):
        raise InputError(f"line {lines[-1].number}: the brackets do not close at the end. Is the file cut short?")
    blocks = [block for block in blocks if block]
    if len(blocks) > 2 and nested:
        raise InputError(f"it holds {len(blocks)} matrices; give one, or Hx and then Hz.")
    if not blocks:
        raise InputError("the brackets hold no rows.")
    return blocks if nested or all(len(block) > 1 for block in blocks) else [[row for block in blocks for row in block]]


def bit_row(line: Line) -> str:
    """A row as a string of 0s and 1s."""
    text = line.text.replace(",", ".") if _DECIMAL_COMMAS.fullmatch(line.text) else line.text
    words = cells(text)
    if len(words) == 1 and words[0].isdigit():
        words = list(words[0])
    return "".join(_BITS.get(word) or _bit(word, line.number, column) for column, word in enumerate(words))


def _bit(word: str, line: int, column: int) -> str:
    if word == "...":
        raise InputError(f"line {line}: the printed array leaves entries out. Save it with numpy.savetxt instead.")
    if re.fullmatch(r"[+-]?[01](\.\d*)?(e[+-]?\d{1,3})?", word.lower(), re.ASCII) and float(word) in (0, 1):
        return str(int(float(word)))
    raise InputError(f"line {line}, column {column + 1}: the entry is '{word[:20]}', but entries must be 0 or 1.")


def _stack(blocks: list[list[Line]]) -> Bits:
    lines = [line for block in blocks for line in block]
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
