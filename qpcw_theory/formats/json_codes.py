"""JSON: supports under checks.X and checks.Z, matrices under hx and hz, or lists of Pauli strings."""

import json
import re
from typing import Any

import numpy as np

from decoders.arrays import Bits, as_bits
from decoders.errors import InputError
from qpcw_theory.formats import pauli_text
from qpcw_theory.formats.content import Content, CssPair, Matrix, require_shape
from qpcw_theory.formats.named_arrays import choose_names

_START = re.compile(r"""\A(?:[^\n{]*\n){0,8}?\s*(?=\{\s*["}])""")
_GENERATORS = re.compile(
    r"([xz]_?)?(stab(ili[sz]er)?|generator|check|pauli)s?(_?(generators|strings|[xz]))?|[hs]_?[xz]?"
)


def recognises(text: str) -> bool:
    return bool(_START.match(text))


def read(text: str) -> Content:
    start = _START.match(text)
    skipped = start[0] if start else ""
    try:
        document = json.loads("\n" * skipped.count("\n") + text[len(skipped) :], parse_float=_number)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}).") from error
    fields = _lower_keys(document) if isinstance(document, dict) else {"checks": document}
    checks = _lower_keys(fields["checks"]) if isinstance(fields.get("checks"), dict) else {}
    if "x" in checks and "z" in checks:
        return CssPair(*(_from_supports(checks[side], fields.get("n"), f"checks.{side.upper()}") for side in "xz"))
    lists = {key: value for key, value in fields.items() if isinstance(value, list) and value and "logical" not in key}
    strings = [
        (f"{key}[{index}]", str(item))
        for key, value in lists.items()
        if _GENERATORS.fullmatch(key) and any(isinstance(item, str) for item in value)
        for index, item in enumerate(value)
    ]
    if strings:
        return pauli_text.from_strings(strings)
    matrices = [
        as_bits(lists[key], key) for key in choose_names([key for key in lists if isinstance(lists[key][0], list)])
    ]
    return CssPair(*matrices) if len(matrices) == 2 else Matrix(matrices[0])


def _number(text: str) -> float:
    value = float(text)
    return int(value) if value.is_integer() else value


def _lower_keys(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in mapping.items()}


def _from_supports(supports: Any, qubits: Any, name: str) -> Bits:
    if type(qubits) is not int or not isinstance(supports, list):
        raise InputError(f"{name} must be a list of supports, and 'n' must give the number of qubits.")
    require_shape(len(supports), qubits)
    bits = np.zeros((len(supports), qubits), np.uint8)
    for row, support in enumerate(supports):
        if not isinstance(support, list) or not all(type(qubit) is int and 0 <= qubit < qubits for qubit in support):
            raise InputError(f"{name}[{row}] must list qubits from 0 to {qubits - 1}, but it is {str(support)[:60]}.")
        if len(set(support)) < len(support):
            raise InputError(f"{name}[{row}] lists one qubit twice.")
        bits[row, support] = 1
    return bits
