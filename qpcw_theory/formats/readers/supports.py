"""Rows given as lists of indices, which may count from 0 or from 1."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import InputError
from qpcw_theory.formats.content import Alternatives, Reading, require_shape

BASES = ("zero-based", "one-based")


class Support(NamedTuple):
    place: str
    indices: list[int]


def bits_from(supports: list[Support], columns: int, base: int) -> Bits:
    require_shape(len(supports), columns)
    bits = np.zeros((len(supports), columns), np.uint8)
    for row, (place, indices) in enumerate(supports):
        for index in indices:
            if not base <= index < base + columns:
                raise InputError(f"{place} lists {index}, but the indices run from {base} to {base + columns - 1}.")
            if bits[row, index - base]:
                raise InputError(f"{place} lists {index} twice.")
            bits[row, index - base] = 1
    return bits


def possible_bases(indices: set[int], columns: int | None) -> list[int]:
    return [0] if 0 in indices or not indices else [1] if columns in indices else [0, 1]


def in_either_base(indices: set[int], qubits: int | None, build: Callable[[int, int], Reading]) -> Alternatives:
    """The readings `build(qubits, base)`. Without a stated n, the largest index is the last qubit.

    Where both bases fit, a stated n speaks for the usual 0. Without one, an unused qubit 0 speaks for 1.
    """
    readings: dict[tuple[str, ...], Reading] = {
        (BASES[base],): build(max(indices, default=0) + 1 - base if qubits is None else qubits, base)
        for base in possible_bases(indices, qubits)
    }
    return Alternatives(readings, likely=BASES[qubits is None])
