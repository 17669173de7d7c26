"""Matrices written out in full, as tables or in brackets: one, or Hx and Hz."""

import re
from itertools import pairwise

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.formats.bit_rows import stack, without_separators
from qpcw_theory.formats.brackets import bracketed_matrices
from qpcw_theory.formats.content import Content, CssPair, Matrix, Stabilizers
from qpcw_theory.formats.readers.labels import Label, label_in, side_under, split_label
from qpcw_theory.formats.readers.sheets import bare_rows, is_halved, named_order, row_sides
from qpcw_theory.formats.sides import may_put_z_first
from qpcw_theory.formats.text import Line, comments, content_lines, is_title

_CONTINUATION = re.compile(r"(?<=[\d;,\[])[ \t]*\.\.\.[ \t]*\n")
_WRAPPING = re.compile(r"^\w+\s*=\s*(?=\S*\[)|\b[A-Za-z][\w.]*\((?=\[)|\b(dtype|order|shape)=(\([^)]*\)|[\w.]+)|\)")
_TRUTH = re.compile(r"\b(true|false)\b", re.IGNORECASE)
_LIST_A_LINE = re.compile(r"\[([^\[\]]*)\][,;]*")


def read(text: str) -> Content:
    text = _CONTINUATION.sub(" ", text) if "..." in text else without_separators(text)
    sections, titles = _sections(text)
    blank = {number for number, line in enumerate(text.split("\n"), 1) if not line.strip(" \t,;")}
    found = {side: from_lines(lines, titles.get(side, []), blank) for side, lines in sections.items()}
    if not found:
        raise InputError("it holds no matrix, Pauli strings or Stim instructions that qpcw can recognise.")
    x, z = found.get("x"), found.get("z")
    if found.keys() == {"x", "z"} and isinstance(x, Matrix) and isinstance(z, Matrix):
        return _pair(x.bits, z.bits)
    (side, content), *others = found.items()
    if others or (side and isinstance(content, CssPair)):
        raise InputError("with labels, it must hold one matrix under Hx, one under Hz and no other.")
    if any("[" in line.text for line in sections[side]) and isinstance(content, CssPair):
        names = re.findall(r"(?m)^\s*(\w+)\s*=", text)
        words = [line.text for line in sorted([*titles.get(side, []), *comments(text)])]
        if may_put_z_first(" ".join(words)) or may_put_z_first(" ".join(names)):
            raise InputError("its words suggest that Z comes before X. Label one matrix Hx and the other Hz.")
    return content.named_for(side) if isinstance(content, Matrix) else content


def _pair(x: Bits, z: Bits) -> Content:
    """Rows [x | 0] under X and [0 | z] under Z are those of the whole code."""
    half, is_odd = divmod(x.shape[1], 2)
    if x.shape[1] == z.shape[1] and not is_odd:
        if not (x[:, half:].any() or z[:, :half].any()):
            return Stabilizers(np.vstack([x, z]))
        if not (x[:, :half].any() or z[:, half:].any()):
            return Stabilizers(np.roll(np.vstack([x, z]), half, axis=1))
    return CssPair(x, z)


def _sections(text: str) -> tuple[dict[str, list[Line]], dict[str, list[Line]]]:
    """The data lines and the title lines under each label: "x", "z", or "" before the first."""
    sections: dict[str, list[Line]] = {}
    titles: dict[str, list[Line]] = {}
    contents, remarks = dict(content_lines(text)), dict(comments(text))
    current, labels, above = "", list[Label](), list[Line]()
    for number in sorted(contents.keys() | remarks.keys()):
        side, line = split_label(contents.get(number, ""))
        line = unwrapped(line)
        is_prose = not line or is_title(line, "01") or (line.isalpha() and bool(label_in(line).sides))
        labels += [Label(side, True), label_in(remarks.get(number, "") * (not line))]
        if is_prose and line:
            labels.append(label_in(contents[number]))
            is_prose = not sections or any(label.sides for label in labels)
            above += [Line(number, line)] * is_prose
        if is_prose:
            continue
        if (side := side_under(labels)) and side in sections:
            raise InputError(f"line {number}: H{side} is given twice.")
        current = side or current
        sections.setdefault(current, []).append(Line(number, line))
        titles.setdefault(current, above)
        labels, above = [], []
    if sections and any(label.is_plain and label.sides for label in labels):
        raise InputError(f"it ends with a label that has no rows, after line {sections[current][-1].number}.")
    return sections, titles


def unwrapped(line: str) -> str:
    """A line without the Python around its entries."""
    if not any(sign in line for sign in "=()uUsS"):
        return line.strip()
    return _WRAPPING.sub("", _TRUTH.sub(lambda word: "01"[word[0].lower() == "true"], line)).strip()


def from_lines(lines: list[Line], titles: list[Line], blank: set[int]) -> Content:
    """`titles` stand above the rows, and `blank` holds the numbers of the file's blank lines."""
    lists = [Line(line.number, match[1]) for line in lines if (match := _LIST_A_LINE.fullmatch(line.text))]
    if len(lists) == len(lines) and not any(re.search(r"[\s,]\S+;", line.text) for line in lists):
        lines = [line for line in lists if line.text.strip()] or lines
    if any("[" in line.text or "]" in line.text for line in lines):
        matrices = [stack(rows) for rows in bracketed_matrices(lines)]
        return CssPair(*matrices) if len(matrices) == 2 else Matrix(matrices[0])
    halved, sides = is_halved(lines), row_sides(lines)
    lines = bare_rows(lines, titles)
    bits = stack(lines)
    if order := named_order(titles):
        if len(order) != bits.shape[1]:
            raise InputError(f"the header names {len(order)} columns, but the rows have {bits.shape[1]}.")
        return Stabilizers(bits[:, order])
    if len(set(sides)) == 2:
        return _pair(*(bits[np.array(sides[-len(bits) :]) == side] for side in "xz"))
    gaps = [
        row
        for row, (above, below) in enumerate(pairwise(lines), 1)
        if not blank.isdisjoint(range(above.number, below.number))
    ]
    return Matrix(bits, split=gaps[0] if len(gaps) == 1 else None, halved=halved, sides=frozenset(sides))
