"""A schedule that is valid for any code, and pays no heed to its distance."""

import itertools
from collections import defaultdict

import numpy as np

from decoders.core.arrays import Integers
from qpcw_theory.memory.gates import Gates, X, Z


def _colour_edges(ends: list[tuple[int, int]]) -> list[int]:
    """Of a bipartite graph, with as many colours as its largest degree, by König's alternating paths."""
    colours, at = [0] * len(ends), defaultdict[int, dict[int, int]](dict)
    for edge, (left, right) in enumerate(ends):
        free, other = (next(colour for colour in itertools.count() if colour not in at[end]) for end in (left, right))
        path, node, colour = [], right, free
        while colour in at[node]:
            path.append(at[node][colour])
            node, colour = sum(ends[path[-1]]) - node, free + other - colour
        for step, end in itertools.product(path, (0, 1)):
            del at[ends[step][end]][colours[step]]
        for step in [*path, edge]:
            colours[step] = free if step == edge else free + other - colours[step]
            at[ends[step][0]][colours[step]] = at[ends[step][1]][colours[step]] = step
    return colours


def first_schedule(gates: Gates) -> Integers:
    """The X checks and then the Z checks. If the code is not CSS, each check waits for those that it overlaps."""
    layers = np.full(len(gates), -1)
    if gates.code.css:
        for own in (np.flatnonzero(gates.letters == letter) for letter in (X, Z)):
            ends = list(zip((~gates.checks[own]).tolist(), gates.qubits[own].tolist(), strict=True))
            layers[own] = layers.max() + 1 + np.array(_colour_edges(ends), np.int64)
        return layers
    free, waiting = np.zeros(gates.code.n, np.int64), list(gates.of_check.values())
    while waiting:
        check, layer = waiting.pop(int(np.argmin([free[gates.qubits[own]].max() for own in waiting]))), -1
        for gate in sorted(check, key=lambda gate: free[gates.qubits[gate]]):
            layers[gate] = layer = max(layer + 1, free[gates.qubits[gate]])
            free[gates.qubits[gate]] = layer + 1
    return layers
