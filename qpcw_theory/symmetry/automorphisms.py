"""Automorphisms of a Tanner graph that preserve the decoding problem."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.sparse

from decoders.core import gf2
from decoders.core.arrays import Flags, Integers
from decoders.core.problem import ByMatrices, DecodingProblem
from decoders.core.sparse import as_sparse
from decoders.osd.elimination import rank_of

_MAX_EDGES, _MAX_ROWS = 1_500_000, 20_000
"""A larger problem gets no symmetry, as finding it would take minutes."""
_DENSE_ENTRIES, _MAX_TESTED = 2**26, 16


def coloured_tanner_graph(
    problem: DecodingProblem, classes: Integers | None = None, marked: Flags | None = None
) -> tuple[Any, list[int]]:
    """Columns first, coloured by any `classes`, then checks. A qubit's X and Z columns are joined, in two colours.

    The `marked` checks have a colour of their own.
    """
    import igraph  # Slow, and many commands need no symmetry.

    checks, columns = problem.sparse_checks.by_row()
    edges = np.stack([columns, problem.num_columns + checks], axis=1)
    colours = 1 + 2 * (np.zeros(problem.num_columns, np.int64) if classes is None else classes)
    if problem.paired:
        qubits = np.arange(problem.num_columns // 2)
        edges = np.vstack([edges, np.stack([qubits, qubits + len(qubits)], axis=1)])
        colours[len(qubits) :] += 1
    graph = igraph.Graph(n=problem.num_columns + problem.num_checks, edges=edges.tolist())
    check_colours = np.zeros(problem.num_checks, np.int64) if marked is None else marked * (colours.max() + 1)
    return graph, colours.tolist() + check_colours.tolist()


def graph_generators(problem: DecodingProblem, classes: Integers | None, marked: Flags | None = None) -> list[Integers]:
    """Permutations of the sites, those that move the most sites first."""
    colours = (None if given is None else tuple(given.tolist()) for given in (classes, marked))
    return list(_graph_generators(ByMatrices(problem), *colours))


@lru_cache(maxsize=8)
def _graph_generators(matrices: ByMatrices, *colourings: tuple[int, ...] | None) -> list[Integers]:
    problem = matrices.problem
    graph, colours = coloured_tanner_graph(
        problem, *(None if given is None else np.array(given) for given in colourings)
    )
    identity = np.arange(problem.num_columns // 2 if problem.paired else problem.num_columns)
    generators = [np.array(generator[: len(identity)]) for generator in graph.automorphism_group(color=colours)]
    moving = [generator for generator in generators if (generator != identity).any()]
    return sorted(moving, key=lambda generator: (-int((generator != identity).sum()), generator.tolist()))


def problem_symmetries(
    problem: DecodingProblem, classes: Integers | None, marked: Flags | None = None
) -> list[Integers]:
    """Those that also map harmless errors, with no syndrome and no logical effect, to harmless ones."""
    if len(problem.sparse_checks.rows) > _MAX_EDGES or problem.num_checks + 2 * problem.num_observables > _MAX_ROWS:
        return []
    generators = graph_generators(problem, classes, marked)
    if not generators:
        return []
    rows, observables = problem.stacked(), problem.sparse_observables.scipy().tocsc()
    if math.prod(rows.shape) <= _DENSE_ENTRIES:
        span = gf2.row_reduce(rows.toarray())
        return [image for image in generators if not gf2.remainder(problem.observables[:, image], *span).any()]
    rank = rank_of(as_sparse(rows, "checks"))
    widened = (
        as_sparse(scipy.sparse.vstack([rows, observables[:, image]]), "checks") for image in generators[:_MAX_TESTED]
    )
    return [image for image, matrix in zip(generators, widened, strict=False) if rank_of(matrix) == rank]
