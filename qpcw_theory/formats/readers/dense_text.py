"""Matrices written out in full, as tables or in brackets: one, or Hx and Hz."""

import re
from itertools import pairwise

from decoders.core.errors import InputError
from qpcw_theory.formats.bit_rows import stack
from qpcw_theory.formats.brackets import bracketed_matrices
from qpcw_theory.formats.content import Content, CssPair, Matrix, Stabilizers
from qpcw_theory.formats.readers.sheets import bare_rows, is_halved, named_order
from qpcw_theory.formats.text import Line, content_lines, is_title

_NAME = r"""["']?(?:[HSG]_?([XZ])(?:_[A-Z]+)?|([XZ])[ _-]?(?:checks?|stabili[sz]ers?))\b["']?[ \t]*[:=]?[ \t,;]*"""
_LABEL = re.compile(_NAME, re.IGNORECASE)
_COMMENTED_LABEL = re.compile(rf"^[ \t]*[#%]+[ \t]*(?={_NAME}$)", re.IGNORECASE | re.MULTILINE)
_CONTINUATION = re.compile(r"(?<=[\d;,\[])[ \t]*\.\.\.[ \t]*\n")
_WRAPPING = re.compile(r"^\w+\s*=\s*(?=\S*\[)|\b[A-Za-z][\w.]*\((?=\[)|\b(dtype|order|shape)=(\([^)]*\)|[\w.]+)|\)")
_TRUTH = re.compile(r"\b(true|false)\b", re.IGNORECASE)
_LIST_A_LINE = re.compile(r"\[([^\[\]]*)\][,;]*")


def read(text: str) -> Content:
    text = _CONTINUATION.sub(" ", _COMMENTED_LABEL.sub("", text))
    sections, titles = _sections(text)
    blank = {number for number, line in enumerate(text.split("\n"), 1) if not line.strip(" \t,;")}
    found = {name: from_lines(lines, titles[name], blank) for name, lines in sections.items() if lines}
    if not found:
        raise InputError("it holds no matrix, Pauli strings or Stim instructions that qpcw can recognise.")
    if len(found) == 1:
        return next(iter(found.values()))
    x, z = found.get("x"), found.get("z")
    if "" in found or not (isinstance(x, Matrix) and isinstance(z, Matrix)):
        raise InputError("with labels, it must hold one matrix under Hx, one under Hz and no other.")
    return CssPair(x.bits, z.bits)


def _sections(text: str) -> tuple[dict[str, list[Line]], dict[str, list[Line]]]:
    """The data lines and the title lines under each label: "x", "z", or "" before the first."""
    sections: dict[str, list[Line]] = {"": []}
    titles: dict[str, list[Line]] = {"": []}
    current = ""
    for number, line in content_lines(text):
        if label := _LABEL.match(line):
            current, line = (label[1] or label[2]).lower(), line[label.end() :]
            if sections.get(current):
                raise InputError(f"line {number}: H{current} is given twice.")
            sections[current], titles[current] = [], []
        if line := unwrapped(line):
            is_data = sections[current] or not is_title(line, "01")
            (sections if is_data else titles)[current].append(Line(number, line))
    return sections, titles


def unwrapped(line: str) -> str:
    """A line without the Python around its entries."""
    return _WRAPPING.sub("", _TRUTH.sub(lambda word: "01"[word[0].lower() == "true"], line)).strip()


def from_lines(lines: list[Line], titles: list[Line], blank: set[int]) -> Content:
    """`titles` stand above the rows, and `blank` holds the numbers of the file's blank lines."""
    lists = [Line(line.number, match[1]) for line in lines if (match := _LIST_A_LINE.fullmatch(line.text))]
    if len(lists) == len(lines) and not any(re.search(r"[\s,]\S+;", line.text) for line in lists):
        lines = [line for line in lists if line.text.strip()] or lines
    if any("[" in line.text or "]" in line.text for line in lines):
        matrices = [stack(rows) for rows in bracketed_matrices(lines)]
        return CssPair(*matrices) if len(matrices) == 2 else Matrix(matrices[0])
    halved = is_halved(lines)
    lines = bare_rows(lines, titles)
    bits = stack(lines)
    if order := named_order(titles):
        if len(order) != bits.shape[1]:
            raise InputError(f"the header names {len(order)} columns, but the rows have {bits.shape[1]}.")
        return Stabilizers(bits[:, order])
    gaps = [
        row
        for row, (above, below) in enumerate(pairwise(lines), 1)
        if not blank.isdisjoint(range(above.number, below.number))
    ]
    return Matrix(bits, split=gaps[0] if len(gaps) == 1 else None, halved=halved)
