"""Mathematica's lists: {{1,0},{0,1}} and {"XX","ZZ"}."""

import re

from qpcw_theory.formats.content import Content
from qpcw_theory.formats.readers import dense_text, pauli_text

_LIST = re.compile(r"""\{\s*+(\{\s*+[01]|"[+-]?[IXYZ_]++"\s*+[,}])""")
_COMMENT = re.compile(r"\(\*(?:[^*(]|\*(?!\))|\((?!\*))*+\*\)")
_PROMPT = re.compile(r"^[ \t]*+(In|Out)\[\d++\](//\w++)?:?=", re.MULTILINE)


def recognises(text: str) -> bool:
    return bool(_LIST.search(text))


def read(text: str) -> Content:
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), _PROMPT.sub("", text))
    text = text.replace("\\\n", "\n").translate(str.maketrans("{}", "[]"))
    return pauli_text.read(text) if re.search(r'\[\s*+"', text) else dense_text.read(text)
