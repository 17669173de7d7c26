"""The toric, planar and rotated surface codes. X errors are paths on the lattice of the Z checks."""

from itertools import product

import numpy as np

from decoders.core.arrays import Bits
from decoders.core.errors import require_integer
from qpcw_theory.codes.stabilizer_code import Lattice, StabilizerCode, require_qubits

Points = list[tuple[int, int]]
_SIDES = ((-1, 0), (1, 0), (0, -1), (0, 1))
_CORNERS = ((-1, -1), (-1, 1), (1, -1), (1, 1))


def _grid(rows: range, columns: range) -> Points:
    return list(product(rows, columns))


def _assemble(
    name: str,
    qubits: Points,
    x_checks: Points,
    z_checks: Points,
    reach: tuple[tuple[int, int], ...],
    period: tuple[int, int] | None = None,
) -> StabilizerCode:
    index = {point: qubit for qubit, point in enumerate(qubits)}

    def matrix(checks: Points) -> Bits:
        rows = np.zeros((len(checks), len(qubits)), np.uint8)
        for (check, (row, column)), (down, right) in product(enumerate(checks), reach):
            point = ((row + down) % period[0], (column + right) % period[1]) if period else (row + down, column + right)
            if point in index:
                rows[check, index[point]] = 1
        return rows

    code = StabilizerCode.from_css(matrix(x_checks), matrix(z_checks), name=name)
    code.lattice = Lattice(np.array(qubits), np.array(x_checks + z_checks), period)
    return code


def toric(size: int, width: int | None = None) -> StabilizerCode:
    """The [[2L^2, 2, L]] toric code, with all L^2 checks a side. With a `width`, the torus of L by that many squares.

    Qubit iL + j joins Z checks (i, j) and (i, j + 1); qubit L^2 + iL + j joins (i, j) and (i + 1, j).
    """
    sides = size, size if width is None else width
    require_integer("the size of toric:L", min(sides), 2)
    require_qubits(2 * sides[0] * sides[1])
    (even, odd), (even_columns, odd_columns) = ((range(0, 2 * side, 2), range(1, 2 * side, 2)) for side in sides)
    return _assemble(
        f"toric:{size}" + f"x{width}" * (sides[1] != size),
        _grid(even, odd_columns) + _grid(odd, even_columns),
        _grid(odd, odd_columns),
        _grid(even, even_columns),
        _SIDES,
        (2 * sides[0], 2 * sides[1]),
    )


def surface(size: int) -> StabilizerCode:
    """The [[L^2 + (L-1)^2, 1, L]] planar surface code."""
    require_integer("the size of surface:L", size, 2)
    require_qubits(size**2 + (size - 1) ** 2)
    even, odd = range(0, 2 * size - 1, 2), range(1, 2 * size - 1, 2)
    return _assemble(f"surface:{size}", _grid(even, even) + _grid(odd, odd), _grid(odd, even), _grid(even, odd), _SIDES)


def rotated(size: int) -> StabilizerCode:
    """The [[L^2, 1, L]] rotated surface code."""
    require_integer("the size of rotated:L", size, 2)
    require_qubits(size**2)
    odd, inner, full = range(1, 2 * size, 2), range(2, 2 * size, 2), range(0, 2 * size + 1, 2)
    x_checks = [point for point in _grid(full, inner) if sum(point) % 4 == 0]
    z_checks = [point for point in _grid(inner, full) if sum(point) % 4 == 2]
    return _assemble(f"rotated:{size}", _grid(odd, odd), x_checks, z_checks, _CORNERS)
