"""Matrices in brackets: nested lists, printed arrays and MATLAB literals."""

import re

from decoders.core.errors import InputError
from qpcw_theory.formats.text import Line, cells


def bracketed_matrices(lines: list[Line]) -> list[list[Line]]:
    """One `Line` a row. It ends at its bracket; in a flat literal, [1 0; 0 1], also at ; or the line's end."""
    joined = "".join(line.text for line in lines)
    nested = bool(re.search(r"\[\s*\[", joined))
    semicolon_ends_row = not nested and not re.search(r"\[\s*[01]\s*;", joined)
    matrices: list[list[Line]] = [[]]
    depth, row = 0, ""
    for number, text in lines:
        for piece in [*re.split(r"([\[\];])", text), "\n"]:
            if not (piece in ("[", "]") or (piece == ";" and semicolon_ends_row) or (piece == "\n" and not nested)):
                row += " " + piece
                continue
            if cells(row):
                if not depth or (nested and piece == "["):
                    raise InputError(f"line {number}: '{cells(row)[0][:20]}' stands outside the brackets of a row.")
                matrices[-1].append(Line(number, row))
            row, depth = "", depth + (piece == "[") - (piece == "]")
            if depth < 0:
                raise InputError(f"line {number}: a bracket closes that never opened.")
            if piece == "]" and not depth:
                matrices.append([])
    if depth or cells(row):
        raise InputError(f"line {lines[-1].number}: the brackets do not close at the end. Is the file cut short?")
    matrices = [matrix for matrix in matrices if matrix]
    if len(matrices) not in (1, 2):
        raise InputError(f"its brackets hold {len(matrices)} matrices; give one, or Hx and then Hz.")
    return matrices
