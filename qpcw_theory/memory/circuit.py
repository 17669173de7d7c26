"""Memory experiments as Stim circuits."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from decoders.core.arrays import Bits, Integers
from decoders.core.errors import InputError, import_extra
from qpcw_theory.circuits.added_noise import with_noise
from qpcw_theory.codes.stabilizer_code import StabilizerCode
from qpcw_theory.memory.gates import Gates, X, Z

PHENOMENOLOGICAL = "phenomenological"
_LETTERS = "IXZY"


def _line(name: str, targets: Iterable[object]) -> list[str]:
    return [f"{name} {words}"] if (words := " ".join(map(str, targets))) else []


def _records(numbers: Iterable[int]) -> str:
    return " ".join(f"rec[{number}]" for number in numbers)


def _product(row: Bits) -> str:
    x, z = np.split(row, 2)
    return "*".join(f"{_LETTERS[x[qubit] + 2 * z[qubit]]}{qubit}" for qubit in np.flatnonzero(x | z))


class Memory(NamedTuple):
    """Data qubit i is qubit i, and check j has the ancilla n + j. Phenomenological noise needs no `layers`."""

    gates: Gates
    layers: Integers | None
    basis: str
    rounds: int

    @property
    def code(self) -> StabilizerCode:
        return self.gates.code

    def circuit(self, noise: str | None) -> Any:
        """`noise` is such as "uniform:0.001". The MPPs that prepare and read a code that is not CSS get none."""
        stim = import_extra("stim", "peers")
        if self.layers is None:
            return stim.Circuit(
                "\n".join(line for part in _Writer(self, _strength(noise or "")).parts() for line in part)
            )
        opening, body, closing = (stim.Circuit("\n".join(part)) for part in _Writer(self, None).parts())
        return opening + (with_noise(body, noise, noisy_ends=True).circuit if noise else body) + closing


def _strength(noise: str) -> float:
    try:
        strength = float(noise.partition(":")[2])
    except ValueError:
        strength = 0
    if not 0 < strength <= 0.5:
        raise InputError(f"the P of {PHENOMENOLOGICAL}:P must be above 0 and at most 0.5, but the noise is '{noise}'.")
    return strength


class _Writer:
    """With a strength of `flips`, checks are measured at once, and of a CSS code only those in the basis."""

    def __init__(self, memory: Memory, flips: float | None) -> None:
        self._memory, self._flips, code, gates = memory, flips, memory.code, memory.gates
        self._n, self._data, self._suffix = code.n, range(code.n), "X" * (memory.basis == "x")
        kinds = {check: set(gates.letters[own].tolist()) for check, own in gates.of_check.items()}
        self._of_z = {check for check, letters in kinds.items() if letters == {Z}}
        self._known = {c for c, letters in kinds.items() if not code.css or letters == {X if self._suffix else Z}}
        """The checks whose value the preparation and the readout give."""
        self._checks = sorted(self._known if flips else kinds, key=lambda check: (check in self._of_z, check))
        self._logicals = code.logicals[: code.k] if self._suffix else code.logicals[code.k :]
        in_rows = (
            [(2 * qubit, 0) for qubit in self._data],
            [(2 * check + 1, 1) for check in range(len(code.stabilizers))],
        )
        on_lattice = code.lattice and (code.lattice.qubits[:, ::-1].tolist(), code.lattice.checks[:, ::-1].tolist())
        places: Any = on_lattice or in_rows
        self._qubit_places, self._check_places = places

    def parts(self) -> tuple[list[str], list[str], list[str]]:
        """The ideal opening, the body and the ideal closing."""
        css, repeats = self._memory.code.css, self._memory.rounds - 1
        places = [
            *enumerate(self._qubit_places),
            *((self._n + c, self._check_places[c]) for c in self._checks if not self._flips),
        ]
        opening = [f"QUBIT_COORDS({x}, {y}) {qubit}" for qubit, (x, y) in places]
        body = _line("R" + self._suffix if css else "I", self._data) + ([] if self._flips else self._on_ancillas("R"))
        body += self._round(is_first=True) + [f"REPEAT {repeats} {{", *self._round(is_first=False), "}"] * (repeats > 0)
        if css:
            return opening, body + self._readout(), []
        checks, logicals = self._measure_at_once("MPP"), self._measure_logicals()
        closing = ["TICK", *checks, *self._detectors(self._checks, self._checks), *logicals]
        return [*opening, *logicals, *checks, "TICK"], body, closing

    def _on_ancillas(self, name: str) -> list[str]:
        of_x, of_z = ([self._n + c for c in self._checks if (c in self._of_z) == side] for side in (False, True))
        return _line(name + "X", of_x) + _line(name, of_z)

    def _measure_at_once(self, name: str) -> list[str]:
        return _line(name, (_product(self._memory.code.stabilizers[check]) for check in self._checks))

    def _measure_logicals(self) -> list[str]:
        count = len(self._logicals)
        observables = [f"OBSERVABLE_INCLUDE({number}) rec[{number - count}]" for number in range(count)]
        return _line("MPP", map(_product, self._logicals)) + observables

    def _detectors(self, checks: Iterable[int], compared: Iterable[int]) -> list[str]:
        count, wanted, compared = len(self._checks), set(checks), set(compared)
        return [
            f"{self._detector(check)} {_records([at - count, *[at - 2 * count] * (check in compared)])}"
            for at, check in enumerate(self._checks)
            if check in wanted
        ] + ["SHIFT_COORDS(0, 0, 1)"]

    def _detector(self, check: int) -> str:
        return "DETECTOR({}, {}, 0)".format(*self._check_places[check])

    def _round(self, *, is_first: bool) -> list[str]:
        memory, lines = self._memory, ["TICK"]
        if memory.layers is None:
            for letter in ("Z" if self._suffix else "X") if memory.code.css else "XZ":
                lines += _line(f"{letter}_ERROR({self._flips!r})", self._data)
            lines += self._measure_at_once(f"MPP({self._flips!r})")
        else:
            for layer in np.unique(memory.layers):
                lines += [*self._layer(np.flatnonzero(memory.layers == layer)), "TICK"]
            lines += self._on_ancillas("MR")
        is_new = is_first and memory.code.css
        return lines + self._detectors(self._known if is_new else self._checks, () if is_new else self._checks)

    def _layer(self, numbers: Integers) -> list[str]:
        gates, targets = self._memory.gates, dict[str, list[int]]()
        for check, qubit, letter in np.column_stack([gates.checks, gates.qubits, gates.letters])[numbers].tolist():
            name, pair = (
                ("CX", [qubit, self._n + check])
                if check in self._of_z
                else ("C" + _LETTERS[letter], [self._n + check, qubit])
            )
            targets.setdefault(name, []).extend(pair)
        return [line for name, pairs in sorted(targets.items()) for line in _line(name, pairs)]

    def _readout(self) -> list[str]:
        gates, n, count = self._memory.gates, self._n, len(self._checks)
        lines = ["TICK", *_line("M" + self._suffix, self._data)]
        for at, check in enumerate(self._checks):
            if check in self._known:
                lines.append(
                    f"{self._detector(check)} {_records([*(gates.qubits[gates.of_check[check]] - n), at - count - n])}"
                )
        supports = (np.flatnonzero(row[:n] | row[n:]) - n for row in self._logicals)
        return lines + [f"OBSERVABLE_INCLUDE({number}) {_records(own)}" for number, own in enumerate(supports)]
