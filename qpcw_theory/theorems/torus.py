"""Recognises a toric code, however its qubits and checks are ordered, and names its edges by position."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from decoders.core.arrays import Bits, Integers
from qpcw_theory.codes.lattice_codes import toric
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.symmetry.automorphisms import coloured_tanner_graph

Point = tuple[int, int]


@dataclass(frozen=True)
class Torus:
    """`qubits[q]` is the qubit of `code` that stands where qubit q of the built-in toric:L does."""

    code: StabilizerCode
    size: int
    qubits: Integers

    def edge(self, first: Point, second: Point) -> int:
        """The qubit between two neighbouring Z checks, given as (row, column)."""
        row, column = (value % self.size for value in min(first, second))
        return int(self.qubits[(first[0] != second[0]) * self.size**2 + row * self.size + column])

    def walk(self, *points: Point) -> list[int]:
        return [self.edge(*step) for step in pairwise(points)]

    def straight_path(self, length: int) -> list[int]:
        """The error of Fig. 2."""
        return self.walk(*((1, 1 + step) for step in range(length + 1)))

    def bent_path(self, length: int) -> list[int]:
        """The error of Fig. 3: its last edge turns off."""
        return [*self.straight_path(length - 1), self.edge((1, length), (2, length))]

    def vector(self, qubits: list[int]) -> Bits:
        return np.isin(np.arange(self.code.n), qubits).astype(np.uint8)


def as_torus(code: StabilizerCode) -> Torus | None:
    """None unless the Tanner graph is that of toric:L, with all L^2 checks a side."""
    size = math.isqrt(code.n // 2)
    if size < 2 or 2 * size**2 != code.n or len(code.stabilizers) != code.n or not code.css:
        return None
    reference = toric(size)
    if np.array_equal(reference.stabilizers, code.stabilizers):
        return Torus(code, size, np.arange(code.n))
    (ours, our_colours), (theirs, their_colours) = (coloured_tanner_graph(item.problem()) for item in (reference, code))
    same, mapping, _ = ours.isomorphic_bliss(theirs, return_mapping_12=True, color1=our_colours, color2=their_colours)
    return Torus(code, size, np.array(mapping[: code.n])) if same else None
