"""Algorithm 3: pseudocodeword decomposition for cycle codes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decoders.core.arrays import BitsLike, Floats, Packed, as_bits, pack
from decoders.core.errors import InputError
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import SparseBits
from decoders.pseudocodewords.walks import BOUNDARY, CycleGraph, Paths, Walks, allocate, cycle_graph, peel, start_walks
from decoders.vector.jit import compiled


@dataclass(frozen=True)
class DecomposedPath:
    """A walk from an unsatisfied check to another (two `ends`), or to the boundary (one)."""

    edges: tuple[int, ...]
    ends: tuple[int, ...]
    weight: float
    """The least component of the pseudocodeword along the path when it was subtracted."""
    cost: float
    """(1 - weight) * length."""


@compiled
def _count_paths(graph: CycleGraph, omega: Floats, syndromes: Packed, walks: Walks, paths: Paths) -> int:
    return peel(graph, omega, walks, paths, start_walks(graph, omega, syndromes, 0, walks), 0, np.inf)


def decompose(checks: BitsLike | SparseBits, syndrome: ArrayLike, pseudocodeword: ArrayLike) -> list[DecomposedPath]:
    """Split a pseudocodeword into paths between unsatisfied checks, in the order they are found.

    From each unsatisfied check a walk follows the largest unused component, the lowest column on a
    tie. The cheapest walk is subtracted, and kept unless it returned to its start. A check whose
    walk dead-ends starts no further walk, but others may still end there.

    Args:
        checks: (m, n) bits, with at most two 1s a column.
        syndrome: (m,) bits.
        pseudocodeword: (n,) floats from 0 to 1.

    Returns:
        The paths, each with its edges, ends, weight and cost.

    >>> decompose([[1, 1, 0], [0, 1, 1]], [1, 1], [0.0, 0.75, 0.0])
    [DecomposedPath(edges=(1,), ends=(0, 1), weight=0.75, cost=0.25)]
    """
    problem = DecodingProblem(checks, 0.5)
    bits, omega = as_bits([syndrome], "syndrome"), np.array(pseudocodeword, dtype=np.float64)
    if (bits.shape[1], *omega.shape) != problem.sparse_checks.shape:
        raise InputError(
            f"checks has shape {problem.sparse_checks.shape}, but syndrome has {bits.shape[1]} bits "
            f"and pseudocodeword has shape {omega.shape}."
        )
    if not ((omega >= 0) & (omega <= 1)).all():
        raise InputError(f"pseudocodeword must lie in [0, 1], but it spans {omega.min()} to {omega.max()}.")
    walks, paths = allocate(problem.num_checks, problem.num_columns)
    count = _count_paths(cycle_graph(problem), omega, pack(bits), walks, paths)
    return [
        DecomposedPath(
            edges=tuple(paths.edges[paths.starts[path] : paths.starts[path + 1]].tolist()),
            ends=tuple(int(walks.checks[end]) for end in paths.ends[path] if end != BOUNDARY),
            weight=float(paths.weights[path]),
            cost=float(paths.costs[path]),
        )
        for path in range(count)
    ]
