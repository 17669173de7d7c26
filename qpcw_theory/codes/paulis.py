"""Pauli operators as text and as vectors [x | z]."""

import re
from collections.abc import Iterable

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError

_LETTERS = "IXZY"
_DENSE = re.compile(r"[+\-\u2212]?(?P<letters>[IXYZ_.]+)")
_FACTOR = re.compile(r"([XYZ])_?(\d{1,9})", re.ASCII)
_SPARSE = re.compile(
    r"[+\-\u2212]?\s*+(?:(?:(?<=[\d})\]])[\s,]*+\*?\s*+)?[IXYZ]_?(?:\d{1,9}|\{\d{1,9}\}|\(\d{1,9}\)|\[\d{1,9}\]))++",
    re.ASCII,
)


def dense_letters(text: str) -> str | None:
    """The letters of a string such as "-XZ_y", without its sign; None if it is not one."""
    match = _DENSE.fullmatch(text.strip().upper())
    return match["letters"] if match else None


def sparse_factors(text: str) -> list[tuple[str, int]] | None:
    """The (letter, qubit) pairs of a string such as "X0Z1", "-X1*X2" or "X_1 Z_{2}"; None if it is not one."""
    text = text.strip().upper()
    if not _SPARSE.fullmatch(text):
        return None
    return [(letter, int(digits)) for letter, digits in re.findall(r"([IXYZ])\D*(\d+)", text)]


def from_letters(letters: str) -> Bits:
    codes = np.frombuffer(letters.encode(), np.uint8)
    is_y = codes == ord("Y")
    return np.concatenate([is_y | (codes == ord("X")), is_y | (codes == ord("Z"))]).astype(np.uint8)


def to_letters(vector: Bits) -> str:
    x, z = np.split(vector, 2)
    return "".join(_LETTERS[value] for value in x + 2 * z)


def format_sparse(columns: Iterable[int], qubits: int) -> str:
    """Set columns of [x | z] -> "X0 Y5", or "I"."""
    letters: dict[int, int] = {}
    for column in columns:
        letters[column % qubits] = letters.get(column % qubits, 0) | (1 if column < qubits else 2)
    return " ".join(f"{_LETTERS[letter]}{qubit}" for qubit, letter in sorted(letters.items())) or "I"


def parse_pauli(text: str, qubits: int) -> Bits:
    """Read "X3 Y7", "X3*Y7", "I", or a full string of letters."""
    letters = dense_letters(text)
    if letters and len(letters) == qubits:
        return from_letters(letters)
    vector = np.zeros(2 * qubits, np.uint8)
    if text.strip().upper() in ("", "I"):
        return vector
    if leftover := _FACTOR.sub("", text.upper()).strip(" \t,*"):
        raise InputError(
            f"cannot read '{leftover}' in the error '{text}'. Write it like \"X3 Y7\", or as {qubits} letters."
        )
    for letter, digits in _FACTOR.findall(text.upper()):
        qubit = int(digits)
        if qubit >= qubits:
            raise InputError(f"the error names qubit {qubit}, but the qubits are 0 to {qubits - 1}.")
        if vector[qubit] or vector[qubits + qubit]:
            raise InputError(f"the error '{text}' names qubit {qubit} twice.")
        vector[[qubit, qubits + qubit]] = from_letters(letter)
    return vector
