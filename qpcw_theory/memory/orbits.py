"""Gates that a symmetry of the code maps onto each other, and that may as well share a layer."""

import numpy as np

from decoders.core.arrays import Integers
from qpcw_theory.memory.gates import Gates
from qpcw_theory.symmetry.automorphisms import graph_generators
from qpcw_theory.symmetry.groups import group_elements, orbit_minima

_ATTEMPTS, _TRIED_ELEMENTS = 8, 24


def _on_gates(gates: Gates, image: Integers) -> Integers | None:
    """None if two checks are equal, so that the qubits do not tell where a gate goes."""

    def keyed(qubits: Integers) -> list[tuple[frozenset[tuple[int, int]], int]]:
        paulis = list(zip(qubits.tolist(), gates.letters.tolist(), strict=True))
        checks = {check: frozenset(paulis[gate] for gate in own) for check, own in gates.of_check.items()}
        return [(checks[check], qubit) for check, (qubit, _) in zip(gates.checks.tolist(), paulis, strict=True)]

    numbers = {key: gate for gate, key in enumerate(keyed(gates.qubits))}
    return np.array([numbers[key] for key in keyed(image[gates.qubits])]) if len(numbers) == len(gates) else None


def gate_orbits(gates: Gates, seed: int) -> Integers:
    """The least gate of each one's orbit, under a large group that maps no gate to another of its check or qubit."""
    elements = group_elements(graph_generators(gates.code.problem(), None), gates.code.n)
    elements = elements[(elements != np.arange(gates.code.n)).all(axis=1)]
    rng, best = np.random.default_rng(seed), np.arange(len(gates))
    for _ in range(_ATTEMPTS):
        chosen: list[Integers] = []
        for element in rng.permutation(elements)[:_TRIED_ELEMENTS]:
            if (image := _on_gates(gates, element)) is None:
                return best
            orbits = orbit_minima([*chosen, image], len(gates))
            if all(len(np.unique(ends * len(gates) + orbits)) == len(gates) for ends in (gates.checks, gates.qubits)):
                chosen.append(image)
                best = min(best, orbits, key=lambda orbits: len(np.unique(orbits)))
        if len(np.unique(best)) <= 2 * gates.least_depth:
            break
    return best
