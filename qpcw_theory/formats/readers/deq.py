"""The CODE blocks of a .deq file: sparse Pauli operators after STABILIZER, on qubits from 0."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from decoders.core.errors import InputError
from qpcw_theory.formats.content import Content, Several, Stabilizers, Stated, require_shape
from qpcw_theory.formats.readers import sparse_paulis
from qpcw_theory.formats.text import stated_parameters

_FLAGS = re.IGNORECASE | re.MULTILINE
_OPENS = re.compile(r"^[ \t]*+CODE[ \t]++(\w++)[ \t]*+(\[\[[^\[\]\n]{0,200}+\]\])?\s*+\{", _FLAGS)
_CODE = re.compile(r"^[ \t]*+CODE[ \t]", re.MULTILINE)
_KEYWORDS = ("STABILIZER", "LOGICAL")


def recognises(text: str) -> bool:
    return any(match[2] or match[0].lstrip().startswith("CODE") for match in _OPENS.finditer(text))


def read(text: str) -> Several:
    text = re.sub(r"#.*", "", text)
    codes: dict[str, Callable[[], Content]] = {}
    line, counted = 1, 0
    for code in _CODE.finditer(text):
        if not _OPENS.match(text, code.start()):
            number = text.count("\n", 0, code.start()) + 1
            raise InputError(f"line {number}: a block must open like CODE Name [[n,k,d]] {{.")
    for opening in _OPENS.finditer(text):
        line, counted = line + text.count("\n", counted, opening.end()), opening.end()
        if opening[1] in codes:
            raise InputError(f"line {line}: the code {opening[1]} is given twice.")
        codes[opening[1]] = partial(_code, text, opening, line)
    if not codes:
        raise InputError("it holds no block such as CODE Name [[n,k,d]] { ... }.")
    return Several(codes)


def _code(text: str, opening: re.Match[str], first_line: int) -> Content:
    end = text.find("}", opening.end())
    if end < 0:
        raise InputError(f"line {first_line}: the CODE block does not close. Is the file cut short?")
    parameters = stated_parameters(opening[2] or "")
    if opening[2] and not parameters:
        raise InputError(f"line {first_line}: {opening[2][:40]} must give n and k as numbers. Expand a template first.")
    keyword, placed = "", []
    for number, line in enumerate(text[opening.end() : end].split("\n"), first_line):
        for word in re.sub(r" ?\* ?", "*", " ".join(line.strip(",; \t").split())).split():
            if word.upper() in _KEYWORDS:
                keyword = word.upper()
                continue
            operator = sparse_paulis.parse([(f"line {number}", word)])
            if not keyword:
                raise InputError(f"line {number}: an operator must follow STABILIZER or LOGICAL.")
            placed += operator if keyword == "STABILIZER" else []
    stated = Stated(*parameters) if parameters else Stated()
    qubits = stated.n or 1 + max((qubit for _, factors in placed for _, qubit in factors), default=-1)
    if not placed:
        require_shape(1, 2 * qubits)
        return Stabilizers(np.zeros((1, 2 * qubits), np.uint8), stated=stated)
    return sparse_paulis.stabilizers(placed, stated, qubits, 0)
