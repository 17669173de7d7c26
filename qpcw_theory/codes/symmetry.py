"""Automorphisms of a Tanner graph that preserve the decoding problem."""

import math

import igraph
import numpy as np
import scipy.sparse

from decoders.core import gf2
from decoders.core.arrays import Indices, Integers
from decoders.core.problem import DecodingProblem
from decoders.core.sparse import as_sparse
from decoders.osd.elimination import rank_of
from qpcw_theory.circuits.error_model import ErrorModel
from qpcw_theory.codes.any_code import Code
from qpcw_theory.codes.stabilizer_code import Sector

MAX_ORDER = 20_000
_MAX_TABLE_ENTRIES = 4_000_000
_MIN_ORDER = 150
"""A group this small is listed whole even on a large model."""
_MAX_EDGES, _MAX_ROWS = 1_500_000, 20_000
"""A larger problem gets no symmetry, as finding it would take minutes."""
_DENSE_ENTRIES, _MAX_TESTED = 2**26, 16
_MAX_OVERSIZED_ATTEMPTS = 8


def coloured_tanner_graph(problem: DecodingProblem, classes: Integers | None = None) -> tuple[igraph.Graph, list[int]]:
    """Columns first, coloured by any `classes`, then checks. A qubit's X and Z columns are joined, in two colours."""
    checks, columns = problem.sparse_checks.by_row()
    edges = np.stack([columns, problem.num_columns + checks], axis=1)
    colours = 1 + 2 * (np.zeros(problem.num_columns, np.int64) if classes is None else classes)
    if problem.paired:
        qubits = np.arange(problem.num_columns // 2)
        edges = np.vstack([edges, np.stack([qubits, qubits + len(qubits)], axis=1)])
        colours[len(qubits) :] += 1
    graph = igraph.Graph(n=problem.num_columns + problem.num_checks, edges=edges.tolist())
    return graph, colours.tolist() + [0] * problem.num_checks


def _graph_generators(problem: DecodingProblem, classes: Integers | None) -> list[Integers]:
    """Permutations of the sites, those that move the most sites first."""
    graph, colours = coloured_tanner_graph(problem, classes)
    identity = np.arange(problem.num_columns // 2 if problem.paired else problem.num_columns)
    generators = [np.array(generator[: len(identity)]) for generator in graph.automorphism_group(color=colours)]
    moving = [generator for generator in generators if (generator != identity).any()]
    return sorted(moving, key=lambda generator: (-int((generator != identity).sum()), generator.tolist()))


def problem_symmetries(problem: DecodingProblem, classes: Integers | None) -> list[Integers]:
    """Those that also map harmless errors, with no syndrome and no logical effect, to harmless ones."""
    if len(problem.sparse_checks.rows) > _MAX_EDGES or problem.num_checks + 2 * problem.num_observables > _MAX_ROWS:
        return []
    generators = _graph_generators(problem, classes)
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


def symmetry_generators(code: Code, sector: Sector | None = None, *, near_priors: bool = False) -> list[Integers]:
    """Generators of a group of permutations of the qubits (or faults) that preserves the problem.

    With `near_priors` it may exchange faults whose priors differ in the last bits, as Stim's do.
    """
    if isinstance(code, ErrorModel):
        problem = code.problem()
        return problem_symmetries(problem, problem.near_classes[0] if near_priors else problem.prior_classes())
    # An automorphism of the whole graph permutes the stabilizers, so it preserves B.
    whole = _graph_generators(code.problem(), None)
    return whole if sector is None else whole + problem_symmetries(code.problem(sector=sector), None)


def orbit_minima(generators: list[Integers], sites: int) -> Integers:
    """For each site, the lowest site of its orbit."""
    edges = [pair for generator in generators for pair in enumerate(generator.tolist()) if pair[0] != pair[1]]
    membership = np.array(igraph.Graph(n=sites, edges=edges).connected_components().membership)
    return np.asarray(np.unique(membership, return_index=True)[1][membership])


def group_elements(generators: list[Integers], sites: int) -> Indices:
    """(order, sites): the whole group in sorted order, or a subgroup when the whole is too large to list."""
    limit = min(MAX_ORDER, max(_MIN_ORDER, _MAX_TABLE_ENTRIES // sites))
    elements = np.arange(sites, dtype=np.uint32)[None]
    members = {elements[0].tobytes()}
    accepted: list[Integers] = []
    oversized = 0
    for generator in generators:
        if generator.astype(np.uint32).tobytes() in members or oversized == _MAX_OVERSIZED_ATTEMPTS:
            continue
        if extended := _extend(elements, [*accepted, generator], limit):
            elements, members = extended
            accepted.append(generator)
        else:
            oversized += 1
    return elements[np.lexsort(elements.T[::-1])]


def _extend(subgroup: Indices, generators: list[Integers], limit: int) -> tuple[Indices, set[bytes]] | None:
    """Dimino's step: add cosets of the subgroup until the union is closed. None if it passes the limit."""
    cosets, members = [subgroup], {element.tobytes() for element in subgroup}
    for coset in cosets:
        for generator in generators:
            if coset[0][generator].tobytes() not in members:
                if len(members) + len(subgroup) > limit:
                    return None
                cosets.append(np.ascontiguousarray(coset[:, generator]))
                members.update(element.tobytes() for element in cosets[-1])
    return np.vstack(cosets), members
