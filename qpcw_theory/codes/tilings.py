"""Tilings of closed surfaces, and their cycle codes. A qubit is an edge, a Z check a vertex and an X check a face."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from decoders.core.arrays import Bits, Integers
from decoders.core.errors import InputError, require_integer
from qpcw_theory.codes.stabilizer_code import StabilizerCode, require_qubits
from qpcw_theory.symmetry.groups import orbit_minima

Periods = tuple[tuple[int, int], tuple[int, int]]

HYPERBOLIC: dict[int, tuple[Sequence[int], Sequence[int]]] = {
    30: ((1, 2, 3, 4, 0), (2, 4, 0, 3, 1)),  # {5, 5}, from A5
    60: ((1, 3, 2, 4, 0), (0, 2, 1, 3, 4)),  # {5, 4}, from S5
    84: ((6, 1, 3, 5, 0, 2, 4, 7), (2, 5, 0, 7, 6, 1, 4, 3)),  # {7, 3}, from PSL(2, 7)
    180: ((3, 4, 5, 1, 0, 2), (4, 1, 2, 5, 0, 3)),  # {5, 4}, from A6
    330: ((4, 0, 10, 11, 3, 2, 9, 7, 8, 5, 6, 1), (7, 8, 10, 5, 11, 3, 9, 0, 1, 6, 2, 4)),  # {5, 5}, from PSL(2, 11)
    546: (
        (13, 5, 10, 3, 6, 0, 9, 8, 4, 11, 1, 7, 12, 2),
        (9, 3, 13, 1, 8, 6, 5, 7, 4, 0, 10, 12, 11, 2),
    ),  # {6, 6}, from PSL(2, 13)
}
"""By their edges: two permutations, a turn about a vertex and a half turn about an edge, that generate the group."""


@dataclass(frozen=True, eq=False)
class Tiling:
    """Edge e has the ends 2e and 2e + 1. `turn` takes an end to the next one round its vertex."""

    turn: Integers

    @classmethod
    def of_group(cls, turn: Sequence[int], half_turn: Sequence[int]) -> Self:
        """The regular tiling whose ends are the elements of the group that two permutations generate."""
        elements = [tuple(range(len(turn))), tuple(half_turn)]
        numbers = {element: number for number, element in enumerate(elements)}
        for element in elements:
            if (turned := tuple(element[point] for point in turn)) not in numbers:
                for end in (turned, tuple(turned[point] for point in half_turn)):
                    numbers[end] = len(elements)
                    elements.append(end)
        return cls(np.array([numbers[tuple(element[point] for point in turn)] for element in elements]))

    @classmethod
    def of_torus(cls, periods: Periods) -> Self:
        """The square lattice, with two points the same if they differ by a sum of the periods."""
        down, right = _steps(periods)
        ends = 4 * np.arange(len(down))
        turn = np.empty(4 * len(down), np.int64)
        left, up = 4 * np.argsort(right) + 1, 4 * np.argsort(down) + 3
        turn[ends], turn[ends + 2], turn[left], turn[up] = ends + 2, left, up, ends
        return cls(turn)

    @property
    def edges(self) -> int:
        return len(self.turn) // 2

    @property
    def dual(self) -> Self:
        return type(self)(self.turn[np.arange(len(self.turn)) ^ 1])

    @property
    def vertices(self) -> Integers:
        """(edges, 2): those of each edge."""
        return np.asarray(np.unique(orbit_minima([self.turn], len(self.turn)), return_inverse=True)[1].reshape(-1, 2))

    def without(self, edge: int) -> Self:
        """The faces on its two sides become one. Later edges move down by one."""
        turn = self.turn.copy()
        for end in (2 * edge, 2 * edge + 1):
            turn[turn == end] = turn[end]
        turn = np.delete(turn, [2 * edge, 2 * edge + 1])
        return type(self)(turn - 2 * (turn > 2 * edge))

    def contracted(self, edge: int) -> Self:
        """Its two vertices become one."""
        return self.dual.without(edge).dual

    def code(self, name: str) -> StabilizerCode:
        return StabilizerCode.from_css(_incidence(self.dual.vertices), _incidence(self.vertices), name=name)


def _incidence(ends: Integers) -> Bits:
    matrix = np.zeros((ends.max() + 1, len(ends)), np.uint8)
    for side in ends.T:
        matrix[side, np.arange(len(ends))] ^= 1
    return matrix


def _steps(periods: Periods) -> tuple[Integers, Integers]:
    """For each point of the torus, the next one down and the next one to the right."""
    (a, b), (c, d) = periods
    area = abs(a * d - b * c)
    points, moves = [(0, 0)], ((d, -b), (-c, a))  # In coordinates along the periods, times the area.
    numbers, steps = {points[0]: 0}, []
    for point in points:
        for move in moves:
            if (moved := ((point[0] + move[0]) % area, (point[1] + move[1]) % area)) not in numbers:
                numbers[moved] = len(points)
                points.append(moved)
            steps.append(numbers[moved])
    return np.array(steps[::2]), np.array(steps[1::2])


def _diagonal_periods(distance: int) -> Periods:
    short, long = distance // 2, distance - distance // 2
    return (short, long), (-long, short)


def twisted(distance: int) -> StabilizerCode:
    """The smallest square torus of a distance d: [[d^2 + 1, 2, d]] for odd d, and [[d^2, 2, d]] for even d."""
    require_integer("the distance of twisted:D", distance, 2)
    require_qubits(distance**2 + distance % 2)
    return Tiling.of_torus(_diagonal_periods(distance)).code(f"twisted:{distance}")


def xzzx(distance: int) -> StabilizerCode:
    """The check XZZX on every square of a torus: [[(d^2 + 1) / 2, 1, d]] for odd d, and [[d^2, 2, d]] for even d."""
    require_integer("the distance of xzzx:D", distance, 2)
    require_qubits((distance**2 + 1) // 2 if distance % 2 else distance**2)
    down, right = _steps(_diagonal_periods(distance) if distance % 2 else ((distance, 0), (0, distance)))
    x, z = (np.column_stack(corners) for corners in ((np.arange(len(down)), down[right]), (down, right)))
    return StabilizerCode(np.hstack([_incidence(x).T, _incidence(z).T]), name=f"xzzx:{distance}")


def hyperbolic(edges: int) -> StabilizerCode:
    if edges not in HYPERBOLIC:
        names = ", ".join(f"hyperbolic:{size}" for size in HYPERBOLIC)
        raise InputError(f"there is no built-in hyperbolic:{edges}. Choose from: {names}.")
    return Tiling.of_group(*HYPERBOLIC[edges]).code(f"hyperbolic:{edges}")
