"""Checks a symmetry certificate in plain Python. It imports nothing from the rest of qpcw.

A certificate claims that flooding BP with a uniform prior never outputs a vector of e + B:

1. `cells` colours the columns so that BP cannot tell two of one colour apart. Its output is then
   constant on each cell.
2. `parity` is a set of columns that meets every cell and every stabilizer evenly, and the error oddly.
   So it is even on every such output, and odd on all of e + B.

Columns are the qubits' X parts for the sector "x", their Z parts for "z", and both in turn for null.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any


def _letters(pauli: Any) -> str:
    """A Pauli string in capitals, without its sign. In mixed case an i could be a phase, so that is refused."""
    is_spelled_out = isinstance(pauli, list | tuple) and all(isinstance(item, str) for item in pauli)
    text = "".join(pauli) if is_spelled_out else pauli
    match = re.fullmatch(r"[+-]?([IXYZ_.]+|[ixyz_.]+)", text.strip()) if isinstance(text, str) else None
    if match is None:
        raise ValueError(f"{pauli!r} is not a string of the letters I, X, Y and Z in one case, with at most a sign.")
    return re.sub(r"[_.]", "I", match[1].upper())


class CertificateChecker:
    """For one code, given as Pauli strings. Raises ValueError unless they are of one length and commute."""

    def __init__(self, stabilizers: Sequence[str]) -> None:
        if isinstance(stabilizers, str) or not len(stabilizers):
            raise ValueError(f"stabilizers must be a list of one or more Pauli strings, but they are {stabilizers!r}.")
        stabilizers = [_letters(row) for row in stabilizers]
        self._qubits = len(stabilizers[0])
        if any(len(row) != self._qubits for row in stabilizers):
            raise ValueError(f"every stabilizer must have {self._qubits} letters, as the first has.")
        self._is_css = all(set(row) <= set("IX") or set(row) <= set("IZ") for row in stabilizers)
        self._generators = {
            sector: [self._columns(row, sector, "XY", "ZY") for row in stabilizers] for sector in ("x", "z", None)
        }
        self._checks = {
            sector: [self._columns(row, sector, "ZY", "XY") for row in stabilizers] for sector in ("x", "z", None)
        }
        self._require_commuting()

    def _require_commuting(self) -> None:
        seen_by: list[list[int]] = [[] for _ in range(2 * self._qubits)]
        for row, check in enumerate(self._checks[None]):
            for column in check:
                seen_by[column].append(row)
        for row, generator in enumerate(self._generators[None]):
            for other, overlap in Counter(other for column in generator for other in seen_by[column]).items():
                if overlap % 2:
                    raise ValueError(f"stabilizers {row} and {other} (counted from 0) anticommute.")

    def _columns(self, pauli: str, sector: str | None, first: str, second: str) -> set[int]:
        halves = {"x": [first], "z": [second], None: [first, second]}[sector]
        return {
            half * self._qubits + qubit
            for half, letters in enumerate(halves)
            for qubit in (found.start() for found in re.finditer(f"[{letters}]", pauli))
        }

    def objection(self, error: str, certificate: Mapping[str, Any]) -> str | None:
        """Why the certificate does not prove that BP fails on this Pauli string; None if it does."""
        try:
            error = _letters(error)
        except ValueError as complaint:
            return f"the error is malformed: {complaint}"
        keys = ("format", "sector", "cells", "parity")
        if not isinstance(certificate, Mapping) or not all(key in certificate for key in keys):
            return f"a certificate has the keys {', '.join(keys)}"
        version, sector, cells, parity = (certificate[key] for key in keys)
        if type(version) is not int or version != 1 or sector not in (("x", "z") if self._is_css else (None,)):
            return "the format is unknown, or the sector does not suit the code"
        size = self._qubits * (1 if sector else 2)
        if len(error) != self._qubits or not isinstance(cells, list | tuple) or not isinstance(parity, list | tuple):
            return "the error, the cells or the parity set is malformed"
        if (
            len(cells) != size
            or set(map(type, [*cells, *parity])) != {int}
            or not all(0 <= column < size for column in parity)
            or len(set(parity)) < len(parity)
        ):
            return "the cells or the parity set do not fit the code"
        flipped, chosen = self._columns(error, sector, "XY", "ZY"), set(parity)

        colours: dict[tuple[int, ...], int] = {}
        neighbours: list[list[int]] = [[] for _ in range(size)]
        for check in filter(None, self._checks[sector]):
            colour = colours.setdefault(
                (len(check & flipped) % 2, *sorted(map(cells.__getitem__, check))), len(colours)
            )
            for column in check:
                neighbours[column].append(colour)
        views: dict[int, list[int]] = {}
        for cell, seen in zip(cells, map(sorted, neighbours), strict=True):
            if views.setdefault(cell, seen) != seen:
                return f"BP can tell the columns of cell {cell} apart"

        if any(count % 2 for count in Counter(cells[column] for column in chosen).values()):
            return "the parity set meets a cell oddly"
        if any(len(chosen & generator) % 2 for generator in self._generators[sector]):
            return "the parity set meets a stabilizer oddly"
        return None if len(chosen & flipped) % 2 else "the parity set meets the error evenly"
